"""Changes the sample rate."""

import math
from collections.abc import Callable
from fractions import Fraction

from pydantic import Field

from fiberflow.blocks.dsp.periodic_filter import RealResampler
from fiberflow.blocks.dsp.pulses import resample
from fiberflow.blocks.dsp.streaming_filters import AboutMean, SteadyClock
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, known
from fiberflow.blocks.units import SampleRate
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Number, Output

_MOST_RATIO = 256


class Resampler(Block):
    """Sample-rate converter for any ratio, with an anti-aliasing filter and no delay.

    Periodic frames stay periodic if their new length is a whole number of samples. Otherwise the
    output is continuous, and exact to −60 dB within 0.9 of the lower rate. A real waveform stays
    real.

    Example:
        >>> tone = np.exp(2j * np.pi * np.arange(1000) / 10)  # 8 GHz at 80 GS/s
        >>> y = b.Resampler(samples_per_symbol=2)(tone, sample_rate=80e9, symbol_rate=32e9)
        >>> len(y), np.allclose(y, np.exp(2j * np.pi * np.arange(800) / 8), atol=1e-4)
        (800, True)
    """

    keywords = ("resampling", "sample-rate conversion", "interpolation", "decimation", "DSP")

    samples_per_symbol: Number | None = Field(
        None, gt=0, description="Samples per symbol at the output; 2 unless `sample_rate` is given."
    )
    sample_rate: SampleRate | None = Field(
        None, gt=0, description="Output sample rate, in place of `samples_per_symbol`."
    )

    exclusive = (("samples_per_symbol", "sample_rate"),)

    input = Input(Samples, OpticalField, Electrical)
    output = Output(Samples, OpticalField, Electrical, description="of the input's kind")

    _step: float
    _size: int | None
    _is_real: bool
    _real_frames: RealResampler | None
    _clock: Callable[[Array], Array]

    def prepare(self, stream: Complex) -> Complex:
        self._is_real, self._real_frames = isinstance(stream, Electrical), None
        rate = self.sample_rate or (self.samples_per_symbol or 2) * known(
            "symbol_rate", stream.symbol_rate
        )
        self._step, self._size = known("sample_rate", stream.sample_rate) / rate, None
        if not 1 / _MOST_RATIO <= self._step <= _MOST_RATIO:
            raise FlowgraphError(
                f"would go from {rate * self._step:.4g} to {rate:.4g} samples a second, by more "
                f"than a factor of {_MOST_RATIO}; are the rates in Hz and Bd?"
            )
        if stream.symbol_rate and rate * min(self._step, 1) < stream.symbol_rate * (1 - 1e-9):
            self.warn("has fewer samples than symbols", name="sample-rate")
        nominal = stream.nominal_frame and max(round(stream.nominal_frame / self._step), 1)
        if stream.frame and math.isclose(
            size := stream.frame / self._step, round(size), rel_tol=1e-12
        ):
            self._size = round(size)
            self.set_frames(input=stream.frame, output=self._size)
            if self._is_real and self._step != 1:
                self._real_frames = RealResampler(stream.frame, self._size)
        elif stream.frame:
            self.set_ratio(input=stream.frame, output=max(round(stream.frame / self._step), 1))
        else:
            ratio = Fraction(self._step).limit_denominator(_MOST_RATIO)
            if nominal:  # A reference from the transmitter must balance it exactly.
                ratio = Fraction(stream.nominal_frame or 1, nominal)
            # The true ratio decides what is given. Few digits of it serve to size the batches.
            self.set_ratio(input=ratio.numerator, output=ratio.denominator)
        self.set_effort(6)
        return stream.but(frame=self._size, nominal_frame=nominal, sample_rate=rate)

    def start(self) -> None:
        self._clock = SteadyClock(self._step)
        if self._is_real:
            self._clock = AboutMean(self._clock)

    def work(self, samples: Array) -> Array:
        if self._step == 1:
            return samples
        if self._real_frames:
            return self._real_frames(samples)
        return resample(samples, self._size) if self._size else self._clock(samples)
