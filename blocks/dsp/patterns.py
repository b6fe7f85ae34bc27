"""The test patterns of shift registers, as IEEE 802.3 and ITU-T O.150 define them."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.flowgraph import Array

Pattern = Literal[
    "PRBS7",
    "PRBS9",
    "PRBS11",
    "PRBS13",
    "PRBS15",
    "PRBS23",
    "PRBS31",
    "PRBS13Q",
    "PRBS31Q",
    "SSPRQ",
]


class Register(NamedTuple):
    lags: tuple[int, ...]
    """A new bit is the sum of those so many before it."""
    seed: int = -1
    """The bits before the first, with the oldest highest."""
    inverted: int = 0

    @property
    def period(self) -> int:
        return (1 << self.lags[-1]) - 1

    def state_at(self, position: int) -> int:
        """After so many bits, by squaring the register's matrix."""
        degree = self.lags[-1]
        step = np.eye(degree, k=-1, dtype=np.int64)
        step[0, np.subtract(self.lags, 1)] = 1
        state = self.seed >> np.arange(degree) & 1
        while position:
            state = step @ state % 2 if position & 1 else state
            step, position = step @ step % 2, position >> 1
        return int(state @ 2 ** np.arange(degree))

    def run(self, state: int, count: int) -> tuple[Array, int]:
        """The next bits, and the state after them."""
        degree = self.lags[-1]
        bits = np.empty(degree + count, np.uint8)
        bits[:degree] = state >> np.arange(degree)[::-1] & 1
        _extend(bits, np.array(self.lags))
        return bits[degree:] ^ np.uint8(self.inverted), int(
            bits[-degree:] @ 2 ** np.arange(degree)[::-1]
        )


@kernel
def _extend(bits: Array, lags: Array) -> None:
    """The square of a polynomial has twice its lags, so ever longer stretches are made at once."""
    at, stretch = lags[-1], 1
    while at < len(bits):
        stretch *= 2 if 2 * stretch * lags[-1] <= at and stretch < 4096 else 1
        new = bits[at : at + stretch * lags[0]]
        new[:] = 0
        for lag in lags:
            old = bits[at - stretch * lag :]
            for index in range(len(new)):
                new[index] ^= old[index]
        at += len(new)


REGISTERS = {
    "PRBS7": Register((6, 7)),
    "PRBS9": Register((5, 9)),
    "PRBS11": Register((9, 11)),
    "PRBS13": Register((1, 2, 12, 13)),
    "PRBS15": Register((14, 15)),
    "PRBS23": Register((18, 23)),
    "PRBS31": Register((28, 31)),
    "PRBS13Q": Register((1, 2, 12, 13), seed=0b1101010100000),
    "PRBS31Q": Register((28, 31), inverted=1),
}


def period_of(pattern: str) -> int:
    """In bits. The period of a PAM4 pattern holds whole symbols."""
    if pattern == "SSPRQ":
        return 2 * 65535
    return REGISTERS[pattern].period * (2 if pattern.endswith("Q") else 1)


@cache
def one_period(pattern: str) -> Array:
    """The bits. For PAM4, the pairs 00, 01, 11 and 10 are the levels 0 to 3."""
    if pattern != "SSPRQ":
        register = REGISTERS[pattern]
        bits = register.run(register.state_at(0), period_of(pattern))[0]
    else:
        pieces = (0x00000002, 10924), (0x34013FF7, 10922), (0x0CCCCCCC, 10922)
        piece = np.concatenate([REGISTERS["PRBS31Q"].run(*one)[0] for one in pieces])
        bits = np.concatenate([piece, piece, piece[1:], piece[:-1]])
        for first, end in ((16384, 32768), (49151, 65535)):
            bits[2 * first : 2 * end : 2] ^= 1  # the level s becomes 3 − s
    bits.flags.writeable = False
    return bits
