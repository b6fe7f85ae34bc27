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
    """Sends the point whose label has one bit from each of the inputs `layer1`, `layer2`, ...

    The stream's code rate is the mean of the layers', so an Eb/N0 counts all their information.
    """

    constellation: SignalSet = Field(description="Usually a Partitioned one, or a PAMProduct.")
    polarizations: Polarizations = Field(1, description="One or two.")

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
