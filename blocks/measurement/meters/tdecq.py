"""Measures the transmitter and dispersion eye closure of PAM4 (TDECQ)."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field

from fiberflow.blocks.dsp.pulses import oversampling_of
from fiberflow.blocks.measurement.folding import Folded, detected, fold, spacing
from fiberflow.blocks.measurement.meters import reference_equalizer as reference
from fiberflow.blocks.measurement.pam_levels import (
    INTENSITIES,
    amount,
    decide,
    doubt_short_pattern,
    extinction_ratio_db,
    in_dbm,
    outer_levels,
)
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Curve,
    Density,
    FlowgraphError,
    Input,
    Line,
    Panel,
    Reading,
    Sink,
    Tally,
)

_COLUMNS, _ROWS, _SPAN, _DRAWN = 64, 160, 0.8, 2048
"""Of the eye: its bins, its reach from the mean power in OMAs, and the symbols of each stretch."""
_LEAST, _ENOUGH, _USUAL, _MOST = 256, 2000, 2**14, 2**17
"""In symbols, of one stretch that is measured."""


@dataclass(frozen=True, repr=False, eq=False)
class EyeClosure(Tally):
    """Stretches pool their histograms, each in units of its own OMA."""

    unit: str = field(default="", metadata=FIXED)
    symbols: int = 0
    decided: int = 0
    """The symbols of the stretches that showed four levels. They weigh the sums below."""
    fitted: int = 0
    """Of those, the ones whose outer levels came from a fit and not from runs."""
    foreign: int = 0
    """The symbols of the stretches that showed another number of levels, or none at all."""
    level_sums: Array = field(default_factory=lambda: np.zeros(2))
    tap_sums: Array = field(default_factory=lambda: np.zeros(reference.TAPS))
    histograms: Array = field(default_factory=lambda: np.zeros((2, reference.BINS)))
    eye: Array = field(default_factory=lambda: np.zeros((_ROWS, _COLUMNS)))

    shown = (
        *("tdecq_db", "closed", "oma", "extinction_ratio_db"),
        *("c_eq", "taps", "from_runs", "symbols"),
    )

    @cached_property
    def tdecq_db(self) -> float:
        """Infinite for a closed eye, and NaN for what is not PAM4."""
        if self.foreign or not self.symbols:
            return math.nan
        if not self.decided or reference.is_closed(self.histograms):
            return math.inf
        noise = reference.tolerated_noise(self.histograms)
        return 10 * math.log10(reference.IDEAL_NOISE * self.c_eq / noise) if noise else math.inf

    @property
    def closed(self) -> bool:
        return self.tdecq_db == math.inf

    def _mean(self, sums: Array) -> list[float]:
        return [float(one) / self.decided if self.decided else math.nan for one in sums]

    @property
    def oma(self) -> float:
        low, high = self._mean(self.level_sums)
        return high - low

    @property
    def extinction_ratio_db(self) -> float:
        low, high = self._mean(self.level_sums)
        return extinction_ratio_db(low, high, self.unit)

    @property
    def taps(self) -> tuple[float, ...]:
        """In the order of an impulse response: precursors first."""
        return tuple(self._mean(self.tap_sums))

    @property
    def c_eq(self) -> float:
        return reference.noise_gain(np.array(self.taps))

    @property
    def from_runs(self) -> bool:
        return self.decided > 0 and not self.fitted

    def curves(self) -> dict[str, Curve]:
        return {
            "tdecq_db": Curve("TDECQ (dB)"),
            "oma": Curve(f"OMA ({self.unit})" if self.unit else "OMA", usual=False),
            "extinction_ratio_db": Curve("Extinction ratio (dB)", usual=False),
            "c_eq": Curve("C_eq", usual=False),
        }

    def readings(self) -> list[Reading]:
        if self.foreign or not self.symbols:
            return [Reading("TDECQ", "–", "not PAM4" if self.foreign else "no symbols measured")]
        if not self.decided:
            return [Reading("TDECQ", "eye closed", "no four levels stand apart")]
        taps = " ".join(f"{round(tap, 2) + 0:.2f}" for tap in self.taps)
        value = "eye closed" if self.closed else f"{round(self.tdecq_db, 2) + 0:.2f} dB"
        source = "from runs" if self.from_runs else "from a fit, for want of clean runs"
        detail = ", ".join(filter(None, [in_dbm(self.oma, self.unit), source]))
        readings = [
            Reading("TDECQ", value, f"C_eq {self.c_eq:.2f}, taps {taps}"),
            Reading("Outer OMA", amount(self.oma, self.unit), detail),
        ]
        if not math.isnan(ratio := self.extinction_ratio_db):
            readings += [Reading("Extinction ratio", f"{ratio:.2f} dB")]
        return readings

    def summary(self) -> str:
        parts = (f"{a} {b}" + f" ({c})" * bool(c) for a, b, c in self.readings())
        return "; ".join(parts).replace("TDECQ eye", "TDECQ: eye")

    def without_pictures(self) -> Self:
        return replace(self, eye=np.zeros((0, 0)))

    def panels(self) -> list[Panel]:
        if not self.eye.size:
            return []
        label = "Power from the mean (OMA)"
        marks = (reference.WINDOWS[:, None] + 1j * reference.THRESHOLDS).ravel()
        counts = np.roll(np.tile(self.eye, 2), _COLUMNS // 2, axis=1)
        spans = (-0.5, 1.5), (-_SPAN, _SPAN)
        eye = Density("{name}, equalized", "Time (UI)", label, counts, *spans, marks)
        powers = reference.POWERS.reshape(-1, 8).mean(axis=1)
        bars = self.histograms.reshape(2, -1, 8).sum(axis=2)
        bars /= max(bars[0].sum(), 1) * (powers[1] - powers[0])
        axes, inside = (label, "Probability density"), abs(powers) < _SPAN
        lines = [
            Line(f"{{name}}, {time} UI", *axes, powers[inside], own[inside], steps=True)
            for time, own in zip(reference.WINDOWS, bars, strict=True)
        ]
        heights = np.tile([0, bars.max() or 1, np.nan], 3)
        return [eye, *lines, Line("thresholds", *axes, reference.THRESHOLDS.repeat(3), heights)]


class TDECQMeter(Sink):
    """Transmitter and dispersion eye closure for PAM4 (TDECQ), with the OMA and extinction ratio.

    It follows descriptions of IEEE 802.3 clause 121.8.5, and is no compliance test. The power
    passes a fourth-order Bessel-Thomson filter at half the symbol rate, and five taps, a symbol
    apart, whose sum is 1. Histograms at 0.45 and 0.55 unit intervals (UI) give the noise σ_G, added
    before the taps, at which the symbol error rate is 4.8e-4. The taps are those of the least

        TDECQ = 10 log10(OMA/(6 × 3.414 σ_G))

    The main tap is the middle one, and thresholds and windows are fixed. Noise in the waveform
    counts against the transmitter, so measure before a noisy receiver. It needs no sent symbols,
    and finds the clock's phase and a constant offset of its rate, but tracks no jitter. The eye is
    closed if a thousandth of a histogram lies within 1 % of the OMA of a threshold.

    It takes a real waveform, or a field, whose power it detects ideally. An array holds optical
    powers in W, unless its fact `unit` says otherwise. The outer optical modulation amplitude (OMA)
    comes from runs of seven 3s and six 0s. If they are missing or too noisy, it comes from a
    least-squares fit to all symbols, and `from_runs` is false.

    Its results are `tdecq_db`, which is infinite if the eye is `closed` and NaN if the waveform is
    not PAM4; `oma`, in the waveform's unit; `extinction_ratio_db`, for a waveform in W or A; the
    `taps` and their noise gain `c_eq`; `from_runs`; and the number of `symbols`. Each shard fits
    its own taps, and all pool their histograms. It draws those, and the equalized eye. Of a
    simulated link it measures one frame in 16, and of a recording or an array everything.

    Example:
        >>> levels = np.random.default_rng(1).integers(4, size=8192)
        >>> powers = np.repeat(0.5e-3 + levels / 3 * 1e-3, 8)
        >>> result = b.TDECQMeter()(powers, sample_rate=425e9, symbol_rate=53.125e9)
        >>> 0.3 < result.tdecq_db < 0.4, round(result.oma, 5), round(result.extinction_ratio_db, 1)
        (True, 0.001, 4.8)
    """

    keywords = (
        *("TDECQ", "TECQ", "transmitter and dispersion eye closure", "PAM4", "IEEE 802.3"),
        *("optical modulation amplitude", "OMA", "extinction ratio", "IM/DD"),
    )

    reference_filter: bool = Field(
        True,
        description="Whether to apply the Bessel-Thomson reference filter. Turn it off for a "
        "capture that has passed one in the instrument.",
    )

    input = Input(Electrical, OpticalField)

    is_scope = True

    _unit: str
    _oversampling: float
    _response: Array | None
    _taps: Array | None
    _spacing: int
    _frames: int

    def __call__(self, *arrays: Any, seed: int | None = None, **facts: Any) -> Any:
        """Measure an array of optical powers in W, given `sample_rate` and `symbol_rate`."""
        if any(np.iscomplexobj(array) for array in (*arrays, facts.get("input", 0))):
            raise FlowgraphError(
                "needs optical powers in W, and this array is complex; of a field, give "
                "abs(field)**2, summed over the polarizations",
                block=self.name or type(self).__name__,
                parameter="input",
            )
        return super().__call__(*arrays, seed=seed, **{"unit": "W"} | facts)

    def prepare(self, stream: Complex) -> None:
        self._oversampling = ratio = oversampling_of(stream, whole=False)
        self._unit = stream.unit if isinstance(stream, Electrical) else "W"
        if stream.constellation and stream.constellation.size != 4:
            raise FlowgraphError(f"TDECQ is for PAM4, and this link sends {stream.constellation}")
        if ratio < 1:
            raise FlowgraphError(f"needs a sample a symbol or more, not {ratio:.3g}")
        frame = stream.frame or round(_USUAL * ratio)
        if frame < _LEAST * ratio:
            raise FlowgraphError(f"needs frames of {_LEAST} symbols or more, not {frame / ratio:g}")
        if ratio < (4 if stream.pulse == "nrz" else 1.5):
            cause = f"{ratio:.3g} samples a symbol do not hold the pulses' shape"
            self.warn(cause, name="sample-rate", cure="use 8, or at least 4")
        if isinstance(stream, OpticalField) and stream.power is None:
            cure = "give optical powers with the fact unit='W'"
            self.warn("its input is taken as a field in √W, and squared", name="unit", cure=cure)
        doubt_short_pattern(self, stream)
        self._response = reference.reference_response() if self.reference_filter else None
        self.set_frames(input=frame)
        self._spacing = spacing(stream)

    def start(self) -> None:
        self._taps, self._frames = None, 0
        self.report(EyeClosure(self._unit))

    def audit(self, batch: Array) -> None:
        waveform = detected(batch)
        if (symbols := waveform.shape[-1] / self._oversampling) < _ENOUGH:
            cause = f"{symbols:.0f} symbols in one piece are few for an error rate of 4.8e-4"
            self.warn(cause, name="short", cure="use 8191 or more")
        # A filter's overshoot may dip below a dark level, and a photocurrent's noise does.
        lowest = waveform.min() if self._unit == "W" else np.quantile(waveform, 0.2)
        if self._unit in INTENSITIES and lowest < -0.02 * np.ptp(waveform):
            self.warn(
                f"the intensity is negative, down to {amount(float(waveform.min()), self._unit)}",
                name="power",
                cure="give powers in W, not dBm; for an AC-coupled waveform, give the unit V",
                measured=float(waveform.min()),
                promised=0,
            )

    def work(self, batch: Array) -> None:
        chosen = batch[-self._frames % self._spacing :: self._spacing]
        self._frames += len(batch)
        for waveform in detected(chosen):
            symbols = round(len(waveform) / self._oversampling)
            for part in np.array_split(waveform, -(-symbols // _MOST)) if symbols >= _LEAST else ():
                self.report(self._measured(part))

    def _measured(self, waveform: Array) -> EyeClosure:
        folded = fold(waveform, self._oversampling, self._response)
        if folded is None:
            self.warn("the power is not modulated", name="mismatch", cure="TDECQ is for PAM4")
            return EyeClosure(self._unit, foreign=round(len(waveform) / self._oversampling))
        decisions, count = decide(folded), folded.symbols
        if not folded.clocked:
            cure = "check symbol_rate and sample_rate, unless the eye is closed altogether"
            self.warn("the waveform shows no clock at the symbol rate", name="no-tone", cure=cure)
        if decisions is None or decisions.order != 4:
            spread = 6 / math.sqrt(5)  # the OMA of PAM4 over its RMS
            seen = self._seen(folded, reference.NO_EQUALIZER, spread)
            if decisions is None:
                return seen
            cause = f"the waveform has {decisions.order} levels" + " (NRZ)" * (decisions.order == 2)
            self.warn(cause, name="mismatch", cure="TDECQ is for PAM4")
            return replace(seen, foreign=count)
        if (same := float(np.mean(np.diff(decisions.symbols) == 0))) > 0.55:
            cause = f"{same:.0%} of the symbols repeat the one before, and not a quarter"
            self.warn(cause, name="symbol-rate", cure="check the symbol rate, and the pattern")
        levels, from_runs = outer_levels(folded, decisions)
        oma = float(levels[1] - levels[0])
        powers = folded.mean + folded.deviation * levels
        # The mean power is that of a balanced pattern, which a short stretch is only by chance.
        folded = folded.lowered(oma * (1.5 - float(decisions.symbols.mean())) / 3)
        if self._taps is None:
            self._taps = reference.best_taps(folded, decisions.symbols, oma)
        return replace(
            self._seen(reference.aligned(folded, self._taps), self._taps, oma),
            decided=count,
            fitted=0 if from_runs else count,
            level_sums=count * powers,
            tap_sums=count * self._taps,
        )

    def _seen(self, folded: Folded, taps: Array, oma: float) -> EyeClosure:
        times = (np.arange(_COLUMNS) + 0.5) / _COLUMNS
        powers = reference.equalized(folded.at(times, _DRAWN), taps / oma)
        rows = np.floor((powers + _SPAN) * (_ROWS / (2 * _SPAN))).clip(-1, _ROWS).astype(np.intp)
        cells = (rows + 1) * _COLUMNS + np.arange(_COLUMNS)[:, None]
        eye = np.bincount(cells.ravel(), minlength=(_ROWS + 2) * _COLUMNS).reshape(-1, _COLUMNS)
        counts = reference.histograms(folded, taps, oma)
        return EyeClosure(self._unit, folded.symbols, histograms=counts, eye=eye[1:-1])
