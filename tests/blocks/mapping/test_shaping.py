import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recorder

from fiberflow import blocks as b
from fiberflow.blocks.mapping.ccdm import Composition
from fiberflow.flowgraph import FlowgraphError, load


def test_maxwell_boltzmann_priors_have_their_entropy():
    qam = b.QAM(order=64, entropy=5.2)
    assert -qam.priors @ np.log2(qam.priors) == pytest.approx(5.2)
    assert np.corrcoef(np.log(qam.priors), abs(qam.points[:, 0]) ** 2)[0, 1] == pytest.approx(-1)
    with pytest.raises(FlowgraphError, match="entropy: should be above 2 and at most 6"):
        b.QAM(order=64, entropy=6.5)


def test_every_message_of_a_short_block_has_a_sequence_of_its_own():
    matcher = Composition((4, 3, 1, 1))
    assert matcher.k == int(math.log2(math.factorial(9) / 24 / 6))
    messages = np.array(list(itertools.product((0, 1), repeat=matcher.k)), np.uint8)
    assert len(np.unique(matcher.match(messages), axis=0)) == len(messages)
    assert (matcher.unmatch(matcher.match(messages)) == messages).all()


@given(st.lists(st.integers(0, 3000), min_size=7, max_size=7), st.sampled_from([2, 4, 8]))
def test_the_matcher_keeps_its_composition_and_inverts_exactly(counts, size):
    matcher, rng = Composition((5, *counts)[:size]), np.random.default_rng(0)
    ways = math.factorial(matcher.length) // math.prod(map(math.factorial, matcher.counts))
    assert 0 <= ways.bit_length() - 1 - matcher.k <= 1
    messages = (rng.random((5, matcher.k)) < [[0], [1], [0.5], [0.01], [0.99]]).astype(np.uint8)
    bits = matcher.match(messages)
    for labels in bits.reshape(5, matcher.length, -1) @ (1 << np.arange(matcher.width))[::-1]:
        assert tuple(np.bincount(labels, minlength=size)) == matcher.counts
    assert (matcher.unmatch(bits) == messages).all()
    assert matcher.unmatch(1 - bits).shape == messages.shape


def test_the_sent_points_follow_the_priors():
    graph = load("shaped-64qam")
    graph.connect("modulator", Recorder(name="sent"))
    symbols, qam = (
        graph.run(bits=5e5, counter="ber")["sent"].data.ravel(),
        graph.variables["shaped"],
    )
    shares = np.mean(abs(symbols[:, None] - qam.points[:, 0]) < 1e-3, axis=0)
    assert shares == pytest.approx(qam.priors, abs=0.002)


def test_shaping_gains_more_than_0_6_db_at_the_same_net_rate():
    graph = load("shaped-64qam")
    facts = graph.check()
    assert (
        facts["modulator.output"].code_rate >= facts["uniform.modulator.output"].code_rate == 0.75
    )
    graph.update({"channel.es_n0": 14.45, "uniform.channel.es_n0": 15.05})
    results = graph.run(bits=1.5e6, counter="ber")
    assert results["ber"].frame_interval[1] < results["uniform.ber"].frame_interval[0]


@pytest.mark.parametrize(
    ("constellation", "rate", "message"),
    [(b.QAM(order=32), "5/6", "square QAM"), (b.QAM(order=256), "2/3", "needs 3/4 or more")],
)
def test_what_cannot_be_shaped_is_refused(constellation, rate, message):
    with pytest.raises(FlowgraphError, match=message):
        b.DistributionMatcher(constellation=constellation, code=b.AR4JA(rate=rate, lift=16))([0, 1])
