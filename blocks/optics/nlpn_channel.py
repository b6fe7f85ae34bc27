"""The memoryless channel with nonlinear phase noise."""

from pydantic import Field

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.optics.link import NEPERS_PER_DECIBEL, PLANCK, DistributedSpan
from fiberflow.blocks.optics.split_step import kerr
from fiberflow.blocks.streams import Symbols
from fiberflow.blocks.units import Attenuation, Frequency, Length, Nonlinearity, watts
from fiberflow.flowgraph import Block, Count, FlowgraphError, Input, Number, Output, Power
from fiberflow.flowgraph.stream import Array


class NLPNChannel(Block):
    """A fiber without dispersion and with distributed gain (Häger et al. 2013, eqs. 1 and 2).

    Each segment adds noise, then turns each symbol by +γ|x|² times its length. The noise adds up
    to σ² = 2 n_sp hν α Δν L. Symbols enter and leave at unit energy. The defaults are the paper's.
    """

    length: Length = Field(gt=0, description="Of the whole link.")
    power: Power = Field(ge=-100, le=60, description="At launch.")
    segments: Count = Field(100, ge=1, le=1_000_000, description="K in the paper.")
    gamma: Nonlinearity = Field(1.2, ge=0, description="The Kerr coefficient.")
    n_sp: Number = Field(1.41, ge=0, description="The spontaneous-emission factor.")
    loss: Attenuation = Field(0.25, ge=0, description="What the gain makes up for.")
    bandwidth: Frequency = Field(42.7e9, gt=0, description="Of the noise.")
    frequency: Frequency = Field(1.936e14, gt=0, description="Of the carrier.")

    input = Input(Symbols)
    output = Output(Symbols)

    _span: DistributedSpan

    def prepare(self, stream: Symbols) -> Symbols:
        if stream.polarizations != 1:
            raise FlowgraphError("models one polarization; for two, use FiberSpan and EDFA")
        density = self.n_sp * PLANCK * self.frequency * self.loss * NEPERS_PER_DECIBEL
        variance = 2 * density * self.bandwidth * self.length
        self._span = DistributedSpan(self.length, self.gamma, variance, self.segments)
        self.set_effort(self.segments)
        if stream.link and stream.power != self.power:
            self.warn("follows a link of another power, which a compensator will not allow for")
        return stream.but(link=(*stream.link, self._span), power=self.power, noise_variance=None)

    def work(self, symbols: Array) -> Array:
        power = watts(self.power)
        variance = self._span.noise_variance / power / self.segments
        turn = self.gamma * self.length * power / self.segments
        field = symbols
        for _ in range(self.segments):
            field = add_noise(field, variance, self.rng)
            kerr(field, False, turn, 1.0, field)
        return field
