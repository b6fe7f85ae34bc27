"""The belief-propagation decoder: moves frames through the lanes, and iterates on them."""

import numpy as np

from fiberflow.blocks.coding.code import Decoded, DecoderSettings
from fiberflow.blocks.coding.ldpc.check_nodes import (
    SCRATCH_VECTORS,
    SUM_PRODUCT_LIMIT,
    MinSum,
    Sweep,
    iterate,
    unsatisfied,
)
from fiberflow.blocks.coding.ldpc.layout import Layout
from fiberflow.blocks.coding.ldpc.transposition import Transposition, admit, release, route
from fiberflow.blocks.coding.ldpc.windowed_decoder import decode_in_windows
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import aligned_empty, aligned_zeros, lanes_of, load, store
from fiberflow.flowgraph import Array

_MIN_SUM_LIMIT = 1e4
"""The limit in single precision. Messages would otherwise grow until they drown the channel's."""
_BYTE_LIMIT = 63
"""Two messages then differ by no more than a byte holds."""
_CHANNEL_SHARE = 0.9
"""The channel's LLRs stop short of the limit, so that a single check can overrule any of them."""


class BeliefPropagation:
    """A decoder for one code and one set of settings. Threads may share it."""

    def __init__(
        self,
        layout: Layout,
        sent: Array,
        message: Array,
        settings: DecoderSettings,
        steps: Array | None,
    ) -> None:
        """`steps` are those of a window, if there is one."""
        self._steps = steps
        self._layout, self._settings, self._k = layout, settings, len(message)
        self._bytes = settings.precision == "int8"
        self._dtype = np.int8 if self._bytes else np.float32
        self._rule: MinSum | None = None
        corrected = (settings.scale, settings.offset) != (1, 0)
        limit = SUM_PRODUCT_LIMIT
        if self._bytes:
            offset, limit = min(round(settings.offset / settings.llr_step), 127), _BYTE_LIMIT
            self._rule = MinSum(round(128 * settings.scale), offset, 127, corrected, False)
        elif settings.algorithm == "corrected-min-sum":
            limit = _MIN_SUM_LIMIT
        elif settings.algorithm != "sum-product":
            starred, limit = settings.algorithm == "approximate-min-star", _MIN_SUM_LIMIT
            self._rule = MinSum(settings.scale, settings.offset, np.inf, corrected, starred)
        self._greatest = np.float32(round(_CHANNEL_SHARE * limit))
        self._limits = (layout.masks * limit).astype(self._dtype).ravel()
        positions = layout.positions.astype(np.uint32)
        wanted = np.concatenate([message, sent]) if settings.soft_output else message
        self._sent, self._wanted = (route(layout, positions[part]) for part in (sent, wanted))
        self._erased = np.delete(positions, sent)
        self._degree = int(np.diff(layout.starts).max())

    def __call__(self, llrs: Array) -> Decoded:
        layout, settings, frames = self._layout, self._settings, len(llrs)
        if llrs.shape[1:] != self._sent.positions.shape:
            raise ValueError(f"LLRs of shape {llrs.shape} do not fit the code")
        lanes = layout.masks.shape[1]
        step = settings.llr_step if self._bytes else 1.0
        channel = np.empty(llrs.shape, self._dtype)
        _quantize(llrs.reshape(-1), np.float32(1 / step), self._greatest, channel.reshape(-1))
        transfer = Transposition(
            channel,
            self._sent,
            self._erased,
            np.empty((frames, len(self._wanted.positions)), self._dtype),
            self._wanted,
            np.empty(frames, np.uint8),
            np.empty(frames, np.int64),
            aligned_zeros(lanes * lanes, self._dtype),
            np.full((2, layout.frames), -1),
        )
        layered = settings.schedule == "layered"
        totals = aligned_zeros(layout.memory, self._dtype)
        target, inputs = (
            totals if layered else aligned_zeros(len(totals), self._dtype) for _ in "ti"
        )
        sweep = Sweep(
            totals,
            target,
            aligned_empty(len(layout.addresses) * lanes, self._dtype),
            aligned_zeros(SCRATCH_VECTORS * self._degree * lanes, self._dtype),
            self._limits,
            aligned_zeros(lanes, self._dtype),
            layered or self._steps is not None,
        )
        sum_product = settings.algorithm == "sum-product" or None
        pairwise = settings.algorithm == "corrected-min-sum" or None
        rest = transfer, settings.iterations, settings.early_stop
        if self._steps is None:
            _decode(layout, sweep, sum_product, self._rule, pairwise, inputs, *rest)
        else:
            live = aligned_zeros(lanes, self._dtype)
            decode_in_windows(
                layout, sweep, sum_product, self._rule, pairwise, self._steps, live, *rest
            )
        messages = (transfer.results[:, : self._k] < 0).view(np.uint8)
        posterior = extrinsic = None
        if settings.soft_output:
            extrinsic = np.subtract(transfer.results[:, self._k :], channel, dtype=np.float32)
            extrinsic *= step
            posterior = llrs + extrinsic
        return Decoded(messages, posterior, extrinsic, transfer.valid, transfer.iterations)


@kernel
def _quantize(llrs: Array, gain: np.float32, greatest: np.float32, channel: Array) -> None:
    for index in range(len(llrs)):
        value = llrs[index] * gain
        value = value if value < greatest else greatest
        value = value if value > -greatest else -greatest
        channel[index] = np.rint(value) if channel.itemsize == 1 else value


@kernel
def _decode(
    layout: Layout,
    sweep: Sweep,
    sum_product: bool | None,
    min_sum: MinSum | None,
    pairwise: bool | None,
    inputs: Array,
    transfer: Transposition,
    iterations: int,
    early_stop: bool,
) -> None:
    """A lane whose frame is done takes the next at once, so a slow frame holds up no other.

    `inputs` keeps the channel's LLRs for flooding.
    """
    totals, target, groups = sweep.totals, sweep.target, (0, len(layout.group_masks))
    frame_in, changing = transfer.lanes[0], transfer.lanes[1]
    lanes, admitted, busy = lanes_of(totals), 0, np.uint64(0)
    while admitted < len(transfer.llrs) or busy:
        count = 0
        for lane in range(layout.frames):
            if frame_in[lane] < 0 and admitted < len(transfer.llrs):
                frame_in[lane], changing[count] = admitted, lane
                transfer.iterations[admitted] = 0
                busy |= np.uint64(1) << np.uint64(lane)
                admitted, count = admitted + 1, count + 1
                for other in range(lane, lanes, layout.frames):
                    sweep.underway[other] = 0
        for copy in range(min(count, 1) * (1 if sweep.incremental else 2)):
            admit(
                layout,
                transfer,
                inputs if copy else totals,
                frame_in,
                changing[:count],
                sweep.underway,
            )

        if not sweep.incremental:
            for at in range(0, layout.memory, lanes):
                store(target, at, load(inputs, at))
        rest = sweep.messages, sweep.scratch, sweep.limits, sweep.underway, sweep.incremental
        iterate(layout, Sweep(totals, target, *rest), groups, None, sum_product, min_sum, pairwise)
        totals, target = target, totals
        for lane in range(lanes):
            sweep.underway[lane] = 1

        spent = np.uint64(0)
        for lane in range(layout.frames):
            if frame_in[lane] >= 0:
                transfer.iterations[frame_in[lane]] += 1
                spent |= np.uint64(transfer.iterations[frame_in[lane]] >= iterations) << np.uint64(
                    lane
                )
        watched = busy if early_stop else spent
        if watched:
            satisfied = watched & ~unsatisfied(layout, totals, sweep.limits, groups, watched)
            count = 0
            for lane in range(layout.frames):
                if (satisfied | spent) >> np.uint64(lane) & np.uint64(1):
                    transfer.valid[frame_in[lane]] = satisfied >> np.uint64(lane) & np.uint64(1)
                    changing[count] = lane
                    count += 1
            if count:
                release(transfer, totals, frame_in, changing[:count])
            for lane in changing[:count]:
                frame_in[lane] = -1
            busy &= ~(satisfied | spent)
