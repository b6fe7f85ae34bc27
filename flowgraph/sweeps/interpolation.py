"""Where a curve meets a target between two of its points."""

import math


def share_of_step(before: float, after: float, target: float, *, rates: bool) -> float | None:
    """0 at the first point and 1 at the second, on a straight line that goes on beyond both.

    For `rates`, it is straight in the logarithm. `None` if it is level, or a rate is 0.
    """
    if rates:
        if min(before, after, target) <= 0:
            return None
        before, after, target = math.log(before), math.log(after), math.log(target)
    share = (target - before) / (after - before) if after != before else math.inf
    return float(share) if math.isfinite(share) else None
