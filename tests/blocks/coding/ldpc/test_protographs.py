import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HAMMING

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

CHAIN = [[1, 2, 1], [3, 2, 3]]


def plain_rank(matrix):
    basis = {}
    for row in matrix:
        word = int("".join(map(str, row)), 2)
        while word and word.bit_length() in basis:
            word ^= basis[word.bit_length()]
        if word:
            basis[word.bit_length()] = word
    return len(basis)


def plain_girth(matrix):
    girth = nx.girth(nx.bipartite.from_biadjacency_matrix(matrix))
    return None if girth == np.inf else girth


def check_lifting(code):
    matrix, base = code.parity_check.toarray(), code.base_matrix
    blocks = matrix.reshape(len(base), code.lift, -1, code.lift)
    assert (blocks.sum(axis=1) == base[:, :, None]).all()
    assert (blocks.sum(axis=3) == base[:, None, :]).all()
    assert code.rank == plain_rank(matrix) == matrix.shape[1] - code.k
    assert code.girth == plain_girth(code.parity_check)


@settings(max_examples=15)
@given(
    st.lists(st.lists(st.integers(0, 3), min_size=2, max_size=2), min_size=2, max_size=4),
    st.integers(9, 40),
    st.sampled_from(["quasi-cyclic", "random"]),
)
def test_any_protograph_lifts_to_a_code_with_its_degrees(columns, lift, lifting):
    base = np.array([[2, 1], *(column for column in columns if any(column)), [1, 3], [1, 1]]).T
    code = b.Protograph(base=base, lift=lift, lifting=lifting)
    check_lifting(code)
    messages = np.random.default_rng(0).integers(2, size=(3, code.k))
    words = b.Encoder(code=code)(messages)
    assert not (code.parity_check @ words.T % 2).any()
    assert (words[:, code.message_columns] == messages).all()


@pytest.mark.parametrize(("lifting", "girth"), [("quasi-cyclic", 8), ("random", 6)])
def test_short_cycles_are_avoided(lifting, girth):
    assert b.Protograph(base=[[3, 3]], lift=400, lifting=lifting).girth >= girth
    assert b.Protograph(base=[[3, 3]], lift=2999, lifting=lifting).girth >= 6


def test_the_girth_of_other_matrices():
    assert b.LDPC(matrix=HAMMING).girth == 4
    assert b.LDPC(matrix=[[1, 1, 0], [0, 1, 1]]).girth is None
    assert b.LDPC(matrix=np.eye(7) + np.roll(np.eye(7), 1, 1)).girth == 14


@pytest.mark.parametrize("lifting", ["quasi-cyclic", "random"])
@pytest.mark.parametrize("extensions", [0, 1, 6])
def test_the_ar4ja_family_has_its_rates(extensions, lifting):
    rate = (extensions + 1) / (extensions + 2)
    code = b.AR4JA(rate=rate, lift=20, lifting=lifting)
    check_lifting(code)
    assert code.k / code.n == code.design_rate == pytest.approx(rate)
    same = b.Protograph(base=code.base_matrix, punctured=[1], lift=20)
    assert (same.sent_columns == code.sent_columns).all()


@pytest.mark.parametrize("lifting", ["quasi-cyclic", "random"])
@pytest.mark.parametrize(
    "components",
    [CHAIN, [[2, 2, 2], [2, 2, 2]], [[1, 1]] * 3, [[[1, 1, 0], [0, 0, 0]], [[1, 0, 1], [1, 2, 2]]]],
)
def test_a_coupled_code_encodes_though_its_checks_are_dependent(components, lifting, rng):
    code = b.SpatiallyCoupled(components=components, positions=6, lift=24, lifting=lifting)
    check_lifting(code)
    assert code.rank < code.parity_check.shape[0]
    messages = rng.integers(2, size=(70, code.k))
    words = b.Encoder(code=code)(messages)
    assert not (code.parity_check @ words.T % 2).any()
    assert (b.Decoder(code=code, window=3)(4 - 8.0 * words) == messages).all()


def plain_windows(code, llrs, window, iterations, schedule):
    """Algorithm 1 of the paper with real messages, a check at a time."""
    matrix, lift, length = code.parity_check, code.lift, code.positions
    totals, messages = llrs.T.copy(), np.zeros((matrix.nnz, len(llrs)))
    for start, _ in itertools.product(range(1 - window, length), range(iterations)):
        before = totals if schedule == "layered" else totals.copy()
        for row in range(max(start, 0) * lift, min(start + window, length + 1) * lift):
            edges = np.arange(*matrix.indptr[row : row + 2])
            columns = matrix.indices[edges]
            soft = np.tanh((before[columns] - messages[edges]) / 2)
            fresh = 2 * np.arctanh(soft.prod(axis=0) / soft)
            inside = columns >= start * 3 * lift
            totals[columns[inside]] += (fresh - messages[edges])[inside]
            messages[edges[inside]] = fresh[inside]
    return totals.T


@pytest.mark.parametrize(
    ("lift", "frames", "schedule"), [(23, 19, "flooding"), (23, 3, "layered"), (140, 2, "flooding")]
)
def test_the_window_follows_the_plain_algorithm(lift, frames, schedule, rng):
    code = b.SpatiallyCoupled(components=CHAIN, positions=5, lift=lift)
    llrs = rng.normal(1.5, 3**0.5, (frames, code.n))
    decoder = b.Decoder(code=code, window=3, iterations=2, early_stop=False, schedule=schedule)
    expected = plain_windows(code, llrs, 3, 2, schedule)
    assert decoder.apply(llrs)["posterior"] == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize(
    "bytes_", [{}, {"algorithm": "min-sum", "scale": 0.8, "precision": "int8"}]
)
def test_a_window_that_stops_early_treats_each_frame_by_itself(bytes_, rng):
    code = b.SpatiallyCoupled(components=CHAIN, positions=8, lift=61)
    means = np.linspace(2.5, 9, 20)[:, None]
    llrs = rng.normal(means, np.sqrt(2 * means), (20, code.n))
    decoder = b.Decoder(code=code, window=4, iterations=8, early_stop=True, **bytes_)
    together = decoder.apply(llrs)
    assert (together["valid"].ravel() == (together["posterior"] > 0).all(axis=1)).all()
    assert 5 < together["valid"].sum() < 20
    for frame in (0, 9, 19):
        assert (decoder.apply(llrs[frame])["posterior"] == together["posterior"][frame]).all()


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        (b.Protograph, {"base": [[3, 1.5]]}, "base: .*whole numbers"),
        (b.Protograph, {"base": [3, 3]}, "base: should be a list of rows"),
        (b.Protograph, {"base": [[3, 0, 3]]}, "base: column 2 has no edges"),
        (b.Protograph, {"base": [[3, 3], [0, 0]]}, "base: row 2 has no edges"),
        (b.Protograph, {"base": [[3, 9]]}, "lift: should be at least 9"),
        (b.Protograph, {"base": [[3, 3]], "punctured": [2]}, "punctured: the class 2 is out"),
        (b.Protograph, {"base": [[3, 3]], "punctured": [0, 1]}, "punctured: leaves 0 bits"),
        (b.Protograph, {"base": [[1], [2]]}, "no room for a message"),
        (b.SpatiallyCoupled, {"components": [[3, 3]], "positions": 5}, "two or more"),
        (b.SpatiallyCoupled, {"components": [[1, 1]] * 3, "positions": 2}, "at least 3"),
    ],
)
def test_bad_protographs_are_explained(kind, parameters, message):
    with pytest.raises(FlowgraphError, match=message):
        kind(lift=8, **parameters)


def test_a_window_must_suit_the_code():
    code = b.SpatiallyCoupled(components=[[1, 1]] * 3, positions=6, lift=8)
    with pytest.raises(FlowgraphError, match="window: 2 is too short .* memory 2.* give 3 or more"):
        b.Decoder(code=code, window=2)(np.ones(code.n))
    with pytest.warns(FlowgraphWarning, match="window has no effect on a LDPC"):
        b.Decoder(code=b.LDPC(matrix=HAMMING), window=2)(np.ones(7))
