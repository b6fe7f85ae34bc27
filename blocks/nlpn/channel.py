"""The memoryless channel with nonlinear phase noise."""

from typing import Annotated

from pydantic import Field

from fiberflow.blocks.channels.fiber.split_step import kerr
from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.link import (
    NEPERS_PER_DECIBEL,
    PLANCK,
    Amplifier,
    DistributedSpan,
    kerr_factor,
    noise_so_far,
)
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.blocks.units import (
    CARRIERS,
    Attenuation,
    Bandwidth,
    Frequency,
    Length,
    Nonlinearity,
    linear,
    watts,
)
from fiberflow.flowgraph import Advanced, Array, Block, Count, Input, Number, Output, Power
from fiberflow.flowgraph.core.parameters import SOLVER


class NLPNChannel(Block):
    """Nonlinear phase noise (NLPN) channel: zero-dispersion fiber with distributed amplification.

    The channel is memoryless. Each of K segments adds amplified spontaneous emission (ASE) n_k, and
    then the Kerr phase of self-phase modulation (Häger et al. 2013, eqs. 1 and 2, with the opposite
    sign of the phase):

        x_k = (x_(k−1) + n_k) exp(jγ (L/K) |x_(k−1) + n_k|²)

    The noise adds up to the variance σ² = 2 n_sp hν α Δν L. Symbols enter and leave at unit energy.
    The defaults are the paper's.

    The two polarizations of a dual-polarization signal share the power and the noise equally, and
    both rotate by their joint power.

    Example:
        >>> channel = b.NLPNChannel(length="1000 km", power="0 dBm")
        >>> received = channel(np.ones(10_000, complex), seed=1)
        >>> round(float(np.angle(received.mean())), 1)  # the mean phase is about γPL
        1.2
    """

    keywords = (
        "nonlinear phase noise",
        "NLPN",
        "Gordon-Mollenauer",
        "self-phase modulation",
        "SPM",
        "zero-dispersion fiber",
        "distributed amplification",
        "memoryless channel",
    )

    length: Length = Field(gt=0, description="Length L of the whole link.")
    power: Power = Field(ge=-100, le=60, description="Launch power, in all polarizations together.")
    segments: Annotated[Count, SOLVER] = Field(
        100,
        ge=1,
        le=1_000_000,
        description="Number K of segments, each of which adds noise and then a Kerr phase.",
    )
    gamma: Nonlinearity = Field(
        1.2, ge=0, description="Nonlinear (Kerr) coefficient γ of the fiber."
    )
    manakov_factor: Annotated[Number | None, Advanced()] = Field(
        None,
        gt=0,
        description="Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 "
        "for single.",
    )
    n_sp: Number = Field(
        1.41, ge=0, description="Spontaneous-emission factor of the distributed amplification."
    )
    loss: Attenuation = Field(
        0.251,
        ge=0,
        description="Power attenuation that the gain makes up for; the default is α = 0.0578 /km.",
    )
    bandwidth: Bandwidth = Field(42.7e9, gt=0, description="Optical bandwidth Δν of the noise.")
    frequency: Annotated[Annotated[Frequency, CARRIERS], Advanced()] = Field(
        1.936e14, gt=0, description="Frequency ν of the optical carrier."
    )

    category = "Channels"

    input = Input(Symbols)
    output = Output(Symbols)

    _variance: float
    _turn: float

    def prepare(self, stream: Symbols) -> Symbols:
        polarizations = stream.polarizations
        span, power = self._span(polarizations), watts(self.power) / polarizations
        self._variance = span.noise_variance / power / self.segments
        self._turn = span.gamma * self.length * power / self.segments
        self.set_effort(self.segments)
        self.rely_on("power")
        before = stream.link or noise_so_far(stream.noise_variance, power)
        if stream.link and stream.power is not None:
            before = (*before, Amplifier(linear(self.power - stream.power), 0.0))
        return stream.but(link=(*before, span), power=self.power, noise_variance=None)

    def _span(self, polarizations: int) -> DistributedSpan:
        density = self.n_sp * PLANCK * self.frequency * self.loss * NEPERS_PER_DECIBEL
        variance = 2 * density * self.bandwidth * self.length / polarizations
        gamma = self.gamma * kerr_factor(self.manakov_factor, polarizations)
        return DistributedSpan(self.length, gamma, variance, self.segments)

    def work(self, symbols: Array) -> Array:
        field = symbols
        for _ in range(self.segments):
            field = add_noise(field, self._variance, self.rng)
            kerr(field, False, self._turn, 1.0, field)
        return field
