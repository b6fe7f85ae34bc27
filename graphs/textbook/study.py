"""Results on the Gaussian channel that are known exactly.

These values follow from closed forms and integrals, so they test the sweeps and searches
themselves. Each tolerance is about three standard deviations of a quick run.
"""

import math

import numpy as np
from matplotlib.figure import Figure

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.claims import INDEPENDENT
from fiberflow.graphs.studies import Study

ORDERS = (4, 16, 64)


def run(study: Study) -> None:
    effort = 1 if study.quick else 10
    _error_rates(study, effort)
    _threshold(study, effort)
    _binary_limit(study, effort)


def _error_rates(study: Study, effort: int) -> None:
    curves = study.sweep(
        "error-rates",
        load("textbook/uncoded"),
        {"eb_n0": "0:22:1", "qam.order": ORDERS},
        skip_after_error_free=True,
        bits=1e7 * effort,
        errors=1e4 * effort,
    )
    point = next(row for row in curves if (row["qam.order"], row["eb_n0"]) == (16, 10))
    study.claim(
        "BER of Gray 16-QAM at Eb/N0 = 10 dB",
        published=1.754e-3,
        measured=point["ber.rate"],
        tolerance=5e-5,
        source=INDEPENDENT,
        interval=(point["ber.interval_low"], point["ber.interval_high"]),
    )
    figure = Figure(figsize=(5.6, 4.5), dpi=130, layout="constrained")
    curves.figure(ax=(axes := figure.add_subplot()))
    eb_n0 = np.linspace(0, curves["eb_n0"][curves["ber.count"] > 0].max(), 200)
    for order in ORDERS:
        exact = design.awgn_ber(b.QAM(order), eb_n0 + 10 * math.log10(math.log2(order)))
        axes.plot(eb_n0, exact, "k:", linewidth=0.8)
    study.figure("error-rates", figure, "Simulated error rates. The dotted lines are exact.")


def _threshold(study: Study, effort: int) -> None:
    graph = load("textbook/uncoded")
    graph.set("qam.order", 4)
    rules = {"bits": 1e8 * effort, "errors": 1e3 * effort}
    search = study.sweep(
        "threshold", graph, {"eb_n0": "8:11:0.1"}, find={"ber.rate": 1e-5}, **rules
    )
    (found,) = search.findings
    study.claim(
        "Eb/N0 at which QPSK has a BER of 1e-5",
        published=9.588,
        measured=found.value,
        tolerance=0.045,
        source=INDEPENDENT,
        unit="dB",
        interval=found.interval,
    )


def _binary_limit(study: Study, effort: int) -> None:
    graph, target = load("textbook/information"), {"information.mi": 0.5}
    search = study.sweep("limit", graph, {"es_n0": "-4:-2:0.1"}, find=target, bits=4e6 * effort)
    (found,) = search.findings
    study.claim(
        "Least Eb/N0 for BPSK at the rate 1/2",
        published=0.187,
        measured=None if found.value is None else found.value + 10 * math.log10(2),
        tolerance=0.02,
        source=INDEPENDENT,
        unit="dB",
    )
