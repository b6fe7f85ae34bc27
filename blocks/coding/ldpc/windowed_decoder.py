"""The windowed decoder of coupled codes (Iyengar et al. 2012; Häger et al. 2014, Algorithm 1)."""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.ldpc.check_nodes import Held, MinSum, Sweep, iterate, unsatisfied
from fiberflow.blocks.coding.ldpc.layout import Layout
from fiberflow.blocks.coding.ldpc.transposition import Transposition, admit, release
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.simd import lanes_of, load, splat, store
from fiberflow.flowgraph import Array, FlowgraphError


class Coupling(NamedTuple):
    positions: int
    memory: int
    checks: int
    """The check nodes at each position."""
    variables: int

    def slide(self, window: int) -> Array:
        """For each step, the ranges of the checks, the variables and the targets in the window.

        It enters the chain a position at a time, so every position is in it for `window` steps.
        """
        if window <= self.memory:
            cause = (
                f"{window} is too short for a code of memory {self.memory}; it must hold all "
                f"checks of a position, so give {self.memory + 1} or more"
            )
            raise FlowgraphError(cause, parameter="window")
        window = min(window, self.positions + self.memory)
        starts = np.arange(1 - window, self.positions)
        first, end = np.maximum(starts, 0), starts + window
        checks = np.stack([first, np.minimum(end, self.positions + self.memory)], 1) * self.checks
        variables = np.stack([first, np.minimum(end, self.positions)], 1) * self.variables
        return np.stack([checks, variables, np.stack([first, first + 1], 1) * self.variables], 1)


def steps_in(layout: Layout, coupling: Coupling, window: int) -> Array:
    """For each step, the ranges of the groups, the addresses, and the groups on the targets."""
    checks, variables, _ = coupling.slide(window).transpose(1, 0, 2)
    on_targets = checks[:, :1] + [0, (coupling.memory + 1) * coupling.checks]
    margin = layout.masks.shape[1] if layout.period else 0
    addresses = np.append(layout.positions - margin, layout.memory)[variables]
    groups = (np.searchsorted(layout.group_rows, rows) for rows in (checks, on_targets))
    return np.stack([next(groups), addresses, next(groups)], 1)


@inlined
def _copy(source: Array, target: Array, first: int, last: int) -> None:
    for at in range(first, last, lanes_of(source)):
        store(target, at, load(source, at))


@kernel
def decode_in_windows(
    layout: Layout,
    sweep: Sweep,
    sum_product: bool | None,
    min_sum: MinSum | None,
    pairwise: bool | None,
    steps: Array,
    live: Array,
    transfer: Transposition,
    iterations: int,
    early_stop: bool,
) -> None:
    """A position that has left the window keeps its decisions and its last messages."""
    totals, frame_in, moving = sweep.totals, transfer.lanes[0], transfer.lanes[1]
    lanes, flooding = lanes_of(totals), totals.ctypes.data != sweep.target.ctypes.data
    for first in range(0, len(transfer.llrs), layout.frames):
        count = min(layout.frames, len(transfer.llrs) - first)
        for lane in range(count):
            frame_in[lane], moving[lane], transfer.iterations[first + lane] = first + lane, lane, 0
        busy = ~np.uint64(0) >> np.uint64(64 - count)
        store(sweep.underway, 0, splat(totals, 0))
        admit(layout, transfer, totals, frame_in, moving[:count], sweep.underway)
        store(sweep.underway, 0, splat(totals, 1))
        _copy(totals, sweep.target, 0, layout.memory * flooding)
        entered = 0
        for step in steps:
            groups, on_targets = (step[0, 0], step[0, 1]), (step[2, 0], step[2, 1])
            for edge in range(layout.starts[entered], layout.starts[groups[1]]):
                store(sweep.messages, edge * lanes, splat(totals, 0))
            entered, going = groups[1], busy
            for _ in range(iterations):
                if early_stop:
                    going &= unsatisfied(layout, totals, sweep.limits, on_targets, going)
                    if not going:
                        break
                for lane in range(lanes):
                    live[lane] = going >> np.uint64(lane % layout.frames) & np.uint64(1)
                for lane in range(count):
                    transfer.iterations[first + lane] += int(live[lane])
                iterate(
                    layout, sweep, groups, Held(step[1, 0], live), sum_product, min_sum, pairwise
                )
                _copy(sweep.target, totals, step[1, 0], step[1, 1] * flooding)
        failed = unsatisfied(layout, totals, sweep.limits, (0, len(layout.group_masks)), busy)
        for lane in range(count):
            transfer.valid[first + lane] = ~failed >> np.uint64(lane) & np.uint64(1)
        release(transfer, totals, frame_in, moving[:count])
