import warnings
from contextlib import nullcontext
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.special import logsumexp
from support import coded, counted

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning

PSK, QAM = b.PSK(order=8), b.QAM(order=16)


def test_the_order_of_the_polynomials_and_the_punctured_length(rng):
    code = b.Convolutional(generators=[171, "133"], k=7, terminated=False)
    assert "".join(map(str, b.Encoder(code=code)([1, 0, 0, 0, 0, 0, 0]))) == "11101111000111"
    punctured = b.Convolutional(generators=[5, 7], k=298, puncturing=[[1, 0, 1], [1, 1, 0]])
    message = rng.integers(2, size=298)
    streams = np.array([np.convolve(message, taps) % 2 for taps in ([1, 0, 1], [1, 1, 1])]).T
    truth = streams[np.tile([[1, 1], [0, 1], [1, 0]], (100, 1)) == 1]
    np.testing.assert_array_equal(b.Encoder(code=punctured)(message), truth)
    assert punctured.n == len(truth) == 400


def test_a_recursive_code_is_systematic_and_meets_its_parity_check(rng):
    message = rng.integers(2, size=50)
    word = b.Encoder(code=b.Convolutional(generators=[23, 33], k=50, recursive=True))(message)
    np.testing.assert_array_equal(word[:100:2], message)
    # Only a terminated word meets it to the very end.
    checks = signal.convolve(word[::2], [1, 1, 0, 1, 1]) + signal.convolve(
        word[1::2], [1, 0, 0, 1, 1]
    )
    assert not (checks % 2).any()


@settings(max_examples=40)
@given(
    st.sampled_from([(7, 5), (13, 15, 17), (171, 133), (3, 1)]),
    st.integers(1, 8),
    st.tuples(st.booleans(), st.booleans(), st.booleans()),
    st.sampled_from([0.3, 3, 20, 100]),
)
def test_viterbi_and_bcjr_equal_brute_force(generators, k, flags, scale):
    recursive, terminated, punctured = flags
    pattern = np.ones((len(generators), 3), int)
    pattern[-1, 1] = 1 - punctured
    warnings.filterwarnings("ignore", ".*catastrophic")
    code = b.Convolutional(
        generators=generators, k=k, recursive=recursive, terminated=terminated, puncturing=pattern
    )
    messages = np.array(list(product((0, 1), repeat=k)))
    words = b.Encoder(code=code)(messages)
    llrs = np.random.default_rng(k).normal(size=(19, code.n)).astype(np.float32) * scale
    scores = -llrs.astype(float) @ words.T
    best = b.Subgraph(blocks=[b.Decoder(code=code, algorithm="viterbi")])(llrs)
    chosen = scores[np.arange(19), best @ (1 << np.arange(k)[::-1])]
    np.testing.assert_allclose(chosen, scores.max(1), rtol=1e-5, atol=1e-5)
    for algorithm, merge in (("bcjr", logsumexp), ("max-log-bcjr", np.max)):

        def marginals(bits, merge=merge):
            sides = [np.where(bits.T[:, None] == value, scores, -np.inf) for value in (0, 1)]
            return (merge(sides[0], axis=-1) - merge(sides[1], axis=-1)).T

        result, truth = b.Decoder(code=code, algorithm=algorithm).apply(llrs), marginals(words)
        free, close = np.isfinite(truth), {"atol": 1e-4 * max(scale, 1), "rtol": 1e-4}
        np.testing.assert_allclose(result["posterior"][free], truth[free], **close)
        np.testing.assert_allclose(result["extrinsic"][free], (truth - llrs)[free], **close)
        assert (result["posterior"][~free] > 1e5).all()
        sure = abs(marginals(messages)) > 1e-3
        np.testing.assert_array_equal(result["output"][sure], (marginals(messages) < 0)[sure])


@pytest.mark.parametrize("outlier", [0, 500], ids=["probabilities", "logarithms"])
def test_long_blocks_equal_a_plain_forward_backward_pass(outlier, rng):
    code, steps = b.Convolutional(generators=[7, 5], k=398), 400
    llrs = rng.normal(1, 2, (steps, 2))
    llrs[200, 0] += outlier
    moves = [
        (s, u << 1 | s >> 1, ((u ^ s >> 1 ^ s) & 1, (u ^ s) & 1)) for s in range(4) for u in (0, 1)
    ]
    forward, backward = np.full((2, steps + 1, 4), -np.inf)
    forward[0, 0] = backward[-1, 0] = 0
    for t in range(steps):
        back = steps - 1 - t
        for old, new, bits in moves:
            forward[t + 1, new] = np.logaddexp(
                forward[t + 1, new], forward[t, old] - llrs[t] @ bits
            )
            arriving = backward[back + 1, new] - llrs[back] @ bits
            backward[back, old] = np.logaddexp(backward[back, old], arriving)
    paths = np.array(
        [forward[:-1, old] - llrs @ bits + backward[1:, new] for old, new, bits in moves]
    )
    outputs = np.array([bits for *_, bits in moves]).T
    truth = np.array([logsumexp(paths[o == 0], 0) - logsumexp(paths[o == 1], 0) for o in outputs])
    ours = b.Decoder(code=code).apply(llrs.ravel())["posterior"]
    np.testing.assert_allclose(ours, truth.T.ravel(), atol=1e-4, rtol=1e-6)


@pytest.mark.parametrize("algorithm", ["max-log-bcjr", "viterbi"])
def test_aff3cts_curve_of_the_recursive_code(algorithm):
    code = b.Convolutional(generators=[23, 33], k=1024, recursive=True)
    assert code.n == 2056
    for eb_n0, errors, frames in ((2.5, 510, 787), (3.5, 501, 3488), (4.5, 500, 30666)):
        ours = coded(code, eb_n0, algorithm=algorithm).run(frame_errors=400)["ber"]
        table = [[ours.frame_errors, ours.frames - ours.frame_errors], [errors, frames - errors]]
        assert stats.fisher_exact(table).pvalue > 0.003


def test_hard_decisions_correct_half_the_free_distance_and_huge_llrs_stay_finite(rng):
    code, messages = b.Convolutional(generators=[171, 133], k=30), rng.integers(2, size=(200, 30))
    words = b.Encoder(code=code)(messages)
    flips = rng.permuted(np.tile(np.arange(code.n) < 4, (200, 1)), axis=1)
    np.testing.assert_array_equal(b.Decoder(code=code)(words ^ flips), messages)
    result = b.Decoder(code=code).apply((1 - 2.0 * (words ^ flips)) * 1e30)
    np.testing.assert_array_equal(result["output"], messages)
    assert np.isfinite(result["extrinsic"]).all()


# Ungerboeck's tables; those of QAM are in units of the least squared distance, 0.4.
@pytest.mark.parametrize(
    ("states", "psk", "qam"),
    [
        (4, 4, 4),
        (8, 4.586, 5),
        (16, 5.172, 6),
        (32, 5.758, 6),
        (64, 6.343, 7),
        (128, 6.586, 8),
        (256, 7.515, 8),
    ],
)
def test_the_squared_free_distances(states, psk, qam):
    for points, distance in ((PSK, psk), (QAM, 0.4 * qam)):
        code = b.TrellisCode(constellation=points, states=states)
        assert design.squared_free_distance(code) == pytest.approx(distance, abs=1e-3)


def trellis_coded(code, eb_n0, port="likelihoods"):
    graph, bits, ber = Flowgraph(), b.RandomBits(), b.ErrorCounter(name="ber")
    modulator, demapper = b.Modulator(constellation=code.constellation), b.SoftDemapper()
    graph.connect(bits, b.Encoder(code=code), modulator, b.AWGN(eb_n0=eb_n0), demapper)
    graph.connect(getattr(demapper, port), b.Decoder(), ber)
    graph.connect(bits, ber.reference)
    return graph


@pytest.mark.parametrize(
    ("points", "states"), [(PSK, 4), (PSK, 8), (QAM, 16), (b.QAM(order=32), 8)], ids=str
)
def test_no_codeword_is_nearer_than_the_decoded_one(points, states, rng):
    code = b.TrellisCode(constellation=points, states=states, symbols=20)
    messages = rng.integers(2, size=(300, code.k))
    transmitter = b.Subgraph(blocks=[b.Encoder(code=code), b.Modulator(constellation=points)])
    sent = transmitter(messages).reshape(300, 20)
    received = b.AWGN(es_n0=3 * points.bits - 3)(sent.ravel(), seed=1)
    demapper = b.SoftDemapper(constellation=points, noise_variance=10 ** (0.3 - 0.3 * points.bits))
    likelihoods = demapper.apply(received)["likelihoods"]
    links = ["in -> decoder", "decoder.codeword -> modulator -> out", "decoder -> out.message"]
    inner = {"decoder": b.Decoder(code=code), "modulator": b.Modulator(constellation=points)}
    result = b.Subgraph(blocks=inner, connections=links).apply(
        likelihoods[None], constellation=points
    )
    ours, true = (
        np.sum(abs(x.reshape(300, 20) - received.reshape(300, 20)) ** 2, 1)
        for x in (result["output"], sent)
    )
    right = (result["message"].reshape(300, -1) == messages).all(1)
    assert 20 < right.sum() < 290
    assert (ours <= true + 1e-4).all()
    assert (ours[~right] < true[~right]).all()


def test_the_four_state_code_meets_the_union_bound_of_its_nearest_paths():
    counter = trellis_coded(b.TrellisCode(constellation=PSK, states=4), 7).run(errors=600)["ber"]
    distances, paths = 4 + (2 - 2**0.5) * np.arange(4), np.array([1, 4, 8, 16])
    bound = 1024 * paths @ stats.norm.sf(np.sqrt(distances * 10**0.7))
    assert counter.frame_error_rate == pytest.approx(bound, rel=0.25)


def test_what_names_no_code():
    for make, message in (
        (lambda: b.Convolutional(generators=[171, 139]), "139 is no generator"),
        (lambda: b.Convolutional(generators=[1, 1]), "memory of 0"),
        (lambda: b.Convolutional(generators=[3, 7], recursive=True), "must be the longest, as 7"),
        (lambda: b.Convolutional(generators=[5, 7], puncturing=[[1, 0]]), "should be 2 rows"),
        (
            lambda: b.Convolutional(generators=[5, 7], puncturing=[[1, 0], [0, 0]]),
            "the same 513 bits",
        ),
        (lambda: b.TrellisCode(constellation=PSK, states=12), "nearest have 8 and 16"),
        (lambda: b.TrellisCode(constellation=b.PSK(order=16)), r"nearest: PSK\(order=8\)"),
        (
            lambda: b.Decoder(code=b.Convolutional(generators=[5, 7], k=2), algorithm="min-sum")(
                np.ones(8)
            ),
            "use viterbi or",
        ),
    ):
        with pytest.raises(FlowgraphError, match=message):
            make()
    code = b.TrellisCode(constellation=QAM)
    with pytest.warns(FlowgraphWarning, match="connect the SoftDemapper's 'likelihoods'"):
        assert trellis_coded(code, 12, "output").run(bits=1e5)["ber"].errors == 0
    other = b.Modulator(constellation=b.PSK(order=16)), b.SoftDemapper(), b.Decoder()
    with pytest.raises(FlowgraphError, match="but the Modulator sent PSK"):
        counted(b.Encoder(code=code), *other).check()


@given(
    st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=4),
    st.booleans(),
    st.booleans(),
)
def test_a_pattern_is_refused_just_if_two_messages_share_a_word(columns, recursive, terminated):
    given = {"generators": [7, 5], "k": 7, "recursive": recursive, "terminated": terminated}
    words = b.Encoder(code=b.Convolutional(**given))(np.array(list(product((0, 1), repeat=7))))
    distinct = len({word[np.resize(columns, words.shape[1])].tobytes() for word in words}) == 128
    with nullcontext() if distinct else pytest.raises(FlowgraphError, match="two messages"):
        b.Convolutional(**given, puncturing=np.transpose(columns).astype(int))


def test_a_catastrophic_code_and_what_valid_means():
    with pytest.warns(FlowgraphWarning, match="catastrophic"):
        coded(b.Convolutional(generators=[6, 5]), 3).check()
    llrs = np.ones((2, 24))
    llrs[1, 5] = -1
    decoded = b.Decoder(code=b.Convolutional(generators=[7, 5], k=10)).apply(llrs)
    assert decoded["valid"].ravel().tolist() == [1, 0]
