"""The optical amplifier."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.glass import looked_up
from fiberflow.blocks.dsp.channel_gains import LumpedElement
from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.channel_powers import (
    latest_spans,
    light_of,
    tracked_light,
    with_light,
)
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, PLANCK, Amplifier, photon_energy
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import (
    GAINS,
    NANOMETRES,
    PHYSICS,
    WIDEBAND,
    DecibelSpectrum,
    Tilt,
    linear,
    watts,
)
from fiberflow.flowgraph import (
    Array,
    Block,
    Decibels,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Number,
    Output,
    Power,
)
from fiberflow.flowgraph.core.component import Component

USUAL_NOISE_FIGURE = 5.0
_NOTHING_LOST = "must be given, as there is no span just before to restore"


class AmplifierNoise(Component):
    """The parameters of an amplifier's noise."""

    noise_figure: Decibels | None = Field(
        None, ge=0, le=100, description="Amplifier noise figure F; 5 dB unless `n_sp` is given."
    )
    n_sp: Annotated[Number, PHYSICS] | None = Field(
        None,
        ge=0,
        description="Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.",
    )

    noise_spectrum: Annotated[DecibelSpectrum, WIDEBAND] = Field(
        (),
        description="Noise figure against wavelength, in place of `noise_figure`: "
        "`{1565 nm: 5 dB, 1570 nm: 6 dB}`. Beyond its ends, their values hold.",
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("noise_figure", "n_sp", "noise_spectrum"),)

    def _photons(self, gain: Array | float, frequency: Array | float) -> Array:
        """The noise density of one polarization, in hν."""
        if self.n_sp is not None:
            return np.asarray(np.maximum(self.n_sp * (gain - 1), 0))
        figure: Array | float
        figure = linear(USUAL_NOISE_FIGURE if self.noise_figure is None else self.noise_figure)
        if self.noise_spectrum:
            wavelengths, figures = np.transpose(self.noise_spectrum)
            figure = 10 ** (np.interp(NANOMETRES / frequency, wavelengths, figures) / 10)
        return np.asarray(np.maximum((figure * gain - 1) / 2, 0))

    def _amplified(self, light: Light, gain: Array | float, frequency: Array) -> Light:
        grid = light.grid
        photons = self._photons(gain, frequency) * (grid.polarizations * PLANCK)
        return light.amplified(gain, photons * frequency * grid.symbol_rate)


class EDFA(AmplifierNoise, Block):
    """Erbium-doped fiber amplifier (EDFA): gain, and amplified spontaneous emission (ASE).

    The gain is flat and the ASE white, unless a `tilt` or a spectrum is given. For a gain G, the
    spectral density S in each polarization (Essiambre et al. 2010, eq. 54) and the noise figure F
    are

        S = (G − 1) n_sp hν,    F = (1 + 2 n_sp (G − 1))/G

    Example:
        >>> dark = np.zeros((2, 2**16), complex)
        >>> ase = b.EDFA(gain=20, noise_figure=5)(dark, sample_rate=12.5e9, seed=1)
        >>> round(b.PowerMeter()(ase).power_dbm)
        -33
    """

    keywords = ("optical amplifier", "ASE", "noise figure", "gain", "gain tilt", "saturation")

    gain: Annotated[Decibels, GAINS] | None = Field(
        None,
        ge=0,
        le=150,
        description="Power gain G. If left out, it restores the loss since the last amplifier.",
    )

    tilt: Annotated[Tilt, WIDEBAND] = Field(
        0.0,
        ge=-100,
        le=100,
        description="Slope of the gain against frequency, which leaves the mean gain as it is. A "
        "positive tilt counters Raman scattering.",
    )
    equalize: Annotated[bool, WIDEBAND] = Field(
        False,
        description="Whether each channel gets the gain that restores its own loss, as from an "
        "ideal gain-flattening amplifier.",
    )
    gain_spectrum: Annotated[DecibelSpectrum, WIDEBAND] = Field(
        (), description="Gain against wavelength, in place of `gain`: `{1530 nm: 21, 1565 nm: 19}`."
    )
    max_power: Annotated[Power, PHYSICS] | None = Field(
        None,
        ge=-50,
        le=60,
        description="Limit of the output power of all channels together, to which the gain falls.",
    )

    exclusive = (*AmplifierNoise.exclusive, ("gain", "gain_spectrum"))

    input = Input(OpticalField)
    output = Output(OpticalField)

    _amplifier: Amplifier
    _shaped: LumpedElement | None

    def model_post_init(self, context: object) -> None:
        if self.equalize and (self.gain is not None or self.gain_spectrum or self.tilt):
            cause = "sets every channel's gain, so leave out gain, gain_spectrum and tilt"
            raise FlowgraphError(cause, parameter="equalize")

    def prepare(self, stream: OpticalField) -> OpticalField:
        self._shaped = None
        decibels = self._lost(stream) if self.gain is None and not self.gain_spectrum else self.gain
        spectra = self.gain_spectrum or self.noise_spectrum
        if self.tilt or self.equalize or spectra or self.max_power is not None:
            return self._prepare_shaped(stream, decibels)
        light, decibels = tracked_light(stream), decibels or 0.0
        if light and self.gain is None and np.ptp(light.lost) > 1e-9 * light.lost[0]:
            decibels = 10 * math.log10(_restoring(light))
        gain = linear(decibels)
        photons = float(self._photons(gain, 0.0))
        bandwidth = known("sample_rate", stream.sample_rate) if photons else 0
        self._amplifier = Amplifier(gain, photons * photon_energy(stream.wavelength) * bandwidth)
        amplified = stream.but(
            link=(*stream.link, self._amplifier),
            power=None if stream.power is None else stream.power + decibels,
            noise_variance=None if photons else stream.noise_variance,
        ).with_white_noise(photons * photon_energy(stream.wavelength))
        if not light:
            return amplified
        white = np.where(light.grid.simulated, light.grid.carrier, light.grid.frequency)
        self._keep(self._doubts(light, after := self._amplified(light, gain, white)))
        return with_light(amplified, after)

    def _prepare_shaped(self, stream: OpticalField, decibels: float | None) -> OpticalField:
        """For a gain or a noise that is not the same for all channels."""
        before = light_of(stream)
        if self.equalize and not before:
            cause = "needs channels whose power and symbol rate the stream tells"
            raise FlowgraphError(cause, parameter="equalize")
        if self.max_power is not None:
            self.rely_on("power")
        carry = self._carry if before else partial(self._with_gain, decibels=decibels)
        self._shaped = LumpedElement(stream, carry)
        if before and self._shaped.after:
            self._keep(self._doubts(before, self._shaped.after))
        return self._shaped.output

    def _doubts(self, before: Light, after: Light) -> Iterator[FlowgraphWarning]:
        if (least := 10 * math.log10((after.signal / before.signal).min())) < -0.01:
            cure = "tilt is in dB/THz, max_power is that of all channels, and pumps give gain too"
            cause = f"gives a channel a gain of {least:.1f} dB, and so too little noise"
            yield FlowgraphWarning(cause, name="model", cure=cure, measured=least, promised=0)

    def _lost(self, stream: OpticalField) -> float:
        if not (spans := latest_spans(stream)):
            if stream.light and (light := light_of(stream)) and light.lost.max() > 1:
                return 10 * math.log10(_restoring(light))
            raise FlowgraphError(_NOTHING_LOST, parameter="gain")
        return sum(span.alpha * span.length for span in spans) / NEPERS_PER_DECIBEL

    def _carry(self, light: Light) -> Light:
        if self.gain is None and not self.gain_spectrum and (light.lost == 1).all():
            raise FlowgraphError(_NOTHING_LOST, parameter="gain")
        return self._with_gain(light, self.gain)

    def _with_gain(self, light: Light, decibels: float | None) -> Light:
        frequency = light.grid.frequency
        gain: Array | float
        if self.equalize:
            gain = light.lost
        elif self.gain_spectrum:
            gain = 10 ** (looked_up(self.gain_spectrum, frequency, "gain_spectrum") / 10)
        else:
            gain = _restoring(light) if decibels is None else linear(decibels)
        if self.tilt:
            slope = 10 ** (self.tilt / 1e13 * (frequency - frequency.mean()))
            gain = gain * slope * (light.signal * gain).sum() / (light.signal * gain * slope).sum()
        if self.max_power is not None:
            gain = gain * min(watts(self.max_power) / float((light.total * gain).sum()), 1)
        return self._amplified(light, gain, frequency)

    def work(self, field: Array) -> Array:
        if self._shaped:
            return self._shaped.apply(field, self.rng)
        amplifier = self._amplifier
        return add_noise(field, amplifier.noise_variance, self.rng, math.sqrt(amplifier.gain))


def _restoring(light: Light) -> float:
    """The flat gain that brings back the power of all channels together."""
    return float(light.signal @ light.lost / light.signal.sum())
