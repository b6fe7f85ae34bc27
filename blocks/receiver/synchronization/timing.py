"""Recovers the symbol clock."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import oversampling_of, root_raised_cosine
from fiberflow.blocks.dsp.streaming_filters import Interpolator
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.flowgraph import (
    Array,
    Block,
    Count,
    Curve,
    FlowgraphError,
    Input,
    Output,
    Reading,
    Tally,
)

_BLOCK = 1024
"""In samples. The clock may gain a quarter of a symbol in one, which is 480 ppm."""
_TAPER = np.sin(np.pi * np.minimum(2 - abs(np.linspace(-2, 2, _BLOCK)), 0.5), dtype=np.float32) ** 2
"""Keeps the strong low frequencies of a band-limited signal from leaking to its edge."""
_SIGNIFICANT = 14.0
"""Of a line's power over the noise. Chance alone gives it once in a million frequencies."""


@dataclass(frozen=True, repr=False)
class Clock(Tally):
    samples: float = 0.0
    gained: float = 0.0
    untracked: float = 0.0

    shown = ("clock_offset", "tracked")

    @property
    def clock_offset(self) -> float:
        """In ppm, by which the sampling clock is fast."""
        return 1e6 * self.gained / self.samples if self.samples else math.nan

    @property
    def tracked(self) -> bool:
        return bool(self.samples and not self.untracked)

    def readings(self) -> list[Reading]:
        if not self.tracked:
            return [Reading("Clock offset", "–", "no clock tone found")]
        return [Reading("Clock offset", f"{self.clock_offset:+.1f} ppm")]

    def curves(self) -> dict[str, Curve]:
        return {"clock_offset": Curve("Clock offset (ppm)", usual=False)}

    def summary(self) -> str:
        if not self.tracked:
            return "found no clock tone, and left the timing as it was"
        return f"the sampling clock is off by {self.clock_offset:+.1f} ppm"


class TimingRecovery(Block):
    """Feedforward timing recovery (clock recovery) from the clock tone (Godard 1978).

    It takes two samples per symbol, and resamples them so that the first of each pair lies on the
    symbol. The tone is the beat between the two edges of the band, so it needs a roll-off, and
    dispersion removed first. On dual-polarization signals it also uses the determinant of the
    tone's 2 × 2 matrix, which no rotation or first-order polarization-mode dispersion (PMD) can
    fade. It tracks clock offsets up to 400 ppm.

    A real waveform, such as NRZ or PAM4, may have any offset and needs no known roll-off. It stays
    real. With `decimate` it becomes real symbols of zero mean and unit energy, whose sign is that
    of `PAM`: the lowest level is the most positive symbol.

    Its results are `clock_offset`, in ppm by which the sampling clock is fast, and `tracked`, which
    is false if it found no tone and left the timing as it was.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.PulseShaper(32e9, roll_off=0.5))
        >>> graph.connect("pulse_shaper", b.ADC(clock_offset="50 ppm"))
        >>> graph.connect("adc", b.TimingRecovery(name="clock"), b.SpectrumScope())
        >>> round(graph.run(bits=1e5, seed=1)["clock"].clock_offset)
        50
    """

    keywords = (
        "clock recovery",
        "symbol timing",
        "Godard",
        "sampling clock offset",
        "retiming",
        "DSP",
    )

    window: Count = Field(
        8192, ge=512, description="Number of symbols over which the clock tone is averaged."
    )
    decimate: bool = Field(
        False,
        description="Whether to give one value per symbol, for use where no equalizer follows.",
    )

    input = Input(Samples, OpticalField, Electrical)
    output = Output(Samples, Symbols, Electrical, description="symbols, if it decimates")

    _edge: Array
    _weights: Array
    _interpolator: Interpolator
    _rest: Array
    _tones: Array
    _blocks: int
    _drift: float | None
    _anchor: tuple[float, float] | None
    _given: int
    _is_real: bool
    _turn: float
    """The angle by which the tone turns for a delay of one sample."""
    _mean: float | None
    _moments: Array
    """Of the real symbols so far: their number, their sum, and that of their squares."""

    def prepare(self, stream: Complex) -> Complex:
        if not math.isclose(ratio := oversampling_of(stream, whole=False), 2):
            raise FlowgraphError(f"needs two samples a symbol, not {ratio:g}; add a Resampler")
        self._is_real = isinstance(stream, Electrical)
        self._turn = np.pi if self._is_real else 2 * np.pi
        wide = stream.pulse == "nrz" or (self._is_real and stream.roll_off is None)
        roll_off = 1.0 if wide else max(stream.roll_off or 0, 0.01)
        pulse = root_raised_cosine(_BLOCK, 2, roll_off)
        weights = (pulse * np.roll(pulse, _BLOCK // 2))[: _BLOCK // 2]
        self._edge, self._weights = np.flatnonzero(weights), weights[weights > 0]
        self._rest = np.zeros((stream.polarizations, 0), stream.dtype)
        unit = stream.frame if stream.frame and stream.frame % 2 else 2
        self.set_ratio(input=unit, output=max(unit // (1 + self.decimate), 1))
        self.set_warm_up(16)
        self.set_look_ahead(_BLOCK)
        self.set_effort(6)
        timed = (stream if self._is_real else stream.to(Samples)).but(
            nominal_frame=None, frame=None, noise_variance=None
        )
        return timed.to(Symbols) if self.decimate else timed

    def start(self) -> None:
        self._interpolator, self._tones = Interpolator(32), np.zeros(0, complex)
        self._blocks, self._drift, self._anchor, self._given = 0, None, None, 0
        self._mean, self._moments = None, np.zeros(3)
        self.report(Clock())

    def work(self, samples: Array) -> Array:
        if not self._is_real:
            return self._retimed(samples)
        if self._mean is None and samples.size:
            self._mean = float(samples.mean(dtype=float))
        mean = self._mean or 0.0
        timed = self._retimed(samples - mean).real
        if not self.decimate or not timed.size:
            return np.asarray(timed + mean)
        self._moments += timed.size, timed.sum(dtype=float), np.square(timed, dtype=float).sum()
        centre, square = map(float, self._moments[1:] / self._moments[0])
        return np.asarray((centre - timed) / math.sqrt(max(square - centre**2, 1e-60)))

    def _retimed(self, samples: Array) -> Array:
        self._interpolator.feed(samples)
        joined = np.concatenate([self._rest, *samples], axis=-1)
        count = joined.shape[1] // _BLOCK
        self._rest = joined[:, count * _BLOCK :]
        if not count:
            return self._interpolator.take(np.zeros(0))
        centres = (self._blocks + np.arange(count) + 0.5) * _BLOCK
        delays = self._delays(joined[:, : count * _BLOCK].reshape(len(joined), count, _BLOCK))
        anchor = self._anchor or (-_BLOCK / 2, delays[0] + (self._drift or 0) / self._turn)
        self._anchor, self._blocks = (centres[-1], delays[-1]), self._blocks + count
        centres, delays = np.append(anchor[0], centres), np.append(anchor[1], delays)
        self.report(Clock(centres[-1] - centres[0], delays[-1] - delays[0], self._drift is None))
        indices = np.arange(self._given, centres[-1] - delays[-1], 1 + self.decimate)
        self._given += len(indices) * (1 + self.decimate)
        return self._interpolator.take(np.interp(indices, centres - delays, centres))

    def _real_tones(self, blocks: Array) -> Array:
        """A real spectrum's upper edge is the mirror image of its lower one."""
        spectra = scipy.fft.rfft((blocks - blocks.mean(axis=1, keepdims=True)) * _TAPER)
        mirror = _BLOCK // 2 - self._edge
        if self._anchor is None:
            # Where a channel leaves little of one edge, the beat is the other edge times noise.
            power = np.square(abs(spectra), dtype=float).mean(axis=0)
            power = scipy.ndimage.uniform_filter1d(power, 9).clip(0) + 1e-300
            pair = power[self._edge], power[mirror]
            self._weights = self._weights * np.sqrt(np.minimum(*pair) / np.maximum(*pair))
        return np.asarray(
            (spectra[:, self._edge].astype(complex) * spectra[:, mirror]) @ self._weights
        )

    def _complex_tones(self, blocks: Array) -> tuple[Array, Array]:
        """The tone at twice the symbol rate, and the trace, which is that at the symbol rate."""
        spectra = scipy.fft.fft(blocks)
        upper, lower = (
            spectra[..., self._edge].astype(complex),
            spectra[..., self._edge + _BLOCK // 2],
        )
        crossed = np.einsum("pbk,qbk->bpq", upper * self._weights, lower.conj())
        trace = np.trace(crossed, axis1=1, axis2=2)
        # Both terms turn twice as the delay goes through a symbol.
        return trace**2 / 4 + (np.linalg.det(crossed) if len(blocks) == 2 else 0), trace

    def _delays(self, blocks: Array) -> Array:
        """Of the symbols at the centre of each block, in samples."""
        if self._is_real:
            tones = trace = self._real_tones(blocks[0])
        else:
            tones, trace = self._complex_tones(blocks)
        if self._anchor is None:
            self._drift = _line(tones)
            if self._is_real and self._drift is None:
                self.warn(
                    "finds no clock tone, and leaves the timing as it was",
                    name="no-tone",
                    cure="check that the symbol rate and the sample rate are right to 400 ppm, "
                    "and that the signal reaches half the symbol rate",
                )
        if self._drift is None:
            return np.zeros(len(tones))
        ramp = self._drift * (self._blocks + np.arange(len(tones)))
        steady, width = (
            np.append(self._tones, tones * np.exp(-1j * ramp)),
            2 * self.window // _BLOCK | 1,
        )
        smooth = scipy.ndimage.uniform_filter1d(steady, width, mode="constant")[len(self._tones) :]
        self._tones = steady[-width:]
        delays = -(np.unwrap(np.angle(smooth)) + ramp) / self._turn
        if self._anchor:
            expected, period = self._anchor[1] - self._drift / self._turn, 2 * np.pi / self._turn
            return np.asarray(delays + period * round((expected - delays[0]) / period))
        # The trace tells the symbols from the times between them.
        delays += np.sum(trace * np.exp(1j * np.pi * delays)).real < 0
        return np.asarray(delays - 2 * round(delays[0] / 2))


def _line(tones: Array) -> float | None:
    """The angle by which the tone turns in a block, or `None` if there is no tone."""
    tones = tones[:1024]
    power = abs(np.fft.fft(tones, 16 * len(tones))) ** 2 / len(tones)
    noise = (np.sum(abs(tones) ** 2) - power.max()) / max(len(tones) - 1, 1)
    if not power.max() > _SIGNIFICANT * noise:
        return None
    return float(2 * np.pi * np.fft.fftfreq(len(power))[power.argmax()])
