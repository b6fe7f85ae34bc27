"""The digital-to-analog converter."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.dsp.converters import bessel_response, best_full_scale, quantized
from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.blocks.transmitter.iq_modulator import at_power
from fiberflow.blocks.units import Bandwidth, linear
from fiberflow.flowgraph import Array, Block, Count, Decibels, FlowgraphError, Input, Number, Output


class DAC(Block):
    """Digital-to-analog converter (DAC): linear pre-emphasis, clipping, rounding, noise, a filter.

    It converts I and Q of each polarization at the stream's sample rate, so put it after the
    PulseShaper, or a Resampler. With an effective number of bits (ENOB), rounding and white noise
    together leave a full-scale sine a SINAD of 6.02 ENOB + 1.76 dB. The filter has the magnitude of
    a fifth-order Bessel, and no delay. A driver restores each frame's power.
    """

    bits: Count = Field(8, ge=1, le=24, description="The resolution of each real sample.")
    enob: Number | None = Field(None, gt=0, description="The effective bits; `bits` if left out.")
    bandwidth: Bandwidth | None = Field(
        None, gt=0, description="Electrical, at half power; unlimited if left out."
    )
    pre_emphasis: Decibels = Field(
        0.0, ge=0, le=60, description="The most by which the filter's inverse raises a frequency."
    )
    full_scale: Number | None = Field(
        None,
        gt=0,
        description="Where it clips, in RMS values; the best for a Gaussian if left out.",
    )

    input = Input(OpticalField, Samples)
    output = Output(OpticalField, Samples, description="of the input's kind")

    _response: Array | None
    _inverse: Array | None
    _full_scale: float

    def model_post_init(self, context: object) -> None:
        if self.enob and self.enob > self.bits:
            raise FlowgraphError(f"cannot exceed the {self.bits} bits", parameter="enob")

    def prepare(self, stream: OpticalField | Samples) -> OpticalField | Samples:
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
        powers = np.mean(abs(samples) ** 2, axis=(1, 2), keepdims=True, dtype=float)
        if self._inverse is not None:
            samples = filtered(samples, self._inverse)
        samples, steps = quantized(samples, self.bits, self._full_scale)
        if self.enob and self.enob < self.bits:
            beyond_rounding = (4 ** (self.bits - self.enob) - 1) / 6  # of I and Q, in squared steps
            samples = samples + steps * add_noise(np.zeros_like(samples), beyond_rounding, self.rng)
        if self._response is not None:
            samples = filtered(samples, self._response)
        return at_power(samples, powers)
