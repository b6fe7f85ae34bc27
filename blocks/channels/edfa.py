"""The optical amplifier."""

import math
from itertools import takewhile
from typing import Annotated, ClassVar

from pydantic import Field

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, Amplifier, Span, photon_energy
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import GAINS, linear
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.core.component import Component

USUAL_NOISE_FIGURE = 5.0


class AmplifierNoise(Component):
    """The parameters of an amplifier's noise."""

    noise_figure: Decibels | None = Field(
        None, ge=0, le=100, description="Amplifier noise figure F; 5 dB unless `n_sp` is given."
    )
    n_sp: Number | None = Field(
        None,
        ge=0,
        description="Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.",
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("noise_figure", "n_sp"),)

    def _photons(self, gain: float) -> float:
        """The noise density of one polarization, in hν."""
        if self.n_sp is not None:
            return self.n_sp * (gain - 1)
        figure = USUAL_NOISE_FIGURE if self.noise_figure is None else self.noise_figure
        return (linear(figure) * gain - 1) / 2


class EDFA(AmplifierNoise, Block):
    """Erbium-doped fiber amplifier (EDFA): flat gain, and amplified spontaneous emission (ASE).

    The ASE is white. For a gain G, its spectral density S in each polarization (Essiambre et al.
    2010, eq. 54) and the noise figure F are

        S = (G − 1) n_sp hν,    F = (1 + 2 n_sp (G − 1))/G

    Example:
        >>> dark = np.zeros((2, 2**16), complex)
        >>> ase = b.EDFA(gain=20, noise_figure=5)(dark, sample_rate=12.5e9, seed=1)
        >>> round(b.PowerMeter()(ase).power_dbm)
        -33
    """

    keywords = ("optical amplifier", "ASE", "noise figure", "gain")

    gain: Annotated[Decibels, GAINS] | None = Field(
        None,
        ge=0,
        le=150,
        description="Power gain G. If left out, it restores the loss since the last amplifier.",
    )

    input = Input(OpticalField)
    output = Output(OpticalField)

    _amplifier: Amplifier

    def prepare(self, stream: OpticalField) -> OpticalField:
        decibels = self._lost(stream) if self.gain is None else self.gain
        gain = linear(decibels)
        photons = self._photons(gain)
        bandwidth = known("sample_rate", stream.sample_rate) if photons else 0
        self._amplifier = Amplifier(gain, photons * photon_energy(stream.wavelength) * bandwidth)
        return stream.but(
            link=(*stream.link, self._amplifier),
            power=None if stream.power is None else stream.power + decibels,
            noise_variance=None if photons else stream.noise_variance,
        ).with_white_noise(photons * photon_energy(stream.wavelength))

    def _lost(self, stream: OpticalField) -> float:
        latest = takewhile(lambda element: isinstance(element, Span), reversed(stream.link))
        nepers = [span.alpha * span.length for span in latest if isinstance(span, Span)]
        if not nepers:
            cause = "must be given, as there is no span just before to restore"
            raise FlowgraphError(cause, parameter="gain")
        return sum(nepers) / NEPERS_PER_DECIBEL

    def work(self, field: Array) -> Array:
        amplifier = self._amplifier
        return add_noise(field, amplifier.noise_variance, self.rng, math.sqrt(amplifier.gain))
