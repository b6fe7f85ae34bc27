"""Figures 6 to 9: the two schemes' EXIT charts, error rates and spectral efficiencies."""

from typing import Any

import numpy as np

from fiberflow.flowgraph import SweepResults
from fiberflow.graphs.charts import MARKS, BERCurve, finish_rates, interval_of, panels
from fiberflow.graphs.lotz2012 import search
from fiberflow.graphs.lotz2012.capacities import POWER
from fiberflow.graphs.lotz2012.search import THRESHOLD, Settings, ber_of
from fiberflow.graphs.studies import Study

_MOST_PASSES = 12


def run(study: Study, ldpc_link: SweepResults, power: float, es_n0: float) -> None:
    generators, prior = search.best_recursive(study, es_n0)
    published = search.recursive(study, generators, prior)
    design = f"the code {tuple(generators)} of rate 0.86, and labels for a prior of {prior:g}"
    _chart(
        study, "6-exit", "bicm-id", published | {"es_n0": es_n0}, f"Figure 6. 64-IPM with {design}"
    )
    passes = 6 if study.quick else _MOST_PASSES
    link = search.sweep_power(study, "recursive", published | {"passes": passes})
    _rates(
        study,
        "7-recursive",
        link,
        [1, 2, 4, 6, 12][: 4 if study.quick else 5],
        "Figure 7. The same scheme",
    )
    (row,) = np.flatnonzero(link["power"] == power)
    study.claim(
        "BER of 64-IPM at rate 0.86 after six passes, against the outer code's threshold",
        published=0,
        measured=ber_of(link, 6)[row],
        tolerance=THRESHOLD,
        interval=interval_of(link, "receiver[5].ber.interval", int(row)),
    )

    table = search.ldpc(study)
    _chart(
        study,
        "8-exit",
        "ldpc",
        table | {"es_n0": es_n0},
        "Figure 8. 64-QAM with the code of Table 2",
    )
    _rates(study, "9-ldpc", ldpc_link, [1, 2], "Figure 9. The same scheme")
    shallow = search.sweep_power(study, "ldpc-shallow", table | {"depth": 1}, [power])
    for name, results, at in (("across a frame", ldpc_link, row), ("by the word", shallow, 0)):
        study.claim(
            f"BER of 64-QAM and LDPC at rate 0.82 against that threshold, interleaved {name}",
            published=0,
            measured=ber_of(results, 2)[at],
            tolerance=THRESHOLD,
            interval=interval_of(results, "receiver[1].ber.interval", int(at)),
        )
    rate = table["inner"].design_rate
    study.claim("Rate of the code of Table 2", published=0.8205, measured=rate, tolerance=1e-4)

    percents, degrees = ([66], [12]) if study.quick else (range(87, 74, -1), range(32, 22, -1))
    trials: dict[str, Any] = {
        "64-IPM and the recursive code": (
            search.recursive(study, generators, prior, p) for p in percents
        ),
        "64-QAM and LDPC": (search.ldpc(study, degree) for degree in degrees),
    }
    needs = [(0.86, _passes_needed(link, int(row), passes))]
    for (name, settings), published_efficiency in zip(trials.items(), (8.64, 8.24), strict=True):
        found = search.highest_rate(study, f"rate-{name[3:6].lower()}", settings, power)
        study.claim(
            f"Highest spectral efficiency below the outer code's threshold: {name}",
            published=published_efficiency,
            measured=12 * 0.93 * 0.9 * found[0] if found else None,
            tolerance=0.1,
            unit="bit/s/Hz",
        )
        if found and "IPM" in name:
            needs.append((found[0], _passes_needed(found[1], 0, 6)))
    rate, needed = next((pair for pair in needs if pair[1]), needs[0])
    claim = f"Passes that 64-IPM needs to get below it, at rate {rate:.2f} (published at 0.86)"
    study.claim(claim, published=6, measured=needed, tolerance=1)


def _passes_needed(link: SweepResults, row: int, most: int) -> int | None:
    return next((n for n in range(1, most + 1) if ber_of(link, n)[row] < THRESHOLD), None)


def _chart(study: Study, name: str, graph: str, settings: Settings, caption: str) -> None:
    results = search.graph_with(study, graph, settings).run(
        bits=1e5 if study.quick else 4e6, workers=study.workers, counter="ber"
    )
    figure, (axes,) = panels(size=(6.4, 5))
    names = {
        "chart.demapper": "Demapper",
        "chart.decoder": "Decoder",
        "receiver.trajectory": "Trajectory",
    }
    for (scope, label), style in zip(names.items(), ("C0", "C3", "k"), strict=True):
        (line,) = results[scope].panels()
        axes.plot(line.x, line.y, style, linewidth=0.8 if style == "k" else 1.5, label=label)
    axes.set(
        xlim=(0, 1),
        ylim=(0.6, 1),
        xlabel="Information to the demapper",
        ylabel="Information to the decoder",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    study.figure(
        name, figure, f"{caption}, in Gaussian noise at the link's {settings['es_n0']:.2f} dB."
    )


def _rates(study: Study, name: str, link: SweepResults, passes: list[int], caption: str) -> None:
    figure, (axes,) = panels()
    for count in passes:
        curve = BERCurve.of(link, "power", counter=f"receiver[{count - 1}].ber")
        curve.draw(axes, label=f"Pass {count}")
    axes.axhline(THRESHOLD, color="k", linestyle=":", label="Outer code's threshold")
    finish_rates(axes, "BER of the inner decoder", (1e-7, 0.3), POWER, loc="lower right")
    study.figure(name, figure, f"{caption} over 960 km, by split-step. {MARKS}")
