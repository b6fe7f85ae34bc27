"""Figures 6 to 9: the two schemes' EXIT charts, error rates and spectral efficiencies."""

from functools import partial
from typing import Any

import numpy as np

from fiberflow.flowgraph import SweepResults
from fiberflow.graphs.charts import (
    MARKS,
    BERCurve,
    Crossing,
    finish_rates,
    first_crossing,
    interval_of,
    panels,
)
from fiberflow.graphs.claims import paper
from fiberflow.graphs.lotz2012 import recursive, search
from fiberflow.graphs.lotz2012.capacities import POWER
from fiberflow.graphs.lotz2012.search import THRESHOLD, Settings, ber_of
from fiberflow.graphs.studies import Study

_EFFICIENCY = 2 * 6 * 0.93 * 0.9
"""In bit/s/Hz for an inner rate of 1, with the paper's overheads."""


def run(study: Study, ldpc_link: SweepResults, power: float, es_n0: float) -> None:
    ipm, qam = _recursive(study, power, es_n0), _ldpc(study, ldpc_link, power, es_n0)
    study.estimate(
        "Spectral efficiency that 64-IPM gains over 64-QAM",
        ipm.less(qam),
        published=0.4,
        tolerance=0.1,
        unit="bit/s/Hz",
        source=paper("Section 7"),
    )


def _below(
    study: Study, claim: str, link: SweepResults, power: float, passes: int, **more: Any
) -> None:
    """That the BER at this power is below the outer code's threshold."""
    (row,) = np.flatnonzero(link["power"] == power)
    interval = interval_of(link, f"receiver[{passes - 1}].ber.interval", int(row))
    study.at_most(claim, THRESHOLD, measured=ber_of(link, passes)[row], interval=interval, **more)


def _efficiency(study: Study, name: str, rate: Crossing, **reference: Any) -> Crossing:
    found = Crossing(*(_EFFICIENCY * end for end in rate))
    claim = f"Highest spectral efficiency below the outer code's threshold, {name}"
    study.estimate(claim, found, tolerance=0.1, unit="bit/s/Hz", **reference)
    return found


def _shortfall(study: Study, settings: Settings) -> str:
    """How far the design is from the threshold, with neither fiber nor lasers."""
    graph = search.graph_with(study, "bicm-id", settings | {"chart.bypass": True})
    over = {"es_n0": f"{recursive.ES_N0}:18:{1 if study.quick else 0.1}"}
    curve = study.sweep("gaussian", graph, over, bits=1e4 if study.quick else 1e6, counter="ber")
    rates = ber_of(curve, 6)
    needed = first_crossing(curve["es_n0"].tolist(), rates, THRESHOLD)
    return (
        f"In Gaussian noise at the paper's {recursive.ES_N0} dB it has a BER of {rates[0]:.1e}"
        + (f", and it needs {needed:.2f} dB." if needed else ".")
    ).replace("e-0", "e-")


def _recursive(study: Study, power: float, es_n0: float) -> Crossing:
    """Gives the highest spectral efficiency."""
    design, tried = recursive.best_design(study)
    settings, passes = design.settings(study), [1, 2, 4, 6, 12][: 4 if study.quick else 5]
    caption = "Figure 6. 64-IPM with the best recursive code of rate 0.86 that we found"
    _chart(study, "6-exit", "bicm-id", settings | {"es_n0": es_n0}, caption)
    link = search.sweep_power(study, "recursive", settings | {"passes": passes[-1]})
    _rates(study, "7-recursive", link, passes, "Figure 7. The same scheme")
    note = f"The best of {tried} designs is {design}. {_shortfall(study, settings)}"
    claim = "BER of 64-IPM and the recursive code of rate 0.86, after six passes"
    _below(study, claim, link, power, 6, source=paper("Figure 7"), note=note)
    percents = [66] if study.quick else range(recursive.PERCENT, 74, -1)
    trials = (design.settings(study, one) for one in percents if design.is_sound(study, one))
    rate, results = search.highest_rate(study, "rate-ipm", trials, power)
    if results:
        needed = next(n for n in range(1, 7) if ber_of(results, n)[0] < THRESHOLD)
        note = f"That is the rate {rate.value:.2f}, and the threshold is met in pass {needed}."
    return _efficiency(study, "64-IPM", rate, published=8.64, source=paper("Section 5"), note=note)


def _ldpc(study: Study, link: SweepResults, power: float, es_n0: float) -> Crossing:
    """Gives the highest spectral efficiency."""
    table, section = search.ldpc(study), paper("Section 6")
    caption = "Figure 8. 64-QAM with the code of Table 2"
    _chart(study, "8-exit", "ldpc", table | {"es_n0": es_n0}, caption)
    _rates(study, "9-ldpc", link, [1, 2], "Figure 9. The same scheme")
    claim, rate = "Rate of the LDPC code", table["inner"].design_rate
    study.claim(claim, published=0.8205, measured=rate, tolerance=1e-4, source=paper("Table 2"))
    below = partial(_below, study, power=power, passes=2)
    claim = "BER of 64-QAM and that code after two passes, "
    below(claim + "interleaved across 15 words", link, source=paper("Figure 9"))
    below(
        claim + "with no interleaving between words",
        search.sweep_power(study, "ldpc-shallow", table | {"depth": 1}, [power]),
        source=section,
        note="The paper finds interleavers dispensable, and takes the noise as Gaussian. Our "
        "lasers' noise leaks between subcarriers, and varies much from one OFDM symbol to the "
        "next. A word fills only two of them.",
    )
    trials = (search.ldpc(study, one) for one in ([12] if study.quick else range(33, 22, -1)))
    highest, _ = search.highest_rate(study, "rate-qam", trials, power)
    return _efficiency(study, "64-QAM", highest, published=8.24, source=section)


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
