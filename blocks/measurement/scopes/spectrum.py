"""Shows the power spectral density."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.measurement.scopes.titles import titles
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.flowgraph import FIXED, Array, Count, Input, Line, Panel, Picture, Sink
from fiberflow.flowgraph.core.parameters import powers_of_two

_DEPTH = 1e-10
"""Of the picture. Further down, single precision has only its rounding to show."""


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Picture):
    rate: float | None = field(metadata=FIXED)
    optical: bool = field(metadata=FIXED)
    sums: Array
    """Of the power in each bin, (polarizations, bins), from the lowest frequency."""
    segments: int = 0
    unit: str | None = field(default=None, metadata=FIXED)
    """Of a real waveform, whose spectrum is drawn one-sided."""

    shown = ("segments",)

    def summary(self) -> str:
        return f"a spectrum of {self.segments} segments"

    def panels(self) -> list[Panel]:
        bins = self.sums.shape[1]
        width = (self.rate / 1e9 if self.rate else 1) / bins
        frequencies = (np.arange(bins) - bins // 2) * width
        # A field is A exp(−jω₀t), so its optical frequencies run against its bins.
        sums = self.sums[:, ::-1] if self.optical else self.sums
        frequencies = -frequencies[::-1] if self.optical else frequencies
        if self.unit is not None:
            steps = np.arange(bins // 2 + 1)
            sides = np.where((steps == 0) | (2 * steps == bins), 1, 2)
            frequencies, sums = steps * width, sums[:, bins // 2 :: -1] * sides
        density = sums * (1e3 if self.optical else 1) / (width * max(self.segments, 1))
        if density.any():
            levels = 10 * np.log10(np.maximum(density, _DEPTH * density.max()))
        else:
            frequencies, levels = frequencies[:0], density[:, :0]
        x_label = f"Frequency ({'GHz' if self.rate else 'cycles a sample'})"
        y_label = f"Spectrum ({'dBm' if self.optical else 'dB'}{'/GHz' if self.rate else ''})"
        if self.unit is not None:
            reference = f"{self.unit or 1}{'²' * bool(self.unit)}{'/GHz' * bool(self.rate)}"
            y_label = f"One-sided spectrum (dB re {reference})"
        return [
            Line(title, x_label, y_label, frequencies, level, least_span=20)
            for title, level in zip(titles(len(levels)), levels, strict=True)
        ]


class SpectrumScope(Sink):
    """Power spectral density (PSD) of each polarization, as an averaged periodogram.

    The segments have a Hann window, and do not overlap. The area under the curves is the power. A
    field's frequencies are optical, measured from the carrier. A real waveform's spectrum is
    one-sided, in the square of its unit. Its result `segments` is the number averaged.

    Example:
        A field that turns as exp(−j2πft) lies above the carrier.

        >>> field = 0.03 * np.exp(-2j * np.pi * np.arange(4096) / 8)
        >>> [curve] = b.SpectrumScope()(field, sample_rate=80e9).panels()
        >>> float(curve.x[curve.y.argmax()])  # in GHz
        10.0
    """

    keywords = ("power spectral density", "PSD", "spectrum analyzer", "periodogram", "FFT")

    bins: Count = Field(
        512,
        ge=16,
        le=65536,
        examples=powers_of_two(16, 65536),
        description="Number of samples in each segment, which is the FFT size.",
    )

    input = Input(OpticalField, Samples, Symbols, Electrical)

    is_scope = True

    _empty: Spectrum
    _window: Array

    def prepare(self, stream: Complex) -> None:
        self.set_frames(input=self.bins)
        rate = stream.symbol_rate if isinstance(stream, Symbols) else stream.sample_rate
        sums = np.zeros((stream.polarizations, self.bins))
        unit = stream.unit if isinstance(stream, Electrical) else None
        self._empty = Spectrum(rate, isinstance(stream, OpticalField), sums, unit=unit)
        window = np.hanning(self.bins + 1)[:-1]
        self._window = (window / np.sqrt(self.bins * window @ window)).astype(np.float32)

    def start(self) -> None:
        self.report(self._empty)

    def work(self, segments: Array) -> None:
        if segments.shape[-1] == self.bins:
            spectra = scipy.fft.fft(segments * self._window, overwrite_x=True)
            power = (spectra.real**2 + spectra.imag**2).sum(axis=0, dtype=np.float64)
            sums = scipy.fft.fftshift(power, axes=-1)
            self.report(replace(self._empty, sums=sums, segments=len(segments)))
