"""The elements of a link as a stream's facts record them, in W, km and s."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from fiberflow.blocks.streams.profile import Profile
from fiberflow.blocks.units import LIGHT_SPEED
from fiberflow.flowgraph import Array

PLANCK = 6.62607015e-34
NEPERS_PER_DECIBEL = math.log(10) / 10


@dataclass(frozen=True)
class Span:
    """A fiber, or the inverse of its dispersion. `gamma` includes the Manakov factor."""

    length: float
    alpha: float = 0.0
    """The attenuation of power, in 1/km."""
    beta2: float = 0.0
    beta3: float = 0.0
    gamma: float = 0.0
    profile: Profile | None = None
    """With Raman scattering or an uneven loss. `alpha` is then the mean over the span."""

    def along(self, profile: Profile) -> "Span":
        """The same fiber, with this power along it."""
        length = float(profile.positions[-1])
        alpha = -float(profile.total[-1]) / length
        return replace(self, length=length, alpha=alpha, profile=profile)

    @property
    def effective_length(self) -> float:
        if self.profile:
            return self.profile.at(self.length)[2]
        return effective_length(self.length, self.alpha)

    @property
    def dispersive(self) -> bool:
        return bool(self.beta2 or self.beta3)

    def spread(self, bandwidth: float) -> float:
        """The spread of the group delay over a bandwidth in Hz, in s/km."""
        omega = 2 * math.pi * bandwidth
        return abs(self.beta2) * omega + abs(self.beta3) * omega**2 / 8

    def phase(self, size: int, sample_rate: float) -> Array:
        """The phase that each bin of a transform gains in one km.

        With the Kerr phase positive, the field is A exp(−jω₀t). A bin at +ω therefore lies
        below the carrier, and the term of β₃ is negative.
        """
        omega = 2 * np.pi * scipy.fft.fftfreq(size, 1 / sample_rate)
        return np.asarray(omega**2 * (self.beta2 / 2 - self.beta3 / 6 * omega))


@dataclass(frozen=True)
class Amplifier:
    gain: float
    """The power gain, as a ratio."""
    noise_variance: float
    """Added to each sample of each polarization."""
    channels: tuple[tuple[float, float], ...] = ()
    """The same two for each channel of a comb, if they differ."""


@dataclass(frozen=True)
class Unforeseen:
    """A gain that follows the measured spectrum of a field, so that no fact tells it."""


@dataclass(frozen=True)
class DistributedSpan:
    """A fiber without dispersion or net loss, in segments that each add noise and then phase."""

    length: float
    gamma: float
    noise_variance: float
    """Of all segments together."""
    segments: int | None
    """`None` for the limit of infinitely many."""


@dataclass(frozen=True, eq=False)
class Correction:
    """What a receiver has done to the phase of the symbols."""

    undo: Callable[[Array], Array] | None = None
    """`None` if it was fitted to the data."""
    scaled: bool = False
    """Whether the gain was fitted too, against what was sent."""


Element = Span | Amplifier | DistributedSpan | Correction | Unforeseen


def noise_so_far(relative_variance: float | None, power: float) -> tuple[Element, ...]:
    """The start of a link, for symbols that are noisy when launched at a power in W."""
    return (Amplifier(1.0, relative_variance * power),) if relative_variance else ()


def effective_length(length: float, alpha: float) -> float:
    return -math.expm1(-alpha * length) / alpha if alpha else length


def kerr_factor(manakov_factor: float | None, polarizations: int) -> float:
    return manakov_factor or (8 / 9 if polarizations == 2 else 1.0)


def photon_energy(wavelength: float) -> float:
    """In J, for a wavelength in nm."""
    return PLANCK * LIGHT_SPEED / (wavelength * 1e-9)


def dispersion_to_beta2(wavelength: float) -> float:
    """λ²/2πc: what turns −D in ps/nm into β₂ in s², for a wavelength in nm."""
    return 1e-3 * (wavelength * 1e-9) ** 2 / (2 * math.pi * LIGHT_SPEED)


def accumulated_dispersion(link: tuple[Element, ...]) -> Span:
    """One km of linear fiber with the dispersion of a whole link."""
    spans = [element for element in link if isinstance(element, Span)]
    beta2 = math.fsum(span.beta2 * span.length for span in spans)
    return Span(1.0, beta2=beta2, beta3=math.fsum(span.beta3 * span.length for span in spans))
