"""From the layers of a multilevel code to symbols."""

from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.layers import layer_names
from fiberflow.blocks.modulation.modulator import Modulator, audit_priors
from fiberflow.blocks.streams.signals import Bits, Symbols
from fiberflow.blocks.units import Polarizations
from fiberflow.flowgraph import Array, Input, Output
from fiberflow.flowgraph.core.block import NumberedPorts


class MultilevelModulator(NumberedPorts):
    """Symbol mapper for multilevel coding (MLC): each bit of a label comes from its own layer.

    It sends the point whose label has one bit from each of the inputs `layer1`, `layer2`, ..., the
    first being the most significant (Imai and Hirakawa 1977). The stream's code rate is the mean of
    the layers' rates, so an Eb/N0 counts the information of all of them.

    Example:
        >>> symbols = b.MultilevelModulator(b.Partitioned(b.PSK(4)))([0, 0, 1, 1], [0, 1, 0, 1])
        >>> round(float(abs(symbols[0] - symbols[1]) ** 2), 3)  # once layer 1 is known, d² = 4
        4.0
    """

    keywords = ("multilevel coding", "MLC", "set partitioning", "coded modulation", "symbol mapper")

    constellation: SignalSet = Field(
        description="Constellation with one label bit per layer, usually a `Partitioned` or a "
        "`PAMProduct`."
    )
    polarizations: Polarizations = Field(
        1, description="Number of polarizations: 1 for single, 2 for dual polarization (DP)."
    )

    output = Output(Symbols)

    _modulator: Modulator

    def inputs(self) -> dict[str, Input]:
        return dict.fromkeys(layer_names(self.constellation.bits), Input(Bits))

    def prepare(self, *layers: Bits) -> Symbols:
        slot = self.constellation.slot(self.polarizations)
        self.set_ratio(output=slot.length, **dict.fromkeys(self.inputs(), slot.bits // len(layers)))
        given: dict[str, Any] = {"polarizations": self.polarizations}
        self._modulator = Modulator(constellation=self.constellation, **given)
        rate = sum(layer.code_rate for layer in layers) / len(layers)
        origins = {layer.origin for layer in layers}
        origin = origins.pop() if len(origins) == 1 else None
        return self._modulator.prepare(Bits(code_rate=rate, layers=layers, origin=origin))

    def audit(self, *batches: Array) -> None:
        audit_priors(self, self.constellation, np.stack(batches[:-1], axis=-1), shaped=False)

    def work(self, *layers: Array) -> Array:
        return self._modulator.work(np.stack(layers, axis=-1).reshape(len(layers[0]), -1))
