"""The exact density of the link that a stream has passed, for the blocks that decide by it."""

from dataclasses import dataclass
from typing import Self

from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.tabulated_density import DensityTable
from fiberflow.blocks.nlpn.density_table import density_table, slot_points
from fiberflow.blocks.nlpn.link_model import LinkModel
from fiberflow.blocks.streams.link import Correction
from fiberflow.flowgraph import Array, FlowgraphError


@dataclass(frozen=True, eq=False)
class ExactDensity:
    slot: SignalSet
    """The constellation of one time slot."""
    factors: Factors
    table: DensityTable
    corrections: tuple[Correction, ...]

    @classmethod
    def of(cls, model: LinkModel, constellation: SignalSet, polarizations: int) -> Self:
        if not all(correction.undo for correction in model.corrections):
            cause = "the exact density needs the phase as it arrived; remove the ReferenceAligner"
            raise FlowgraphError(cause)
        slot = slot_points(constellation, polarizations)
        table = density_table(model.stages, slot)
        return cls(slot, factorize(slot, whole=True), table, model.corrections)

    def points(self, symbols: Array) -> Array:
        """(time slots, polarizations), as they were before any compensator."""
        for correction in self.corrections:
            symbols = correction.undo(symbols) if correction.undo else symbols
        return to_points(symbols, self.slot.dimensions)
