"""Direct detection."""

from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.low_pass import low_pass
from fiberflow.blocks.dsp.periodic_filter import PeriodicFilter
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.noise import unit_noise
from fiberflow.blocks.kernels.simd import LANES, load_complex, load_some, splat, sqrt, store_some
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.link import accumulated_dispersion, photon_energy
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import Bandwidth
from fiberflow.flowgraph import Array, Block, Input, Number, Output, Plausible, Unit

CHARGE = 1.602176634e-19
_RESPONSIVITY = Unit("A/W", {"mA/mW": 1, "mA/W": 1e-3})
_DENSITY = Unit("pA/√Hz", {"pA/sqrt(Hz)": 1, "A/√Hz": 1e12, "A/sqrt(Hz)": 1e12})
_AMPERE = Unit("A", {"mA": 1e-3, "uA": 1e-6, "µA": 1e-6, "nA": 1e-9, "pA": 1e-12})


class Photodiode(Block):
    """PIN or avalanche photodiode (APD): square-law detection with shot and thermal noise.

    It gives the current in A, from the power P of all polarizations. With the responsivity R, the
    avalanche gain M and the ionization ratio k, the current and its one-sided noise density are

        I = M R P,    S = 2q M² F (R P + I_dark) + i_n²,    F = kM + (1 − k)(2 − 1/M)

    The noise is Gaussian, and white over the sampled band, so a filter must follow, or `bandwidth`.
    The dark current adds only its noise. Beat noise comes from squaring the field, which doubles
    the bandwidth: sample at twice the field's, or NRZ pulses at four samples a symbol or more.

    Example:
        >>> light = np.full(2**16, np.sqrt(1e-4), complex)  # −10 dBm
        >>> diode = b.Photodiode(responsivity=0.8, noise_current=15)
        >>> current = diode(light, sample_rate=20e9, seed=1)
        >>> round(1e6 * float(current.mean())), round(1e6 * float(current.std()), 1)  # in µA
        (80, 1.6)
    """

    keywords = (
        *("PIN", "avalanche photodiode", "APD", "photodetector", "direct detection", "IM/DD"),
        *("shot noise", "thermal noise", "square law", "TIA"),
    )

    responsivity: Annotated[float, _RESPONSIVITY, Plausible(_RESPONSIVITY, 0.01, 2, 0.8)] = Field(
        0.8, gt=0, description="Responsivity R without avalanche gain."
    )
    noise_current: Annotated[float, _DENSITY, Plausible(_DENSITY, 0.01, 1000, 15)] = Field(
        15.0,
        ge=0,
        description="Thermal noise i_n, referred to the amplifier's input. A 50 Ω load has 18.",
    )
    dark_current: Annotated[float, _AMPERE, Plausible(_AMPERE, 0, 1e-4, 1e-8)] = Field(
        0.0, ge=0, description="Dark current before the avalanche gain."
    )
    gain: Number = Field(
        1.0, ge=1, le=1e4, description="Avalanche gain M, as a ratio; 1 for a PIN photodiode."
    )
    ionization_ratio: Number = Field(
        0.2, ge=0, le=1, description="Ionization ratio k, which sets an APD's excess noise F."
    )
    bandwidth: Bandwidth | None = Field(
        None,
        gt=0,
        description="Electrical 3 dB bandwidth of a fourth-order Bessel-Thomson filter on the "
        "current and its noise. If left out, it is unlimited.",
    )
    shot_noise: bool = Field(True, description="Whether to add shot noise.")

    input = Input(OpticalField)
    output = Output(Electrical, description="the current in A")

    _facts: OpticalField
    _variances: tuple[float, float]
    """Of a sample: at no light, and for each watt."""
    _filter: PeriodicFilter | None

    def prepare(self, stream: OpticalField) -> Electrical:
        gain, ratio, self._facts = self.gain, self.ionization_ratio, stream
        noisy = self.shot_noise or self.noise_current
        half_rate = known("sample_rate", stream.sample_rate) / 2 if noisy else 0.0
        excess = ratio * gain + (1 - ratio) * (2 - 1 / gain)
        shot = 2 * CHARGE * gain**2 * excess * half_rate * self.shot_noise
        thermal = (1e-12 * self.noise_current) ** 2 * half_rate
        self._variances = thermal + shot * self.dark_current, shot * self.responsivity
        self._filter = None
        if self.bandwidth:
            frame = known("frame", stream.frame, cure="a bandwidth needs periodic frames")
            bins = scipy.fft.rfftfreq(frame, 1 / known("sample_rate", stream.sample_rate))
            self._filter = PeriodicFilter(low_pass(bins, self.bandwidth), frame, exact=False)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        self._check(stream)
        self.set_effort(4)
        return stream.to(
            Electrical, unit="A", polarizations=1, power=None, noise_variance=None, channels=()
        )

    def _check(self, stream: OpticalField) -> None:
        most = CHARGE / photon_energy(stream.wavelength)
        if self.responsivity > max(1.01 * most, 1):
            cause = f"is above the {most:.2f} A/W of one electron for each photon"
            self.warn(
                cause, name="unit", cure="an APD's gain goes in gain", parameter="responsivity"
            )
        if stream.channels:
            self.warn("detects all channels at once", name="mismatch", cure="add a ChannelSelector")
        if not (stream.sample_rate and stream.bandwidth):
            return
        needed = 2 * stream.bandwidth
        if stream.pulse == "nrz":  # Held levels are squared exactly, until dispersion mixes them.
            needed = 2 * needed if accumulated_dispersion(stream.link).dispersive else 0
        if stream.symbol_rate != stream.sample_rate < needed * (1 - 1e-9):
            self.warn(
                f"the square law aliases at {stream.sample_rate / 1e9:.4g} GS/s",
                name="aliasing",
                cure=f"raise the shaper's samples_per_symbol, to {needed / 1e9:.4g} GS/s or more",
                measured=stream.sample_rate,
                promised=needed,
            )

    def audit(self, field: Array, current: Array) -> None:
        """Of a field whose facts give no bandwidth. Samples of √P are squared exactly."""
        some = field[0, :, : 2**16]
        if self._facts.bandwidth or some.shape[1] < 256:
            return
        if not some.imag.any() and some.real.min() >= 0:
            return
        spectrum = np.sum(abs(scipy.fft.fft(some - some.mean(axis=1, keepdims=True))) ** 2, axis=0)
        outer = spectrum[len(spectrum) // 4 : -len(spectrum) // 4].sum()
        if outer > 0.1 * spectrum.sum() > 1e-5 * some.shape[1] * np.sum(abs(some) ** 2):
            cause = "the field fills over half of the sampled band, so its square aliases"
            self.warn(cause, name="aliasing", cure="resample it to twice the rate")

    def work(self, field: Array) -> Array:
        current = unit_noise((len(field), 1, field.shape[2]), self.rng)
        single = np.ascontiguousarray(field, np.complex64)
        _detect(single, self.gain * self.responsivity, *self._variances, current)
        return self._filter(current) if self._filter else current


@kernel
def _detect(field: Array, slope: float, floor: float, shot: float, current: Array) -> None:
    """`current` comes with noise of the variance 1."""
    frames, rows, length = field.shape
    for frame in range(frames):
        for at in range(0, length, LANES):
            power, count = splat(current, 0.0), length - at
            for row in range(rows):
                real, imag = load_complex(field, (frame * rows + row) * length + at, count)
                power += real * real + imag * imag
            noise = load_some(current, frame * length + at, count) * sqrt(power * shot + floor)
            store_some(current, frame * length + at, count, power * slope + noise)
