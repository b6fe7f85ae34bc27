import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import counted

from fiberflow import blocks as b
from fiberflow.blocks.mapping.assignment import assigned_permutation
from fiberflow.flowgraph import FlowgraphError

CODE, QAM = b.AR4JA(rate=1 / 2, lift=100), b.QAM(order=64)
UNEVEN = [[1, 1 / 3, 0, 0], [0, 2 / 3, 2 / 3, 0], [0, 0, 1 / 3, 1]]
MAPPERS = [{}, {"order": "random"}, {"assignment": UNEVEN, "constellation": QAM}]


@pytest.mark.parametrize("settings", MAPPERS)
def test_the_demapper_follows_the_mapper_through_a_link(settings):
    mapper = b.BitMapper(polarizations=2, **settings)
    link = b.Modulator(constellation=QAM, polarizations=2), b.AWGN(es_n0=25), b.SoftDemapper()
    graph = counted(b.Encoder(code=CODE), mapper, *link, b.BitDemapper(), b.Decoder())
    assert graph.run(bits=1e5)["ber"].errors == 0


def test_consecutive_moves_nothing_and_random_depends_on_its_seed_alone():
    places = np.arange(2.0, 402)
    np.testing.assert_array_equal(b.BitMapper(code=CODE)(places), places)
    one, same, other = (b.BitMapper(code=CODE, order="random", seed=s)(places) for s in (1, 1, 2))
    assert sorted(one) == list(places)
    assert list(one) == list(same) != list(other)


@given(st.integers(1, 6), st.integers(1, 6), st.integers(1, 40), st.integers(0, 99))
def test_an_assignment_is_met_to_within_a_bit(channels, classes, lift, seed):
    rng = np.random.default_rng(seed)
    shares = rng.random((channels, classes)) ** 3 + 1e-3
    for _ in range(2000):
        shares *= classes / channels / shares.sum(1, keepdims=True)
        shares /= shares.sum(0)
    order = assigned_permutation(shares, classes * lift, rng)
    assert sorted(order) == list(range(len(order)))
    counts = np.zeros_like(shares)
    np.add.at(counts, (np.arange(len(order)) % channels, order % (classes * lift) // lift), 1)
    assert abs(counts - shares * len(order) / classes).max() < 1.5


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ([[0.5, 0.5], [0.4, 0.5]], "column 1 adds up to 0.9, not 1"),
        ([[1, 1], [0, 0]], "row 1 adds up to 2, not 1"),
        ([[2, -1], [-1, 2]], "shares from 0 to 1"),
        (np.full((4, 4), 1 / 4), "has 4 rows, but a time slot has 6 bits"),
        (np.full((3, 3), 1 / 3), "3 columns, which do not divide the 400 bits"),
    ],
)
def test_a_bad_assignment_is_refused(assignment, message):
    with pytest.raises(FlowgraphError, match=message):
        b.BitMapper(code=CODE, constellation=QAM, assignment=assignment)(np.zeros(1200, int))


def test_a_scrambler_whitens_and_is_undone_on_bits_and_on_llrs():
    scrambler = b.Scrambler()
    scrambled = scrambler(np.zeros(32768, int))
    assert scrambled.mean() == pytest.approx(0.5, abs=0.02)
    assert not scrambler(scrambled).any()
    assert (scrambler(3 - 6.0 * scrambled) == 3).all()


def test_a_random_pattern_makes_a_bit_channel_symmetric(rng):
    """Unscrambled, the second bit of 4-PAM has LLRs of another shape for a 0 than for a 1."""
    pam, (bits, pattern) = b.PAM(order=4), rng.integers(2, size=(2, 100_000))

    def margins(pattern):
        sent = b.Modulator(constellation=pam)(b.Scrambler()(bits, pattern=pattern))
        llrs = b.SoftDemapper(constellation=pam, noise_variance=0.3)(
            b.AWGN(es_n0=5.23)(sent, seed=1)
        )
        llrs = b.Scrambler()(llrs, pattern=pattern)[1::2]
        return llrs[bits[1::2] == 0], -llrs[bits[1::2] == 1]

    assert stats.ks_2samp(*margins(0 * pattern)).pvalue < 1e-9
    assert stats.ks_2samp(*margins(pattern)).pvalue > 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5 0.5\n0.5 0.4\n", "mapper.txt: .*column 2 adds up to 0.9"),
        ("0.5 0.5\n0.5\n", "mapper.txt:2: .*has 1 shares, but the first row has 2"),
        ("# fiberflow assignment, format 2\n1\n", "has format 2"),
        ("# fiberflow constellation, format 1\n1\n", "holds a saved constellation"),
    ],
)
def test_a_bad_assignment_file_is_explained(write, text, message):
    mapper = b.BitMapper(path=write(text, "mapper.txt"), constellation=b.QAM(order=16))
    with pytest.raises(FlowgraphError, match=message):
        mapper(np.zeros((1, 8), int))
