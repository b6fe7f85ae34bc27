"""A link without dispersion, and the exact statistics of what arrives."""

import dataclasses
import math
import warnings
from collections.abc import Sequence
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.nlpn import statistics
from fiberflow.blocks.nlpn.channel import NLPNChannel
from fiberflow.blocks.nlpn.compensation import Compensation, Method
from fiberflow.blocks.nlpn.link_model import link_model
from fiberflow.blocks.nlpn.phase_series import LEAST_VARIANCE, received_density
from fiberflow.blocks.nlpn.statistics import Stages
from fiberflow.blocks.streams.signals import OpticalField, Symbols
from fiberflow.design.arguments import check_choice, check_type, finite
from fiberflow.flowgraph import Array, Block, Flowgraph, FlowgraphError, FlowgraphWarning, Subgraph
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.array_network import ArrayNetwork
from fiberflow.flowgraph.scheduler.audit import implausible


class NLPNLink:
    """Exact statistics of nonlinear phase noise (NLPN) on a link without dispersion.

    It is the channel of an `NLPNChannel` with these parameters, for formulas to work on;
    `NLPNLink.of` describes any other link. The nonlinear phase of the noisy field A is (Gordon and
    Mollenauer 1990)

        Φ = γ ∫ |A(z)|² dz

    Symbols are on the scale of the blocks: unit mean energy in each polarization.

    Args:
        power: Launch power in dBm, in all polarizations together.
        length: Length of the whole link, in km.
        polarizations: Number of polarizations, 1 or 2.
        segments: Number of segments that each add noise and then phase. If left out, the
            amplification is ideally distributed.
        **parameters: Further parameters of an `NLPNChannel`, such as `gamma` or `n_sp`.

    Example:
        >>> link = design.NLPNLink(power="0 dBm", length="1000 km", gamma=1.2)
        >>> mean, variance = link.phase_moments()
        >>> round(mean, 2), round(link.snr_db, 1)  # the mean is about γPL
        (1.2, 30.5)
        >>> round(variance / (mean**2 * link.noise_variance), 2)  # 2/3 at a high SNR
        0.67
    """

    stages: Stages
    _polarizations: int

    def __init__(
        self,
        /,
        *,
        power: float | str,
        length: float | str,
        polarizations: int = 1,
        segments: int | None = None,
        **parameters: Any,
    ) -> None:
        given: dict[str, Any] = {} if segments is None else {"segments": segments}
        given |= {"power": power, "length": length, **parameters}
        issue(implausible(channel := NLPNChannel(**given)))
        stream = channel.prepare(_launched(polarizations))
        if segments is None:
            span: Any = stream.link[0]
            stream = stream.but(link=(dataclasses.replace(span, segments=None),))
        self._describe(stream)

    @classmethod
    def of(cls, link: Flowgraph | Sequence[Block], polarizations: int = 1) -> Self:
        """Describes a graph's longest link, or a chain of blocks that takes symbols.

        A graph tells its own polarizations.
        """
        if isinstance(link, Flowgraph):
            network = definition_of(link).plan().network
        else:
            check_type("link", link, Sequence, "a Flowgraph or a list of blocks")
            wires = [
                Wire(End(INLET, "input"), End("link", "input")),
                Wire(End("link", "output"), End(OUTLET, "output")),
            ]
            inlet = {"input": _launched(polarizations)}
            chain = Subgraph(blocks=list(link))
            if not any(issubclass(Symbols, kind) for kind in chain.inputs()["input"].kinds):
                cause = "should start with a block that takes symbols, such as a PulseShaper"
                raise FlowgraphError(cause, parameter="link")
            network = ArrayNetwork({"link": chain}, wires, inlet, ["output"]).network
        issue(network.warnings())
        streams = [product.stream for product in network.products.values()]
        signals = [s for s in streams if isinstance(s, Symbols | OpticalField) and s.link]
        if not signals:
            raise FlowgraphError("holds no FiberSpan or NLPNChannel", parameter="link")
        self = cls.__new__(cls)
        self._describe(max(signals, key=lambda stream: len(stream.link)).to(Symbols))
        return self

    def _describe(self, stream: Symbols) -> None:
        model = link_model(stream)
        for doubt in model.doubts:
            warnings.warn(f"NLPNLink: {doubt}", FlowgraphWarning, stacklevel=3)
        self.stages, self._polarizations = model.stages, stream.polarizations
        if self.noise_variance < LEAST_VARIANCE:
            raise FlowgraphError("the link's SNR is above 70 dB, where the formulas lose digits")

    @property
    def noise_variance(self) -> float:
        """The variance of the amplifiers' noise in one polarization, on unit-energy symbols."""
        return statistics.noise_variance(self.stages)

    @property
    def polarizations(self) -> int:
        """The number of polarizations, 1 or 2."""
        return self._polarizations

    @property
    def snr_db(self) -> float:
        """The signal-to-noise ratio (SNR) in dB, against the amplifiers' noise alone."""
        return -10 * math.log10(self.noise_variance)

    def __repr__(self) -> str:
        mean, variance = self.phase_moments()
        return (
            f"NLPNLink({('one polarization', 'two polarizations')[self.polarizations - 1]}, "
            f"SNR {self.snr_db:.2f} dB, nonlinear phase {mean:.4g} ± {math.sqrt(variance):.3g} rad)"
        )

    def _sent(self, sent: ArrayLike) -> Array:
        values = finite("sent", sent, complex)
        if values.shape not in ((), (self.polarizations,)):
            cause = f"should be one symbol, or one for each of {self.polarizations} polarizations"
            raise FlowgraphError(cause, parameter="sent")
        if abs(values).max() > 10 * math.sqrt(self.noise_variance / LEAST_VARIANCE):
            raise FlowgraphError("lies more than 90 dB above the noise", parameter="sent")
        return np.broadcast_to(values, self.polarizations)

    def _energy(self, sent: ArrayLike) -> float:
        return float(np.sum(abs(self._sent(sent)) ** 2))

    def phase_moments(self, sent: ArrayLike = 1.0) -> tuple[float, float]:
        """The mean and the variance of the nonlinear phase Φ, given the symbol that was sent."""
        return statistics.phase_moments(self.stages, self._energy(sent), self.polarizations)

    def characteristic_function(self, orders: ArrayLike, sent: ArrayLike = 1.0) -> Array:
        """E[exp(jνΦ)] at each ν of `orders` (Beygi 2010, eqs. 3.6 and 3.7)."""
        return statistics.characteristic_function(
            self.stages, self._energy(sent), self.polarizations, finite("orders", orders)
        )

    def phase_density(self, phases: ArrayLike, sent: ArrayLike = 1.0) -> Array:
        """The probability density of Φ at `phases`, in radians and not wrapped."""
        phases = finite("phases", phases)
        return statistics.phase_density(self.stages, self._energy(sent), self.polarizations, phases)

    def joint_density(
        self,
        amplitudes: ArrayLike,
        phases: ArrayLike,
        sent: ArrayLike = 1.0,
        *,
        compensated_for: SignalSet | None = None,
        compensator: Method = "map",
    ) -> Array:
        """The joint density of the received amplitude and phase (Beygi 2010, eq. 3.8).

        `amplitudes` and `phases` are broadcast together; with dual polarization, their last axis
        holds both. With `compensated_for`, it is the density after an `NLPNCompensator` for that
        constellation (Häger et al. 2013, eq. 11).
        """
        radii, angles = finite("amplitudes", amplitudes), finite("phases", phases)
        if self.polarizations == 1:
            radii, angles = radii[..., np.newaxis], angles[..., np.newaxis]
        try:
            radii, angles = np.broadcast_arrays(radii, angles)
        except ValueError:
            cause = f"has the shape {np.shape(phases)}, and the amplitudes {np.shape(amplitudes)}"
            raise FlowgraphError(cause, parameter="phases") from None
        if radii.shape[-1:] != (self.polarizations,):
            raise FlowgraphError("needs a last axis of two polarizations", parameter="amplitudes")
        if (radii < 0).any():
            raise FlowgraphError("cannot be negative", parameter="amplitudes")
        check_choice("compensator", compensator, get_args(Method))
        radii = np.minimum(radii, 1e9)  # the density is 0 long before
        if compensated_for is not None:
            compensation = self.compensation(compensated_for, compensator)
            angles = angles + compensation.angles_at(radii)
            if self.polarizations == 2:
                angles += compensation.angles_at(radii[..., ::-1], own=False)
        received = (radii * np.exp(1j * angles)).reshape(-1, self.polarizations)
        density = received_density(self.stages, self._sent(sent), received)
        return np.asarray(density.reshape(radii.shape[:-1]) * radii.prod(axis=-1))

    def ring_thresholds(self, constellation: SignalSet) -> Array:
        """The amplitudes at which the two-stage detector goes from one ring to the next."""
        return self.compensation(constellation, "map").thresholds

    def compensation(self, constellation: SignalSet, method: Method) -> Compensation:
        check_constellation(constellation)
        return Compensation(self.stages, constellation, method, self.polarizations)


def _launched(polarizations: int) -> Symbols:
    if polarizations not in (1, 2):
        raise FlowgraphError(f"should be 1 or 2, not {polarizations!r}", parameter="polarizations")
    return Symbols(polarizations=int(polarizations), noise_variance=0.0)


def check_constellation(constellation: object) -> None:
    check_type("constellation", constellation, SignalSet, "QAM(order=16)")


def check_link(link: object) -> None:
    check_type("link", link, NLPNLink, "NLPNLink(power=-4, length=5500)")
