"""The sent symbols of a Synchronizer that has no reference: from a file, or a PRBS by its name."""

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import PAM
from fiberflow.blocks.dsp.patterns import REGISTERS, Register, one_period, period_of
from fiberflow.blocks.receiver.synchronization.correlation import not_locked
from fiberflow.blocks.streams.electrical import has_real_points
from fiberflow.flowgraph import Array, Block, FlowgraphError

_LONGEST = 2**17
"""In bits, of a period that is searched by correlation."""
_TRIALS, _AGREEMENT = 16, 0.8


def as_symbols(pattern: Array, constellation: SignalSet | None) -> Array:
    """Levels, which are never negative, become PAM symbols: the lowest the most positive one."""
    if pattern.imag.any() or pattern.real.min() < 0:
        return pattern
    if constellation and not (
        has_real_points(constellation) and constellation.points.real.min() < 0
    ):
        return pattern
    values, levels = np.unique(pattern.real, return_inverse=True)
    if not constellation:
        if len(values) not in (2, 4, 8, 16):
            return pattern
        constellation = PAM(order=len(values))
    if len(values) != constellation.size:
        cause = f"holds {len(values)} levels, but the constellation has {constellation.size}"
        cure = "it needs a level for each symbol, and not the bits"
        raise FlowgraphError(f"{cause}; {cure}" if len(values) == 2 else cause, parameter="path")
    falling = np.sort(constellation.points.real.ravel())[::-1]
    return np.asarray(falling[levels.reshape(pattern.shape)], np.complex64)


def check_points(block: Block, pattern: Array, constellation: SignalSet) -> None:
    if not has_real_points(constellation) and not pattern.imag.any():
        cause = "holds real numbers; it needs the complex symbols, not their labels or bits"
        raise FlowgraphError(cause, parameter="path")
    found, size = len(np.unique(pattern.round(3))), constellation.size
    likely = np.count_nonzero(constellation.priors * len(pattern) > 20)
    if size < found <= len(pattern) // 16 or 2 * found <= likely:
        block.warn(
            f"the sent symbols take {found} values, but the constellation has {size}",
            name="mismatch",
        )


def check_mapping(block: Block, received: Array, sent: Array, constellation: SignalSet) -> None:
    """Of a PAM: do two sent levels arrive in each other's place?"""
    if not has_real_points(constellation) or sent.size < 1000:
        return
    levels, which = np.unique(sent.real.round(3), return_inverse=True)
    sums = np.bincount(which.ravel(), received.real.ravel())
    if len(levels) == constellation.size and (np.diff(sums / np.bincount(which.ravel())) < 0).any():
        cause = "the sent levels arrive in another order, as Gray labels taken for levels do"
        block.warn(cause, name="reference", cure="give the levels 0, 1, 2, … from the lowest")


def constellation_for(name: str, told: SignalSet | None) -> SignalSet:
    if name.endswith("Q"):
        if told and not (has_real_points(told) and told.size == 4):
            raise FlowgraphError(f"is for PAM4, and the stream has {told}", parameter="pattern")
        return told or PAM(order=4)
    if not told or told.dimensions > 1:
        cause = "is bits, and needs a stream whose constellation has one complex dimension"
        raise FlowgraphError(f"{cause}; for NRZ, give the source PAM(2)", parameter="pattern")
    return told


def _modulated(bits: Array, constellation: SignalSet) -> Array:
    labels = bits.reshape(-1, constellation.bits) @ 2 ** np.arange(constellation.bits)[::-1]
    return np.asarray(constellation.points[constellation.by_label][labels, 0], np.complex64)


def named_period(name: str, constellation: SignalSet) -> Array | None:
    """One period as (1, symbols), unless it is too long to hold."""
    if (period := period_of(name)) > _LONGEST:
        return None
    bits = np.resize(one_period(name), np.lcm(period, constellation.bits))
    return _modulated(bits, constellation)[np.newaxis]


class LongPattern:
    """A PRBS whose register is loaded from decided symbols, as in a bit error rate tester."""

    def __init__(self, name: str, constellation: SignalSet) -> None:
        self._name, self._register, self._constellation = name, REGISTERS[name], constellation
        self._state = 0

    def find(self, window: Array, start: int) -> Array:
        """Gives the sent symbols from the time 0 to the end of a window that begins at `start`."""
        register, width = self._register, self._constellation.bits
        lags, degree = register.lags, register.lags[-1]
        backward = Register((*sorted(degree - lag for lag in lags[:-1]), degree))
        points = self._constellation.points[self._constellation.by_label, 0].real
        scaled = (window.real - window.real.mean()) / max(window.real.std(), 1e-30)
        weights = 2 ** np.arange(degree)
        for sign in (1, -1):
            labels = abs(sign * scaled[:, np.newaxis] - points).argmin(axis=1)
            bits = (labels[:, np.newaxis] >> np.arange(width)[::-1] & 1).ravel() ^ register.inverted
            failed = (bits[degree:] + sum(bits[degree - lag : -lag] for lag in lags)) % 2
            # A seed without errors is likeliest where the fewest parity checks fail after it.
            counts = np.convolve(failed, np.ones(2 * degree, int), "valid")[::degree]
            for at in np.argsort(counts, kind="stable")[:_TRIALS] * degree:
                seed = bits[at : at + degree]
                before = backward.run(int(seed @ weights), start * width + at + degree)[0]
                state = int(before[: -degree - 1 : -1] @ weights[::-1])
                sent = register.run(state, start * width + len(bits))[0]
                if (
                    state
                    and np.mean(sent[start * width :] ^ register.inverted == bits) > _AGREEMENT
                ):
                    self._state = state
                    return _modulated(sent, self._constellation)[np.newaxis]
        raise not_locked(
            f"the decided symbols are no {self._name}, or too many are wrong; check the pattern, "
            "the constellation and the equalizer"
        )

    def take(self, count: int) -> Array:
        bits, self._state = self._register.run(self._state, count * self._constellation.bits)
        return _modulated(bits, self._constellation)
