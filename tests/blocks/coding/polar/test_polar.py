from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import caught, coded, curve_fit_probability, public, rows_of

from fiberflow import blocks as b
from fiberflow.blocks.coding.polar.gaussian_approximation import design_es_n0
from fiberflow.blocks.coding.polar.nr import reliability_sequence
from fiberflow.flowgraph import FlowgraphError, load


def test_the_5g_encoder_meets_the_vectors():
    wanted = np.loadtxt(public("standards/nr_reliability.txt"), int).ravel()
    assert np.array_equal(reliability_sequence(1024), wanted)
    rows = rows_of("vectors/nr_polar.txt")
    for k, n, size, _, message, word in rows:
        code = b.Polar5G(k=k, n=n)
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(message), np.uint8))[: code.k]
        assert len(code.frozen) == int(size)
        assert np.packbits(b.Encoder(code)(bits)).tobytes().hex() == word
    assert len(rows) == 15


def test_puncturing_freezes_every_input_below_the_standards_bound():
    assert b.Polar5G(k=108, n=385).frozen[:192].all()  # ⌈3N/4 − E/2⌉ for N = 512


def kronecker(size):
    return reduce(np.kron, [np.array([[1, 0], [1, 1]])] * (size.bit_length() - 1))


def test_the_words_are_those_of_the_kronecker_power(rng):
    assert np.flatnonzero(~b.Polar(n=8, k=4).frozen).tolist() == [3, 5, 6, 7]  # Reed-Muller
    for size in (2, 8, 64, 512):
        code, messages = b.Polar(n=size, k=size // 2), rng.integers(2, size=(3, size // 2))
        assert np.array_equal(code.encode(messages), messages @ kronecker(size)[~code.frozen] % 2)


def next_llr(llrs, decided):
    """Of the input after those decided, by the min-sum rule."""
    if not (half := len(llrs) // 2):
        return llrs[0]
    first, second = llrs[:half], llrs[half:]
    if len(decided) < half:
        return next_llr(np.sign(first * second) * np.minimum(abs(first), abs(second)), decided)
    sums = np.array(decided[:half]) @ kronecker(half) % 2 if half > 1 else decided[0]
    return next_llr(second + (1 - 2 * sums) * first, decided[half:])


@pytest.mark.parametrize(("paths", "crc"), [(1, None), (3, None), (8, 6), (32, 6)])
def test_the_list_decoder_equals_one_that_goes_bit_by_bit(paths, crc, rng):
    code = b.Polar(n=32, k=14, crc=crc)
    llrs = rng.normal(1.5, 2, (21, 32)).astype(np.float32)
    found = b.Decoder(code=code, list_size=paths)(llrs)
    for row, message in zip(llrs, found, strict=True):
        kept = [(0.0, [])]
        for frozen in code.frozen:
            kept = sorted(
                (metric + max((2 * bit - 1) * llr, 0), [*inputs, bit])
                for metric, inputs in kept
                for llr in [next_llr(row, inputs)]
                for bit in range(2 - frozen)
            )[:paths]
        words = np.array([inputs for _, inputs in kept])[:, ~code.frozen]
        if crc:
            passes = (b.CRC(k=14, polynomial=crc).encode(words[:, :14]) == words).all(axis=1)
            words = words[passes] if passes.any() else words
        assert np.array_equal(message, words[0, :14])


@given(st.integers(20, 700), st.floats(0.05, 0.9), st.sampled_from(["gaussian", "5g", "uplink"]))
def test_any_size_decodes_its_own_words(n, rate, kind):
    k = max(round((n - 11) * rate), 1)
    if kind == "uplink":
        code = b.Polar5G(k=k + 20, n=n + 20)
    else:
        code = b.Polar(n=n, k=k, crc=11, construction=kind)
    messages = np.random.default_rng(n).integers(2, size=(5, code.k))
    words = b.Encoder(code)(messages)
    for algorithm in code.algorithms:
        decoded = b.Decoder(code=code, algorithm=algorithm).apply(4 - 8.0 * words)
        assert np.array_equal(decoded["output"], messages)
        assert np.array_equal(decoded["codeword"], words)
        assert decoded["valid"].all()


@pytest.mark.parametrize(("n", "k"), [(256, 128), (200, 150), (300, 60)])
def test_the_gaussian_approximation_predicts_the_error_rate_at_its_design_point(n, k):
    eb_n0 = design_es_n0(n, k) - 10 * np.log10(k / n)
    ber = coded(b.Polar(n=n, k=k), eb_n0, algorithm="sc").run(frame_errors=60)["ber"]
    assert 0.5e-3 < ber.frame_error_rate < 1.5e-3


def test_a_design_never_changes():
    assert (
        np.packbits(b.Polar(n=100, k=50, crc=6).frozen).tobytes().hex()
        == "fffefee8fec08000f88080008fffffff"
    )


@pytest.mark.long
def test_the_decoders_meet_sionnas_and_aff3cts_curves():
    uplink, plain = b.Polar5G(k=64, n=128), b.Polar(n=1024, k=512, construction="5g")
    points = [
        (coded(code, eb_n0, algorithm=algorithm), errors, frames)
        for code, algorithm, eb_n0, errors, frames in [
            (uplink, "sc", 2, 4834, 10000),
            (uplink, "sc", 3, 1752, 10000),
            (uplink, "sc", 4, 1168, 40000),
            (uplink, "scl", 2, 1026, 10000),
            (uplink, "scl", 3, 1015, 130000),
            (uplink, "scl", 3.5, 1002, 760000),
            (plain, "sc", 2.5, 501, 31983),
            (plain, "sc", 3, 500, 323674),
        ]
    ]
    assert curve_fit_probability(points) > 0.01


@pytest.mark.parametrize(
    ("kind", "given", "cause"),
    [
        (b.Polar5G, {"k": 12, "n": 100}, "is k = 20, n = 100"),
        (b.Polar5G, {"k": 500, "n": 2048}, "is k = 500, n = 1087"),
        (b.Polar5G, {"k": 64, "n": 70}, "is k = 64, n = 75"),
        (b.Polar, {"k": 60, "n": 64, "crc": 8}, "k = 56 or less, or n = 68 or more"),
        (b.Polar, {"k": 60, "n": 2048, "construction": "5g"}, "ends at n = 1024"),
    ],
)
def test_a_size_that_cannot_be_is_refused_with_the_nearest(kind, given, cause):
    with pytest.raises(FlowgraphError, match=cause):
        kind(**given)


def test_a_poor_design_point_warns_and_a_file_keeps_the_code(tmp_path):
    graph = coded(b.Polar(n=512, k=256, crc="24C", design_eb_n0=-8), 3, list_size=4)
    assert "design_eb_n0" in str(caught(graph.check)["code"])
    graph = coded(code := b.Polar(n=512, k=256, crc="24C", design_eb_n0=3), 3)
    graph.save(tmp_path / "a.yaml")
    assert load(tmp_path / "a.yaml").blocks["encoder"].code == code
