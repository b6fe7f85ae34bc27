"""The optical attenuator."""

import math

from pydantic import Field

from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, Span
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import linear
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
        description="Output power, in place of `loss`. It goes by the link's nominal power.",
    )

    exclusive = (("loss", "power"),)

    input = Input(OpticalField)
    output = Output(OpticalField)

    _gain: float

    def prepare(self, stream: OpticalField) -> OpticalField:
        loss = self.loss
        if self.power is not None:
            arriving = known("power", stream.power, cure="give the loss instead")
            self.rely_on("power")
            if (loss := arriving - self.power) < -1e-9:
                cause = (
                    f"is above the {arriving:.4g} dBm that arrive, and an attenuator has no gain"
                )
                raise FlowgraphError(cause, parameter="power")
        if loss is None:
            raise FlowgraphError("must be given, or else the output's power", parameter="loss")
        self._gain = math.sqrt(linear(-loss))
        return stream.but(
            link=(*stream.link, Span(1.0, loss * NEPERS_PER_DECIBEL)),
            power=None if stream.power is None else stream.power - loss,
        )

    def work(self, field: Array) -> Array:
        return field * self._gain
