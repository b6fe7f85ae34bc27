"""Reads the standards' tables, and chooses among their sizes."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from fiberflow.flowgraph import Array, FlowgraphError


@cache
def _sections() -> dict[str, tuple[int, str]]:
    text = Path(__file__).with_name("ldpc_tables.txt").read_text("ascii")
    found = re.findall(r"(?m)^\[(\S+) (\d)\]\n([^\[]*)", text)
    return {name: (int(digits), rows) for name, digits, rows in found}


def table(name: str) -> list[Array]:
    """Its rows, which may differ in length."""
    digits, rows = _sections()[name]
    return [
        np.array([int(row[at : at + digits], 36) for at in range(0, len(row), digits)])
        for row in rows.split()
    ]


def circulants(name: str, sets: int = 1) -> tuple[Array, Array, Array]:
    """The block rows, the block columns, and the shifts as (circulants, sets)."""
    rows = [row.reshape(-1, 1 + sets) for row in table(name)]
    entries = np.concatenate(rows)
    return (
        np.repeat(np.arange(len(rows)), [len(row) for row in rows]),
        entries[:, 0],
        entries[:, 1:],
    )


def table_for(family: str, standard: str, n: int, rate: float) -> str:
    """The name of a standard's table, or an error that offers the nearest that it has."""
    sizes = [name.split("-")[1:] for name in _sections() if name.startswith(f"{family}-")]
    _check_among(n, {Fraction(length) for length, _ in sizes}, standard, "n")
    rates = {Fraction(own) for length, own in sizes if int(length) == n}
    return f"{family}-{n}-{_check_among(rate, rates, f'{standard} at n = {n}', 'rate')}"


def _check_among(value: float, every: Iterable[Fraction], standard: str, name: str) -> Fraction:
    nearest = min(every := sorted(every), key=lambda one: abs(one - value))
    if abs(nearest - value) > 1e-3:
        cause = f"{standard} has no {name} of {value:.6g}; the nearest is {nearest}"
        raise FlowgraphError(f"{cause}, of {', '.join(map(str, every))}", parameter=name)
    return nearest
