"""Removes the part of the nonlinear phase that the received amplitude reveals."""

from typing import Literal

from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import points_for
from fiberflow.blocks.nlpn.compensation import Compensation, Method
from fiberflow.blocks.nlpn.link_model import model_for
from fiberflow.blocks.nlpn.statistics import Stage, noise_variance, whole_phase
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, Block, Input, Output, Power


class NLPNCompensator(Block):
    """Turns each symbol back by the nonlinear phase that its amplitude reveals.

    It decides the ring by maximum a posteriori. `map` then removes the angle of the first Fourier
    coefficient of the phase's density (Beygi 2010, eq. 3.10; Häger et al. 2013, eq. 10). `mmse`
    removes the mean nonlinear phase at that amplitude, and `linear` the straight line in the
    received power that leaves the least variance.

    The density is exact for the spans and amplifiers that the stream has passed, in their order, if
    they have no dispersion. On two polarizations, both amplitudes set each angle.
    """

    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")
    method: Method = Field(
        "map", description="`constant` removes only the mean phase, for comparison."
    )
    amplification: Literal["actual", "distributed"] = Field(
        "actual", description="`distributed` spreads the link's noise and phase evenly along it."
    )
    power: Power | None = Field(
        None, ge=-100, le=60, description="Assume this power at the link's end, to study mismatch."
    )

    input = Input(Symbols)
    output = Output(Symbols)

    _compensation: Compensation

    def prepare(self, stream: Symbols) -> Symbols:
        points = points_for(self, self.constellation, stream)
        model = model_for(self, stream, self.power)
        if model.corrections:
            self.warn(
                "follows a compensator or an aligner, and turns the symbols a second time",
                name="twice",
            )
        stages = model.stages
        if self.amplification == "distributed":
            stages = (Stage(noise_variance(stages), whole_phase(stages), None),)
        self._compensation = Compensation(stages, points, self.method, stream.polarizations)
        self._compensation.tabulate()
        if not stream.link:
            return stream
        return stream.but(link=(*stream.link, Correction(self._compensation.undo)))

    def work(self, symbols: Array) -> Array:
        return self._compensation.apply(symbols)
