"""The settings of the two inner codes, and the search among what the paper leaves open."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, SweepResults, load
from fiberflow.graphs.studies import Study

THRESHOLD = 1.1e-3
"""Of the outer Reed-Solomon code."""
GENERATORS = [147, 135], [163, 135], [155, 117], [133, 171]
PRIORS = 0, 0.5, 0.52, 0.55, 0.7

Settings = dict[str, Any]


def _length(study: Study) -> int:
    return 5184 if study.quick else 20736


def recursive(study: Study, generators: list[int], prior: float, percent: int = 86) -> Settings:
    """Of `percent` message bits, so many keep their parity that 100 bits are sent."""
    parity = np.diff(np.floor(np.arange(percent + 1) * (100 - percent) / percent + 0.5)).astype(int)
    sent = np.cumsum(1 + np.resize(parity, _length(study)))
    if _length(study) not in sent:
        parity = np.roll(parity, 1)
        sent = np.cumsum(1 + np.resize(parity, _length(study)))
    steps = int(np.searchsorted(sent, _length(study))) + 1
    pattern = [[1] * percent, parity.tolist()]
    code = b.Convolutional(generators=generators, recursive=True, k=steps - 6, puncturing=pattern)
    return {"inner": code, "points": b.IPQ(order=64, prior_information=prior), "passes": 6}


def ldpc(study: Study, check_degree: int = 30) -> Settings:
    table = load("lotz2012/ldpc").variables["inner"].given()
    code = b.IrregularLDPC(**table | {"n": _length(study), "check_degrees": {check_degree: 1}})
    decoder = {"receiver.decoder.schedule": "flooding", "receiver.decoder.iterations": 30}
    return {"inner": code, "points": b.QAM(order=64), "passes": 2, **decoder}


def graph_with(study: Study, name: str, settings: Settings) -> Flowgraph:
    graph = load(f"lotz2012/{name}")
    graph.update(settings)
    if study.quick:
        graph.set("outer", b.ReedSolomon(n=255, k=239))
    if study.quick and name == "ofdm":
        graph.update(
            {"frame": 4, "depth": min(settings.get("depth", 4), 4), "link.span.accuracy": -22}
        )
    return graph


def sweep_power(study: Study, name: str, settings: Settings, powers: Any = None) -> SweepResults:
    powers = powers or ([-10, -6] if study.quick else list(range(-10, 1)))
    graph, bits = graph_with(study, "ofdm", settings), 1 if study.quick else 9e5
    return study.sweep(name, graph, {"power": powers}, bits=bits, counter="ber")


def ber_of(results: Any, passes: int) -> Any:
    return results[f"receiver[{passes - 1}].ber.rate"]


def best_recursive(study: Study, es_n0: float) -> tuple[list[int], float]:
    """The generators and the labels' prior with the least BER after six passes, at rate 0.86."""
    found = []
    for generators in GENERATORS[: 1 if study.quick else None]:
        settings = recursive(study, generators, 0) | {
            "es_n0": round(es_n0, 2),
            "chart.bypass": True,
        }
        results = study.sweep(
            f"search-{generators[0]}",
            graph_with(study, "bicm-id", settings),
            {"points.prior_information": list(PRIORS[:: 3 if study.quick else 1])},
            bits=1e4 if study.quick else 1e6,
            counter="ber",
        )
        pairs = zip(ber_of(results, 6), results["points.prior_information"], strict=True)
        found += [(ber, generators, float(prior)) for ber, prior in pairs]
    return min(found)[1:]


def highest_rate(
    study: Study, name: str, trials: Iterable[Settings], power: float
) -> tuple[float, SweepResults] | None:
    """The rate and the results of the first that gets below the threshold over the fiber."""
    for settings in trials:
        code = settings["inner"]
        results = sweep_power(study, f"{name}-{code.k}", settings, [power])
        if ber_of(results, settings["passes"])[0] < THRESHOLD:
            return code.k / code.n, results
    return None
