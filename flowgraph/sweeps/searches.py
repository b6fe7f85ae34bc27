"""Which points of a curve to run next: all of them, or those that a search needs.

A search is a generator. It yields indices along the first axis, is sent their results once all are
in, and returns what it has found. A point that failed has no results.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from fiberflow.flowgraph.sweeps.interpolation import share_of_step

Row = Mapping[str, Any]

_FIRST_LOOK = 7


Search = Generator[Sequence[int], Mapping[int, Row], dict[str, Any] | None]


def every_point(count: int) -> Search:
    yield range(count)
    return None


def until_below(count: int, counter: str, rate: float) -> Search:
    for index in range(count):
        row = (yield [index])[index]
        if row.get(f"{counter}.count") and row[f"{counter}.rate"] <= rate:
            return {"skipped": range(index + 1, count)}
    return None


def crossing(
    xs: Sequence[float], result: str, target: float, interval_of: Callable[[str], str | None]
) -> Search:
    """Bisects down to two neighbours, then interpolates: logarithms for an error rate."""
    low, high = 0, len(xs) - 1
    rows = dict((yield sorted({low, high})))
    while True:
        ends = rows[low].get(result), rows[high].get(result)
        if ends[0] is None or ends[1] is None:
            return {"note": f"no result at {xs[low if ends[0] is None else high]:g}"}
        if (ends[0] > target) == (ends[1] > target):
            side = "above" if ends[0] > target else "below"
            return {"note": f"stays {side} the target from {xs[low]:g} to {xs[high]:g}"}
        if high - low == 1:
            break
        middle = (low + high) // 2
        rows |= yield [middle]
        value = rows[middle].get(result)
        if value is not None and (value > target) == (ends[0] > target):
            low = middle
        else:
            high = middle

    interval = interval_of(result)

    def meet(column: str) -> float | None:
        share = share_of_step(rows[low][column], rows[high][column], target, rates=bool(interval))
        return None if share is None else xs[low] + (xs[high] - xs[low]) * share

    found: dict[str, Any] = {"value": meet(result), "between": tuple(sorted((xs[low], xs[high])))}
    if interval and found["value"] is None:
        clean = low if rows[low][result] == 0 else high
        found["note"] = f"no errors at {xs[clean]:g}"
        if rows[clean][f"{interval}_high"] > target:
            # The crossing may lie beyond this point, which has counted too little to tell.
            found["between"] = None
            found["note"] += ", but too few bits to be below the target; count more"
        else:
            found["value"] = meet(f"{interval}_high")
            found["note"] += ", so this is a cautious bound; take smaller steps"
    elif interval:
        bounds = [meet(f"{interval}_{end}") for end in ("low", "high")]
        finite = sorted(bound for bound in bounds if bound is not None)
        if len(finite) == 2 and finite[0] <= found["value"] <= finite[1]:
            found["interval"] = tuple(finite)
    return found


def extreme(xs: Sequence[float], result: str, sign: int) -> Search:
    """Looks over the whole range, then halves the gaps beside the best point until none is left."""
    last = len(xs) - 1
    rows: dict[int, Row] = {}
    wanted = {round(step * last / (_FIRST_LOOK - 1)) for step in range(_FIRST_LOOK)}
    while wanted:
        rows |= yield sorted(wanted)
        seen = sorted(rows)
        scores = {i: sign * rows[i][result] for i in seen if rows[i].get(result) is not None}
        if not scores:
            return {"note": "no point has a result"}
        ties = [index for index in scores if scores[index] == max(scores.values())]
        best = ties[len(ties) // 2]
        position = seen.index(best)
        left, right = seen[max(position - 1, 0)], seen[min(position + 1, len(seen) - 1)]
        wanted = (
            set() if len(ties) > 2 else {(left + best) // 2, (best + right + 1) // 2} - set(seen)
        )
    note = "at the end of the range; widen it" if best in (0, last) else ""
    if len(ties) > 1:
        note = f"equally good from {xs[ties[0]]:g} to {xs[ties[-1]]:g}"
    return {"value": xs[best], "between": tuple(sorted((xs[left], xs[right]))), "note": note}
