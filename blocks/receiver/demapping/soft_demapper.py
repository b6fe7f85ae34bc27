"""From symbols to LLRs."""

from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.assumptions import audit_grid, audit_variance
from fiberflow.blocks.detection.bit_llrs import bit_llrs
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.detection.likelihoods import point_metrics
from fiberflow.blocks.detection.noise_estimate import NoiseEstimate
from fiberflow.blocks.detection.references import audit_symbols
from fiberflow.blocks.detection.tabulated_density import DensityTable
from fiberflow.blocks.nlpn.exact_density import ExactDensity
from fiberflow.blocks.nlpn.link_model import model_for
from fiberflow.blocks.streams.signals import LLRs, SymbolLikelihoods, Symbols, check_reference
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Number, Output


class SoftDemapper(Block):
    """Soft demapper: the log-likelihood ratio (LLR) of each bit of each received symbol.

    With the a priori probabilities P(x) of the constellation's points, and X₀ and X₁ the points
    whose label has a 0 and a 1 at that bit,

        L = ln Σ_(x∈X₀) P(x) exp(−|y − x|^2/σ^2) − ln Σ_(x∈X₁) P(x) exp(−|y − x|^2/σ^2)

    so a positive LLR favours 0. With a priori LLRs at `prior`, as in bit-interleaved coded
    modulation with iterative decoding (BICM-ID), the output is extrinsic: each bit's own a priori
    LLR is left out of it.

    If `noise_variance` is left out, σ^2 is the design's after an `AWGN`. Otherwise it is measured
    against `reference` if that is connected, and else estimated by maximum likelihood.

    `density: nlpn` uses the exact density with nonlinear phase noise (NLPN) of the link that the
    stream has passed, which must have no dispersion. It weighs both polarizations jointly, and
    gives the same LLRs with or without an `NLPNCompensator` before it.

    Example:
        For BPSK, the LLR has the magnitude 4|y|/σ².

        >>> demapper = b.SoftDemapper(constellation=b.PSK(2), noise_variance=0.5)
        >>> [round(float(llr), 2) for llr in demapper(np.array([1, -0.25 + 0j]))]
        [8.0, -2.0]
    """

    keywords = (
        "log-likelihood ratio",
        "LLR",
        "soft decision",
        "max-log",
        "a posteriori probability",
        "BICM",
        "BICM-ID",
    )

    constellation: SignalSet | None = Field(
        None, description="Constellation to demap the symbols with. The `Modulator`'s if left out."
    )
    method: Literal["exact", "max-log"] = Field(
        "exact",
        description="Rule for the LLRs: exact sums, or the max-log approximation, which keeps "
        "only the largest term of each sum.",
    )
    density: Literal["gaussian", "nlpn"] = Field(
        "gaussian",
        description="Noise model: circular Gaussian, or the exact one with nonlinear phase noise.",
    )
    noise_variance: Number | None = Field(
        None,
        ge=0,
        description="Noise variance σ² of a complex symbol in one polarization. If left out, it "
        "is taken from the link or estimated.",
    )

    input = Input(Symbols)
    reference = Input(Symbols, optional=True, description="the symbols that were sent")
    prior = Input(LLRs, optional=True, description="a priori LLRs, as from a decoder")
    output = Output(LLRs)
    likelihoods = Output(SymbolLikelihoods, description="of each point, for trellises and layers")

    _set: SignalSet
    _facts: tuple[Symbols, Symbols]
    _factors: Factors
    _whole: Factors
    _size: int
    _dimensions: int
    _variance: float | None
    _estimate: NoiseEstimate
    _exact: ExactDensity | None = None

    def prepare(
        self, stream: Symbols, reference: Symbols | None, prior: LLRs | None
    ) -> tuple[LLRs, SymbolLikelihoods]:
        check_reference(stream, reference)
        constellation = constellation_for(self, self.constellation, stream)
        self._set, self._facts = constellation, (stream, reference or stream)
        slot = constellation.slot(stream.polarizations)
        self.set_ratio(
            input=slot.length,
            reference=slot.length,
            prior=slot.bits,
            output=slot.bits,
            likelihoods=slot.bits // constellation.bits,
        )
        self._factors, self._dimensions = factorize(constellation), constellation.dimensions
        self._variance = self.noise_variance
        if self._variance is None:
            # A design without noise is measured too: a user's own block may have added some.
            self._variance = stream.noise_variance or None
        if self.density == "nlpn":
            if self.noise_variance is not None:
                cause = "is for the Gaussian density; the exact one takes its noise from the link"
                raise FlowgraphError(cause, parameter="noise_variance")
            model = model_for(self, stream)
            self._exact = ExactDensity.of(model, constellation, stream.polarizations)
            self._factors = self._exact.factors
            self.set_effort(self._exact.slot.size / 2)
        self._size = constellation.size
        if self.is_used("likelihoods"):
            self._whole = self._factors if self._exact else factorize(constellation, whole=True)
        llrs = stream.to(LLRs, frame=stream.codeword)
        return llrs, stream.to(SymbolLikelihoods, frame=None, constellation=constellation)

    def audit(self, symbols: Array, reference: Array | None, *others: Array | None) -> None:
        if self._exact:
            return
        if reference is not None:
            audit_symbols(self, self._facts, symbols, reference)
        if audit_grid(self, self._facts[0], self._set, symbols, reference) and self._variance:
            audit_variance(self, self._set, self._variance, symbols, reference)

    def start(self) -> None:
        self._estimate = NoiseEstimate(self._factors)

    def work(
        self, symbols: Array, reference: Array | None, prior: Array | None
    ) -> tuple[Array | None, Array | None]:
        noise: float | DensityTable | None
        if self._exact:
            points, noise = self._exact.points(symbols), self._exact.table
        else:
            points, noise = to_points(symbols, self._dimensions), self._variance
        if noise is None:
            sent = None if reference is None else to_points(reference, self._dimensions)
            noise = self._estimate.update(points, sent)
        llrs = likelihoods = None
        if self.is_used("output"):
            llrs = bit_llrs(self._factors, points, noise, self.method == "exact", prior)
            llrs = llrs.reshape(len(symbols), -1)
        if self.is_used("likelihoods"):
            likelihoods = self._of_each_point(point_metrics(self._whole, points, noise))[np.newaxis]
        return llrs, likelihoods

    def _of_each_point(self, metrics: Array) -> Array:
        """Of two polarizations with an exact density, each is summed over the other."""
        if len(metrics) == self._size:
            return metrics
        pairs = metrics.reshape(self._size, self._size, -1)
        merge = np.logaddexp if self.method == "exact" else np.maximum
        return np.dstack([merge.reduce(pairs, axis) for axis in (1, 0)]).reshape(self._size, -1)
