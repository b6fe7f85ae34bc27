"""The matched filter, which turns a field into symbols."""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.aliasing import audit_sampling
from fiberflow.blocks.dsp.periodic_filter import PeriodicFilter
from fiberflow.blocks.dsp.pulses import filtered, match, oversampling_of, pulse_response
from fiberflow.blocks.dsp.streaming_filters import AboutMean, OverlapSave
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.link import accumulated_dispersion
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols, known
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Array, Block, Input, Number, Output

_REACH, _SETTLING = 128, 16
"""Of the pulse on a recording, in symbols: all that is kept, and all that matters at the start."""


class MatchedFilter(Block):
    """Matched filter and symbol-rate sampler: an ideal coherent receiver.

    It filters with the pulse of the `PulseShaper`, such as a root-raised cosine (RRC), and takes
    one sample per symbol. It divides by the amplitude that the link has by design, so symbols
    return at unit energy. A recording keeps its own scale, and is sampled from its first sample on.

    A real waveform stays one, with its unit and its mean, also at one sample per symbol. A
    `PAMEqualizer` turns it into symbols.

    Example:
        Two RRC filters in a row leave no intersymbol interference.

        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 4096))
        >>> link = b.Subgraph(blocks=[b.PulseShaper("32 GBd", power="3 dBm"), b.MatchedFilter()])
        >>> np.allclose(link(sent), sent, atol=1e-4)
        True
    """

    keywords = ("matched filter", "root-raised cosine", "RRC", "downsampling", "DSP")

    roll_off: Number | None = Field(
        None,
        ge=0,
        le=1,
        description="Roll-off factor of an RRC filter. If left out, the filter matches the "
        "`PulseShaper`.",
    )
    decimate: bool = Field(
        True,
        description="Whether to keep one sample per symbol. If false, all are kept, as timing "
        "recovery needs.",
    )

    input = Input(OpticalField, Samples, Electrical)
    output = Output(
        Symbols,
        Samples,
        Electrical,
        description="samples, unless it decimates; real, if the input is",
    )

    _response_for: Callable[[int], Array]
    _response: Array | None
    _every: int
    _stream: Complex
    _real_frames: PeriodicFilter | None
    _filter: Callable[[Array], Array]

    def prepare(self, stream: Complex) -> Complex:
        oversampling = oversampling_of(stream, whole=self.decimate)
        self._every = round(oversampling) if self.decimate else 1
        power = stream.polarizations if stream.power is None else watts(stream.power)
        gain, pulse, roll_off = (
            math.sqrt(stream.polarizations / power),
            stream.pulse,
            stream.roll_off,
        )
        if oversampling > 1 and self.roll_off is not None:
            pulse, roll_off = "root-raised-cosine", self.roll_off
            if stream.power is not None and abs(self.roll_off - (stream.roll_off or 0)) > 0.02:
                sent = "NRZ pulses" if stream.roll_off is None else f"{stream.roll_off:g}"
                self.warn(
                    f"is {self.roll_off:g}, but the PulseShaper has {sent}, so symbols interfere",
                    name="mismatch",
                    cure="leave it out to follow the shaper",
                    measured=self.roll_off,
                    promised=stream.roll_off,
                    parameter="roll_off",
                )
        self._stream = stream

        def response_for(size: int) -> Array:
            if oversampling == 1:
                return np.asarray(gain, np.float32)
            return gain * pulse_response(pulse, size, oversampling, roll_off).conj()

        self._response_for, self._response = response_for, None
        frame = stream.frame and stream.frame // self._every
        if stream.frame and frame:
            self._response = response_for(stream.frame)
            self.set_frames(input=stream.frame, output=frame)
        else:
            response_for(1024)
            self.set_ratio(input=self._every, output=1)
            self.set_look_ahead(2 * _REACH)
            self.set_warm_up(math.ceil(_SETTLING * oversampling / self._every))
        self._real_frames = None
        if isinstance(stream, Electrical):
            if stream.frame and self._response is not None and self._response.ndim:
                self._real_frames = PeriodicFilter(self._response, stream.frame, self._every)
            return stream.but(
                frame=frame,
                nominal_frame=stream.nominal_frame and max(stream.nominal_frame // self._every, 1),
                sample_rate=stream.symbol_rate if self.decimate else stream.sample_rate,
                matched=True,
                noise_variance=None,
            )
        if not self.decimate:
            return stream.to(Samples, matched=True, power=None, noise_variance=None)
        residue = (
            abs(accumulated_dispersion(stream.link).beta2)
            * known("symbol_rate", stream.symbol_rate) ** 2
        )
        clean = residue < 1e-6 and pulse == stream.pulse and stream.roll_off in (None, roll_off)
        return stream.to(
            Symbols, frame=frame, noise_variance=stream.noise_variance if clean else None
        )

    def audit(self, field: Array, result: Array) -> None:
        if not isinstance(self._stream, Electrical):
            audit_sampling(self, self._stream, undone=False)

    def start(self) -> None:
        if self._response is None:
            self._filter = OverlapSave(self._response_for, _REACH * max(self._every, 2))
            if isinstance(self._stream, Electrical):
                self._filter = AboutMean(self._filter)

    def work(self, field: Array) -> Array:
        if self._response is None:
            return self._filter(field)[..., :: self._every]
        if self._real_frames:
            return self._real_frames(field)
        if self._response.ndim == 0:
            return np.asarray(field * self._response)
        if not self.decimate:
            return filtered(field, self._response)
        return match(field, self._response, field.shape[-1] // self._every)
