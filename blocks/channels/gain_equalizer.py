"""The dynamic gain equalizer."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from fiberflow.blocks.dsp.channel_gains import LumpedElement
from fiberflow.blocks.streams.channel_powers import light_of
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.signals import OpticalField
from fiberflow.blocks.units import dbm, linear, watts
from fiberflow.flowgraph import (
    Array,
    Block,
    Decibels,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Output,
    Power,
)


class GainEqualizer(Block):
    """Dynamic gain equalizer (DGE): attenuates each WDM channel by itself, to undo a tilt.

    It brings back the spectrum's shape at the launch, with as little loss as the weakest channel
    allows. With `power` it levels the channels as a ROADM does. It has no gain and no passband; an
    `EDFA` after it, without a `gain`, restores its loss too.

    Example:
        >>> band = design.Band(channels=100, spacing="100 GHz", symbol_rate="96 GBd", power=3)
        >>> span = [b.FiberSpan("80 km", raman=True), b.EDFA()]
        >>> for blocks in span, [*span, b.GainEqualizer()]:
        ...     print(round(float(np.ptp(design.WidebandLink(band, blocks).power_dbm)), 1))
        5.1
        0.0
    """

    keywords = (
        "dynamic gain equalizer",
        "DGE",
        "gain-flattening filter",
        "GFF",
        "wavelength-selective switch",
        "WSS",
        "ROADM",
    )

    power: Power | None = Field(
        None,
        ge=-100,
        le=60,
        description="Power, with its noise, down to which each channel is attenuated. If left "
        "out, the channels get the ratios that they had at the launch.",
    )
    loss: Decibels = Field(0.0, ge=0, le=100, description="Insertion loss of every channel.")

    input = Input(OpticalField)
    output = Output(OpticalField)

    _element: LumpedElement

    def prepare(self, stream: OpticalField) -> OpticalField:
        if not (light := light_of(stream)):
            raise FlowgraphError("needs channels whose power and symbol rate the stream tells")
        if self.power is not None:
            self.rely_on("power")
        self._keep(self._doubts(light, light))
        self._element = LumpedElement(stream, self._carry)
        return self._element.output

    def _carry(self, light: Light) -> Light:
        passed = linear(-self.loss)
        if self.power is not None:
            return light.attenuated(np.minimum(watts(self.power) / light.total, passed))
        gains = light.launched / light.signal
        return light.attenuated(gains / gains.max() * passed)

    def _doubts(self, before: Light, after: Light) -> Iterator[FlowgraphWarning]:
        weakest = dbm(before.total.min()) - self.loss
        if self.power is not None and weakest < self.power - 0.1:
            cause = f"is above the {weakest:.1f} dBm of the weakest channel"
            cure = "an equalizer has no gain, so that channel stays weaker"
            yield FlowgraphWarning(cause, name="power", cure=cure, parameter="power")

    def work(self, field: Array) -> Array:
        return self._element.apply(field, self.rng)
