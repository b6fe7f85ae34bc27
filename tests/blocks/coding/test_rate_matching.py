import itertools
import zlib

import numpy as np
import pytest
from scipy import special, stats
from support import HAMMING, caught, coded, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

WIFI = b.WiFiLDPC("1/2", n=648)


@pytest.mark.parametrize(
    ("mother", "shortened", "punctured"),
    [
        (WIFI, 50, 101),
        (WIFI, [0, 7], [3, 600]),
        (b.AR4JA("4/5", lift=600), 100, 7),
        (b.KR4(), 33, 15),
        (b.BCH(n=255, k=215), 9, 2),
        (b.Convolutional([171, 133], k=100), 0, 50),
        (b.LDPC5G(k=300, n=900), 0, 33),
    ],
    ids=str,
)
def test_any_code_is_shortened_and_punctured_and_still_corrects(mother, shortened, punctured, rng):
    code = b.RateMatched(mother, shortened=shortened, punctured=punctured)
    s, p = (len(one) if isinstance(one, list) else one for one in (shortened, punctured))
    assert (code.n, code.k) == (mother.n - s - p, mother.k - s)
    messages = rng.integers(2, size=(5, code.k))
    words = b.Encoder(code)(messages)
    llrs = 6 - 12.0 * words
    llrs[:, [20, 90]] *= -0.5
    decoded = b.Decoder(code=code).apply(llrs)
    assert np.array_equal(decoded["output"], messages)
    assert np.array_equal(decoded["codeword"], words)
    assert np.array_equal(decoded["posterior"] < 0, words)
    if code.message_places is not None:
        assert np.array_equal(words[:, code.message_places], messages)


def test_the_words_are_the_mothers_without_the_chosen_bits(rng):
    message = rng.integers(2, size=WIFI.k)
    message[[0, 7]] = 0
    code = b.RateMatched(WIFI, shortened=[0, 7], punctured=[3, 600])
    wanted = np.delete(b.Encoder(WIFI)(message), [0, 7, 3, 600])
    assert np.array_equal(b.Encoder(code)(np.delete(message, [0, 7])), wanted)


def test_shortening_a_bch_code_gives_the_shorter_one(rng):
    llrs = rng.normal(5, 2.4, (300, 200))
    ours = b.Decoder(code=b.RateMatched(b.BCH(n=255, k=239), shortened=[*range(55)])).apply(llrs)
    theirs = b.Decoder(code=b.BCH(n=200, k=184)).apply(llrs)
    assert np.array_equal(ours["valid"], theirs["valid"])
    assert 0.1 < ours["valid"].mean() < 0.9


def test_eb_n0_follows_the_new_rate():
    code = b.RateMatched(WIFI, shortened=200, punctured=24)
    graph = coded(code, 3)
    graph.connect("soft_demapper", b.ErrorCounter(name="raw"))
    graph.connect("encoder", "raw.reference")
    wanted = stats.norm.sf(np.sqrt(2 * 124 / 424 * 10**0.3))
    assert graph.run(bits=1e5, counter="ber")["raw"].rate == pytest.approx(wanted, rel=0.02)


def test_what_cannot_work_is_refused_or_warned_of():
    for mother, given, cause in (
        (WIFI, {"shortened": 324}, "from 0 to 323"),
        (WIFI, {"punctured": 325}, "from 0 to 324"),
        (WIFI, {"punctured": [648]}, "out of the range"),
        (WIFI, {"punctured": [1, 0, 1, 1]}, "not a mask"),
        (WIFI, {"shortened": [5], "punctured": [5]}, "shortened already"),
        (b.Convolutional([7, 5]), {"shortened": 1}, "a smaller k"),
        (b.TrellisCode(constellation=b.PSK(8), states=8), {}, "decodes from LLRs"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            b.RateMatched(mother, **given)
    assert "code" in caught(coded(b.RateMatched(WIFI, punctured=[*range(300)]), 9).run, bits=1)
    assert "code" in caught(
        coded(b.RateMatched(b.LDPC(matrix=HAMMING), punctured=[0, 4, 5]), 9).run, bits=1
    )


@pytest.mark.parametrize(
    ("polynomial", "check"),
    [("16", 0x31C3), ("CRC-24A", 0xCDE703), ("24b", 0x23EF52), (8, 0xF4), (0x11021, 0x31C3)],
)
def test_a_crc_has_its_catalogued_check_value(polynomial, check):
    text = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    parity = b.Encoder(b.CRC(k=72, polynomial=polynomial))(text)[72:]
    assert int("".join(map(str, parity)), 2) == check


def test_crc_32_is_zlibs_but_for_its_reflections_and_inversions(rng):
    data = rng.bytes(50)
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    parity = b.Encoder(b.CRC(k=400, polynomial=32))(bits)[400:]
    assert parity @ 2 ** np.arange(32) == zlib.crc32(data) ^ zlib.crc32(bytes(50))


def test_a_crc_misses_one_wrong_frame_in_two_to_its_length():
    results = counted(b.Encoder(b.CRC(k=50, polynomial=6)), b.BSC(0.2), b.Decoder()).run(bits=1e6)
    decoder = results["decoder"]
    assert stats.binomtest(decoder.frames - decoder.failures, decoder.frames, 2**-6).pvalue > 0.01
    with pytest.raises(FlowgraphError, match="24A, 24B"):
        b.CRC(k=50, polynomial=24)
    with pytest.raises(FlowgraphError, match="with its highest"):
        b.CRC(k=50, polynomial="0x1021")


@pytest.mark.parametrize("recursive", [False, True])
def test_tail_biting_words_are_closed_under_rotation_and_decode_near_the_best(recursive, rng):
    code = b.Convolutional([7, 5], k=16, tail_biting=True, recursive=recursive)
    messages = np.array([*itertools.product((0, 1), repeat=16)])
    words = b.Encoder(code)(messages)
    assert code.n == 32
    assert np.array_equal(b.Encoder(code)(np.roll(messages, 1, axis=1)), np.roll(words, 2, axis=1))
    sent = rng.integers(2**16, size=500)
    llrs = (1 - 2.0 * words[sent]) * rng.normal(3, 6**0.5, (500, 32))
    scores = llrs @ (0.5 - words.T)
    best = np.mean(scores.argmax(axis=1) != sent)
    assert np.mean((b.Decoder(code=code)(llrs) != messages[sent]).any(axis=1)) < 1.25 * best
    exact = special.softmax(scores, axis=1) @ words
    found = special.expit(-b.Decoder(code=code).apply(llrs)["posterior"])
    assert np.mean(abs(found - exact)) < 0.02


def test_tail_biting_that_cannot_close_is_refused():
    with pytest.raises(FlowgraphError, match="try 15"):
        b.Convolutional([13, 15], k=14, tail_biting=True, recursive=True)
    with pytest.raises(FlowgraphError, match="place of a tail"):
        b.Convolutional([13, 15], tail_biting=True, terminated=True)
