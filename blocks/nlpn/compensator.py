"""Removes the part of the nonlinear phase that the received amplitude reveals."""

from typing import Literal

from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import points_for
from fiberflow.blocks.nlpn.compensation import Compensation, Method
from fiberflow.blocks.nlpn.link_model import model_for
from fiberflow.blocks.nlpn.statistics import Stage, noise_variance, whole_phase
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, Block, Input, Output, Power


class NLPNCompensator(Block):
    """Nonlinear phase noise (NLPN) compensator: derotates each symbol according to its amplitude.

    It first decides the ring by the maximum a posteriori (MAP) rule. It then removes a phase θ that
    depends on that ring and on the received amplitude:

        y′ = y exp(−jθ(|y|))

    - `map`: the angle of the first Fourier coefficient of the phase's density (Beygi 2010,
      eq. 3.10; Häger et al. 2013, eq. 10).
    - `mmse`: the mean nonlinear phase at that amplitude, the minimum mean squared error estimate.
    - `linear`: the straight line in the received power that leaves the minimum variance.
    - `constant`: only the mean phase, for comparison.

    The density is exact for the spans and amplifiers that the stream has passed, in their order, if
    they have no dispersion. With dual polarization, both amplitudes set each angle.

    Example:
        >>> modulator = b.Modulator(b.PSK(4))
        >>> bits = np.random.default_rng(1).integers(2, size=20_000)
        >>> link = [modulator, b.NLPNChannel(length="3000 km", power="0 dBm"), b.NLPNCompensator()]
        >>> error = np.angle(b.Subgraph(blocks=link)(bits, seed=1) / modulator(bits))
        >>> round(abs(float(error.mean())), 1)  # of a mean nonlinear phase of 3.6 rad
        0.0
    """

    keywords = (
        "nonlinear phase noise",
        "NLPN",
        "nonlinearity compensation",
        "post-compensation",
        "Gordon-Mollenauer",
        "MAP",
        "MMSE",
    )

    constellation: SignalSet | None = Field(
        None, description="Constellation that was sent. If left out, the `Modulator`'s."
    )
    method: Method = Field("map", description="Estimator of the nonlinear phase that is removed.")
    amplification: Literal["actual", "distributed"] = Field(
        "actual",
        description="Model of the link: its `actual` spans and amplifiers, or their noise and "
        "phase `distributed` evenly along it.",
    )
    power: Power | None = Field(
        None,
        ge=-100,
        le=60,
        description="Signal power assumed at the link's end, to study a mismatch. If left out, "
        "the stream's nominal power.",
    )

    input = Input(Symbols)
    output = Output(Symbols)

    _compensation: Compensation

    def prepare(self, stream: Symbols) -> Symbols:
        points = points_for(self, self.constellation, stream)
        model = model_for(self, stream, self.power)
        if model.corrections:
            self.warn(
                "follows a compensator or an aligner, and rotates the symbols a second time",
                name="twice",
            )
        stages = model.stages
        if self.amplification == "distributed":
            stages = (Stage(noise_variance(stages), whole_phase(stages), None),)
        self._compensation = Compensation(stages, points, self.method, stream.polarizations)
        self._compensation.tabulate()
        if not stream.link:
            return stream
        return stream.but(link=(*stream.link, Correction(self._compensation.undo)))

    def work(self, symbols: Array) -> Array:
        return self._compensation.apply(symbols)
