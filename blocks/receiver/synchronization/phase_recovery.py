"""Carrier phase recovery (CPR)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import points_for
from fiberflow.blocks.modulation.pilots import PILOTS, pilot_symbols
from fiberflow.blocks.receiver.synchronization.frequency import symmetry_of
from fiberflow.blocks.receiver.synchronization.phase_search import GROUP, Search, running_sums
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import Symbols, check_reference, known
from fiberflow.blocks.transmitter.laser import rotate
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.parameters import SOLVER


class PhaseRecovery(Block):
    """Carrier phase recovery (CPR): blind phase search (BPS), Viterbi–Viterbi or pilot-aided.

    It estimates each polarization's phase over a sliding, triangular window, and removes it.

    - `blind-phase-search` (Pfau et al. 2009) suits any constellation. It takes the test phase that
      minimizes the squared distances to the nearest points.
    - `viterbi-viterbi` (Viterbi and Viterbi 1983) suits constellations of one ring. It averages the
      M-th power of the symbols, where M is the order of their rotational symmetry.
    - `pilots` reads those of a `PilotInserter` and removes them. On a recording, it reads every
      `spacing`-th symbol of `reference` instead.

    The two blind methods leave a phase ambiguity of a multiple of 2π/M, which a `Synchronizer`
    resolves.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 4096))
        >>> drifting = sent * np.exp(1j * np.linspace(0, 2, 4096))
        >>> recovered = b.PhaseRecovery(constellation=b.QAM(16))(drifting)
        >>> np.allclose(recovered, sent, atol=0.05)
        True
    """

    keywords = (
        "carrier phase recovery",
        "CPR",
        "carrier phase estimation",
        "CPE",
        "blind phase search",
        "BPS",
        "Viterbi-Viterbi",
        "pilot-aided",
        "laser phase noise",
        "DSP",
    )

    method: Literal["blind-phase-search", "viterbi-viterbi", "pilots"] = Field(
        "blind-phase-search", description="Algorithm that estimates the carrier phase."
    )
    window: Count = Field(
        192,
        ge=1,
        le=2**20,
        description="Length of the triangular window at its base, in symbols. Shorten it for "
        "larger linewidths.",
    )
    test_phases: Annotated[Count, SOLVER] = Field(
        32,
        ge=4,
        le=1024,
        description="Number of test phases of the blind phase search, which interpolates between "
        "them.",
    )
    spacing: Count = Field(
        32, ge=1, description="Distance between the pilots in `reference`, in symbols."
    )
    constellation: SignalSet | None = Field(
        None, description="Constellation that the blind methods assume. The stream's if left out."
    )

    input = Input(Symbols)
    reference = Input(Symbols, optional=True, description="for pilots, aligned with the input")
    output = Output(Symbols)

    _group: int
    _symmetry: int
    _search: Search
    _tone: complex
    _strips: bool
    _history: list[Array]
    _last: list[float]

    def prepare(self, stream: Symbols, reference: Symbols | None) -> Symbols:
        check_reference(stream, reference)
        self._group, self._symmetry, self._strips = (
            GROUP,
            1,
            self.method == "pilots" and not reference,
        )
        if self._strips:
            cure = "add a PilotInserter, or connect 'reference'"
            self._group = known("pilot spacing", stream.pilot_spacing, cure=cure)
            self.set_ratio(input=self._group * PILOTS, output=(self._group - 1) * PILOTS)
        elif self.method == "pilots":
            self._group = self.spacing
            self.set_ratio(input=self._group, reference=self._group, output=self._group)
        elif reference:
            raise FlowgraphError("only 'pilots' reads the input 'reference'", parameter="method")
        else:
            constellation = points_for(self, self.constellation, stream)
            blind = self.method == "blind-phase-search"
            self._symmetry = constellation.symmetry if blind else symmetry_of(constellation)
            self._search = Search.of(constellation, self.test_phases)
            self._tone = complex(
                constellation.priors @ constellation.points[:, 0] ** self._symmetry
            )
        self.set_effort(10)
        link = (*stream.link, Correction()) if stream.link else ()
        spacing = None if self._strips else stream.pilot_spacing
        return stream.but(link=link, frame=None, pilot_spacing=spacing, carrier="recovered")

    def start(self) -> None:
        width = self._search.turns.shape[1] if self.method == "blind-phase-search" else 2
        self._history, self._last = [np.zeros((0, width), np.float32)] * 2, [0.0, 0.0]

    def work(self, symbols: Array, reference: Array | None) -> Array:
        symbols = np.concatenate(list(symbols), axis=-1)
        (rows, count), group = symbols.shape, self._group
        known_symbols = None
        if reference is not None:
            known_symbols = np.concatenate(list(reference), axis=-1)[:, ::group]
        elif self._strips:
            known_symbols = pilot_symbols(rows, count // group)
        result, first = np.empty_like(symbols), 0 if self.method == "pilots" else (group - 1) / 2
        for row in range(rows):
            phases = self._phases(row, self._evidence(symbols[row], row, known_symbols))
            angles = np.interp(np.arange(count), first + group * np.arange(len(phases)), -phases)
            angles -= 2 * np.pi * np.rint(angles / (2 * np.pi))
            rotate(
                symbols[np.newaxis, row : row + 1],
                angles.astype(np.float32),
                result[np.newaxis, row : row + 1],
            )
        if self._strips:
            result = result.reshape(rows, -1, group)[..., 1:].reshape(rows, -1)
        return result[np.newaxis]

    def _evidence(self, symbols: Array, row: int, pilots: Array | None) -> Array:
        """For each group of symbols, the costs of the test phases or the two parts of a phasor."""
        if pilots is not None:
            phasors = symbols[:: self._group] * pilots[row].conj()
        else:
            gain = 1 / max(float(np.sqrt(np.mean(abs(symbols[: 2**16]) ** 2, dtype=float))), 1e-30)
            if self.method == "blind-phase-search":
                return self._search.costs(symbols, gain)
            powers = (symbols * gain) ** self._symmetry * self._tone.conjugate()
            phasors = np.add.reduceat(powers, np.arange(0, len(symbols), GROUP))
        return np.ascontiguousarray(phasors, np.complex64).view(np.float32).reshape(-1, 2)

    def _phases(self, row: int, evidence: Array) -> Array:
        reach = round(self.window / 4 / self._group)
        values = np.concatenate([self._history[row], evidence])
        self._history[row], once = (
            values[len(values) - min(2 * reach, len(values)) :].copy(),
            np.empty_like(values),
        )
        running_sums(values, reach, once)
        running_sums(once, reach, values)
        sums = values[-len(evidence) :]
        if self.method == "blind-phase-search":
            costs, rows = sums[:, : self.test_phases], np.arange(len(sums))
            best = costs.argmin(axis=1)
            left, middle, right = (
                costs[rows, (best + side) % self.test_phases] for side in (-1, 0, 1)
            )
            between = 0.5 * (left - right) / np.maximum(left - 2 * middle + right, 1e-30)
            angles = (best + between) * 2 * np.pi / self.test_phases
        else:
            angles = np.arctan2(sums[:, 1], sums[:, 0], dtype=float)
        angles = np.unwrap(np.append(self._last[row], angles))[1:]
        self._last[row] = float(angles[-1]) % (2 * np.pi * self._symmetry)
        return np.asarray(angles / self._symmetry)
