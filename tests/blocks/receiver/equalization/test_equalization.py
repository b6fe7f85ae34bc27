import itertools

import numpy as np
import pytest
from scipy import special
from support import counted, gaussian, nmse_db, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

SHAPER = b.PulseShaper(symbol_rate=32e9, power=9, samples_per_symbol=4)
STANDARD = [b.FiberSpan(length=80, slope=0.06), b.EDFA(n_sp=0)]
MAPPED = [
    b.FiberSpan(length=60),
    b.EDFA(n_sp=0, gain=6),
    b.FiberSpan(length=8, dispersion=-100, loss=0.5, gamma=5),
    b.EDFA(n_sp=0, gain=9),
]


def received(sent, span, receiver):
    chain = [SHAPER, b.Repeat(times=4, blocks=span), *receiver, b.MatchedFilter()]
    return b.Subgraph(blocks=chain)(sent)


@pytest.mark.parametrize("span", [STANDARD, MAPPED], ids=["standard", "mapped"])
def test_fine_back_propagation_undoes_the_link(span, rng):
    sent = random_symbols(rng, 2048, polarizations=2)
    linear = b.ReferenceAligner()(received(sent, span, [b.DispersionCompensator()]), sent)
    assert nmse_db(linear, sent) > -20
    for receiver in (
        [b.BackPropagator()],
        [b.BackPropagator(steps=40)],
        [b.DispersionCompensator(), b.BackPropagator(), b.DispersionCompensator()],
    ):
        assert nmse_db(received(sent, span, receiver), sent) < -40


def test_back_propagation_gains_with_its_steps(rng):
    sent, errors = random_symbols(rng, 2048, polarizations=2), []
    for steps, share in (1, 0), (0.5, 0.2), (1, 0.5), (2, 0.8), (4, 1), (8, 1):
        symbols = received(sent, STANDARD, [b.BackPropagator(steps=steps, kerr_share=share)])
        errors.append(nmse_db(b.ReferenceAligner()(symbols, sent), sent))
    assert errors == sorted(errors, reverse=True)
    linear = b.ReferenceAligner()(received(sent, STANDARD, [b.DispersionCompensator()]), sent)
    assert errors[0] == pytest.approx(nmse_db(linear, sent), abs=0.01)


def brute_force(constellation, taps, cursor, variance, symbols, priors):
    """Over every sequence. What reaches in from beyond the ends counts as noise."""
    count, margins = len(symbols), []
    indices = np.array(list(itertools.product(range(constellation.size), repeat=count)))
    means = [
        np.convolve(row, taps)[cursor : cursor + count] for row in constellation.points[indices, 0]
    ]
    inside = np.convolve(np.ones(count), abs(taps) ** 2)[cursor : cursor + count]
    noise = variance + np.sum(abs(taps) ** 2) - inside
    bits = constellation.labels[indices].reshape(len(indices), -1)
    scores = -np.sum(abs(symbols - np.array(means)) ** 2 / noise, axis=1) - bits @ priors
    for column in bits.T:
        margins.append(
            special.logsumexp(scores[column == 0]) - special.logsumexp(scores[column == 1])
        )
    return np.array(margins) - priors


@pytest.mark.parametrize(
    ("constellation", "taps", "cursor", "count"),
    [
        (b.PSK(order=2), [0.3, 0.5, 0.7, 0.4, -0.2], 2, 10),
        (b.QAM(order=4), [0.4j, 0.8, 0.3 - 0.2j], 1, 6),
        (b.PSK(order=8), [0.8, 0.6j], 0, 4),
        (b.QAM(order=16), [0.5, 0.9], 1, 3),
        (b.QAM(order=16), [1.0], 0, 2),
    ],
)
def test_the_equalizer_equals_brute_force(constellation, taps, cursor, count, rng):
    symbols, priors = gaussian(rng, count), rng.normal(0, 2, count * constellation.bits)
    known = {"taps": taps, "cursor": cursor, "noise_variance": 0.3}
    llrs = b.MAPEqualizer(constellation=constellation, **known)(symbols, prior=priors)
    expected = brute_force(constellation, np.array(taps), cursor, 0.3, symbols, priors)
    assert llrs == pytest.approx(expected, abs=2e-3)


def turbo(constellation, taps, es_n0, **equalizer):
    loop = b.Loop(
        name="loop",
        times=4,
        carry=["prior"],
        blocks={
            "equalizer": b.MAPEqualizer(**equalizer),
            "unmapper": b.BitDemapper(),
            "decoder": b.Decoder(),
            "remapper": b.BitMapper(order="random"),
            "ber": b.ErrorCounter(),
        },
        connections=[
            "in -> equalizer -> unmapper -> decoder -> out",
            "decoder.extrinsic -> remapper -> out.prior",
            "in.prior -> equalizer.prior",
            "in.statistics -> equalizer.statistics",
            "decoder -> ber",
            "in.message -> ber.reference",
        ],
    )
    bits, modulator, noise = (
        b.RandomBits(),
        b.Modulator(constellation=constellation),
        b.AWGN(es_n0=es_n0),
    )
    sender = b.Encoder(code=b.Convolutional(generators=[7, 5], k=1678)), b.BitMapper(order="random")
    graph = counted(*sender, modulator, b.ISIChannel(taps=taps), noise, loop, source=bits)
    trainer = b.ChannelTrainer(training=4000)
    graph.connect(noise, trainer, loop.statistics)
    graph.connect(modulator, trainer.reference)
    graph.connect(bits, loop.message)
    results = graph.run(bits=5e4, counter="ber")
    return [results[f"loop[{index}].ber"].rate for index in range(4)], results["ber"].rate


@pytest.mark.parametrize(
    ("constellation", "taps", "es_n0"),
    [
        (b.QAM(order=4), [0.41, 0.82, 0.41], 5),
        (b.QAM(order=64), [0.1, 0.98, 0.17j], 15),
        (b.IPQ(order=128), [0.1, 0.98, 0.17j], 18),
    ],
    ids=["exact", "64 points", "128 points"],
)
def test_turbo_passes_lower_the_ber_on_a_learnt_channel(constellation, taps, es_n0):
    rates, final = turbo(constellation, taps, es_n0, states=36)
    assert rates[0] > 1e-3
    assert final < rates[0] / 2


def test_a_nonlinear_memory_is_learnt(rng):
    qpsk, bits = b.QAM(order=4), rng.integers(2, size=2 * 8192)
    sent = b.Modulator(constellation=qpsk)(bits)
    symbols = (
        sent + 0.7 * np.roll(sent, 1) * np.roll(sent, -1) * sent.conj() + 0.1 * gaussian(rng, 8192)
    )
    statistics = b.ChannelTrainer(constellation=qpsk, name="trainer")
    both = b.Subgraph(
        blocks=[statistics, b.MAPEqualizer(constellation=qpsk, name="equalizer")],
        connections=[
            "in -> trainer -> equalizer.statistics",
            "in -> equalizer -> out",
            "in.sent -> trainer.reference",
        ],
    )
    noisy = symbols + 0.25 * gaussian(rng, 8192)
    sliced = np.mean(b.Slicer(constellation=qpsk)(noisy) != bits)
    assert np.mean((both(noisy, sent=sent) < 0) != bits) < sliced / 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"taps": [0.1, 1, 0.1, 0.1], "states": 10**6}, "262144 states.*limits are 16384 states"),
        ({"taps": [1] + [0.1] * 20}, "a memory of 20 needs at least 1048576; the limit is 16384"),
        ({}, "either a ChannelTrainer"),
    ],
)
def test_a_trellis_beyond_the_limit_is_refused(options, message, rng):
    with pytest.raises(FlowgraphError, match=message):
        b.MAPEqualizer(constellation=b.QAM(order=64), noise_variance=0.1, **options)(
            gaussian(rng, 50)
        )


def test_a_small_trellis_is_whole_and_codewords_need_not_line_up_with_anything():
    taps, modulator = [0.41, 0.82, 0.41], b.Modulator(constellation=b.QAM(order=16))
    chain = b.Encoder(code=b.Uncoded(n=5000)), modulator, b.ISIChannel(taps=taps), b.AWGN(es_n0=40)
    # Only at a frame's two ends do the neighbours count as noise.
    assert counted(*chain, b.MAPEqualizer(taps=taps), b.Decoder()).run(bits=1)["ber"].rate < 2e-3


def test_pruning_is_announced_and_costs_little_under_mild_interference(rng):
    qam, taps, bits = b.QAM(order=32), [0.1, 0.98, 0.17j], rng.integers(2, size=5000)
    symbols = b.AWGN(es_n0=17)(
        b.ISIChannel(taps=taps)(b.Modulator(constellation=qam)(bits)), seed=1
    )
    known = {"constellation": qam, "taps": taps, "noise_variance": 10**-1.7}
    with pytest.warns(FlowgraphWarning, match="keeps 8 of 32 points"):
        pruned = b.MAPEqualizer(**known)(symbols)
    whole = b.MAPEqualizer(**known, states=1024)(symbols)
    doubts = [np.logaddexp(0, (2 * bits - 1) * llrs).mean() for llrs in (pruned, whole)]
    assert doubts[0] == pytest.approx(doubts[1], rel=0.05)
