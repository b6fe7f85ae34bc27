"""The optical attenuator."""

import math

from pydantic import Field

from fiberflow.blocks.streams.channel_powers import is_loaded, tracked_light, with_light
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, Span
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import dbm, linear
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Output, Power


class Attenuator(Block):
    """Variable optical attenuator (VOA): a fixed loss, or the loss that leaves a given power.

    It stands for a connector, a splitter, or the attenuator of a sensitivity measurement. An `EDFA`
    without a `gain` restores its loss too.

    Example:
        >>> field = b.Attenuator(loss="3 dB")(np.full(16, np.sqrt(1e-3), complex))
        >>> round(b.PowerMeter()(field).power_dbm, 1)
        -3.0
    """

    keywords = ("variable optical attenuator", "VOA", "loss", "received optical power", "splitter")

    loss: Decibels | None = Field(
        None, ge=0, le=200, description="Attenuation of the optical power, unless `power` is given."
    )
    power: Power | None = Field(
        None,
        ge=-100,
        le=60,
        description="Output power of all channels together, in place of `loss`. It goes by the "
        "link's nominal power.",
    )

    exclusive = (("loss", "power"),)

    input = Input(OpticalField)
    output = Output(OpticalField)

    _gain: float

    def prepare(self, stream: OpticalField) -> OpticalField:
        if self.power is not None:
            known("power", stream.power, cure="give the loss instead")
            self.rely_on("power")
        light = tracked_light(stream)
        loaded = light if is_loaded(stream) else None
        loss = self._loss(dbm(loaded.signal.sum()) if loaded else stream.power or 0.0)
        self._gain = math.sqrt(linear(-loss))
        attenuated = stream.but(
            link=(*stream.link, Span(1.0, loss * NEPERS_PER_DECIBEL)),
            power=None if stream.power is None else stream.power - loss,
        )
        return with_light(attenuated, light.attenuated(linear(-loss))) if light else attenuated

    def _loss(self, arriving: float) -> float:
        if self.power is None:
            if self.loss is None:
                raise FlowgraphError("must be given, or else the output's power", parameter="loss")
            return self.loss
        if arriving - self.power < -1e-9:
            cause = f"is above the {arriving:.4g} dBm that arrive, and an attenuator has no gain"
            raise FlowgraphError(cause, parameter="power")
        return arriving - self.power

    def _carry(self, light: Light) -> Light:
        arriving = 0.0 if self.power is None else dbm(light.signal.sum())
        return light.attenuated(linear(-self._loss(arriving)))

    def _doubts(self, before: Light, after: Light) -> tuple[()]:
        return ()

    def work(self, field: Array) -> Array:
        return field * self._gain
