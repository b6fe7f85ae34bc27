"""Designing IPQ, iterative demapping, and back-propagation."""

import time
from collections.abc import Iterator

from timing import cost_row, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import load


def ipq_design() -> Iterator[str]:
    b.IPQ(order=16)
    began = time.perf_counter()
    b.IPQ(order=2048)
    yield cost_row("2048-IPQ with its labels", time.perf_counter() - began, "limit", 5, "s", 1)


def iterative_demapping() -> Iterator[str]:
    """The whole graph, with its outer code but without its EXIT chart."""
    graph = load("lotz2012/bicm-id")
    graph.update({"chart.bypass": True, "receiver.trajectory.bypass": True})
    graph.run(bits=1, workers=1, counter="ber")
    results = graph.run(bits=5e6, workers=1, counter="ber")
    require(results["ber"].errors == 0, "the decoded bits")
    rate = results["ber"].count / results.seconds / 1e6
    yield row("Six passes of BICM-ID, 64-IPQ, 64 states", rate, "goal", 0.3, "Mbit/s", 1)


def back_propagation() -> Iterator[str]:
    graph = load("batshon2010/fiber")
    graph.update({"distance": 400, "steps": 20, "link.span.step": 5, "passes": 1})
    spans, backwards = float("inf"), float("inf")
    for _ in range(4):
        seconds = graph.run(bits=1, workers=1).block_seconds
        spans = min(spans, sum(seconds[f"link[{index}].span"] for index in range(4)))
        backwards = min(backwards, seconds["backwards"])
    yield cost_row(
        "Back-propagation, 80 steps", 1e3 * backwards, "FiberSpan", 1e3 * spans, "ms", 1.05
    )
