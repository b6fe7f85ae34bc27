"""Links with sphere shaping, or with short blocks of constant composition."""

import math

import numpy as np
import pytest
from support import caught, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, load, load_sweep

CODE = b.WiFiLDPC(rate="5/6", n=1944)  # 648 amplitudes of 64-QAM, and 324 signs in the message
UNIFORM, SHAPED = b.QAM(64), b.QAM(64, entropy=5.4)


def link(points=UNIFORM, sent=None, noise=None, demapper=None, damage=(), **shaping):
    return counted(
        b.DistributionMatcher(points, code=CODE, name="matcher", **shaping),
        b.Encoder(CODE),
        b.BitMapper(),
        b.Modulator(sent or points, name="sent"),
        b.AWGN(**noise or {"es_n0": 30}, name="received"),
        demapper or b.SoftDemapper(),
        b.BitDemapper(),
        b.Decoder(),
        *damage,
        b.DistributionDematcher(name="dematcher"),
    )


@pytest.mark.parametrize(
    ("points", "shaping"),
    [
        (SHAPED, {"method": "ess", "length": 96}),
        (SHAPED, {"method": "ess", "length": 16}),
        (SHAPED, {"length": 40}),
        (UNIFORM, {"method": "ess", "length": 96, "bits": 168}),
        (UNIFORM, {"length": 96, "bits": 168}),
        (UNIFORM, {"bits": 1000}),
        (b.PAM(4, entropy=1.7), {"method": "ess"}),
        (b.QAM(256, entropy=7), {"method": "ess", "length": 97}),
        (b.Constellation(points=UNIFORM.points.round(5)), {"method": "ess", "bits": 150}),
    ],
)
def test_eb_n0_and_the_priors_are_those_of_what_is_sent(points, shaping):
    graph = link(points, noise={"eb_n0": 25}, **shaping)
    facts = graph.check()
    sent, received = graph.record("sent", "received", length=60_000).values()
    assert np.mean(abs(sent) ** 2) == pytest.approx(1, abs=0.005)
    bits = facts["dematcher.output"].frame
    eb = np.mean(abs(sent) ** 2) * CODE.n / points.bits / bits
    assert 10 * np.log10(eb / np.var(received - sent)) == pytest.approx(25, abs=0.06)
    told = facts["received.output"].constellation
    shares = np.mean(abs(sent.reshape(-1, 1) - told.points[:, 0]) < 1e-3, axis=0)
    axis = [np.unique(abs(told.points.real).round(6), return_inverse=True)[1].ravel()]
    assert np.bincount(*axis, shares) == pytest.approx(np.bincount(*axis, told.priors), abs=0.01)
    assert graph.run(bits=2e4)["ber"].errors == 0


def test_a_sphere_follows_the_entropy_to_the_nearest_bit():
    def energy(**shaping):
        return link(method="ess", **shaping).run(bits=1)["matcher"]

    wanted, found = 1 / abs(SHAPED.points.real).min() ** 2 / 2, energy(points=SHAPED)
    others = [energy(bits=found.bits + step).energy for step in (-1, 1)]
    assert abs(found.energy - wanted) < min(abs(other - wanted) for other in others)


def test_a_shorter_last_block_keeps_the_rate():
    for method in ("ess", "ccdm"):
        facts = link(method=method, length=96, bits=168).check()
        assert facts["sent.output"].information() == 4.5


def test_the_rate_loss_is_reported_beside_that_of_ccdm():
    results = load("sphere-shaping").run(bits=1e4)
    ess, ccdm = results["matcher"], results["ccdm.matcher"]
    assert (ess.bits, ess.length, ess.max_energy) == (168, 96, 1120)
    assert (ess.energy, ccdm.energy) == pytest.approx((11.4259, 1256 / 96), abs=5e-5)
    assert ess.rate_loss == pytest.approx(0.0235, abs=1e-4)
    assert ess.ccdm_rate_loss == ccdm.rate_loss == pytest.approx(0.1003, abs=5e-5)
    assert ess.overall_rate_loss > ess.rate_loss
    assert "CCDM 0.1003" in ess.summary()


def test_a_sweep_stores_the_loss_also_where_ccdm_has_none(tmp_path):
    graph = link(method="ess", bits=168)
    graph.sweep({"matcher.bits": [168, 190]}, out=tmp_path, bits=1e3, progress=False)
    reached, beyond = load_sweep(tmp_path)["matcher.ccdm_rate_loss"]
    assert reached == pytest.approx(0.1003, abs=5e-5)
    assert math.isnan(beyond)


def test_a_matcher_without_the_options_keeps_its_constellation_and_gives_no_results():
    plain, named = link(SHAPED), link(SHAPED, method="ccdm")
    assert plain.check()["sent.output"].constellation == SHAPED
    assert "matcher" not in plain.run(bits=1)
    assert named.run(bits=1)["matcher"].length == 648
    assert np.array_equal(*(one.record("sent", length=999)["sent"] for one in (plain, named)))


@pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")
@pytest.mark.parametrize("method", ["ess", "ccdm"])
def test_the_dematcher_takes_garbage_and_an_error_stays_in_its_block(method):
    shaping = {"method": method, "length": 96, "bits": 168}
    garbage = link(damage=[b.BSC(0.5)], **shaping).run(bits=1e5)["ber"]
    assert garbage.rate == pytest.approx(0.5, abs=0.02)
    matcher = link(**shaping).check()["matcher.output"].matchers[-1]
    bits = np.random.default_rng(0).integers(2, size=(20, matcher.taken), dtype=np.uint8)
    labels = matcher.match(bits)
    labels[:, 200] ^= 1
    wrong = np.flatnonzero((matcher.unmatch(labels) != bits).any(axis=0))
    assert 168 <= wrong.min() < wrong.max() < 2 * 168


BIMODAL = b.PAM(8, priors=[0.3, 0.05, 0.1, 0.05] * 2)


@pytest.mark.parametrize(
    ("options", "name", "words"),
    [
        ({"method": "ess"}, "unused", "nothing is shaped"),
        ({"method": "ess", "bits": 2}, "unit", "for a whole block"),
        ({"points": SHAPED, "length": 1944}, "mismatch", "648 amplitudes"),
        ({"points": SHAPED, "method": "ess", "bits": 100}, "mismatch", "bits sets"),
        ({"points": SHAPED, "length": 4}, "mismatch", "longer blocks"),
        ({"points": BIMODAL, "method": "ess"}, "mismatch", "only Maxwell-Boltzmann"),
        ({"bits": 1000, "sent": b.QAM(16)}, "mismatch", "the same constellation"),
        ({"bits": 1000, "demapper": b.SoftDemapper(constellation=UNIFORM)}, "mismatch", "follow"),
    ],
)
def test_a_slip_gets_a_warning(options, name, words):
    assert words in str(caught(link(**options).run, bits=1e4)[name])


def test_bits_that_are_not_random_get_a_warning():
    matcher = b.DistributionMatcher(SHAPED, code=CODE, method="ess", bits=160)
    chain = b.Subgraph(blocks=[matcher, b.Encoder(CODE), b.BitMapper(), b.Modulator(SHAPED)])
    with pytest.warns(FlowgraphWarning, match="needs random bits"):
        chain(np.zeros(4 * (6 * 160 + 120 + 324), np.uint8))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ess", "bits": 264}, "bits: 96 amplitudes carry at most 192 bits by ESS"),
        ({"length": 32, "bits": 57}, "bits: 32 amplitudes carry at most 56 bits by CCDM"),
        ({"method": "ess", "bits": 1.75}, "bits: .*fractional part"),
        ({"points": b.Constellation(points=[1, 4, -1, -4]), "method": "ess"}, "equally spaced"),
        ({"points": b.PAM(64), "method": "ess", "length": 324, "bits": 9999}, "at most 1620"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(FlowgraphError, match=message):
        link(**options).check()


def test_a_sphere_too_large_for_memory_is_refused_with_the_longest():
    code = b.Uncoded(4 * 5000)
    with pytest.raises(FlowgraphError, match=r"length: should be at most 4\d\d\d for ESS"):
        b.DistributionMatcher(b.QAM(256, entropy=7), code=code, method="ess", length=5000)([0, 1])


@pytest.mark.long
def test_ess_beats_ccdm_by_more_than_0_4_db_at_an_fer_of_1e_2():
    """The two mean energies promise 10 log10(13.083/11.426) = 0.59 dB."""
    graph = load("sphere-shaping")
    graph.update({"channel.es_n0": 15.2, "ccdm.channel.es_n0": 15.6})
    results = graph.run(bits=1.5e7)
    assert results["ber"].frame_interval[1] < 1e-2 < results["ccdm.ber"].frame_interval[0]
