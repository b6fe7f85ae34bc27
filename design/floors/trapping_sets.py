"""Lists the trapping sets of an LDPC code."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.matrices.binary import from_edges
from fiberflow.design.arguments import check_type, whole, within
from fiberflow.design.floors.beam_search import search
from fiberflow.design.floors.tanner_graph import TannerGraph, tanner_graph
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.running.run import thread_count

_LARGEST = 64


def trapping_sets(
    code: Code,
    max_size: int = 10,
    *,
    slack: int = 2,
    effort: float = 1.0,
    workers: int | None = None,
) -> dict[tuple[int, int], Array]:
    """Trapping sets of an LDPC code: small sets of wrong bits that few parity checks notice.

    A set of type (a, b) has a variable nodes and leaves b checks unsatisfied, so one of type
    (a, 0) is a codeword. The sets listed are connected and leafless: each variable has two
    satisfied checks, or one if it has no other. They may hold punctured bits, but no shortened one.

    A beam search grows sets from every variable, or in a quasi-cyclic code from one in each
    circulant. It is not exhaustive, so a count is a lower bound: see whether more `effort` raises
    it. How harmful a set is depends on the decoder, which `error_floor` takes into account.

    Args:
        code: Any LDPC code, which may be punctured or shortened.
        max_size: Maximum number a of variable nodes in a set, up to 64.
        slack: How far b may exceed the smallest b that is found for the same a.
        effort: Factor on the width of the beam, and so on the time.
        workers: Number of threads, which changes no result. If left out, one for each core.

    Returns:
        For each type (a, b), in ascending order, an array shaped (sets, a) of columns of the
        code's `parity_check`. For `LDPC5G` and `RateMatched`, that is the matrix of the `mother`.

    Example:
        >>> code = b.QuasiCyclic(rows=3, columns=5, size=31, girth=8)
        >>> found = design.trapping_sets(code, max_size=5, slack=0)
        >>> {kind: len(sets) for kind, sets in found.items()}
        {(4, 4): 651, (5, 3): 93}
    """
    check_type("code", code, Code, "WiFiLDPC('1/2')")
    if (max_size := whole("max_size", max_size, 1)) > _LARGEST:
        raise FlowgraphError(f"should be at most {_LARGEST}, not {max_size}", parameter="max_size")
    slack, effort = whole("slack", slack, 0), within("effort", effort, 0, 1000)
    graph = tanner_graph(code)
    costs = np.ones(graph.matrix.shape[0], np.int64)
    with ThreadPoolExecutor(thread_count(workers)) as pool:
        results = search(graph, costs, ~graph.known, max_size, slack, effort, pool)
    types = {}
    for size, found in enumerate(results, 1):
        if len(found.sets):
            sets = found.sets
            if graph.period > 1:
                sets = np.concatenate([graph.orbit(one) for one in sets])
            sets = sets[~graph.known[sets].any(axis=1)]
            unsatisfied, columns = _unsatisfied(graph, sets), np.sort(graph.columns[sets])
            for count in np.unique(unsatisfied[unsatisfied <= unsatisfied.min() + slack]):
                chosen = columns[unsatisfied == count]
                types[size, int(count)] = chosen[np.lexsort(chosen.T[::-1])]
    return types


def _unsatisfied(graph: TannerGraph, sets: Array) -> Array:
    rows = np.arange(len(sets)).repeat(sets.shape[1])
    syndromes = from_edges(rows, sets.ravel(), (len(sets), len(graph.known))) @ graph.matrix.T
    syndromes.data %= 2
    return np.asarray(syndromes.sum(axis=1))
