"""The constellation that a receiver works with: its own, or else the one that was sent."""

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.signals import Signal, known
from fiberflow.flowgraph import Block, FlowgraphError

_NEAR = 1e-3
"""Of points of unit energy, as a file with three digits has them."""


def constellation_for(block: Block, given: SignalSet | None, stream: Signal) -> SignalSet:
    """For a block that decides on labels. It may differ from the sent one, but not in its bits."""
    own, sent = known("constellation", given, stream.constellation), stream.constellation
    if sent and (sent.bits, sent.dimensions) != (own.bits, own.dimensions):
        cause = f"is {own}, but the Modulator sent {sent}; leave it out to follow that"
        raise FlowgraphError(cause, parameter="constellation")
    if sent and sent is not own:
        if _distance(own, sent) > _NEAR:
            _warn(block, own, sent, "points")
        elif abs(own.points[own.by_label] - sent.points[sent.by_label]).max() > _NEAR:
            _warn(block, own, sent, "labels")
        elif abs(own.priors[own.by_label] - sent.priors[sent.by_label]).sum() > 10 * _NEAR:
            _warn(block, own, sent, "priors")
    return own


def points_for(block: Block, given: SignalSet | None, stream: Signal) -> SignalSet:
    """For a block that needs no labels."""
    own, sent = known("constellation", given, stream.constellation), stream.constellation
    if sent and sent is not own and _distance(own, sent) > _NEAR:
        _warn(block, own, sent, "points")
    return own


def _distance(own: SignalSet, sent: SignalSet) -> float:
    """How far some of the points that were sent lie from the nearest of the others."""
    if own.points.shape != sent.points.shape:
        return np.inf
    some = sent.points[:: -(-sent.size // 64), np.newaxis]
    return float(abs(some - own.points).max(axis=-1).min(axis=-1).max())


def _warn(block: Block, own: SignalSet, sent: SignalSet, what: str) -> None:
    block.warn(
        f"is {own}, but {sent} was sent, whose {what} differ",
        name="mismatch",
        cure="leave it out to follow the Modulator",
        parameter="constellation",
    )
