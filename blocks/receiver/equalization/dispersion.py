"""Chromatic dispersion compensation (CDC)."""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.split_step import propagate
from fiberflow.blocks.dsp.streaming_filters import OverlapSave
from fiberflow.blocks.streams.link import Span, accumulated_dispersion, dispersion_to_beta2
from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.blocks.units import AccumulatedDispersion
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output

_MOST_MARGIN = 2**19


class DispersionCompensator(Block):
    """Chromatic dispersion compensation (CDC) by a static frequency-domain equalizer.

    It removes the dispersion and the dispersion slope that the stream has accumulated, by the
    all-pass filter that inverts the fiber's. Periodic frames are filtered exactly, and a recording
    by overlap-save.

    Instruments differ in the sign of Q, which mirrors the spectrum and so reverses the dispersion.
    With `either_sign`, it takes the sign that leaves the steadier power.

    Example:
        >>> pulse = np.exp(-np.linspace(-20, 20, 1024) ** 2).astype(complex)
        >>> fiber = b.FiberSpan("100 km", dispersion=17, slope=0, loss=0, gamma=0)
        >>> spread = fiber(pulse, sample_rate=1e12)
        >>> restored = b.DispersionCompensator(dispersion="1700 ps/nm")(spread, sample_rate=1e12)
        >>> round(float(abs(spread).max()), 2), round(float(abs(restored).max()), 2)
        (0.39, 1.0)
    """

    keywords = (
        "chromatic dispersion compensation",
        "CDC",
        "electronic dispersion compensation",
        "EDC",
        "frequency-domain equalizer",
        "overlap-save",
        "DSP",
    )

    dispersion: AccumulatedDispersion | None = Field(
        None,
        description="Accumulated dispersion D × length to remove, which leaves the slope alone. "
        "If left out, the link's dispersion and slope are removed.",
    )

    either_sign: bool = Field(
        False,
        description="Whether to try the opposite dispersion too, at the start, and keep the "
        "better.",
    )

    input = Input(OpticalField, Samples)
    output = Output(OpticalField, Samples, description="of the input's kind")

    _inverse: Span
    _sample_rate: float
    _margin: int
    _filter: Callable[[Array], Array] | None

    def prepare(self, stream: OpticalField | Samples) -> OpticalField | Samples:
        if self.dispersion is not None:
            self._inverse = Span(
                1.0, beta2=self.dispersion * dispersion_to_beta2(stream.wavelength)
            )
            self._compare(stream, self.dispersion)
        elif stream.link or stream.power is not None:
            gathered = accumulated_dispersion(stream.link)
            self._inverse = Span(1.0, beta2=-gathered.beta2, beta3=-gathered.beta3)
        else:
            raise FlowgraphError(
                "must be given, as the stream tells of no link", parameter="dispersion"
            )
        self._sample_rate = known("sample_rate", stream.sample_rate)
        self._margin = 0
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        else:
            reach = self._inverse.spread(self._sample_rate) * self._sample_rate / 2
            if reach > _MOST_MARGIN:
                cause = (
                    f"spreads a pulse over more than {2 * _MOST_MARGIN} samples; is it in ps/nm?"
                )
                raise FlowgraphError(cause, parameter="dispersion")
            self._margin = math.ceil(1.1 * reach) + 32
            self.set_warm_up(self._margin)
            self.set_look_ahead(self._margin)
        self.set_effort(3)
        # What a recording has passed is unknown, so nothing is left to tell of.
        return (
            stream.but(link=(*stream.link, self._inverse))
            if stream.link or stream.frame
            else stream
        )

    def _compare(self, stream: OpticalField | Samples, given: float) -> None:
        """Removing a part is a dispersion map. Removing next to nothing, or adding, is a slip."""
        gathered = -accumulated_dispersion(stream.link).beta2 / dispersion_to_beta2(
            stream.wavelength
        )
        left = abs(abs(gathered) - abs(given) if self.either_sign else gathered - given)
        mapped = any(isinstance(one, Span) and not (one.alpha or one.gamma) for one in stream.link)
        if given and abs(gathered) > 10 and left > 0.9 * abs(gathered) and not mapped:
            self.warn(
                f"is {given:g} ps/nm, but the link has accumulated {gathered:.5g}",
                name="mismatch",
                cure="it is D × length, with the fiber's sign; leave it out to follow the link",
                measured=given,
                promised=gathered,
                parameter="dispersion",
            )

    def _filter_for(self, sign: int) -> Callable[[Array], Array]:
        span = Span(1.0, beta2=sign * self._inverse.beta2, beta3=self._inverse.beta3)
        if not self._margin:
            return lambda field: propagate(field, span, self._sample_rate, field.dtype)
        return OverlapSave(
            lambda size: np.exp(1j * span.phase(size, self._sample_rate)), self._margin
        )

    def _unsteadiness(self, sign: int, field: Array) -> float:
        trial = field[:1, :, : 2 * self._margin + 2**16] if self._margin else field[:1]
        power = np.sum(
            abs(self._filter_for(sign)(trial)[..., self._margin :]) ** 2, axis=1, dtype=float
        )
        return float(np.sum(power**2) * power.size / max(np.sum(power) ** 2, 1e-300))

    def start(self) -> None:
        self._filter = None

    def work(self, field: Array) -> Array:
        if not self._inverse.dispersive:
            return field
        if self._filter is None:
            sign = (
                min((1, -1), key=lambda sign: self._unsteadiness(sign, field))
                if self.either_sign
                else 1
            )
            self._filter = self._filter_for(sign)
        return self._filter(field)
