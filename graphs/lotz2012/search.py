"""The graphs of the two schemes, and the search for the highest rate over the fiber."""

import math
from collections.abc import Iterable
from typing import Any

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, SweepResults, load
from fiberflow.graphs.charts import Crossing, interval_of
from fiberflow.graphs.studies import Study

THRESHOLD = 1.1e-3
"""Of the outer Reed-Solomon code."""

Settings = dict[str, Any]


def length_of(study: Study) -> int:
    return 5184 if study.quick else 20736


def ldpc(study: Study, check_degree: int = 30) -> Settings:
    table = load("lotz2012/ldpc").variables["inner"].given()
    code = b.IrregularLDPC(**table | {"n": length_of(study), "check_degrees": {check_degree: 1}})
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
    return study.sweep(
        name, graph, {"power": [f"{power} dBm" for power in powers]}, bits=bits, counter="ber"
    )


def ber_of(results: Any, passes: int) -> Any:
    return results[f"receiver[{passes - 1}].ber.rate"]


def highest_rate(
    study: Study, name: str, trials: Iterable[Settings], power: float
) -> tuple[Crossing, SweepResults | None]:
    """The first of falling rates that gets below the threshold over the fiber, with its results.

    Its interval runs from the first that is surely below to the last that is surely above.
    """
    rate, most, found = math.nan, math.nan, None
    for settings in trials:
        code, counter = settings["inner"], f"receiver[{settings['passes'] - 1}].ber"
        results = sweep_power(study, f"{name}-{code.k}", settings, [power])
        low, high = interval_of(results, f"{counter}.interval")
        if not found and results[f"{counter}.rate"][0] < THRESHOLD:
            rate, found = code.k / code.n, results
        if math.isnan(most) or (low > THRESHOLD and not found):
            most = code.k / code.n
        if high < THRESHOLD:
            return Crossing(rate, code.k / code.n, most), found
    return Crossing(rate, 0, most), found
