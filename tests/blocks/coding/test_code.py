"""The methods that every code has, and codes of a user's own."""

import numpy as np
import pytest
from scipy.special import erfc
from support import HAMMING, caught, coded

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

CODES = [
    b.Uncoded(n=5),
    b.LDPC(matrix=HAMMING),
    b.AR4JA(rate="1/2", lift=32),
    b.ReedSolomon(n=15, k=11),
    b.BCH(n=31, k=21),
    b.Convolutional(generators=[7, 5], k=20),
    b.TrellisCode(constellation=b.PSK(order=8), states=4, symbols=16),
]


class Repetition(b.Code):
    n, k = 3, 1

    def encode(self, messages):
        return messages.repeat(3, axis=1)

    def decode(self, llrs):
        return llrs.sum(axis=1, keepdims=True) < 0


class Parity(b.Code):
    """Detects one error, and with `iterations` above 1 mends the least reliable bit."""

    n, k = 4, 3
    settings = ("iterations",)
    detects_failures = True

    def encode(self, messages):
        return np.column_stack([messages, messages.sum(axis=1) % 2])

    def decoder(self, settings):
        def decode(llrs):
            words = (llrs < 0).astype(np.uint8)
            if settings.iterations > 1:
                words[np.arange(len(words)), abs(llrs).argmin(axis=1)] ^= words.sum(1, "u1") % 2
            valid = (words.sum(axis=1) % 2 == 0).view(np.uint8)
            return b.Decoded(words[:, :3], None, None, valid, np.ones(len(words)), words)

        return decode


@pytest.mark.parametrize("code", CODES, ids=lambda code: type(code).__name__)
def test_a_code_of_the_library_encodes_and_decodes_by_itself(code, rng):
    messages = rng.integers(2, size=(3, code.k))
    words = code.encode(messages)
    assert (words == b.Encoder(code=code)(messages)).all()
    assert (code.decode(4.0 - 8.0 * words) == messages).all()
    if code.soft_algorithms:
        assert ((code.posterior(4.0 - 8.0 * words) < 0) == words).all()
    for method, wrong, cause in (
        (code.encode, messages[:, 1:], "shape"),
        (code.encode, messages[0], "shape"),
        (code.encode, messages + 2, "0 and 1"),
        (code.decode, np.ones((3, code.n + 1)), "shape"),
        (code.decode, np.full((3, code.n), np.nan), "finite"),
        (code.decode, words, "LLRs"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            method(wrong)


def test_two_plain_methods_make_a_code_that_meets_theory():
    results = coded(Repetition(), 3).run()
    assert results["ber"].rate == pytest.approx(erfc(10**0.15) / 2, rel=0.03)
    assert b.Decoder(code=Repetition())(np.array([1, 1, 0, 0, 1, 0])).tolist() == [1, 0]


def test_posterior_gives_soft_output():
    class Soft(Repetition):
        def posterior(self, llrs):
            return llrs.sum(axis=1, keepdims=True).repeat(3, axis=1)

    outputs = b.Decoder(code=Soft()).apply(np.array([1.0, -4, 2]))
    assert outputs["extrinsic"].tolist() == [-2, 3, -3]


def test_a_decoder_of_its_own_reads_settings_and_tells_failures():
    once, twice = (coded(Parity(), 4, iterations=count).run(bits=1e5) for count in (1, 2))
    assert once["decoder"].failures > twice["decoder"].failures == 0
    assert once["ber"].rate > 2 * twice["ber"].rate


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"encode": lambda self, m: m.repeat(2, axis=1)}, r"encode gives should have the shape"),
        ({"encode": lambda self, m: 2 * m.repeat(3, axis=1)}, "0 and 1, not 2"),
        ({"decode": lambda self, llrs: llrs.sum(axis=1) < 0}, "decode gives should have the shape"),
        ({"decode": b.Code.decode}, "needs a method decode"),
        ({"n": 1, "k": 3}, "0 < k ≤ n"),
    ],
)
def test_a_slip_in_a_code_is_named(changes, cause):
    code = type("Slipped", (Repetition,), {"__module__": __name__, **changes})()
    with pytest.raises(FlowgraphError, match=cause):
        coded(code, 3).run(bits=1e3)


def test_a_code_that_takes_llrs_with_the_other_sign_is_warned_of():
    class Upside(Repetition):
        def decode(self, llrs):
            return llrs.sum(axis=1, keepdims=True) > 0

    assert "positive for a 0" in caught(coded(Upside(), 3).run, bits=1e3)["code"].cure
