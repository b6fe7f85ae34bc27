"""Geometric shaping, against the best published constellations of the TU/e tables."""

import time
from collections.abc import Iterator

from timing import cost_row, require

from fiberflow import design

PUBLISHED = (
    (16, 2, 10.117, 0.015),
    (32, 2, 12.572, 0.05),
    (64, 2, 15.022, 0.05),
    (256, 2, 19.745, 0.05),
    (64, 4, 7.421, 0.05),
)
"""Points, real dimensions, the Es/N0 in dB for an NGMI of 0.8, and the excess allowed."""


def geometric() -> Iterator[str]:
    design.optimize_constellation(8, 7, effort=0.01)  # compiles
    for order, dimensions, published, allowed in PUBLISHED:
        began = time.perf_counter()
        shaped = design.optimize_constellation(order, published, dimensions)
        seconds = time.perf_counter() - began
        reached = design.gmi_threshold(shaped, rate=0.8)
        require(reached <= published + allowed, f"{order} points need {reached:.3f} dB")
        work = f"Shaping {order} points in {dimensions}D: NGMI 0.8 at {reached:.3f} dB"
        yield cost_row(f"{work} (published: {published})", seconds, "limit", 120, "s", 1)
