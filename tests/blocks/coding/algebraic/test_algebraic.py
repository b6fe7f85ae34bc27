from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import coded, counted

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import bch_radii
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def multiply(a, c, polynomial):
    """In the field, by shifts and with no tables."""
    result = 0
    while c:
        result ^= a * (c & 1)
        a, c = a << 1, c >> 1
        a ^= polynomial * (a.bit_length() == polynomial.bit_length())
    return result


def value_at(symbols, exponent, polynomial):
    point, value = 1, 0
    for _ in range(exponent):
        point = multiply(point, 2, polynomial)
    for symbol in symbols:
        value = multiply(value, point, polynomial) ^ int(symbol)
    return value


def symbols_of(bits, width):
    return bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])


@pytest.mark.parametrize(
    ("code", "polynomial", "roots"),
    [
        (b.ReedSolomon(n=255, k=239, first_root=0), 0x11D, range(16)),
        (b.ReedSolomon(n=255, k=223, polynomial=0x187, first_root=112), 0x187, range(112, 144)),
        (b.ReedSolomon(n=2720, k=2550), 0x1053, (1, 2, 170)),
        (b.ReedSolomon(n=40, k=31, field_bits=16), 0x1100B, range(1, 10)),
        (b.BCH(n=3860, k=3824), 0x1053, range(1, 7)),
        (b.BCH(n=2040, k=1930), 0x805, range(1, 21)),
    ],
    ids=str,
)
def test_a_codeword_has_the_generators_roots(code, polynomial, roots, rng):
    message = rng.integers(2, size=code.k)
    word = b.Encoder(code=code)(message)
    np.testing.assert_array_equal(word[: code.k], message)
    symbols = symbols_of(word, code.symbol_bits)
    assert [value_at(symbols, root, polynomial) for root in roots] == [0] * len(roots)
    assert any(value_at(symbols, roots[-1] + more, polynomial) for more in (1, 2))


def test_the_textbook_bch_codes():
    word = b.Encoder(code=b.BCH(n=15, k=5))([0, 0, 0, 0, 1])
    assert "".join(map(str, word)) == "000010100110111"  # x¹⁰ + x⁸ + x⁵ + x⁴ + x² + x + 1
    lengths = {63 - parity: t for parity, t in bch_radii(6).items()}
    assert lengths == {
        57: 1,
        51: 2,
        45: 3,
        39: 4,
        36: 5,
        30: 6,
        24: 7,
        18: 10,
        16: 11,
        10: 13,
        7: 15,
        1: 31,
    }
    assert (b.BCH(n=3860, k=3824).t, b.BCH(n=2040, k=1930).t, b.BCH(n=256, k=239).distance) == (
        3,
        10,
        6,
    )
    assert (b.ReedSolomon(n=2720, k=2550).n, b.ReedSolomon(n=204, k=188).k) == (32640, 1504)


def damaged(code, errors, erasures, rng, frames=8):
    messages, width = rng.integers(2, size=(frames, code.k)), code.symbol_bits
    words = b.Encoder(code=code)(messages)
    llrs = (1 - 2.0 * words).reshape(frames, -1, width)
    for frame in llrs:
        places = rng.permutation(len(frame))
        flips = rng.integers(1, 1 << width, errors)[:, None] >> np.arange(width) & 1
        frame[places[:errors]] *= 1 - 2 * flips
        erased = places[errors : errors + erasures]
        frame[erased] *= rng.choice([-1, 1], (erasures, width))
        frame[erased, rng.integers(width, size=erasures)] = 0
    return messages, words, llrs.reshape(frames, -1)


@st.composite
def codes(draw):
    bits = draw(st.integers(2, 16))
    n = draw(st.integers(3, min((1 << bits) - 1, 300)))
    parities = [parity for parity in bch_radii(bits) if parity < n]
    if parities and draw(st.booleans()):
        extended, k = draw(st.booleans()), n - draw(st.sampled_from(parities))
        return b.BCH(n=n + extended, k=k, field_bits=bits, extended=extended)
    k, root = draw(st.integers(max(1, n - 40), n - 1)), draw(st.integers(0, 300))
    return b.ReedSolomon(n=n, k=k, field_bits=bits, first_root=root)


@given(codes(), st.data())
def test_every_pattern_within_the_radius_is_corrected(code, data):
    errors = data.draw(st.integers(0, code.t))
    erasures = data.draw(st.sampled_from([0, code.distance - 1 - 2 * errors]))
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    messages, words, llrs = damaged(code, errors, erasures, rng)
    for received in [llrs] + [llrs < 0] * (erasures == 0):
        result = b.Decoder(code=code).apply(received)
        assert result["valid"].all()
        np.testing.assert_array_equal(result["output"], messages)
        np.testing.assert_array_equal(result["codeword"], words)
        np.testing.assert_array_equal(result["posterior"] < 0, words)


@given(codes(), st.data())
def test_beyond_it_a_word_is_flagged_and_unchanged_or_is_a_near_codeword(code, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    _, _, llrs = damaged(code, data.draw(st.integers(code.t + 1, code.length)), 0, rng, 30)
    result = b.Decoder(code=code).apply(llrs)
    valid, words = result["valid"].ravel() == 1, result["codeword"]
    np.testing.assert_array_equal(words[~valid], llrs[~valid] < 0)
    np.testing.assert_array_equal(b.Encoder(code=code)(result["output"])[valid], words[valid])
    changed = (words != (llrs < 0)).reshape(30, -1, code.symbol_bits).any(2).sum(1)
    assert (changed <= code.t).all()


def test_all_double_errors_on_rs_7_5():
    code, patterns = b.ReedSolomon(n=7, k=5), np.zeros((1029, 7), int)
    cases = product(combinations(range(7), 2), product(range(1, 8), repeat=2))
    for row, (places, values) in zip(patterns, cases, strict=True):
        row[list(places)] = values
    bits = (patterns[..., None] >> np.arange(3) & 1).reshape(1029, 21)
    result = b.Decoder(code=code).apply(bits)
    assert np.bincount(result["valid"].ravel()).tolist() == [294, 735]
    decoder, counter = b.Decoder(code=code), b.ErrorCounter()
    links = ["in -> d -> c", "in.sent -> c.reference", "d.valid -> c.valid"]
    counted = b.Subgraph(blocks={"d": decoder, "c": counter}, connections=links)
    tallies = counted.apply(bits, np.zeros((1029, 15), int))
    assert [t.frame_errors for name, t in tallies.items() if name.endswith("c")] == [1029]


@pytest.mark.parametrize(
    "code", [b.ReedSolomon(n=255, k=239), b.ReedSolomon(n=204, k=188)], ids=str
)
def test_erasures_at_the_limit(code, rng):
    for errors, erasures, recovered in ((8, 0, True), (0, 16, True), (4, 8, True), (0, 17, False)):
        messages, _, llrs = damaged(code, errors, erasures, rng)
        result = b.Decoder(code=code).apply(llrs)
        assert (result["valid"] == recovered).all()
        assert (result["output"] == messages).all() == recovered


def test_an_extended_code_flags_one_more_error(rng):
    code = b.BCH(n=256, k=239)
    assert not b.Decoder(code=code).apply(damaged(code, 3, 0, rng, 500)[2])["valid"].any()


# AFF3CT's reference curves: Eb/N0, frame errors, frames.
@pytest.mark.parametrize(
    ("code", "points"),
    [
        (b.ReedSolomon(n=255, k=239), [(5.8, 1003, 2790), (6.2, 1000, 12094), (6.6, 1001, 113068)]),
        (b.BCH(n=255, k=239), [(5.4, 1002, 6062), (6.2, 1000, 33705), (7.0, 1000, 367851)]),
    ],
    ids=["RS", "BCH"],
)
def test_the_published_curves_and_the_formulas_are_met(code, points):
    for eb_n0, errors, frames in points:
        ours = coded(code, eb_n0).run(frame_errors=500)["ber"]
        table = [[ours.frame_errors, ours.frames - ours.frame_errors], [errors, frames - errors]]
        assert stats.fisher_exact(table).pvalue > 0.003
        raw = stats.norm.sf(np.sqrt(2 * code.k / code.n * 10 ** (eb_n0 / 10)))
        formula = design.word_error_probability(code, raw)
        assert stats.binomtest(ours.frame_errors, ours.frames, formula).pvalue > 0.003


def test_the_decoder_reports_its_corrections_and_the_output_ber_is_the_formulas():
    code, decoder = b.ReedSolomon(n=255, k=239), b.Decoder(name="decoder")
    for ber in (2e-4, 4e-3):
        results = counted(b.Encoder(code=code), b.BSC(probability=ber), decoder).run(bits=2e7)
        tally, counter = results["decoder"], results["ber"]
        assert tally.failures == pytest.approx(counter.frame_errors, abs=2)
        assert counter.rate == pytest.approx(design.output_ber(code, ber), rel=0.04, abs=1e-9)
        corrected = tally.corrections / (tally.frames * code.n)
        assert corrected + counter.rate == pytest.approx(ber, rel=0.05)


@pytest.mark.parametrize("interleaver", ["block", "random"])
def test_iterating_a_concatenated_code_corrects_what_one_pass_leaves(interleaver):
    outer, inner = b.BCH(n=3860, k=3824), b.BCH(n=2040, k=1930)
    code = b.Concatenated(outer=outer, inner=inner, outer_words=8, interleaver=interleaver)
    assert (code.n, code.k) == (32640, 30592)
    link = b.Encoder(code=code), b.BSC(probability=3.1e-3)
    one, three = (counted(*link, b.Decoder(iterations=n)).run(bits=1e7)["ber"] for n in (1, 3))
    assert 0 < 3 * three.frame_errors < one.frame_errors


def test_one_pass_of_a_concatenated_code_is_the_chain_of_its_blocks(rng):
    outer, inner = b.ReedSolomon(n=15, k=11), b.BCH(n=31, k=21, field_bits=5)
    code = b.Concatenated(outer=outer, inner=inner)
    messages = rng.integers(2, size=50 * code.k)
    encoders = [b.Encoder(code=outer), b.Interleaver(rows=7), b.Encoder(code=inner)]
    words = b.Encoder(code=code)(messages)
    np.testing.assert_array_equal(b.Subgraph(blocks=encoders)(messages), words)
    whole = [b.Encoder(code=code)], [b.Decoder(iterations=1)]
    parts = encoders, [b.Decoder(), b.Deinterleaver(), b.Decoder()]
    results = []
    for before, after in (whole, parts):
        named = {f"block{i}": block for i, block in enumerate(before, -len(before) + 5)}
        named |= {"noise": b.BSC(probability=0.05)} | {f"after{i}": x for i, x in enumerate(after)}
        results.append(b.Subgraph(blocks=named)(messages, seed=1))
    np.testing.assert_array_equal(*results)
    assert 0 < np.mean(results[0] != messages) < 0.03


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b.BCH(n=255, k=240), r"BCH\(255, 239\) with t = 2 and BCH\(255, 247\) with t = 1"),
        (lambda: b.BCH(n=255, k=238), r"BCH\(255, 238\) with 'extended: true'"),
        (lambda: b.BCH(n=128, k=120, extended=False, field_bits=7), "use n = 127 or less"),
        (lambda: b.BCH(n=32400, k=32208), "with 'field_bits: 16'"),
        (lambda: b.BCH(n=15, k=15), r"BCH\(15, 11\)"),
        (lambda: b.ReedSolomon(n=255, k=255), r"RS\(255, 254\) and RS\(255, 253\)"),
        (
            lambda: b.ReedSolomon(n=300, k=200, field_bits=8),
            "use n = 255 or less, or field_bits = 9",
        ),
        (lambda: b.ReedSolomon(n=70000, k=200), "use n = 65535 or less"),
        (lambda: b.ReedSolomon(n=255, k=239, polynomial=0x11B), "not primitive .* 0x11d = 285 is"),
        (
            lambda: b.Concatenated(outer=b.BCH(n=15, k=7), inner=b.BCH(n=7, k=4), outer_words=6),
            "4 or 8",
        ),
        (lambda: b.Decoder(code=b.KR4(), algorithm="bcjr")(np.ones(5280)), "leave it out"),
        (lambda: b.Decoder(code=b.AR4JA(rate=0.5, lift=16))(np.ones(64, bool)), "needs LLRs"),
        (lambda: b.Decoder(code=b.BCH(n=7, k=4))(np.ones(8)), "7"),
    ],
)
def test_what_names_no_code(make, message):
    with pytest.raises(FlowgraphError, match=message):
        make()


def test_a_setting_without_effect_is_pointed_out():
    with pytest.warns(FlowgraphWarning, match="iterations has no effect on a BCH code"):
        coded(b.BCH(n=7, k=4), 3, iterations=5).check()


def test_a_hard_decoders_llrs_never_turn_against_it():
    result = b.Decoder(code=b.ReedSolomon(n=7, k=3)).apply(np.r_[-500, np.full(20, 150.0)])
    assert min(result["extrinsic"].min(), result["posterior"].min()) > 0


@pytest.mark.parametrize("iterations", [1, 5])
def test_a_valid_frame_of_a_concatenated_code_is_a_codeword(iterations):
    code = b.Concatenated(outer=b.BCH(n=63, k=57), inner=b.BCH(n=31, k=21))
    received = b.BSC(probability=0.05)(np.zeros((500, code.n), int), seed=1)
    result = b.Decoder(code=code, iterations=iterations).apply(received)
    codewords = (b.Encoder(code=code)(result["output"]) == result["codeword"]).all(1)
    np.testing.assert_array_equal(result["valid"].ravel(), codewords)
    assert 100 < codewords.sum() < 450
