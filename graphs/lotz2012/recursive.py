"""The search for the recursive code and the labels, which the paper leaves open."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fiberflow import blocks as b
from fiberflow.flowgraph import Array, FlowgraphError, SweepResults
from fiberflow.graphs.lotz2012.search import Settings, ber_of, graph_with, length_of
from fiberflow.graphs.studies import Study

ES_N0, PERCENT = 16.9, 86
"""The paper's SNR and rate."""
_POLYNOMIALS = [int(f"{taps:o}") for taps in range(0o101, 0o200, 2)]
_CHOICES: dict[str, Sequence[Any]] = {
    "feedback": _POLYNOMIALS,
    "forward": _POLYNOMIALS,
    "prior": (0, 0.3, 0.4, 0.45, 0.5, 0.52, 0.55, 0.6, 0.7, 0.8),
    "tail_biting": (False, True),
    "dropped": (0, 0, 0, 1, 2, 4, 7, 14),
    "jitter": (0, 0, 0, *range(1, 10)),
}
_KNOWN = (147, 135), (163, 135), (155, 117), (133, 171)


class Design(NamedTuple):
    feedback: int
    forward: int
    prior: float
    """The a priori information for which the labels are made."""
    tail_biting: bool = False
    dropped: int = 0
    """For each 100 bits sent: the message bits that give their place to parity bits."""
    jitter: int = 0
    """The seed that moves the kept and the dropped bits off their even spacing, or 0."""

    def __str__(self) -> str:
        spacing = "unevenly" if self.jitter else "evenly"
        dropped = f", {self.dropped} of them in place of message bits" * bool(self.dropped)
        return (
            f"the {'tail-biting' if self.tail_biting else 'terminated'} code ({self.feedback}, "
            f"{self.forward}) with {spacing} spaced parity bits{dropped}, and labels for a prior "
            f"of {self.prior:g}"
        )

    def puncturing(self, percent: int) -> Array:
        """Of so many steps, which send 100 bits."""
        rng, pattern = np.random.default_rng(self.jitter), np.zeros((2, percent), int)
        for row, count in enumerate((self.dropped, 100 - percent + self.dropped)):
            # Each bit stays within its own stretch of the period.
            edges = np.linspace(0, percent, count + 1).astype(int)
            shares = rng.random(count) if self.jitter else 0.5
            pattern[row, edges[:-1] + (shares * np.diff(edges)).astype(int)] = 1
        pattern[0] ^= 1
        return pattern

    def settings(self, study: Study, percent: int = PERCENT) -> Settings:
        pattern, length = self.puncturing(percent), length_of(study)
        while length not in (sent := np.resize(pattern.sum(axis=0), length).cumsum()):
            pattern = np.roll(pattern, 1, axis=1)
        steps = int(np.searchsorted(sent, length)) + 1
        code = b.Convolutional(
            generators=[self.feedback, self.forward],
            recursive=True,
            k=steps if self.tail_biting else steps - 6,
            puncturing=pattern.tolist(),
            tail_biting=self.tail_biting,
        )
        return {"inner": code, "points": _labelled(self.prior), "passes": 6}

    def is_sound(self, study: Study, percent: int = PERCENT) -> bool:
        """Whether the code exists, and is not catastrophic."""
        try:
            return not self.settings(study, percent)["inner"].check_input(b.Bits())
        except FlowgraphError:
            return False


@lru_cache
def _labelled(prior: float) -> Any:
    return b.IPQ(order=64, prior_information=prior)


def _count(study: Study, name: str, designs: list[Design], bits: float, seed: int) -> SweepResults:
    """In Gaussian noise at the paper's SNR."""
    settings = [design.settings(study) for design in designs]
    graph = graph_with(study, "bicm-id", settings[0] | {"es_n0": ES_N0, "chart.bypass": True})
    over = {key: [one[key] for one in settings] for key in ("inner", "points")}
    return study.sweep(name, graph, over, paired=True, bits=bits, seed=seed, counter="ber")


def _variants(parents: Sequence[Design], rng: np.random.Generator) -> Iterator[Design]:
    """Without end: one of the parents, with one to three of its choices drawn anew."""
    while True:
        names = rng.choice([*_CHOICES], rng.integers(1, 4), replace=False)
        changes = {name: rng.choice(_CHOICES[name]).item() for name in names}
        yield parents[int(rng.integers(len(parents)))]._replace(**changes)


def best_design(study: Study) -> tuple[Design, int]:
    """That with the least BER after six passes, and the number tried.

    Each round varies the best so far. A longer count on other noise then decides among the best.
    """
    rounds, size, best, bits = (2, 2, 2, 1e4) if study.quick else (5, 40, 8, 2e5)
    rates, rng = dict[Design, float](), np.random.default_rng(0)
    leaders = [Design(*pair, prior) for pair in _KNOWN for prior in (0.5, 0.55)][:best]
    for index in range(rounds):
        designs, variants = [] if index else [*leaders], _variants(leaders, rng)
        while len(designs) < size:
            if (new := next(variants)) not in (*rates, *designs) and new.is_sound(study):
                designs.append(new)
        counted = _count(study, f"search-{index}", designs, bits, 0)
        rates |= dict(zip(designs, ber_of(counted, 6), strict=True))
        leaders = sorted(rates, key=rates.__getitem__)[:best]
    final = _count(study, "search-final", leaders, 12 * bits, 1)
    return leaders[ber_of(final, 6).argmin()], len(rates)
