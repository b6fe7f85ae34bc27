from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp
from support import gaussian

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.multilevel.allocation import family_of
from fiberflow.flowgraph import FlowgraphError, load
from fiberflow.flowgraph.core.registry import shipped_graphs

QAM = b.Partitioned(constellation=b.QAM(order=16))
PSK = b.Partitioned(constellation=b.PSK(order=8))
RINGS = b.Partitioned(constellation=b.APSK(counts=[4] * 4), method="rings")
FOUR = b.PAMProduct(order=4, dimensions=4)


@pytest.mark.parametrize(
    ("points", "distances", "neighbours"),
    [
        (PSK, [2 - 2**0.5, 2, 4], [2, 2, 1]),
        (QAM, [0.4, 0.8, 1.6, 3.2], [3, 2.25, 2, 1]),
        (b.PAMProduct(order=4, dimensions=2), [0.4, 0.8, 1.6, 3.2], [3, 2.25, 2, 1]),
        (b.PAMProduct(order=4, dimensions=1), [0.8, 3.2], [1.5, 1]),
        (FOUR, 0.4 * np.array([1, 2, 2, 4, 4, 8, 8, 16]), [6, 9, 9 / 2, 81 / 16, 4, 4, 2, 1]),
        (RINGS, np.array([1, 4, 2, 4]) / 7.5, [1.5, 1, 0.5, 0.25]),
    ],
    ids=str,
)
def test_the_layers_distances_and_neighbours(points, distances, neighbours):
    np.testing.assert_allclose(
        design.layer_distances(points), np.transpose([distances, neighbours])
    )


@pytest.mark.parametrize(
    "base", [b.QAM(order=128), b.QAM(order=256), b.APSK(counts=[1, 6, 9])], ids=str
)
def test_any_constellation_is_partitioned_with_its_points_kept(base):
    points = b.Partitioned(constellation=base)
    np.testing.assert_allclose(points.points, base.points)
    distances = np.array([layer.squared_distance for layer in design.layer_distances(points)])
    if isinstance(base, b.QAM):
        np.testing.assert_allclose(distances[1:6] / distances[:5], 2)
    assert distances[-1] > 2 * distances[0]


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("passed", ["bits", "llrs", "nothing"])
def test_a_layers_llrs_are_the_sums_over_its_subset(passed, method, rng):
    received, beliefs = gaussian(rng, 37), rng.normal(0, 3, (2, 37))
    stages = {f"s{i}": b.LayerDemapper(method=method) for i in range(3)}
    links = [
        "in -> demapper",
        "demapper.likelihoods -> s0",
        "s0.subset -> s1",
        "s1.subset -> s2 -> out",
    ]
    given = {}
    if passed != "nothing":
        links += ["in.first -> s1.decided", "in.second -> s2.decided"]
        given = dict(
            zip(("first", "second"), beliefs < 0 if passed == "bits" else beliefs, strict=True)
        )
    blocks = {"demapper": b.SoftDemapper(constellation=QAM, noise_variance=0.3), **stages}
    ours = b.Subgraph(blocks=blocks, connections=links)(received, **given)
    weights = {"bits": 1e6 * np.sign(beliefs), "llrs": beliefs, "nothing": 0 * beliefs}[passed]
    logs = -(abs(received - QAM.points) ** 2) / 0.3 - QAM.labels[:, :2] @ weights
    merge = logsumexp if method == "exact" else np.max
    truth = merge(logs[QAM.labels[:, 2] == 0], axis=0) - merge(logs[QAM.labels[:, 2] == 1], axis=0)
    np.testing.assert_allclose(ours, truth, atol=1e-4)


def test_example_3_of_beygi2010_and_the_chain_rule():
    assert design.layer_capacities(QAM, 12.88) == pytest.approx([0.745, 0.976, 1, 1], abs=1e-3)
    link = design.NLPNLink(power=-7, length=5000)
    for points, channel in ((FOUR, {"es_n0": 9}), (RINGS, {"link": link})):
        whole = design.mutual_information(points, **channel)
        assert design.layer_capacities(points, **channel).sum() == pytest.approx(whole, abs=3e-3)


@pytest.mark.parametrize("es_n0", [-5, 8, 14, 20])
def test_the_error_rates_of_four_pam_have_closed_forms(es_n0):
    q = stats.norm.sf(np.sqrt(0.4 * 10 ** (es_n0 / 10)) * np.array([1, 2, 3, 5]))
    truth = [1.5 * q[0] - q[2] + 0.5 * q[3], q[1]]
    ours = design.layer_error_rates(b.PAMProduct(order=4, dimensions=1), es_n0)
    np.testing.assert_allclose(ours, truth, rtol=0.03)


@settings(max_examples=15)
@given(
    st.sampled_from([("reed-solomon", 31), ("bch", 63), ("bch", 50)]),
    st.floats(1.2, 2.9),
    st.floats(6, 16),
)
def test_no_allocation_has_fewer_block_errors_than_the_lagrange_methods(family, rate, es_n0):
    name, n = family
    codes = [family_of(name, n).code(index) for index in range(len(family_of(name, n).radii))]
    chosen = design.allocate_rates(PSK, rate, es_n0, family=name, n=n)
    assert sum(code.k for code in chosen) >= rate * codes[0].n - 1e-5
    failures = [
        [design.word_error_probability(code, ber) for code in codes]
        for ber in design.layer_error_rates(PSK, es_n0)
    ]
    least = min(
        x + y + z - x * y - x * z - y * z + x * y * z
        for indices in product(range(len(codes)), repeat=3)
        if sum(codes[i].k for i in indices) >= rate * codes[0].n - 1e-5
        for x, y, z in [[row[i] for row, i in zip(failures, indices, strict=True)]]
    )
    assert design.block_error_probability(PSK, chosen, es_n0) == pytest.approx(least, rel=1e-6)


def test_the_two_other_rules():
    rates = [code.k / code.n for code in design.allocate_rates(QAM, 3.72, rule="capacity")]
    assert rates == pytest.approx([0.745, 0.976, 1, 1], abs=2 / 255)
    balanced = design.allocate_rates(QAM, 3.28, rule="balanced")
    products = [code.distance * 2**layer for layer, code in enumerate(balanced)]
    assert max(products) - min(products) <= 16


@pytest.mark.parametrize(
    ("points", "rate", "es_n0", "family"),
    [
        (QAM, 3.72, 15.1, {}),
        (FOUR, 7.2, 14.1, {"family": "bch", "n": 511}),
        (RINGS, 3.72, None, {}),
    ],
    ids=["16-QAM", "four dimensions", "rings"],
)
def test_the_predicted_block_error_rate_is_the_simulated_one(points, rate, es_n0, family, tmp_path):
    fiber = {"power": -5.8, "length": 5000, "segments": 10}
    link = None if es_n0 else design.NLPNLink(**fiber)
    codes = design.allocate_rates(points, rate, es_n0, link=link, **family)
    predicted = design.block_error_probability(points, codes, es_n0, link=link)
    assert 0.01 < predicted < 0.9
    channel = b.AWGN(es_n0=es_n0) if es_n0 else b.NLPNChannel(**fiber)
    design.multilevel_graph(points, codes, channel).save(tmp_path / "graph.yaml")
    counter = load(tmp_path / "graph.yaml").run(counter="ber", frame_errors=200, bits=2e7)["ber"]
    spread = np.sqrt(predicted / counter.frames)
    assert counter.frame_error_rate == pytest.approx(predicted, abs=3.5 * spread + 0.05 * predicted)


def test_any_mix_of_codes_and_every_way_of_decoding():
    codes = [
        b.AR4JA(rate=1 / 2, lift=510),
        b.ReedSolomon(n=255, k=205),
        b.BCH(n=2040, k=2007),
        b.Uncoded(n=2040),
    ]
    rate, frames = sum(code.k for code in codes) / 2040, {}
    for decoding, polarizations in (("multistage", 1), ("soft", 2), ("parallel", 1)):
        channel = b.AWGN(eb_n0=13.5 - 10 * np.log10(rate))
        graph = design.multilevel_graph(
            QAM, codes, channel, decoding=decoding, polarizations=polarizations
        )
        assert graph.check()["awgn.output"].noise_variance == pytest.approx(10**-1.35)
        results = graph.run(bits=1e6, counter="ber")
        assert results["ber1"].errors == 0
        frames[decoding] = results["ber"].frame_error_rate
    assert frames["multistage"] == frames["soft"] == 0 < 0.9 < frames["parallel"]


def test_a_file_crosses_a_multilevel_code(tmp_path, write, rng):
    data, text = rng.bytes(5003), shipped_graphs()["beygi2010/multilevel"].read_text()
    write(data, "sent.bin")
    graph = load(write(text.replace("RandomBits", "FileSource, path: sent.bin")))
    graph.set("eb_n0", 14)
    graph.connect("joiner", b.FileSink(path=tmp_path / "received.bin"))
    graph.stop_at(counter="ber")
    graph.run()
    assert (tmp_path / "received.bin").read_bytes() == data


@pytest.mark.parametrize(
    ("code", "target", "threshold", "gain"),
    [
        (b.ReedSolomon(n=2720, k=2550), 1e-15, 1.10e-3, 7.99),
        (b.ReedSolomon(n=255, k=239), 1e-12, 1.82e-4, 5.62),
        (b.ReedSolomon(n=255, k=239), 1e-15, 8.3e-5, 6.20),
    ],
    ids=str,
)
def test_the_thresholds_of_the_outer_codes(code, target, threshold, gain):
    assert design.ber_threshold(code, target) == pytest.approx(threshold, rel=6e-3)
    assert design.net_coding_gain(code, target) == pytest.approx(gain, abs=6e-3)


def test_impossible_requests():
    rs, ldpc = b.ReedSolomon(n=255, k=239), b.AR4JA(rate=0.5, lift=16)
    for call, message in (
        (lambda: design.allocate_rates(QAM, 4.5, 10), "should be from .* to 4 bits"),
        (lambda: design.allocate_rates(QAM, 3), "either es_n0 or link"),
        (lambda: design.allocate_rates(QAM, 3, 10, rule="balance"), "did you mean 'balanced'"),
        (lambda: design.block_error_probability(QAM, [rs], 10), "has 4 layers"),
        (lambda: design.output_ber(ldpc, 1e-3), "simulate it"),
        (lambda: design.output_ber(rs, 0.7), "from 0 to 0.5"),
        (lambda: design.ber_threshold(rs, 0), "between 1e-300"),
        (lambda: design.multilevel_graph(PSK, [rs, rs, ldpc], []), "give all the same length"),
        (lambda: b.Partitioned(constellation=b.QAM(order=16), method="rings"), "as many points"),
        (lambda: b.PAMProduct(order=8, dimensions=8), "use 5 or fewer"),
    ):
        with pytest.raises(FlowgraphError, match=message):
            call()


def test_decisions_from_the_wrong_layer_are_refused(write):
    text = shipped_graphs()["beygi2010/multilevel"].read_text()
    with pytest.raises(FlowgraphError, match="layer3: 'decided' needs the code bits of layer 2"):
        load(write(text.replace("decoder2.codeword", "decoder1.codeword"))).check()
