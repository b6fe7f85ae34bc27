from itertools import combinations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError


def as_set(sets):
    return set(map(tuple, np.sort(sets).tolist()))


def test_the_tanner_code_has_its_known_sets(tanner):
    assert (tanner.n, tanner.k) == (155, 64)
    found = design.trapping_sets(tanner, 8, slack=0)
    counts = {kind: len(as_set(sets)) for kind, sets in found.items()}
    assert counts == {(4, 4): 465, (5, 3): 155, (6, 4): 930, (7, 3): 930, (8, 2): 465}


def test_the_same_sets_are_found_without_the_symmetry(tanner):
    order = np.random.default_rng(1).permutation(155)
    shuffled = b.LDPC(matrix=tanner.parity_check[:, order])
    found = design.trapping_sets(shuffled, 5, effort=0.2)[5, 3]
    assert as_set(order[found]) == as_set(design.trapping_sets(tanner, 5)[5, 3])


def test_it_agrees_with_brute_force_on_a_small_irregular_code():
    rng = np.random.default_rng(2)
    matrix = np.array([rng.permutation(12) < 2 + column % 2 for column in range(18)], int).T
    expected = set()
    for members in (one for size in range(2, 5) for one in combinations(range(18), size)):
        part = matrix[:, members]
        even = part.sum(axis=1) % 2 == 0
        if part[even].sum(axis=0).min() >= 2 and connected_components(part.T @ part)[0] == 1:
            expected.add((members, int(np.sum(~even))))
    found = design.trapping_sets(b.LDPC(matrix=matrix), 4, slack=12)
    assert len(expected) > 50
    assert {(one, odd) for (_, odd), sets in found.items() for one in as_set(sets)} == expected


def test_the_types_hold_in_the_columns_of_dvb_s2_with_its_missing_edge():
    code = b.DVBS2("8/9", n=16200)
    found = design.trapping_sets(code, 5, slack=0, effort=0.05)
    assert found
    for (size, odd), sets in found.items():
        words = np.zeros((code.n, len(sets[::29])), np.uint8)
        words[sets[::29].T, np.arange(words.shape[1])] = 1
        assert set(words.sum(axis=0)) == {size}
        assert set((code.parity_check @ words % 2).sum(axis=0)) == {odd}


def test_shortening_removes_the_sets_that_hold_a_known_bit(tanner):
    known = set(tanner.message_columns[:40])
    left = {one for one in as_set(design.trapping_sets(tanner, 5)[5, 3]) if known.isdisjoint(one)}
    shortened = b.RateMatched(tanner, shortened=tuple(range(40)))
    assert 0 < len(left) < 155
    assert as_set(design.trapping_sets(shortened, 5)[5, 3]) == left


def test_bad_input_is_named(tanner):
    with pytest.raises(FlowgraphError, match="code.*should be an LDPC code"):
        design.trapping_sets(b.KP4())
    with pytest.raises(FlowgraphError, match="max_size.*at most 64"):
        design.trapping_sets(tanner, 65)
