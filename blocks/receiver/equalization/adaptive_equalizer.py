"""Separates the polarizations and removes what is left of linear distortion."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import points_for
from fiberflow.blocks.dsp.pulses import oversampling_of
from fiberflow.blocks.dsp.streaming_filters import Margins
from fiberflow.blocks.receiver.equalization.butterfly import (
    CMA,
    DECISION,
    RADIUS,
    TRAINED,
    Butterfly,
    Targets,
)
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import OpticalField, Samples, Symbols, check_reference
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output

_MODES = {"cma": CMA, "radius-directed": RADIUS, "decision-directed": DECISION, "trained": TRAINED}
_MOST_RINGS = 9
"""Those of 64-QAM. Closer ones are mistaken so often that the CMA does better."""


class AdaptiveEqualizer(Block):
    """Adaptive 2 × 2 multiple-input multiple-output (MIMO) equalizer, by CMA, RDE or LMS.

    This butterfly of finite impulse response (FIR) filters separates the polarizations and undoes
    polarization-mode dispersion (PMD) and residual linear distortion. For one polarization it is a
    single filter. It gives one value y per symbol, and updates its N taps per output from the
    normalized samples x by

        w ← w + (μ/N) e x*

    - `cma`, the constant modulus algorithm (CMA; Godard 1980): e = y (R − |y|^2), where R =
      E|s|^4/E|s|^2 over the constellation's points s.
    - `radius-directed`, the radius-directed equalizer (RDE): R is the nearest ring's squared
      radius.
    - `decision-directed` and `trained`, least mean squares (LMS): e = s − y, where s is the nearest
      point or the symbol at `reference`.

    It first converges by several passes over the start of a shard, and then begins again, so a
    short recording loses nothing. From samples the blind algorithms start with the CMA, whose two
    outputs are kept from converging to the same polarization. From symbols they start as the
    identity.

    `cma` and `radius-directed` leave the carrier phase. The other two track it with a phase-locked
    loop of their own, which needs the frequency offset removed. Strongly shaped signals look
    Gaussian to the CMA, and need training or a `PilotReceiver`.

    A `widely_linear` one also filters the conjugates, and so undoes IQ imbalance and skew: the
    receiver's if it stands before any frequency offset is removed, and the transmitter's if it
    stands after the carrier phase recovery.

    Example:
        It unmixes two polarizations, and leaves little more than the channel's noise.

        >>> bits = np.random.default_rng(1).integers(2, size=2**16)
        >>> sent = b.Modulator(b.QAM(4), polarizations=2)(bits)
        >>> mixed = b.AWGN(es_n0=15)(np.array([[0.8, 0.6], [-0.6, 0.8]]) @ sent, seed=1)
        >>> equalizer = b.AdaptiveEqualizer(algorithm="trained", taps=5, constellation=b.QAM(4))
        >>> round(b.SNRMeter()(equalizer(mixed, sent), sent).snr_db)
        15
    """

    keywords = (
        "constant modulus algorithm",
        "CMA",
        "least mean squares",
        "LMS",
        "DD-LMS",
        "RDE",
        "MIMO",
        "FIR",
        "butterfly equalizer",
        "polarization demultiplexing",
        "PMD compensation",
        "DSP",
    )

    algorithm: Literal["cma", "radius-directed", "decision-directed", "trained"] | None = Field(
        None,
        description="Rule that updates the taps. If left out: `trained` with a reference, else "
        "`radius-directed` on up to nine rings, else `cma`.",
    )
    taps: Count = Field(
        21,
        ge=1,
        le=1023,
        examples=list(range(1, 1024, 2)),
        description="Number of taps of each FIR filter, which must be odd.",
    )
    step: Number = Field(
        0.005,
        ge=0,
        le=0.5,
        description="Normalized step size μ. A larger one tracks faster, and adds more noise.",
    )
    acquisition: Count = Field(
        16384, ge=0, description="Maximum number of symbols in the passes of initial convergence."
    )
    widely_linear: bool = Field(
        False, description="Whether to filter I and Q separately, as a real 4 × 4 MIMO filter."
    )
    constellation: SignalSet | None = Field(
        None, description="Constellation of the sent symbols. The stream's if left out."
    )

    input = Input(Samples, OpticalField, Symbols)
    reference = Input(Symbols, optional=True, description="what was sent, aligned within the taps")
    output = Output(Symbols)

    _mode: int
    _oversampling: int
    _periodic: bool
    _targets: Targets
    _margins: tuple[Margins, Margins]
    _filter: Butterfly | None
    _mixing: Array

    def prepare(
        self, stream: Samples | OpticalField | Symbols, reference: Symbols | None
    ) -> Symbols:
        if self.taps % 2 == 0:
            raise FlowgraphError(f"should be odd, such as {self.taps + 1}", parameter="taps")
        constellation = points_for(self, self.constellation, stream)
        self._targets, self._periodic = Targets.of(constellation), bool(stream.frame)
        blind = "radius-directed" if len(self._targets.rings) <= _MOST_RINGS else "cma"
        self._mode = _MODES[self.algorithm or ("trained" if reference else blind)]
        if (self._mode == TRAINED) != bool(reference):
            cause = "only 'trained' reads the input 'reference', and it needs it"
            raise FlowgraphError(cause, parameter="algorithm")
        if self.widely_linear and stream.carrier == "turning":
            cause = "has no effect between a FrequencyRecovery and the PhaseRecovery"
            cure = "put it before the first for the receiver's faults, or after the second"
            self.warn(cause, name="unused", cure=cure, parameter="widely_linear")
        self._oversampling = (
            1 if isinstance(stream, Symbols) else round(oversampling_of(stream.but(frame=None)))
        )
        frame = stream.frame and stream.frame // self._oversampling
        lengths = {
            "input": stream.frame or self._oversampling,
            "reference": frame or 1,
            "output": frame or 1,
        }
        (self.set_frames if frame else self.set_ratio)(**lengths)
        if not frame:
            self.set_warm_up(self.taps)
            self.set_look_ahead(self.taps)
        self.set_effort(8 + self.taps / 2)
        link = (*stream.link, Correction()) if stream.link else ()
        symbols = stream.to(
            Symbols, frame=frame, constellation=constellation, noise_variance=None, link=link
        )
        check_reference(symbols, reference)
        return symbols

    def start(self) -> None:
        ahead = math.ceil(self.taps // 2 / self._oversampling)
        self._margins = (
            Margins(self.taps // 2, ahead * self._oversampling, self._periodic),
            Margins(0, ahead, self._periodic),
        )
        self._filter = None

    def work(self, samples: Array, reference: Array | None) -> Array:
        padded = self._margins[0].around(samples)
        sent = (
            [None] * len(padded) if reference is None else list(self._margins[1].around(reference))
        )
        count = (padded.shape[-1] - self.taps // 2) // self._oversampling - math.ceil(
            self.taps // 2 / self._oversampling
        )
        result = np.empty((*padded.shape[:2], count), np.complex64)
        for index in range(len(padded) if count else 0):
            butterfly = self._filter or self._acquire(padded[index], sent[index], count)
            planes = butterfly.planar(padded[index], self._mixing)
            result[index] = butterfly.run(planes, count, self._mode, self.step, sent[index])
            if not np.isfinite(butterfly.taps).all():
                raise FlowgraphError("the taps have diverged; lower it", parameter="step")
        return result

    def _acquire(self, samples: Array, sent: Array | None, count: int) -> Butterfly:
        """Whitening the two inputs first sets the scale, and undoes most of any PDL."""
        count, head = min(count, self.acquisition), samples[:, : 2**16].astype(complex)
        strengths, axes = np.linalg.eigh(np.einsum("pk,qk->pq", head, head.conj()) / head.shape[1])
        if self._oversampling == 1:
            strengths, axes = np.mean(abs(head) ** 2, axis=1), np.eye(len(head))
        gains = np.maximum(strengths, 0.02 * strengths.max() or 1.0) ** -0.5
        self._mixing = axes * gains @ axes.conj().T
        self._filter = butterfly = Butterfly(
            self._targets, len(samples), self.taps, self._oversampling
        )
        if count:
            planes = butterfly.planar(
                samples[:, : count * self._oversampling + self.taps], self._mixing
            )
            if self._mode != TRAINED and self._oversampling > 1:
                butterfly.start_blindly(planes, count)
            steps = (0.1, 0.03, 0.01) if self._mode == TRAINED else (0.02, 0.01)
            butterfly.settle(planes, count, self._mode, steps, sent)
        if self.widely_linear:
            # Only now: left to itself, it could pair the I of one polarization with the other's Q.
            butterfly.widen()
            if count:
                butterfly.settle(planes, count, self._mode, (0.04, 0.02, 0.01), sent)
        return butterfly
