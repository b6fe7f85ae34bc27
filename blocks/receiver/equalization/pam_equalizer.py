"""The equalizer of direct detection."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.dsp.pulses import oversampling_of
from fiberflow.blocks.dsp.streaming_filters import Margins
from fiberflow.blocks.receiver.equalization.volterra import (
    UPDATE,
    Filter,
    Structure,
    blind_decisions,
    features,
    least_squares,
    make_structure,
    nearest,
)
from fiberflow.blocks.streams.electrical import Electrical, real_levels
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.lifecycle import setup_of

_MOST_WEIGHTS, _RUN_IN = 1000, 64
"""The second is in symbols, after which feedback has forgotten its start."""


class PAMEqualizer(Block):
    """Equalizer for real signals: feed-forward (FFE), decision-feedback (DFE) and Volterra.

    It takes one or two samples r a symbol, on any scale and with any offset, and gives real symbols
    on the constellation's scale, for a `Slicer`, a `SoftDemapper` or an `MLSE`:

        y = b + Σ w_i r_i + Σ w_ij r_i r_j + Σ w_ijk r_i r_j r_k − Σ d_m x̂_(n−m)

    The weights are fitted by least squares to the first symbols of each shard (an independently
    seeded part of a run), which meters skip. With `reference` they are trained on the symbols sent.
    Without it they are found blindly, and the delay and the sign are then left to a `Synchronizer`.
    With `window`, they go on to follow their own decisions. The output is unbiased.

    Example:
        >>> sent = b.Modulator(b.PAM(4))(np.random.default_rng(1).integers(2, size=2**15))
        >>> received = sent + 0.5 * np.roll(sent, 1)
        >>> equalized = b.PAMEqualizer(taps=1, feedback=1, constellation=b.PAM(4))(received, sent)
        >>> np.allclose(equalized, sent, atol=1e-3)
        True
    """

    keywords = (
        *("feed-forward equalizer", "FFE", "decision-feedback equalizer", "DFE", "Volterra"),
        *("nonlinear equalizer", "PAM4", "IM/DD", "least squares", "LMS", "DSP"),
    )

    taps: Count = Field(
        21, ge=1, le=512, description="Number of feed-forward taps, a sample of the input apart."
    )
    feedback: Count = Field(
        0, ge=0, le=64, description="Number of past decisions that are fed back, as in a DFE."
    )
    quadratic: Count = Field(
        0,
        ge=0,
        le=43,
        description="Memory N of the second-order Volterra terms in samples; there are N(N + 1)/2.",
    )
    cubic: Count = Field(
        0,
        ge=0,
        le=17,
        description="Memory N of the third-order Volterra terms in samples; there are "
        "N(N + 1)(N + 2)/6.",
    )
    training: Count = Field(
        8192, ge=64, le=2**18, description="Number of symbols to which the weights are fitted."
    )
    window: Count | None = Field(
        None,
        ge=4 * UPDATE,
        description="Number of symbols over which decision-directed least mean squares (LMS) "
        "follows a changing channel. If left out, the weights stay as fitted.",
    )
    constellation: SignalSet | None = Field(
        None, description="Real constellation that was sent. The `Modulator`'s if left out."
    )

    input = Input(Electrical, Symbols)
    reference = Input(Symbols, optional=True, description="the symbols that were sent, to train on")
    output = Output(Symbols)

    _structure: Structure
    _sign: int
    _periodic: bool
    _margins: Margins
    _seen: list[Array]
    _sent: list[Array]
    _filter: Filter | None
    _level: tuple[float, float]
    """The input's mean, and the factor that gives it a unit variance."""

    def prepare(self, stream: Electrical | Symbols, reference: Symbols | None) -> Symbols:
        constellation, step, self._sign = constellation_for(self, self.constellation, stream), 1, 1
        if isinstance(stream, Electrical):
            self._sign = -1
            if (step := round(oversampling_of(stream))) > 2:
                raise FlowgraphError(
                    f"takes one or two samples a symbol, not {step}; add a Resampler"
                )
        if stream.polarizations > 1:
            raise FlowgraphError("takes one polarization; an AdaptiveEqualizer takes two")
        memories, levels = (self.taps, self.quadratic, self.cubic), real_levels(constellation)
        self._structure = structure = make_structure(memories, self.feedback, step, levels)
        if structure.size > min(_MOST_WEIGHTS, self.training / 4):
            limit = f"{_MOST_WEIGHTS}, and a quarter of the training"
            raise FlowgraphError(f"has {structure.size} weights; the limit is {limit}")
        if (loss := 10 * math.log10(1 + structure.size / self.training)) > 0.2 and not self.window:
            cause = (
                f"fitting {structure.size} weights to {self.training} symbols costs {loss:.1f} dB"
            )
            self.warn(cause, name="short-window", cure="raise training")
        if stream.repeats_after < 20 * structure.size:
            cause = f"{structure.size} weights learn a pattern of {stream.repeats_after} symbols"
            self.warn(
                f"{cause}, which flatters the BER", name="same-data", cure="send a longer one"
            )
        if stream.nominal_frame:
            cause = "the ADC's clock drifts against the symbols"
            self.warn(cause, name="mismatch", cure="put a TimingRecovery before it")
        self._periodic, symbols = bool(stream.frame), (stream.frame or step) // step
        lengths = {"input": symbols * step, "reference": symbols, "output": symbols}
        if self._periodic:
            self.set_frames(**lengths)
        else:
            self.set_ratio(**lengths)
            self.set_look_ahead(structure.reach)
        self.set_warm_up(-(-self.training // symbols))
        self.set_effort(2 + structure.size / 16)
        frame = symbols if self._periodic else None
        return stream.to(Symbols, frame=frame, constellation=constellation, noise_variance=None)

    def start(self) -> None:
        structure, self._filter, self._seen, self._sent = self._structure, None, [], []
        margin, run_in = structure.reach * structure.oversampling, self._run_in()
        self._margins = Margins(margin + run_in * structure.oversampling, margin, self._periodic)

    def audit(self, samples: Array, reference: Array | None, output: Array) -> None:
        if reference is not None and reference.size:
            sent = reference.real.ravel()[:4096]
            if np.mean((sent - nearest(self._structure.levels, sent)) ** 2) > 1e-3:
                cause = "the reference does not lie on the constellation's points"
                self.warn(cause, name="reference", cure="give it the Modulator's symbols")

    def _run_in(self) -> int:
        return _RUN_IN if self._periodic and self.feedback else 0

    def work(self, samples: Array, reference: Array | None) -> Array:
        structure, skip = self._structure, self._run_in()
        rows = self._margins.around(samples.real)[:, 0]
        if rows.shape[1] <= 2 * structure.reach * structure.oversampling:
            rows = rows[:0]
        if self._still_wanted():
            self._sent += [] if reference is None else [reference.real.flatten()]
            self._learn(rows[:, skip * structure.oversampling :], reference is not None)
        if not len(rows):
            return np.zeros((1, 1, 0), np.complex64)
        count = rows.shape[1] // structure.oversampling - 2 * structure.reach - skip
        output = np.zeros((len(rows), 1, count), np.complex64)
        for row, symbols in zip(rows, output, strict=True):
            if self._filter:
                symbols.real = self._filter((row - self._level[0]) * self._level[1])[skip:]
        return output

    def _still_wanted(self) -> int:
        structure = self._structure
        seen = (len(row) // structure.oversampling - 2 * structure.reach for row in self._seen)
        return self.training - sum(seen)

    def _learn(self, rows: Array, trained: bool) -> None:
        """From all of the training that has come so far."""
        structure, step = self._structure, self._structure.oversampling
        for row in rows:
            if wanted := self._still_wanted():
                self._seen.append(row[: (wanted + 2 * structure.reach) * step].astype(float))
        count, last = self.training - self._still_wanted(), setup_of(self).whole
        if count < 4 * structure.size:
            if last:
                raise FlowgraphError(
                    f"needs {4 * structure.size} symbols to learn from, not {count}"
                )
            return
        every = np.concatenate(self._seen)
        self._level = float(every.mean()), self._sign / float(every.std() or 1)
        scaled = [(row - self._level[0]) * self._level[1] for row in self._seen]
        terms = np.hstack([features(structure, row) for row in scaled])
        if trained:
            weights = least_squares(terms, np.concatenate(self._sent)[:count], self.feedback)
        else:
            decided = blind_decisions(structure, terms, terms[1 + (self.taps - 1) // 2])
            for _ in range(3):
                weights = least_squares(terms, decided, self.feedback)
                trial = Filter(structure, weights, 0)
                decided = nearest(structure.levels, np.concatenate([*map(trial, scaled)]))
        self._filter = Filter(structure, weights, 1 / self.window if self.window else 0)
        if last or count == self.training:
            self._judge(weights.error, trained)

    def _judge(self, error: float, trained: bool) -> None:
        """Of values that are spread evenly, the error against decisions is a twelfth of a step²."""
        if trained and error > 2:
            cure = "give it the symbols sent, within the reach of its taps, or leave it out"
            self.warn("its input hardly follows the reference", name="reference", cure=cure)
        elif not trained and error > 0.7 * np.diff(self._structure.levels).mean() ** 2 / 12:
            cure = "check the symbol rate and the constellation, or train it by its reference"
            self.warn("finds no open eye", name="not-converged", cure=cure)
