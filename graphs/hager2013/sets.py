"""The optimised sets that several figures show."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from scipy.special import erfc

from fiberflow import design
from fiberflow.graphs.claims import INDEPENDENT
from fiberflow.graphs.studies import Study


@cache
def link_at(power: float, length: float = 7000) -> design.NLPNLink:
    return design.NLPNLink(power=float(power), length=length)


@cache
def best_split(
    points: int,
    power: float,
    length: float = 7000,
    radii: Literal["best", "uniform"] = "best",
    max_rings: int | None = None,
) -> design.RingSplit:
    link = link_at(power, length)
    return design.rank_ring_splits(link, points, radii=radii, max_rings=max_rings)[0]


@cache
def best_radii(counts: tuple[int, ...], power: float, length: float = 7000) -> Any:
    return design.optimize_apsk(link_at(power, length), counts=counts)


def sep(constellation: Any, power: float, length: float = 7000) -> float:
    return design.symbol_error_probability(constellation, link_at(power, length))


def powers_from(first: float, last: float, step: float) -> list[float]:
    return [float(power) for power in np.arange(first, last + step / 2, step)]


def gaussian_sep(order: int, powers: Sequence[float], length: float) -> Any:
    """Of square QAM without the Kerr effect."""
    snr = np.array([10 ** (link_at(power, length).snr_db / 10) for power in powers])
    one_axis = (1 - order**-0.5) * erfc(np.sqrt(1.5 * snr / (order - 1)))
    return one_axis * (2 - one_axis)


def name_of(counts: Sequence[int]) -> str:
    """With a long run of lone points in short, as in (1,4,2,1×9)."""
    runs = [(count, len(list(run))) for count, run in groupby(counts)]
    parts = [f"{n}×{times}" if times > 4 else ",".join([str(n)] * times) for n, times in runs]
    return f"({','.join(parts)})"


def inset(axes: Axes, split: design.RingSplit, power: float, corner: tuple[float, float]) -> None:
    """A small picture of a set in a corner of the axes."""
    small = axes.inset_axes((*corner, 0.13, 0.19))
    points, turn = split.constellation.points[:, 0], np.linspace(0, 2 * np.pi, 100)
    for radius in split.radii:
        small.plot(radius * np.cos(turn), radius * np.sin(turn), color="0.75", linewidth=0.5)
    small.plot(points.real, points.imag, "k.", markersize=4)
    small.set(aspect="equal", xticks=[], yticks=[])
    small.set_xlabel(f"{power:g} dBm".replace("-", "−"), fontsize="x-small", labelpad=2)


def claim_recomputed(study: Study, claim: str, value: float, measured: float) -> None:
    """Against an independent implementation, to 1 %."""
    study.claim(
        claim, published=value, measured=measured, tolerance=value / 100, source=INDEPENDENT
    )
