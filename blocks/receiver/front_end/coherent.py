"""The coherent front end, its IQ imbalance, and the analog-to-digital converter (ADC)."""

import math
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from fiberflow.blocks.dsp.converters import bessel_response, best_full_scale, quantized
from fiberflow.blocks.dsp.periodic_filter import RealResampler
from fiberflow.blocks.dsp.pulses import filtered, resample
from fiberflow.blocks.dsp.streaming_filters import AboutMean, SteadyClock
from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.receiver.front_end.iq_corrector import delay_response, skewed
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.link import photon_energy
from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.blocks.transmitter.laser import Carrier
from fiberflow.blocks.units import (
    SMALL_ANGLES,
    Angle,
    Bandwidth,
    Delay,
    FrequencyOffset,
    Linewidth,
    PartsPerMillion,
    SampleRate,
    linear,
)
from fiberflow.flowgraph import Array, Block, Count, Decibels, FlowgraphError, Input, Number, Output


class CoherentReceiver(Block):
    """Polarization-diverse coherent receiver: local oscillator (LO), 90° hybrids, photodiodes.

    Detection is balanced, and the samples keep the field's scale. Shot noise is that of a strong
    LO. For a quantum efficiency η, its spectral density in each polarization is

        S = hν/η

    The electrical filter has the magnitude response of a fifth-order Bessel filter, and no delay.

    Example:
        Shot noise in 12.5 GHz of one polarization is −58 dBm at 1550 nm.

        >>> dark = np.zeros(2**16, complex)
        >>> samples = b.CoherentReceiver(quantum_efficiency=1)(dark, sample_rate=12.5e9, seed=1)
        >>> round(b.PowerMeter()(samples).power_dbm)
        -58
    """

    keywords = (
        "coherent detection",
        "local oscillator",
        "LO",
        "intradyne",
        "shot noise",
        "optical front end",
    )

    linewidth: Linewidth = Field(0.0, ge=0, description="Laser linewidth of the local oscillator.")
    offset: FrequencyOffset = Field(
        0.0, description="Optical frequency of the local oscillator minus that of the carrier."
    )
    bandwidth: Bandwidth | None = Field(
        None, gt=0, description="Electrical bandwidth at half power (3 dB). Unlimited if left out."
    )
    quantum_efficiency: Number | None = Field(
        None,
        gt=0,
        le=1,
        description="Quantum efficiency η of the photodiodes. No shot noise if left out.",
    )

    input = Input(OpticalField)
    output = Output(Samples)

    _oscillator: Carrier
    _phase: float
    _shot_noise: float
    _response: Array | None

    def prepare(self, stream: OpticalField) -> Samples:
        frame, rate = known("frame", stream.frame), known("sample_rate", stream.sample_rate)
        self._oscillator, self._response = Carrier(stream, self.linewidth, -self.offset), None
        self._shot_noise = (
            photon_energy(stream.wavelength) * rate / (self.quantum_efficiency or math.inf)
        )
        if self.bandwidth:
            self._response = bessel_response(frame, rate, self.bandwidth)
        self.set_frames(input=frame, output=frame)
        self.set_effort(3)
        ideal = not (self.linewidth or self.offset or self.bandwidth or self._shot_noise)
        stream = stream.with_white_noise(self._shot_noise / rate)
        return stream.to(Samples, noise_variance=stream.noise_variance if ideal else None)

    def start(self) -> None:
        self._phase = self._oscillator.first_phase(self.rng)

    def work(self, field: Array) -> Array:
        samples, self._phase = self._oscillator.turn(field, self._phase, self.rng)
        if self._shot_noise:
            samples = add_noise(samples, self._shot_noise, self.rng)
        return samples if self._response is None else filtered(samples, self._response)


class IQImbalance(Block):
    """In-phase/quadrature (IQ) imbalance: gain error, phase error and skew of Q against I.

    For an amplitude ratio g and a phase error φ, each polarization becomes

        y = (I + j g (Q cos φ + I sin φ)) √(2/(1 + g^2))

    which keeps the mean power if I and Q are uncorrelated and equally strong. The Q branch is then
    delayed by `skew`.

    Example:
        >>> y = b.IQImbalance(gain="6 dB")(np.full(8, 1 + 1j))
        >>> round(float(y[0].imag / y[0].real), 2)
        2.0
    """

    keywords = ("IQ imbalance", "IQ skew", "quadrature error", "transceiver impairment")

    gain: Decibels = Field(
        0.0,
        ge=-60,
        le=60,
        description="Gain of the Q branch over the I branch. The mean power is unchanged.",
    )
    phase: Annotated[Angle, SMALL_ANGLES] = Field(
        0.0, description="Phase error φ, by which Q leans from 90° towards I."
    )
    skew: Delay = Field(0.0, description="Time by which the Q branch lags the I branch.")

    input = Input(Samples, OpticalField)
    output = Output(Samples, OpticalField, description="of the input's kind")

    _response: Array | None

    def prepare(self, stream: Samples | OpticalField) -> Samples | OpticalField:
        self._response = None
        if self.skew:
            frame, rate = known("frame", stream.frame), known("sample_rate", stream.sample_rate)
            self._response = delay_response(frame, 1e-12 * self.skew * rate)
            self.set_frames(input=frame, output=frame)
        return stream.but(noise_variance=None)

    def work(self, samples: Array) -> Array:
        ratio = math.sqrt(linear(self.gain))
        leaning = ratio * (
            samples.imag * math.cos(self.phase) + samples.real * math.sin(self.phase)
        )
        samples = (samples.real + 1j * leaning) * math.sqrt(2 / (1 + ratio**2))
        return (
            samples
            if self._response is None
            else skewed(samples, filtered(samples, self._response))
        )


class ADC(Block):
    """Analog-to-digital converter (ADC): samples, clips and quantizes I and Q uniformly.

    The levels are symmetric about zero. An automatic gain control (AGC) sets the range from each
    frame's root-mean-square (RMS) value, and the samples keep their scale. With a `clock_offset`,
    the stream still tells the nominal sample rate, and runs on from frame to frame.

    A real waveform stays real. Its range lies about its mean, which it keeps.

    Example:
        The best uniform 4-bit quantizer of a Gaussian signal has an SNR of 19.4 dB (Max 1960).

        >>> x = np.random.default_rng(1).normal(size=(2**18, 2)) @ [1, 1j]
        >>> error = b.ADC(bits=4)(x) - x
        >>> round(float(10 * np.log10(x.var() / error.var())))
        19
    """

    keywords = (
        "analog-to-digital converter",
        "quantization",
        "clipping",
        "AGC",
        "sampling clock offset",
    )

    bits: Count = Field(8, ge=1, le=24, description="Resolution of each real sample, in bits.")
    full_scale: Number | None = Field(
        None,
        gt=0,
        description="Clipping level, in multiples of the RMS value. If left out, the optimum for "
        "a Gaussian signal.",
    )
    sample_rate: SampleRate | None = Field(
        None,
        gt=0,
        description="Output sample rate, behind an ideal anti-aliasing filter, and rounded to "
        "give whole frames. The input's if left out.",
    )
    clock_offset: PartsPerMillion = Field(
        0.0,
        ge=-1e4,
        le=1e4,
        description="Relative error of the sampling clock; positive if it is fast.",
    )
    delay: Delay = Field(0.0, description="Delay of the signal, cyclic within each frame.")

    input = Input(Samples, OpticalField, Electrical)
    output = Output(Samples, Electrical, description="real, if the input is")

    _response: Array | None
    _is_real: bool
    _real_frames: RealResampler | None
    _clock: Callable[[Array], Array]
    _size: int
    _full_scale: float

    def prepare(self, stream: Samples | OpticalField | Electrical) -> Samples | Electrical:
        self._size = frame = known("frame", stream.frame)
        rate = stream.sample_rate
        if self.sample_rate:
            rate = known("sample_rate", rate)
            self._size = round(frame * self.sample_rate / rate)
            if not 2 <= self._size <= 2**26:
                raise FlowgraphError(
                    f"makes frames of {self._size} samples", parameter="sample_rate"
                )
            rate *= self._size / frame
            if rate < (stream.bandwidth or 0) * (1 - 1e-9):
                cause = f"cuts into a signal {(stream.bandwidth or 0) / 1e9:.4g} GHz wide"
                self.warn(cause, name="sample-rate", cure="raise its sample_rate")
        self._full_scale = self.full_scale or best_full_scale(self.bits)
        self.set_frames(input=frame, output=self._size)
        self.set_effort(3)
        self._response = (
            delay_response(self._size, 1e-12 * self.delay * known("sample_rate", rate))
            if self.delay
            else None
        )
        period, nominal = (None, self._size) if self.clock_offset else (self._size, None)
        self._is_real, self._real_frames = isinstance(stream, Electrical), None
        if self._is_real and (self._size != frame or self.delay):
            self._real_frames = RealResampler(frame, self._size, self._response)
        sampled = stream.but(
            frame=period, nominal_frame=nominal, sample_rate=rate, noise_variance=None
        )
        return sampled if isinstance(sampled, Electrical) else sampled.to(Samples)

    def start(self) -> None:
        self._clock = SteadyClock(1 / (1 + 1e-6 * self.clock_offset))
        if self._is_real:
            self._clock = AboutMean(self._clock)

    def work(self, samples: Array) -> Array:
        if self._real_frames:
            samples = self._real_frames(samples)
        elif self._size != samples.shape[-1] or self.delay:
            samples = resample(samples, self._size, response=self._response)
        if self.clock_offset and not (samples := self._clock(samples)).size:
            return samples
        return quantized(samples, self.bits, self._full_scale)[0]
