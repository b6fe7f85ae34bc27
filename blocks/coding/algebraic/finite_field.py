"""The field GF(2^m), as tables of powers and logarithms."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.flowgraph import Array, FlowgraphError

MOST_BITS = 16

# The customary primitive polynomial of each degree from 2, with bit i the coefficient of x^i.
_PRIMITIVE = (
    0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003,
    0x1100B,
)  # fmt: skip


class FiniteField(NamedTuple):
    order: int
    """The order of the primitive element α: 2^m − 1."""
    powers: Array
    """Two periods of α^i, and then zeros, so that a sum of two logarithms needs no test."""
    logarithms: Array
    """The logarithm of 0 points into the zeros of `powers`."""

    def times(self, a: Array | int, b: Array | int) -> Array:
        return np.asarray(self.powers[self.logarithms[a] + self.logarithms[b]])

    def from_roots(self, exponents: list[int]) -> Array:
        """The product of all x + α^e, with the highest power first."""
        product = np.ones(1, self.powers.dtype)
        for exponent in exponents:
            root = int(self.powers[exponent % self.order])
            product = np.r_[product, 0] ^ np.r_[0, self.times(product, root)]
        return product


@lru_cache(maxsize=16)
def finite_field(bits: int, polynomial: int | None = None) -> FiniteField:
    usual, order = _PRIMITIVE[bits - 2], (1 << bits) - 1
    polynomial, powers = usual if polynomial is None else polynomial, [1]
    if polynomial >> bits == 1:
        for _ in range(order):
            doubled = powers[-1] << 1
            powers.append(doubled ^ polynomial if doubled >> bits else doubled)
    if powers.pop() != 1 or len(set(powers)) != order:
        cause = f"{polynomial:#x} is not primitive of degree {bits}; {usual:#x} = {usual} is"
        raise FlowgraphError(cause, parameter="polynomial")
    logarithms = np.full(order + 1, 2 * order, np.int32)
    logarithms[powers] = np.arange(order)
    return FiniteField(order, np.array(powers * 2 + [0] * (2 * order + 1), np.uint16), logarithms)


@inlined
def times(field: FiniteField, a: int, b: int) -> int:
    exponent = field.logarithms[np.uint32(a)] + field.logarithms[np.uint32(b)]
    return np.int64(field.powers[np.uint32(exponent)])  # type: ignore[return-value]


@inlined
def times_power(field: FiniteField, a: int, exponent: int) -> int:
    """a α^exponent, for an exponent from 0 to the order."""
    index = np.uint32(field.logarithms[np.uint32(a)] + exponent)
    return np.int64(field.powers[index])  # type: ignore[return-value]
