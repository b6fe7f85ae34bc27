"""The digital-to-analog converter."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.dsp.converters import bessel_response, best_full_scale, quantized
from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.kernels.noise import add_noise, unit_noise
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, known
from fiberflow.blocks.transmitter.iq_modulator import at_power
from fiberflow.blocks.units import Bandwidth, linear
from fiberflow.flowgraph import Array, Block, Count, Decibels, FlowgraphError, Input, Number, Output


class DAC(Block):
    """Digital-to-analog converter (DAC): pre-emphasis, clipping, quantization, noise and a filter.

    It converts I and Q of each polarization at the stream's sample rate, so put it after the
    `PulseShaper`, or a `Resampler`. With an effective number of bits (ENOB), quantization and white
    noise together leave a full-scale sine the signal-to-noise-and-distortion ratio

        SINAD = 6.02 ENOB + 1.76 dB

    The low-pass filter has the magnitude of a fifth-order Bessel filter, and no delay. The
    pre-emphasis is linear. An ideal driver amplifier restores each frame's power.

    A real waveform has its range about its mean. It keeps its levels instead of its power, so that
    a modulator's extinction ratio holds.

    Example:
        >>> tone = np.exp(2j * np.pi * 101 * np.arange(2**14) / 2**14)
        >>> dac = b.DAC(bits=8, enob=5, full_scale=np.sqrt(2))  # the sine's peak
        >>> error = dac(tone, sample_rate=64e9, seed=1) - tone
        >>> round(-10 * np.log10(np.var(error)))  # 6.02 × 5 + 1.76
        32
    """

    keywords = (
        "digital-to-analog converter",
        "quantization",
        "effective number of bits",
        "ENOB",
        "clipping",
        "pre-emphasis",
        "arbitrary waveform generator",
        "AWG",
    )

    bits: Count = Field(8, ge=1, le=24, description="Nominal resolution of I and of Q, in bits.")
    enob: Number | None = Field(
        None,
        gt=0,
        description="Effective number of bits (ENOB). If left out, it is `bits`, and no noise is "
        "added.",
    )
    bandwidth: Bandwidth | None = Field(
        None,
        gt=0,
        description="Electrical 3 dB bandwidth of the low-pass filter. If left out, there is no "
        "filter.",
    )
    pre_emphasis: Decibels = Field(
        0.0,
        ge=0,
        le=60,
        description="Maximum boost of the digital pre-emphasis, which inverts the low-pass filter.",
    )
    full_scale: Number | None = Field(
        None,
        gt=0,
        description="Clipping level, in multiples of the RMS of I or Q. If left out, the optimum "
        "for a Gaussian signal.",
    )

    input = Input(OpticalField, Samples, Electrical)
    output = Output(OpticalField, Samples, Electrical, description="of the input's kind")

    _response: Array | None
    _inverse: Array | None
    _full_scale: float

    def model_post_init(self, context: object) -> None:
        if self.enob and self.enob > self.bits:
            raise FlowgraphError(f"cannot exceed the {self.bits} bits", parameter="enob")

    def prepare(self, stream: Complex) -> Complex:
        frame = known("frame", stream.frame)
        self._full_scale = self.full_scale or best_full_scale(self.enob or self.bits)
        self._response = self._inverse = None
        if self.bandwidth:
            rate = known("sample_rate", stream.sample_rate)
            self._response = bessel_response(frame, rate, self.bandwidth)
            if self.pre_emphasis:
                self._inverse = 1 / np.maximum(self._response, linear(-self.pre_emphasis / 2))
            if stream.oversampling == 1 and stream.symbol_rate:
                cause = "filters bare symbols, which is not the waveform's filter"
                self.warn(cause, name="sample-rate", cure="give two samples a symbol or more")
        elif self.pre_emphasis:
            self.warn("has no effect without a bandwidth", name="unused", parameter="pre_emphasis")
        self.set_frames(input=frame, output=frame)
        self.set_effort(5)
        return stream.but(noise_variance=None)

    def work(self, samples: Array) -> Array:
        is_real = samples.dtype.kind == "f"
        powers = np.mean(abs(samples) ** 2, axis=(1, 2), keepdims=True, dtype=float)
        if self._inverse is not None:
            samples = filtered(samples, self._inverse)
        samples, steps = quantized(samples, self.bits, self._full_scale)
        if self.enob and self.enob < self.bits:
            beyond_rounding = (4 ** (self.bits - self.enob) - 1) / 6  # of I and Q, in squared steps
            if is_real:
                noise = unit_noise(samples.shape, self.rng) * (beyond_rounding / 2) ** 0.5
            else:
                noise = add_noise(np.zeros_like(samples), beyond_rounding, self.rng)
            samples = samples + steps * noise
        if self._response is not None:
            samples = filtered(samples, self._response)
        return samples if is_real else at_power(samples, powers)
