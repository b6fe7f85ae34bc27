import itertools

import numpy as np
import pytest
from scipy import special, stats
from support import HAMMING, coded, counted, public

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

SETTINGS = [
    {},
    {"schedule": "flooding"},
    {"algorithm": "min-sum", "scale": 0.8},
    {"algorithm": "min-sum", "offset": 0.4, "schedule": "flooding"},
    {"algorithm": "min-sum", "scale": 0.75, "precision": "int8"},
    {"algorithm": "min-sum", "offset": 0.25, "precision": "int8", "schedule": "flooding"},
]


def plain_decoder(
    code, llrs, iterations, schedule="layered", algorithm="", scale=1, offset=0, precision=""
):
    """The textbook equations, one check at a time."""
    matrix = code.parity_check
    channel = np.zeros((matrix.shape[1], len(llrs)))
    channel[code.sent_columns] = llrs.T
    totals, messages = channel.copy(), np.zeros((matrix.nnz, len(llrs)))
    for _ in range(iterations):
        following = totals if schedule == "layered" else channel.copy()
        for first, last in itertools.pairwise(matrix.indptr):
            columns = matrix.indices[first:last]
            incoming = totals[columns] - messages[first:last]
            others = np.array([np.delete(incoming, edge, 0) for edge in range(last - first)])
            if algorithm == "min-sum":
                least = scale * abs(others).min(1)
                least = np.floor(8 * least + 0.5) / 8 if precision else least
                fresh = np.sign(others).prod(1) * np.maximum(least - offset, 0)
            else:
                fresh = 2 * np.arctanh(np.tanh(others / 2).prod(1))
            following[columns] += fresh - (schedule == "layered") * messages[first:last]
            messages[first:last] = fresh
        totals = following
    return totals[code.sent_columns].T


def noisy(code, rng, frames, mean):
    messages = rng.integers(2, size=(frames, code.k))
    signs = 1 - 2.0 * b.Encoder(code=code)(messages)
    return messages, mean * signs + rng.normal(0, np.sqrt(2 * mean), signs.shape)


def circulant(size, *shifts):
    return sum(np.roll(np.eye(size, dtype=int), shift, axis=1) for shift in shifts)


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize(("lift", "frames"), [(29, 150), (4 * 41, 3), (4 * 150, 2)])
def test_both_layouts_follow_the_textbook_equations(settings, lift, frames, rng):
    code = b.AR4JA(rate=1 / 2, lift=lift)
    llrs = np.round(8 * np.clip(noisy(code, rng, frames, 1.0)[1], -2, 2)) / 8
    decoder = b.Decoder(code=code, iterations=3, early_stop=False, **settings)
    outputs = decoder.apply(llrs)
    np.testing.assert_allclose(
        outputs["posterior"], plain_decoder(code, llrs, 3, **settings), atol=2e-4
    )
    np.testing.assert_allclose(outputs["extrinsic"], outputs["posterior"] - llrs, atol=1e-5)


@pytest.mark.parametrize("settings", SETTINGS[1::2])
def test_double_circulants_and_a_missing_edge_as_in_dvb_s2(settings, rng):
    matrix = np.block(
        [
            [circulant(140, 3, 10), circulant(140, 77), circulant(140, 0), circulant(140, -1)],
            [circulant(140, 139), circulant(140, 5, 6, 70), circulant(140, 0), circulant(140, 0)],
        ]
    )
    matrix[0, -1] = 0
    code = b.LDPC(matrix=matrix)
    llrs = np.round(8 * np.clip(noisy(code, rng, 2, 1.0)[1], -1.5, 1.5)) / 8
    result = b.Decoder(code=code, iterations=2, early_stop=False, **settings).apply(llrs)
    assert all(layout.period == 140 for layout in code._layouts.values())
    np.testing.assert_allclose(
        result["posterior"], plain_decoder(code, llrs, 2, **settings), atol=2e-4
    )


def test_the_circulants_of_dvb_s2_are_found(rng):
    code = b.LDPC(path=public("matrices/aff3ct_DVB-S2_64800x32400.alist"))
    messages, llrs = noisy(code, rng, 4, 2 * 10**0.16)
    for settings in SETTINGS[0], SETTINGS[4] | {"scale": 0.9}:
        np.testing.assert_array_equal(b.Decoder(code=code, **settings)(llrs), messages)
    assert {layout.period for layout in code._layouts.values()} == {360}


def test_sum_product_is_exact_on_a_tree(rng):
    code = b.LDPC(matrix=[[1, 1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1, 1]])
    words = b.Encoder(code=code)(list(itertools.product((0, 1), repeat=4)))
    llrs = rng.uniform(-1, 1, (200, 7)) * np.geomspace(0.1, 18, 200)[:, None]
    scores = (-llrs @ words.T)[:, :, None]
    truth = special.logsumexp(scores, 1, b=words == 0) - special.logsumexp(scores, 1, b=words == 1)
    result = b.Decoder(code=code, iterations=4, early_stop=False).apply(llrs)["posterior"]
    np.testing.assert_allclose(result, truth, atol=1e-4)


def test_approximate_min_star_is_near_exact_for_the_least_reliable_bit(rng):
    llrs, code = rng.normal(0, 4, (500, 4)), b.LDPC(matrix=[[1, 1, 1, 1]])
    exact, result = (
        b.Decoder(code=code, iterations=1, algorithm=name).apply(llrs)["extrinsic"]
        for name in ("sum-product", "approximate-min-star")
    )
    weakest = np.arange(500), abs(llrs).argmin(1)
    np.testing.assert_allclose(result[weakest], exact[weakest], atol=0.15)
    assert (abs(result) < abs(exact) + 0.15).all()


def test_a_check_of_very_high_degree_does_not_overflow():
    llrs = np.r_[0.0, np.full(499, 8.0)], np.full(500, 1e-3)
    result = b.Decoder(code=b.LDPC(matrix=np.ones((1, 500))), iterations=1).apply(llrs)["extrinsic"]
    assert result[0, 0] == pytest.approx(2 * np.arctanh(np.tanh(4) ** 499), rel=1e-4)
    np.testing.assert_allclose(result[1], 0, atol=1e-6)


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("lift", [29, 512])
def test_a_frame_does_not_depend_on_the_frames_beside_it(settings, lift, rng):
    code = b.AR4JA(rate=1 / 2, lift=lift)
    llrs, decoder = noisy(code, rng, 150, 2.8)[1], b.Decoder(code=code, iterations=20, **settings)
    together, order = decoder.apply(llrs), rng.permutation(150)
    assert 0 < together["valid"].sum() < 150
    for name, result in decoder.apply(llrs[order]).items():
        np.testing.assert_array_equal(result, together[name][order])
    np.testing.assert_array_equal(decoder.apply(llrs[7])["posterior"], together["posterior"][7])


@pytest.mark.parametrize("settings", SETTINGS)
def test_extreme_llrs_and_long_runs_stay_finite_and_right(settings, rng):
    code = b.AR4JA(rate=1 / 2, lift=128)
    messages, llrs = noisy(code, rng, 5, 8)
    llrs[0] = 1e30 * (1 - 2.0 * b.Encoder(code=code)(messages[0]))
    llrs[0, 3] *= -1
    outputs = b.Decoder(code=code, iterations=400, early_stop=False, **settings).apply(llrs)
    np.testing.assert_array_equal(outputs["output"], messages)
    assert outputs["valid"].all()
    assert np.isfinite(outputs["posterior"]).all()


@pytest.mark.parametrize("settings", SETTINGS)
def test_erasures_are_filled_and_nothing_at_all_is_no_success(settings):
    decoder = b.Decoder(code=b.LDPC(matrix=HAMMING), **settings)
    outputs = decoder.apply([[0.0, 0, 5, 5, 5, -5, -5], [0.0] * 7])
    np.testing.assert_array_equal(outputs["output"][0], [1, 1, 0, 0])
    np.testing.assert_array_equal(outputs["valid"].ravel(), [1, 0])


def test_eight_bits_lose_under_a_tenth_of_a_decibel():
    code, settings = b.AR4JA(rate=1 / 2, lift=256), {"algorithm": "min-sum", "scale": 0.8}
    floats = coded(code, 2.0, **settings).run(bits=6e6)["ber"]
    eight_bits = coded(code, 2.1, **settings, precision="int8").run(bits=6e6)["ber"]
    assert 20 < eight_bits.frame_errors < floats.frame_errors


# AFF3CT's reference curves: Eb/N0, frame errors, frames.
@pytest.mark.parametrize(
    ("matrix", "settings", "points"),
    [
        (
            "WIMAX_288_576.alist",
            {"schedule": "flooding", "iterations": 100},
            [(1.5, 127, 1094), (2.0, 108, 6282), (2.5, 101, 132680)],
        ),
        (
            "WIMAX_288_576.alist",
            {"algorithm": "min-sum", "scale": 0.825, "iterations": 100, "early_stop": False},
            [(1.5, 102, 762), (2.0, 101, 7177)],
        ),
        (
            "WIFI_540_648.alist",
            {"algorithm": "min-sum", "iterations": 10},
            [(4.0, 127, 3496), (4.3, 102, 16688), (4.6, 101, 135504)],
        ),
        (
            "10GBPS-ETHERNET_1723_2048.alist",
            {"schedule": "flooding", "iterations": 100},
            [(3.4, 120, 1798), (3.6, 107, 10712)],
        ),
        (
            "AR4JA_4096_8192.qc",
            {"algorithm": "approximate-min-star", "schedule": "flooding", "iterations": 100},
            [(0.9, 116, 331), (1.0, 104, 1085)],
        ),
    ],
)
@pytest.mark.long
def test_the_published_curves_are_met_within_their_statistical_error(matrix, settings, points):
    code = b.LDPC(path=public(f"matrices/aff3ct_{matrix}"))
    for eb_n0, errors, frames in points:
        ours = coded(code, eb_n0, **settings).run(frame_errors=300)["ber"]
        table = [[ours.frame_errors, ours.frames - ours.frame_errors], [errors, frames - errors]]
        assert stats.fisher_exact(table).pvalue > 0.003


@pytest.mark.long
def test_our_ar4ja_lifting_is_as_good_as_the_public_one():
    codes = b.LDPC(path=public("matrices/aff3ct_AR4JA_4096_8192.qc")), b.AR4JA(rate=0.5, lift=2048)
    theirs, ours = (coded(code, 0.9).run(frame_errors=200)["ber"] for code in codes)
    assert ours.frame_interval[0] < theirs.frame_interval[1]


def test_a_decoder_that_does_not_fit_its_stream_is_caught():
    code, modem = (
        b.AR4JA(rate=1 / 2, lift=16),
        (b.Modulator(constellation=b.PSK(order=2)), b.SoftDemapper()),
    )
    with pytest.raises(
        FlowgraphError, match=r"is a \(7, 4\) code, but the stream holds a \(64, 32\)"
    ):
        counted(b.Encoder(code=code), *modem, b.Decoder(code=b.LDPC(matrix=HAMMING))).check()
    with pytest.raises(FlowgraphError, match="add a BitDemapper"):
        counted(b.Encoder(code=code), b.BitMapper(order="random"), *modem, b.Decoder()).check()
    with pytest.warns(FlowgraphWarning, match="but the Encoder applied"):
        counted(
            b.Encoder(code=code), *modem, b.Decoder(code=b.AR4JA(rate=0.5, lift=16, seed=1))
        ).check()
