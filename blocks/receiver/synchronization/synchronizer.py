"""Lines received symbols up with those that were sent."""

import math

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.dsp.patterns import Pattern
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.waveforms import read_symbols
from fiberflow.blocks.receiver.synchronization.convergence import WINDOW, errors_of
from fiberflow.blocks.receiver.synchronization.correlation import (
    LEAST_COHERENCE,
    NEAR,
    Match,
    align,
    not_locked,
)
from fiberflow.blocks.receiver.synchronization.lock import CONVERGED, Lock
from fiberflow.blocks.receiver.synchronization.sent_patterns import (
    LongPattern,
    as_symbols,
    check_mapping,
    check_points,
    constellation_for,
    named_period,
)
from fiberflow.blocks.streams.electrical import Electrical, has_real_points
from fiberflow.blocks.streams.levels import decibels
from fiberflow.blocks.streams.signals import Symbols, check_reference
from fiberflow.blocks.units import Names
from fiberflow.flowgraph import (
    Array,
    Block,
    Count,
    FlowgraphError,
    Input,
    InputPath,
    Output,
)

_WINDOW, _LEAST, _RUN = 4096, 256, 128
"""In symbols: to lock on, the fewest that serve, and to tell a slip from."""
_LOST = 16
"""So many runs in a row without a match end the run."""
_PILOTS = (
    "a signal shaped so strongly looks Gaussian to a blind receiver, and needs a PilotFramer and a "
    "PilotReceiver"
)


def _kurtosis(constellation: SignalSet) -> float:
    """2 for a Gaussian, and under 1.4 for any uniform QAM."""
    return float(constellation.priors @ np.mean(abs(constellation.points) ** 4, axis=1))


class Synchronizer(Block):
    """Data-aided synchronization: aligns the received symbols with the sent ones by correlation.

    It undoes delay, scale, DC offset, phase ambiguity, conjugation and swapped polarizations. The
    sent symbols come from `reference`, or from a file that holds one period of a repeated pattern;
    one polarization there may stand for both. `sent` gives them beside the output, for meters. With
    a file, unmatched symbols are left out of both outputs. If it finds no match, or loses it for
    2048 symbols, the run ends with "not locked" and the cause.

    For real `PAM` symbols the file may hold levels, such as 0 to 3, of which the lowest carries the
    bits 00; values of both signs are the symbols themselves. `pattern` names a `PRBS` instead. The
    long PRBS23, PRBS31 and PRBS31Q are found from decided symbols, and their delay reads 0. A real
    waveform is taken at one sample per symbol.

    Its results are `delay` in symbols, `swapped`, `conjugated`, `inverted` (of a real signal), the
    number of cycle `slips`, the number of `unmatched` symbols, `excess_db` and `locked`.
    `excess_db` is the SNR that a filter and a phase fitted to the sent symbols would gain. Above
    0.75 dB the receiver has not converged: `locked` is false, and it warns.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 8192))
        >>> received = 1j * np.roll(sent, 25)  # late, and rotated by 90°
        >>> aligned = b.Synchronizer().apply(received, sent)
        >>> np.allclose(aligned["output"], aligned["sent"], atol=0.05)
        True
    """

    keywords = (
        "phase ambiguity",
        "cycle slip",
        "pattern synchronization",
        "delay estimation",
        "cross-correlation",
        "data-aided",
        "DSP",
    )

    path: InputPath | None = Field(
        None,
        description="File with one period of the sent symbols, as for a `WaveformSource`. If left "
        "out, they come from `pattern` or arrive at `reference`.",
    )
    pattern: Pattern | None = Field(
        None,
        description="Name of the test pattern that was sent, as for a `PRBS`, in place of `path`.",
    )
    variable: Names | None = Field(
        None, description="Name of the array to read from that file, as for a `WaveformSource`."
    )
    max_delay: Count = Field(
        1024,
        ge=0,
        le=2**16,
        description="Maximum delay against `reference` that is searched, in symbols, early or "
        "late.",
    )
    correct_slips: bool = Field(
        True, description="Whether to undo cycle slips. They are counted either way."
    )

    exclusive = (("path", "pattern"),)

    input = Input(Symbols, Electrical)
    reference = Input(Symbols, optional=True, description="the symbols that were sent")
    output = Output(Symbols)
    sent = Output(Symbols, description="aligned with the output")

    _pattern: Array | None
    _long: LongPattern | None
    _constellation: SignalSet | None
    _is_waveform: bool
    _mean: float | None
    """Of a real waveform."""
    _is_real: bool
    _turn: float
    _waiting: list[Array]
    """Each received polarization, and then each sent one."""
    _matches: list[Match] | None
    _offsets: list[int]
    _done: int
    _turns: Array
    _first_turns: Array
    _usual: Array | None
    """The ratio of noise to signal in a run, for each polarization."""
    _gap: int
    """The runs since the last one that matched; negative before the first."""
    _gaps: int
    _ended: bool
    _errors: Array
    _is_shaped: bool
    _has_slipped: bool

    def prepare(
        self, given: Symbols | Electrical, reference: Symbols | None
    ) -> tuple[Symbols, Symbols]:
        if (reference is None) == (self.path is None and self.pattern is None):
            raise FlowgraphError(
                "needs the sent symbols either at 'reference' or from a path or a pattern"
            )
        self._is_waveform = isinstance(given, Electrical)
        if self._is_waveform and not math.isclose(given.oversampling, 1):
            raise FlowgraphError(
                f"takes one sample a symbol, not {given.oversampling:g}; put a PAMEqualizer before "
                "it, or a TimingRecovery with decimate: true"
            )
        stream = self._find_pattern(given.to(Symbols))
        check_reference(stream, reference)
        constellation = stream.constellation
        self._is_shaped = bool(
            constellation and not has_real_points(constellation) and _kurtosis(constellation) > 1.5
        )
        self._turn = 2 * math.pi / math.lcm(4, constellation.symmetry if constellation else 4)
        self._waiting = [np.zeros(0, np.complex64)] * stream.polarizations * 2
        if reference:
            self.set_warm_up(self.max_delay)
            self.set_look_ahead(self.max_delay)
        self.set_effort(3)
        aligned = stream.but(frame=None, noise_variance=None)
        return aligned, reference.but(frame=None) if reference else aligned.but(link=())

    def _find_pattern(self, stream: Symbols) -> Symbols:
        """Gives the facts with the constellation that a named pattern implies."""
        self._pattern, constellation = None, stream.constellation
        if self.path:
            read = read_symbols(self.path, inspection := Inspection(), self.variable)
            inspection.tell(self)
            self._pattern = as_symbols(read, constellation)
            if constellation and constellation.dimensions == 1:
                check_points(self, self._pattern[0, : 2**16], constellation)
        elif self.pattern:
            constellation = constellation_for(self.pattern, constellation)
            self._pattern = named_period(self.pattern, constellation)
            if self._pattern is None and (
                stream.polarizations > 1 or not has_real_points(constellation)
            ):
                cause = "is too long to be found in anything but real PAM; connect 'reference'"
                raise FlowgraphError(cause, parameter="pattern")
            if not stream.constellation:
                stream = stream.but(constellation=constellation, bits_per_symbol=constellation.bits)
        self._constellation = constellation
        return stream

    def audit(self, symbols: Array, reference: Array | None, *aligned: Array | None) -> None:
        output, sent = aligned
        if self._constellation and output is not None and sent is not None:
            check_mapping(self, output, sent, self._constellation)

    def start(self) -> None:
        self._matches, self._done, self._errors = None, 0, np.zeros(3)
        self._usual, self._gap, self._gaps, self._ended = None, -(2**62), 0, False
        self._has_slipped, self._is_real, self._mean, self._long = False, False, None, None
        if self.pattern and self._constellation and self._pattern is None:
            self._long = LongPattern(self.pattern, self._constellation)

    def finish(self, complete: bool) -> None:
        if complete and self._matches is None:
            count = len(self._waiting[0])
            raise not_locked(
                f"only {count} symbols arrived, and it takes {_LEAST}; is the recording too short?"
            )
        self._warn_unless_converged()
        if complete and self._gaps and (self.path or self.pattern):
            self.warn(f"left out {self._gaps} gaps in which nothing matched", name="gaps")

    def work(self, symbols: Array, reference: Array | None) -> tuple[Array, Array]:
        rows = symbols.shape[1]
        if self._is_waveform and symbols.size:
            self._mean = float(symbols.mean(dtype=float)) if self._mean is None else self._mean
            symbols = self._mean - symbols
        fresh = [
            *symbols.swapaxes(0, 1),
            *(symbols[:0] if reference is None else reference).swapaxes(0, 1),
        ]
        self._waiting = [np.append(old, new) for old, new in zip(self._waiting, fresh, strict=True)]
        if self._matches is None and len(self._waiting[0]) >= _LEAST:
            try:
                self._lock(rows)
            except FlowgraphError as error:
                if self._is_shaped and "zeros" not in error.cause:
                    seen = error.cause.removeprefix("not locked: ")
                    raise not_locked(f"{_PILOTS}. As it is, {seen}") from None
                raise
        count = (
            min(map(len, self._waiting[: rows if reference is None else None]))
            if self._matches
            else 0
        )
        received, sent = np.empty((2, rows, count), np.complex64)
        for index, match in enumerate(self._matches or ()):
            own = self._waiting[match.row][:count]
            received[index] = ((own.conj() if match.conjugated else own) - match.offset) / abs(
                match.gain
            )
            if self._long:
                sent[index] = self._long.take(count)
            elif self._pattern is None:
                sent[index] = self._waiting[rows + index][:count]
            else:
                pattern = self._pattern[match.source]
                sent[index] = np.resize(np.roll(pattern, self._offsets[index] - self._done), count)
        self._waiting = [waiting[count:] for waiting in self._waiting]
        if count:
            kept = self._follow(received, sent)
            if reference is None and not kept.all():
                received, sent = received[:, kept], sent[:, kept]
            if self.correct_slips or not self._has_slipped:
                self._judge(received, sent)
        self._done += count
        return received[np.newaxis], sent[np.newaxis]

    def _judge(self, received: Array, sent: Array) -> None:
        """From a few stretches of the batch. What lies 40 dB down matters to nobody."""
        received, sent = received[:, _LEAST:], sent[:, _LEAST:]
        if (count := received.shape[1]) < WINDOW // 2:
            return
        starts = np.linspace(0, max(count - WINDOW, 0), min(-(-count // WINDOW), 4)).astype(int)
        parts = (
            errors_of(received[:, at : at + WINDOW], sent[:, at : at + WINDOW]) for at in starts
        )
        errors = np.sum([*parts], axis=0) + 1e-4 * len(sent) * len(starts) * min(count, WINDOW)
        self._errors = self._errors + errors
        self.report(Lock(0, False, False, 0, 0, float(errors[0]), float(errors[2])))

    def _warn_unless_converged(self) -> None:
        found, without_phase, floor = self._errors
        if floor and (excess := decibels(found / floor)) > CONVERGED:
            phase = found - without_phase > without_phase - floor
            cause = (
                "the phase recovery leaves its jitter"
                if phase
                else "the equalizer leaves interference"
            )
            cure = (
                "try another window"
                if phase
                else "try more taps, another step, or a second equalizer"
            )
            self.warn(
                f"not locked: {cause}, and the SNR is {excess:.1f} dB below a converged receiver's",
                name="not-converged",
                cure=_PILOTS if self._is_shaped else cure,
                measured=excess,
                promised=0,
            )

    def _lock(self, rows: int) -> None:
        """The window lies past the start, where blocks upstream may still be settling."""
        received = np.array(self._waiting[:rows])
        start = min(max(received.shape[1] - _WINDOW, 0), _WINDOW)
        window = received[:, start : start + _WINDOW]
        if self._long:
            sent, shifts = self._long.find(window[0], start), [0]
            matches = align(window, start, sent, 0)
        elif self._pattern is None:
            sent = np.array(self._waiting[rows:])[:, : start + _WINDOW + self.max_delay]
            matches = align(window, start, sent, min(self.max_delay, window.shape[1] // 2 + start))
            shifts = [match.delay for match in matches]
        else:
            # The input keeps its time, but for a small skew between the polarizations.
            sent = self._pattern
            matches, period = align(window, start, sent, None), sent.shape[1]
            skews = [
                (m.delay - matches[0].delay + period // 2) % period - period // 2 for m in matches
            ]
            shifts = [skew if abs(skew) <= NEAR else 0 for skew in skews]
            shifts = [shift - min(shifts) for shift in shifts]
        for match, shift in zip(matches, shifts, strict=True):
            self._waiting[match.row] = np.pad(self._waiting[match.row], (max(-shift, 0), 0))[
                max(shift, 0) :
            ]
        self._offsets = [match.delay - shift for match, shift in zip(matches, shifts, strict=True)]
        self._matches, self._turns = (
            matches,
            np.rint(np.angle([m.gain for m in matches]) / self._turn),
        )
        self._first_turns = self._turns
        self._is_real, first = not (window.imag.any() or sent.imag.any()), matches[0]
        inverted = bool(self._is_real and first.gain.real < 0)
        self.report(Lock(first.delay, first.row == 1, first.conjugated, 0, 0, 0.0, 0.0, inverted))

    def _follow(self, received: Array, sent: Array) -> Array:
        """Turns each run of symbols onto the sent ones, in place, and tells which symbols match."""
        count = received.shape[1]
        starts = np.arange(max(count // _RUN, 1)) * _RUN
        products, powers, energies = (
            np.add.reduceat(values, starts, axis=1)
            for values in (received * sent.conj(), abs(received) ** 2, abs(sent) ** 2)
        )
        coherence = abs(products) ** 2 / np.maximum(powers * energies, 1e-30)
        good = (coherence > LEAST_COHERENCE / 2) & (count >= _RUN // 4)
        lengths = np.diff(starts, append=count)
        # A stress pattern dwells on its inner levels, where the same noise is a larger share.
        scale = energies / lengths if self._is_real else np.ones(1)
        kept = self._matching(coherence, scale) if count >= _RUN // 4 else np.array([not self._gap])
        good &= kept
        turns, whole = (
            np.column_stack([self._turns, np.rint(np.angle(products) / self._turn)]),
            round(2 * math.pi / self._turn),
        )
        # A run without a clear match keeps the turn before it.
        latest = np.maximum.accumulate(good * np.arange(1, len(starts) + 1), axis=1)
        turns = np.column_stack([self._turns, np.take_along_axis(turns, latest, axis=1)])
        self._turns, slips = turns[:, -1], np.count_nonzero(np.diff(turns) % whole)
        self._has_slipped |= bool(slips)
        applied = (
            turns[:, 1:]
            if self.correct_slips
            else self._first_turns[:, np.newaxis] + 0 * turns[:, 1:]
        )
        received *= np.exp(-1j * self._turn * applied).astype(np.complex64).repeat(lengths, axis=1)
        if self._is_real:
            received.imag = 0
        self.report(Lock(0, False, False, int(slips), int(lengths[~kept].sum()), 0.0, 0.0))
        return np.asarray(kept.repeat(lengths))

    def _matching(self, coherence: Array, scale: Array) -> Array:
        """A run that matches in part goes with the gap or the end that it borders on."""
        noise, good = scale * (1 / np.maximum(coherence, 1e-9) - 1), coherence > LEAST_COHERENCE / 2
        if self._usual is None:
            self._usual = np.array(
                [
                    np.median(row[own]) if own.any() else 0
                    for row, own in zip(noise, good, strict=True)
                ]
            )
        matched = np.asarray(good.all(axis=0))
        poor = (noise > 3 * self._usual[:, np.newaxis] + 1e-3).any(axis=0) | ~matched
        gaps = ~matched
        gaps[[0, -1]] = poor[[0, -1]]
        kept, last = ~scipy.ndimage.binary_propagation(gaps, mask=poor), -1 - self._gap
        for index in [*np.flatnonzero(matched[1:] != matched[:-1]), len(matched) - 1]:
            if self._ended:
                break
            if matched[index]:
                self._gaps, self._gap, last = self._gaps + (self._gap > 0), 0, index
            elif (gap := index - last) >= _LOST:
                self._lose(self._done + (last + 1) * _RUN)
            else:
                self._gap = gap
        if self._ended:
            kept[max(last + 1, 0) :], self._gap = False, _LOST
        return np.asarray(kept)

    def _lose(self, time: int) -> None:
        """Where the file of sent symbols ends, it was no repeated pattern."""
        if self._pattern is not None:
            period = self._pattern.shape[1]
            self._ended = (time - self._offsets[0] + 2 * _RUN) % period <= 4 * _RUN < period // 8
        if not self._ended:
            raise not_locked(
                f"the match was lost after {time} symbols; did the signal or its clock jump?"
            )
