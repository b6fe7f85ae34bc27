"""Short binary codes by their parity checks, and bounded-distance decoding of one syndrome.

A syndrome is one integer: S₁, S₃, …, S_(2t−1) of m bits each from the lowest, and then any further
checks. A correction is one integer too: t positions of `width` bits, of which unused ones hold n.
"""

from typing import Any, NamedTuple

import numpy as np

from fiberflow.blocks.coding.algebraic.berlekamp_massey import Scratch, find_errors, scratch_for
from fiberflow.blocks.coding.algebraic.finite_field import FiniteField, times
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array, FlowgraphError

FAILED = -1
_MOST_BITS = 62


class Checks(NamedTuple):
    n: int
    t: int
    m: int
    width: int
    even: bool
    """Whether every codeword has an even weight."""
    columns: Array
    """The syndrome of an error at each position, and then a 0."""
    masks: Array
    """The parity bits of each of the k unit messages, the first parity bit lowest."""
    field: FiniteField
    places: Array
    """The position of each locator, or n. That of 0 is the overall parity bit's."""
    cubes: Array
    fifths: Array
    quadratics: Array
    """By ln c + the order: the ln of a root of y² + y = c, or −1."""
    cubics: Array
    """By ln c², folded once: the ln of two of the three roots of y³ + y = c, or −1."""


def make_checks(field: FiniteField, t: int, locators: Array, extras: list[Array]) -> Checks:
    """From each position's element of the field, and the rows of any further checks.

    The last positions must be able to hold the parity.
    """
    n, order, m = len(locators), field.order, field.order.bit_length()
    if max(t * m + len(extras), t * n.bit_length()) > _MOST_BITS:
        most = _MOST_BITS // max(m, n.bit_length())
        raise FlowgraphError(f"corrects {t} errors; at this length, the limit is {most}")

    def power(elements: Array, exponent: int) -> Array:
        raised = field.powers[field.logarithms[elements].astype(np.int64) * exponent % order]
        return np.where(elements > 0, raised, 0).astype(np.int64)

    parts = [power(locators, 2 * i + 1) << i * m for i in range(t)]
    parts += [row.astype(np.int64) << t * m + i for i, row in enumerate(extras)]
    columns, places = np.append(sum(parts), 0), np.full(order + 1, n, np.uint32)
    places[locators] = np.arange(n)
    masks = _parity_masks(columns[:n].tolist())
    every, logs = np.arange(order + 1), field.logarithms
    quadratics, cubics = np.full(order, -1, np.int32), np.full((order, 2), -1, np.int32)
    ys = every[2:]
    quadratics[logs[power(ys, 2) ^ ys]] = logs[ys]
    keys = 2 * logs[power(ys, 3) ^ ys] % order
    three = np.bincount(keys)[keys] == 3
    roots = ys[three][np.argsort(keys[three])].reshape(-1, 3)
    cubics[np.unique(keys[three])] = logs[roots[:, :2]]
    return Checks(
        n,
        t,
        m,
        n.bit_length(),
        all(mask.bit_count() % 2 for mask in masks),
        columns,
        np.array(masks, np.int64),
        field,
        places,
        power(every, 3).astype(np.uint16),
        power(every, 5).astype(np.uint16),
        np.tile(quadratics, 2),
        np.resize(cubics, (order + 9, 2)),
    )


def _parity_masks(columns: list[int]) -> list[int]:
    """Eliminates from the last column on. Those that the later ones span carry the message."""
    basis: list[tuple[int, int]] = []
    masks: list[int] = []
    for column in reversed(columns):
        used = 0
        for vector, parts in basis:
            if column ^ vector < column:
                column, used = column ^ vector, used ^ parts
        if column:
            assert not masks, "the parity bits must come last"
            basis.append((column, used | 1 << len(basis)))
        else:
            masks.append(int(f"{used:0{len(basis)}b}"[::-1], 2))
    return masks[::-1]


def room_for(checks: Checks) -> Scratch | None:
    """Up to three errors need none, which spares compiling the general decoder."""
    return scratch_for(None, 2 * checks.t) if checks.t > 3 else None


@inlined
def locate(checks: Checks, room: Scratch | None, syndrome: int) -> int:
    """The correction of up to t errors that has this syndrome, or `FAILED`."""
    field, n, width, places = checks.field, checks.n, checks.width, checks.places
    found: Any = 0
    count = 0
    if room is None:
        first, second, third = _locators(checks, syndrome)
        if first < 0:
            return FAILED
        for locator in (first, second, third):
            if locator:
                position = np.int64(places[np.uint32(locator)])
                found, count = found | position << count * width, count + 1
                syndrome ^= checks.columns[np.uint32(position)]
    else:
        for index in range(2 * checks.t):
            half = room.syndromes[index // 2]
            odd = syndrome >> index // 2 * checks.m & field.order
            room.syndromes[index] = times(field, half, half) if index % 2 else odd
        count = find_errors(field, 2 * checks.t, room)
        if count < 0:
            return FAILED
        for index in range(count):
            position = np.int64(places[field.powers[room.positions[index]]])
            found |= position << index * width
            syndrome ^= checks.columns[position]
    # A locator that the code lacks has left its share of the syndrome.
    if syndrome:
        if count == checks.t or syndrome != checks.columns[places[0]]:
            return FAILED
        found, count = found | np.int64(places[0]) << count * width, count + 1
    for index in range(count, checks.t):
        found |= n << index * width
    return int(found)


@inlined
def _locators(checks: Checks, syndrome: int) -> tuple[Any, Any, Any]:
    """Peterson's solution for up to three errors, with 0 for none. The first is −1 on failure."""
    field, m = checks.field, checks.m
    order, logs, powers = field.order, field.logarithms, field.powers
    s1 = syndrome & order
    d = (syndrome >> m & order) ^ np.int64(checks.cubes[np.uint32(s1)])
    if checks.t == 1 or not d:
        return s1, 0, 0
    log_d = np.int64(logs[np.uint32(d)])
    if checks.t == 2:  # X = S₁ y, with y² + y = d/S₁³
        if not s1:
            return -1, 0, 0
        root = checks.quadratics[np.uint32(order + log_d - logs[checks.cubes[np.uint32(s1)]])]
        one = np.int64(powers[np.uint32(logs[np.uint32(s1)] + max(root, 0))])
        return one if root >= 0 else -1, one ^ s1, 0
    f = (syndrome >> 2 * m & order) ^ np.int64(checks.fifths[np.uint32(s1)])
    if f:  # X = S₁ + y √(f/d), with y³ + y = c and c² = d⁵/f³
        log_f = np.int64(logs[np.uint32(f)])
        key = 5 * log_d + 3 * (order - log_f)
        key = (key & order) + (key >> m)
        if checks.cubics[np.uint32(key), 0] < 0:
            return -1, 0, 0
        ratio = log_f - log_d + (order if log_f < log_d else 0)
        scale = ratio + (ratio & 1) * order >> 1
        y, z = scale + checks.cubics[np.uint32(key), 0], scale + checks.cubics[np.uint32(key), 1]
    elif order % 3 or log_d % 3:
        return -1, 0, 0
    else:  # X = S₁ + ∛d
        y, z = log_d // 3, (log_d + order) // 3
    one, two = np.int64(powers[np.uint32(y)]), np.int64(powers[np.uint32(z)])
    return s1 ^ one, s1 ^ two, s1 ^ one ^ two


@kernel
def correction_table(checks: Checks, room: Scratch | None, table: Array) -> None:
    for syndrome in range(len(table)):
        table[syndrome] = locate(checks, room, syndrome)


@kernel
def append_checks(masks: Array, words: Array) -> None:
    """Fills in the parity after the message in each row."""
    for word in words:
        parity = 0
        for bit in range(len(masks)):
            parity ^= masks[bit] & -np.int64(word[bit])
        for bit in range(len(word) - len(masks)):
            word[len(masks) + bit] = parity >> bit & 1
