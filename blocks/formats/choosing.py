"""Chooses, among the arrays of a file, those that are the recording."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from fiberflow.blocks.formats import clocks
from fiberflow.blocks.formats.containers.names import (
    axes_of,
    in_axis_order,
    in_natural_order,
    leaf_of,
)
from fiberflow.blocks.formats.containers.opening import listed
from fiberflow.blocks.formats.containers.stored import Contents, Stored
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.settings import SIGNAL_LENGTH
from fiberflow.flowgraph import Array, FlowgraphError

MOST_CHANNELS = 16
_SEGMENT = re.compile(r"(?i)(?<![a-z])(seg(?:ment)?)[ _]?(\d+)")
_SENT = re.compile(r"(?i)(?<![a-z])(tx|sent|ref|reference|transmit|pattern|bits|prbs|training)")
_RECEIVED = re.compile(r"(?i)(?<![a-z])(rx|receive|capture|iq)")
_CHANNEL = re.compile(
    r"(?i)(ch|chan|channel|pol|polarization|trace|wave|(?<![a-z])[cer]x?|(?<![a-z])[iq])[\W_]*$"
)


def head_of(array: Stored) -> Array:
    return next(array.pieces())


def with_segments_joined(contents: Contents) -> tuple[list[Stored], dict[str, list[Stored]]]:
    """The arrays, with the segments of a channel as one; and those segments, by its name."""
    groups: dict[str, list[Stored]] = {}
    for array in contents.arrays.values():
        groups.setdefault(
            _SEGMENT.sub(r"\1*", array.name) if array.length > 1 else array.name, []
        ).append(array)
    groups = {
        name: sorted(own, key=lambda a: in_natural_order(a.name)) for name, own in groups.items()
    }
    several = {
        name: own for name, own in groups.items() if own[1:] and {a.channels for a in own} == {1}
    }
    arrays = ([_joined(name, own)] if name in several else own for name, own in groups.items())
    return list(chain.from_iterable(arrays)), several


def _joined(name: str, segments: list[Stored]) -> Stored:
    def stream() -> Iterator[Array]:
        return chain.from_iterable(segment.pieces() for segment in segments)

    shape, dtype = (
        (sum(one.length for one in segments),),
        np.result_type(*(s.dtype for s in segments)),
    )
    return Stored(segments[0].path, name, shape, dtype, lambda: np.hstack([*stream()])[0], stream)


def is_clock(array: Stored) -> bool:
    if array.channels != 1 or array.dtype.kind == "c" or array.sparse:
        return False
    head, told = head_of(array)[0], clocks.name_says(array.name)
    if told in ("time", "index") and clocks.never_falls(head):
        return True
    return told != "signal" and (clocks.rises(head) or clocks.ticks(head))


def _has_few_values(array: Stored) -> bool:
    head = head_of(array)[0, :8192]
    return len(np.unique(head)) <= len(head) // 4


def is_sent(name: str) -> bool:
    """`_is_pattern` tells the same by the values."""
    return bool(_SENT.search(name)) and not _RECEIVED.search(leaf_of(name)[1])


def _is_pattern(array: Stored) -> bool:
    head = head_of(array)[0, :8192]
    return len(np.unique(head)) <= min(len(head) // 16, 256 if array.dtype.kind == "c" else 2)


def belong_together(names: list[str]) -> bool:
    """As I and Q do, x and y, or ch1 to ch4."""
    if len(names) not in (2, 4):
        return False
    if axes_of(names):
        return True
    marks = r"\d" if len(names) == 4 else r"\d|[xy]|[iq]$|^[iq]"
    lowered = [name.lower() for name in names]
    lettered = all(re.fullmatch(r"(ch|channel)?[ _]?[a-d]", name) for name in lowered)
    return lettered or any(
        len({re.sub(pattern, "", name, count=count) for name in lowered}) == 1
        for pattern, count in ((marks, 0), (r"[xy]", 1))
    )


def _are_numbered_runs(names: list[str]) -> bool:
    """Whether all that tells them apart is a number that does not follow a word for a channel."""
    if len({re.sub(r"\d+", "", name) for name in names}) > 1 or axes_of(names):
        return False
    parts = [re.split(r"(\d+)", name) for name in names]
    first = next(at for at, same in enumerate(zip(*parts, strict=False)) if len(set(same)) > 1)
    return not _CHANNEL.search("".join(parts[0][:first]))


def choose(arrays: list[Stored], symbols: bool, inspection: Inspection) -> list[Stored]:
    """In the order of their channels. With `symbols`, those that were sent are wanted."""
    shaped = [a for a in arrays if a.length > 1 and 0 < a.channels <= MOST_CHANNELS]
    long = [array for array in shaped if not array.sparse] or shaped
    long = [array for array in long if not (long[1:] and is_clock(array))] or long
    longest = max((array.length for array in long), default=0)
    plausible = [array for array in long if array.length >= min(longest, SIGNAL_LENGTH)]
    candidates = plausible
    wishes: list[Callable[[Stored], bool]]
    if symbols:
        wishes = [lambda a: a.dtype.kind == "c", _has_few_values, lambda a: is_sent(a.name)]
    else:
        wishes = [
            lambda a: not is_sent(a.name),
            lambda a: not _is_pattern(a),
            lambda a: a.dtype.kind == "c" and 2 * a.length >= max(c.length for c in candidates),
        ]
    wishes.append(lambda a: a.length == max(c.length for c in candidates))
    for wish in wishes:
        candidates = [a for a in candidates if not candidates[1:] or wish(a)] or candidates
    if not _is_one(candidates) and not symbols:
        candidates = [array for array in candidates if _RECEIVED.search(array.name)] or candidates
    if not _is_one(candidates):
        raise FlowgraphError(f"holds {listed(long or arrays)}; choose with 'variable'")
    best = sorted(candidates, key=lambda array: in_natural_order(array.name))
    best = [best[index] for index in in_axis_order([array.name for array in best])]

    others = [array for array in plausible if array not in best]
    for array in list(others):
        if not symbols and is_sent(array.name) and _is_pattern(array):
            inspection.assign(array, "what was sent")
            others.remove(array)
    unless = "unless 'variable' says otherwise"
    if others:
        inspection.doubt(
            best[0].path, f"also holds {listed(others)}; reading {listed(best)}, {unless}"
        )
    elif best[1:] and _are_numbered_runs([array.name for array in best]):
        inspection.doubt(
            best[0].path, f"reading {listed(best)} as parts of one recording, {unless}"
        )
    return best


def _is_one(arrays: list[Stored]) -> bool:
    return len(arrays) == 1 or belong_together([array.name for array in arrays])
