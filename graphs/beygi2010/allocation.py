"""Example 4 and Figure 2.7: the three rules for rates, and four dimensions against one."""

import math
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import finish_rates, interval_of, mark_simulated, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.studies import Study

RATE, TARGET = 3.28, 1e-6
OTHER_RULES: Any = ("capacity", "balanced")


def _rates(codes: list[Any]) -> np.ndarray:
    return np.array([code.k / code.n for code in codes])


def _failure(points: Any, rate: float, es_n0: float, codes: Any = None) -> float:
    """With the Lagrange method's codes for that SNR, unless others are given."""
    codes = codes or design.allocate_rates(points, rate, es_n0)
    return float(design.block_error_probability(points, codes, es_n0))


def _needed(points: Any, rate: float, target: float, codes: Any = None) -> float:
    """The Es/N0 for a block error rate."""

    def excess(es_n0: float) -> float:
        return math.log(max(_failure(points, rate, es_n0, codes), 1e-300) / target)

    return float(brentq(excess, 8, 22, xtol=2e-3))


def run(study: Study) -> None:
    qam = b.PAMProduct(order=4, dimensions=2)
    fixed = {rule: design.allocate_rates(qam, RATE, rule=rule) for rule in OTHER_RULES}
    _over_the_snr(study, qam, fixed)
    _gains(study, qam, fixed)
    _exhaustive(study, qam)
    _dimensions(study)


def _over_the_snr(study: Study, qam: Any, fixed: dict[str, Any]) -> None:
    snrs = np.arange(12, 24.1, 0.5 if study.quick else 0.1)
    rates = np.array([_rates(design.allocate_rates(qam, RATE, snr)) for snr in snrs])
    figure, (axes,) = panels()
    axes.plot(snrs, rates, label=[f"Layer {layer}" for layer in range(1, 5)])
    for (rule, codes), at, marker in zip(fixed.items(), (11.6, 24.4), "><", strict=True):
        axes.scatter([at] * 4, _rates(codes), c=[f"C{i}" for i in range(4)], marker=marker)
        axes.plot([], [], f"k{marker}", label=f"The {rule} rule")
    axes.set(xlabel="Es/N0 (dB)", ylabel="Code rate")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="lower right")
    study.figure("2.7-rates", figure, "Figure 2.7. The Lagrange method for 16-QAM at 3.28 bit.")
    for rule, snr, kind in (("capacity", 13, "moderate"), ("balanced", 24, "high")):
        gap = abs(_rates(design.allocate_rates(qam, RATE, snr)) - _rates(fixed[rule])).max()
        study.at_most(
            f"Widest gap in rate to the {rule} rule at a {kind} SNR, {snr} dB",
            0.05,
            measured=gap,
            source=paper("Example 4"),
            note="The thesis has no number, only that the rates come close; the bound and the SNRs "
            "are our reading. Its error rates are union bounds, and ours integrals.",
        )


def _gains(study: Study, qam: Any, fixed: dict[str, Any]) -> None:
    figure, (axes,) = panels()
    snrs, targets = np.arange(12, 16.1, 0.1), (1e-3, 1e-6, 1e-9, 1e-12)
    for name, codes in {"lagrange": None, **fixed}.items():
        label = f"The {name} rule" if codes else "The Lagrange method"
        axes.plot(snrs, [_failure(qam, RATE, snr, codes) for snr in snrs], label=label)
    best = {target: _needed(qam, RATE, target) for target in targets}
    for rule, codes in fixed.items():
        gains = [_needed(qam, RATE, target, codes) - snr for target, snr in best.items()]
        study.claim(
            f"Greatest gain of the Lagrange method over the {rule} rule",
            published=1,
            measured=max(gains),
            tolerance=0.25,
            unit="dB",
            source=paper("Chapter 5"),
            note=f"Over the {rule} rule it gains {', '.join(f'{gain:.2f}' for gain in gains)} dB "
            "at block error rates of 1e-3, 1e-6, 1e-9 and 1e-12. The thesis names no error rate.",
        )
    snr, errors = round(_needed(qam, RATE, 0.03), 1), 100 if study.quick else 2000
    codes = design.allocate_rates(qam, RATE, snr)
    graph = design.multilevel_graph(qam, codes, b.AWGN(name="channel", es_n0=snr))
    point = study.sweep(
        "lagrange", graph, {"channel.es_n0": [snr]}, frame_errors=errors, bits=1e10, counter="ber"
    )
    mark_simulated(axes, [snr], point, "ber.frame_error_rate", color="C0")
    study.claim(
        f"Simulated block error rate at {snr} dB against our prediction, to 3 standard deviations "
        "and 5 %",
        published=(predicted := _failure(qam, RATE, snr, codes)),
        measured=point["ber.frame_error_rate"][0],
        tolerance=predicted * (0.05 + 3 / errors**0.5),
        interval=interval_of(point, "ber.frame_interval"),
    )
    finish_rates(axes, "Block error rate", (1e-14, 1.5), "Es/N0 (dB)")
    study.figure("rules", figure, "The three rules for 16-QAM at 3.28 bit.")


def _exhaustive(study: Study, qam: Any) -> None:
    """More redundancy never hurts, so the last layer takes what the others leave."""
    whole, snr = int((4 - RATE) * 255 / 2), 13.5
    codes = [b.Uncoded(n=2040), *(b.ReedSolomon(n=255, k=255 - 2 * t) for t in range(1, whole + 1))]
    rates = design.layer_error_rates(qam, snr)
    logs = [
        [math.log1p(-min(design.word_error_probability(c, p), 0.999)) for c in codes] for p in rates
    ]
    most = max(
        logs[0][i] + logs[1][j] + logs[2][k] + logs[3][whole - i - j - k]
        for i, j, k in product(range(whole + 1), repeat=3)
        if i + j + k <= whole
    )
    study.claim(
        f"Block error rate of the Lagrange method at {snr} dB, against exhaustive search",
        published=(least := -math.expm1(most)),
        measured=_failure(qam, RATE, snr),
        tolerance=least * 1e-6,
    )


def _work(codes: list[Any]) -> float:
    """Multiplications in the field for each message bit: syndromes, locator, roots and values."""
    radii = [code.t for code in codes if code.k < code.n]
    return float(sum(3 * 255 * t + 4 * t**2 for t in radii) / sum(code.k for code in codes))


def _dimensions(study: Study) -> None:
    """At the same chance of failure in 8160 real dimensions, which is one block of 4-PAM⁴."""
    one, four = (b.PAMProduct(order=4, dimensions=count) for count in (1, 4))

    def eb_n0(points: Any, rate: float) -> tuple[float, list[Any]]:
        es_n0 = _needed(points, rate, TARGET * points.bits / 8)
        codes = design.allocate_rates(points, rate, es_n0)
        return es_n0 - 10 * math.log10(_rates(codes).sum() / points.dimensions), codes

    (narrow, narrow_codes), (wide, _) = eb_n0(one, 1.86), eb_n0(four, 7.44)
    study.whether(
        "Four dimensions need less Eb/N0 than one",
        wide < narrow,
        source=paper("Chapter 5"),
        note=f"For 4-PAM with 7 % redundancy at a block error rate of 1e-6: {wide:.2f} against "
        f"{narrow:.2f} dB.",
    )
    cheaper = (eb_n0(four, rate) for rate in np.arange(7.8, 7.4, -0.04))
    work = next((_work(codes) for needed, codes in cheaper if needed <= narrow), math.inf)
    study.whether(
        "Four dimensions need less decoding work for the same Eb/N0",
        work < _work(narrow_codes),
        source=paper("Chapter 5"),
        note=f"{work:.2f} against {_work(narrow_codes):.2f} multiplications a bit.",
    )
