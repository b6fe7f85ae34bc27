"""The polar transform, and where a code's bits enter and leave it."""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.flowgraph import Array


class Layout(NamedTuple):
    size: int
    """The length N of the mother code, a power of two."""
    information: Array
    """The inputs of the transform that are not frozen, in ascending order."""
    sent: Array
    """For each transmitted bit, its output of the transform."""
    shortened: Array
    """The outputs that are always 0. Any others that are not sent are punctured."""


def make_layout(size: int, information: Array, sent: Array, shortened: Array) -> Layout:
    places = np.sort(information), sent, shortened
    return Layout(size, *(np.array(indices, np.int32) for indices in places))


@kernel
def transform(layout: Layout, words: Array, codewords: Array) -> None:
    """Encodes each row of `words`, which holds the bits that are not frozen."""
    eights = np.empty(max(layout.size // 8, 1), np.uint64)
    bits, information, sent = eights.view(np.uint8), layout.information, layout.sent
    for frame in range(len(words)):
        for at in range(len(eights)):
            eights[at] = 0
        for bit in range(len(information)):
            bits[np.uint32(information[bit])] = words[frame, bit]
        for at in range(len(eights)):
            eight = eights[at]
            eight ^= eight >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
            eight ^= eight >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
            eights[at] = eight ^ eight >> np.uint64(32)
        distance = 1
        while distance < len(eights):
            for pair in range(len(eights) // 2):
                at = pair + (pair & -distance)
                eights[at] ^= eights[at + distance]
            distance *= 2
        for bit in range(len(sent)):
            codewords[frame, bit] = bits[np.uint32(sent[bit])]
