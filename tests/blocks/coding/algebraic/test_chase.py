import itertools

import numpy as np
import pytest
from support import caught, coded, counted, rows_of, standard_sequence

from fiberflow import blocks as b
from fiberflow.blocks.coding.algebraic.chase import chase_decoder
from fiberflow.flowgraph import FlowgraphError


@pytest.mark.parametrize(
    ("n", "k"), [(15, 11), (32, 26), (50, 38), (64, 45), (31, 16), (200, 176), (256, 223), (63, 36)]
)
def test_a_syndrome_decodes_as_by_berlekamp_massey(n, k, rng):
    code = b.BCH(n=n, k=k)
    words = code.encode(rng.integers(2, size=(3000, k)))
    words ^= rng.random(words.shape) < (code.t + 0.5) / n
    ours, theirs = chase_decoder(code.checks(), 0)(words), code.decoder(b.DecoderSettings())(words)
    assert np.array_equal(ours.codewords, theirs.codewords)
    assert np.array_equal(ours.valid, theirs.valid)


@pytest.mark.parametrize("code", [b.BCH(n=32, k=26), b.BCH(n=64, k=51), b.BCH(n=40, k=22)], ids=str)
def test_chase_decoding_picks_the_best_of_all_test_patterns(code, rng):
    llrs, hard = rng.normal(4, 2.7, (200, code.n)).astype(np.float32), b.Decoder(code=code)
    found = b.Decoder(code=code, algorithm="chase-pyndiah", test_bits=4).apply(llrs)["codeword"]
    for row, word in zip(llrs, found, strict=True):
        trials = np.tile(row < 0, (16, 1))
        trials[:, np.argsort(abs(row))[:4]] ^= [*itertools.product((False, True), repeat=4)]
        decoded = hard.code.decoder(b.DecoderSettings())(trials.view(np.uint8))
        candidates = decoded.codewords[decoded.valid == 1]
        assert word @ row == pytest.approx(min(candidates @ row, default=(row < 0) @ row), abs=1e-3)


def test_the_inner_codes_meet_their_vectors():
    assert np.packbits(b.Encoder(b.InnerBCH())(standard_sequence(110))[110:]).tolist() == [
        0x9E,
        0xA8,
    ]
    masks = [
        int(mask, 16) for row in rows_of("vectors/hamming_128_119_parity_masks.txt") for mask in row
    ]
    parities = b.Encoder(b.InnerHamming())(np.eye(119, dtype=int))[:, 119:]
    assert (parities @ 2 ** np.arange(8, -1, -1)).tolist() == masks


def test_the_inner_hamming_code_has_52576_words_of_weight_four():
    columns = b.InnerHamming().checks().columns[:-1]
    pairs = np.bincount([one ^ other for one, other in itertools.combinations(columns, 2)])
    assert pairs @ (pairs - 1) / 2 / 3 == 52576


def test_the_inner_bch_code_gains_from_llrs_and_refuses_chase_on_bits():
    soft, hard = (
        coded(b.InnerBCH(), 5, algorithm=name).run(bits=1e6)["ber"].rate
        for name in b.InnerBCH.algorithms
    )
    assert 10 * soft < hard
    chain = b.Encoder(b.InnerBCH()), b.BSC(1e-3)
    assert counted(*chain, b.Decoder()).run(bits=1e5)["decoder"].corrections
    with pytest.raises(FlowgraphError, match="needs LLRs, and gets bits"):
        counted(*chain, b.Decoder(algorithm="chase-pyndiah")).check()
    assert "unused" in caught(coded(b.BCH(n=15, k=11), 5, test_bits=3).check)
