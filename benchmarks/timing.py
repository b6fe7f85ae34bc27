"""Times rivals in turns, so that a busy machine slows all of them alike."""

import time
from collections.abc import Callable


def best_times(*rivals: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each rival's shortest call, in seconds, after one call that may compile."""
    best = [float("inf")] * len(rivals)
    for rival in rivals:
        rival()
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            turn_ends = time.perf_counter() + 0.15
            while (began := time.perf_counter()) < turn_ends:
                rival()
                best[index] = min(best[index], time.perf_counter() - began)
    return best


def row(work: str, ours: float, peer: str, theirs: float, unit: str, target: float | None) -> str:
    """From two rates, of which the higher is the faster."""
    ratio = ours / theirs
    verdict = "" if target is None else f"{target:g} ×" + ("" if ratio >= target else ", missed")
    return f"| {work} | {ours:.4g} {unit} | {peer}: {theirs:.3g} | {ratio:.3g} × | {verdict} |"


def require(condition: bool, what: str) -> None:
    if not condition:
        raise SystemExit(f"the outputs differ, so a ratio would mean nothing: {what}")


def cost_row(work: str, ours: float, other: str, theirs: float, unit: str, most: float) -> str:
    """From two costs, of which the lower is the better."""
    ratio = ours / theirs
    verdict = f"at most {most:g} ×" + ("" if ratio <= most else ", missed")
    return f"| {work} | {ours:.4g} {unit} | {other}: {theirs:.4g} | {ratio:.3f} × | {verdict} |"
