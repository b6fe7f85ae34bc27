"""Removes the offset, the imbalance and the skew between I and Q."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import filtered, oversampling_of
from fiberflow.blocks.dsp.streaming_filters import OverlapSave
from fiberflow.blocks.receiver.front_end.skew import blind_skew
from fiberflow.blocks.streams.signals import Samples, known
from fiberflow.blocks.units import Delay
from fiberflow.flowgraph import Array, Block, Curve, FlowgraphError, Input, Output, Reading, Tally
from fiberflow.flowgraph.core.tally import with_unit

_MARGIN, _MOST_SAMPLES = 64, 2**18
_HARMFUL = 0.08
"""In symbols: a skew whose mirror image lies 23 dB down."""


def skewed(samples: Array, delayed: Array) -> Array:
    """I as it is, and Q from the signal after a real filter."""
    return np.asarray(samples.real[..., : delayed.shape[-1]] + 1j * delayed.imag, samples.dtype)


def delay_response(size: int, samples: float) -> Array:
    response = np.exp(-2j * np.pi * scipy.fft.fftfreq(size) * samples)
    if size % 2 == 0:
        response[size // 2] = response[size // 2].real
    return response


@dataclass(frozen=True, repr=False, eq=False)
class Skew(Tally):
    estimates: int
    sums: Array
    errors: Array
    """Of the estimates and of their standard errors: in ps, for each polarization."""

    shown = ("skew_x", "skew_y")

    @property
    def skew_x(self) -> float:
        return float(self.sums[0] / self.estimates)

    @property
    def skew_y(self) -> float:
        return float(self.sums[1] / self.estimates) if len(self.sums) > 1 else math.nan

    def readings(self) -> list[Reading]:
        lags = zip("xy", self.sums / self.estimates, strict=False)
        return [
            Reading(f"Skew in {name}", with_unit(round(lag, 2) + 0, "ps"), "Q after I")
            for name, lag in lags
        ]

    def curves(self) -> dict[str, Curve]:
        return dict.fromkeys(self.shown, Curve("Skew (ps)", usual=False))

    def summary(self) -> str:
        found = zip(
            self.sums / self.estimates, 2 * self.errors / self.estimates, "xy", strict=False
        )
        return "Q lags I by " + " and ".join(
            f"{'an unknown time' if math.isnan(lag) else f'{lag:.2f} ± {error:.2f} ps'} in {name}"
            for lag, error, name in found
        )


class IQCorrector(Block):
    """Blind compensation of in-phase/quadrature (IQ) imbalance, DC offset and skew.

    It makes I and Q of each polarization zero-mean, equally strong and uncorrelated. With the mean
    removed from x, it gives

        y = x − w x*

    where w makes the mean of y^2 zero over all samples so far. That suits any signal that is alike
    in I and Q, and so not a real one such as BPSK without a frequency offset.

    A `skew` of `auto` is estimated from the clock tones of I and Q, up to half a symbol, and given
    as the results `skew_x` and `skew_y` in ps. Its summary adds twice the standard error.
    Dispersion and a frequency offset weaken those tones, so estimate it back to back.

    Example:
        >>> sent = np.random.default_rng(1).normal(size=(2**16, 2)) @ [1, 1j]
        >>> y = b.IQCorrector()(b.IQImbalance(gain="3 dB", phase="10 deg")(sent))
        >>> round(float(y.imag.std() / y.real.std()), 2)
        1.0
    """

    keywords = ("IQ imbalance compensation", "deskew", "DC offset", "orthogonalization", "DSP")

    skew: Literal["auto"] | Delay | tuple[Delay, Delay] = Field(
        0.0,
        description="Lag of Q behind I to remove: one value, one each for x and y, or `auto` to "
        "estimate it.",
    )

    input = Input(Samples)
    output = Output(Samples)

    _stream: Samples
    _lags: Array
    _periodic: bool
    _filters: list[OverlapSave]
    _sums: Array

    def prepare(self, stream: Samples) -> Samples:
        self._stream = stream
        if self.skew == "auto":
            known("roll_off", stream.roll_off)
            if oversampling_of(stream, whole=False) < 1 + (stream.roll_off or 0):
                raise FlowgraphError(
                    "cannot be found: the samples do not hold the band", parameter="skew"
                )
        lags = np.resize(0.0 if self.skew == "auto" else self.skew, stream.polarizations)
        self._lags = lags * known("sample_rate", stream.sample_rate) * 1e-12 if lags.any() else lags
        if abs(self._lags).max() > _MARGIN / 4:
            raise FlowgraphError(f"is more than {_MARGIN // 4} samples", parameter="skew")
        self._periodic = bool(stream.frame)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        self.set_effort(3)
        return stream

    def _advance(self, size: int) -> Array:
        return np.array([delay_response(size, -lag) for lag in self._lags])

    def start(self) -> None:
        self._sums = np.zeros((4, len(self._lags)), complex)
        self._filters = []

    def audit(self, samples: Array, corrected: Array) -> None:
        """Of a recording: its cables."""
        if self._stream.origin or not corrected.size:
            return
        head = samples[0, :, :_MOST_SAMPLES]
        head = head - head.mean(axis=1, keepdims=True)
        parts = np.stack([head.real, head.imag], axis=1).reshape(-1, head.shape[1]).astype(float)
        names, powers = ("XI", "XQ", "YI", "YQ"), np.mean(parts**2, axis=1)
        if head.shape[1] < 1024 or not powers.any():
            return
        shared = np.triu(abs(parts @ parts.T / head.shape[1]), 1) ** 2
        cure = "check the cables, and the order of the channels"
        if powers.min() < 0.01 * powers.max():
            self.warn(f"channel {names[powers.argmin()]} is dead", name="channels", cure=cure)
        elif (twins := np.argwhere(shared > 0.95 * np.outer(powers, powers))).size:
            cause = f"channels {' and '.join(names[at] for at in twins[0])} carry the same signal"
            self.warn(cause, name="channels", cure=cure)
        elif self._stream.roll_off and self._stream.symbol_rate and self._stream.sample_rate:
            symbols = self._stream.symbol_rate / self._stream.sample_rate
            lags = np.nan_to_num(abs(self._blind_lags(corrected)[0])) * symbols
            if symbols * (1 + self._stream.roll_off) <= 1 and max(lags) > _HARMFUL:
                cause = f"leaves a skew of about {max(lags):.2f} symbol between I and Q"
                self.warn(cause, name="channels", cure="give skew: auto", parameter="skew")

    def _blind_lags(self, samples: Array) -> Array:
        """The lags and their errors, in samples."""
        stream, head = (
            self._stream,
            np.concatenate(list(samples[: 1 + _MOST_SAMPLES // samples.shape[-1]]), axis=-1),
        )
        rate = 1 / oversampling_of(stream, whole=False)
        found = [blind_skew(row[:_MOST_SAMPLES], rate, stream.roll_off or 0) for row in head]
        return np.transpose(found)

    def _find_lags(self, samples: Array) -> Array:
        stream, found = self._stream, self._blind_lags(samples)
        if np.isnan(found).any():
            cause = "cannot be found, as I and Q show no clear clock tone, and is left as it is"
            cure = "find it on a longer pattern with little dispersion and frequency offset"
            self.warn(cause, name="no-tone", cure=cure, parameter="skew")
        self.report(Skew(1, *found * 1e12 / known("sample_rate", stream.sample_rate)))
        return np.asarray(np.nan_to_num(found[0]))

    def work(self, samples: Array) -> Array:
        if not self._filters:
            self._lags = self._find_lags(samples) if self.skew == "auto" else self._lags
            responses = np.ones, lambda size: self._advance(size)[:, np.newaxis]
            self._filters = [OverlapSave(response, _MARGIN) for response in responses]
        if self._lags.any() and self._periodic:
            samples = skewed(samples, filtered(samples, self._advance(samples.shape[-1])))
        elif self._lags.any():
            samples = skewed(*(apply(samples) for apply in self._filters))
        seen = samples[..., : max(_MOST_SAMPLES // len(samples), 1)].astype(complex)
        self._sums += [
            term.sum(axis=(0, 2))
            for term in (np.ones_like(seen), seen, seen * seen.conj(), seen**2)
        ]
        mean, power, square = self._sums[1:] / np.maximum(self._sums[0].real, 1)
        power, square = (power - abs(mean) ** 2).real, square - mean**2
        # The share of its mirror image that leaves E[y²] = 0.
        mirror = square / np.maximum(
            power + np.sqrt(np.maximum(power**2 - abs(square) ** 2, 0)), 1e-300
        )
        centred = samples - mean.astype(samples.dtype)[:, np.newaxis]
        return np.asarray(centred - mirror.astype(samples.dtype)[:, np.newaxis] * centred.conj())
