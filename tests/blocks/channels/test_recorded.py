import numpy as np
import pytest
import scipy.io
from scipy import stats
from support import caught, counted

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load, load_sweep

QAM, CODE = b.QAM(64), b.WiFiLDPC("2/3", n=1944)


def record(path, es_n0, bits=6e5, seed=0, polarizations=1):
    graph = Flowgraph()
    graph.connect(b.RandomBits(), b.Modulator(QAM, polarizations=polarizations))
    graph.connect("modulator", b.AWGN(es_n0=es_n0), b.SoftDemapper(), b.LLRSink(path))
    graph.connect_references()
    graph.run(bits=bits, seed=seed)
    return path


def gaussian_llrs(rng, mean, *shape):
    bits = rng.integers(2, size=shape)
    return {"llrs": (1 - 2 * bits) * rng.normal(mean, np.sqrt(2 * mean), shape), "bits": bits}


def test_each_llr_keeps_its_level_and_its_slot_and_takes_the_new_sign(rng):
    recording = gaussian_llrs(rng, np.array([8, 4, 2]), 1000, 3)
    fresh = rng.integers(2, size=3000)
    llrs = b.RecordedChannel(**recording)(fresh, seed=1)
    found = ((1 - 2 * fresh) * llrs).reshape(-1, 3)
    wanted = (1 - 2 * recording["bits"]) * recording["llrs"]
    assert not np.allclose(found, wanted, atol=1e-5)
    assert found[found[:, 0].argsort()] == pytest.approx(wanted[wanted[:, 0].argsort()], abs=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("optimized", [False, True])
def test_the_predicted_curve_is_that_of_really_encoding(optimized, tmp_path):
    mapping = {"order": "random"}
    if optimized:
        assignment = design.optimize_bit_mapper(CODE, QAM, iterations=50).assignment
        mapping = {"assignment": assignment, "constellation": QAM}

    def fer(*channel):
        chain = b.Encoder(CODE), b.BitMapper(**mapping), *channel, b.BitDemapper(), b.Decoder()
        return counted(*chain).run(bits=2e7, frame_errors=600)["ber"].frame_error_rate

    snrs = np.array([13.8, 14.0, 14.2])
    real = [fer(b.Modulator(QAM), b.AWGN(es_n0=snr), b.SoftDemapper()) for snr in snrs]
    replayed = [fer(b.RecordedChannel(path=record(tmp_path / "a.npz", snr, 6e6))) for snr in snrs]
    slope = np.polyfit(snrs, stats.norm.isf(real), 1)[0]
    assert abs(stats.norm.isf(real) - stats.norm.isf(replayed)).max() / slope < 0.05


@pytest.mark.long
def test_the_interval_covers_the_truth_however_often_a_short_recording_is_reused(rng):
    code, mean = b.BCH(n=255, k=191), 8.0
    truth = design.word_error_probability(code, stats.norm.sf(np.sqrt(mean / 2)))
    true_ber = design.output_ber(code, stats.norm.sf(np.sqrt(mean / 2)))
    covered, plainly = np.zeros(2), 0
    for _ in range(100):
        channel = b.RecordedChannel(**gaussian_llrs(rng, mean, 255 * 30), bits_per_symbol=1)
        count = counted(b.Encoder(code), channel, b.Decoder()).run(bits=1e6, workers=1)["ber"]
        (low, high), (least, most) = count.frame_interval, count.interval
        covered += low < truth < high, least < true_ber < most
        plainly += stats.binomtest(count.frame_errors, count.frames, truth).pvalue > 0.05
    assert covered.min() >= 90 > 30 > plainly


def test_the_reuse_is_reported_and_a_stored_sweep_keeps_the_wide_interval(tmp_path):
    path = record(tmp_path / "a.npz", 13.9, bits=6e4, polarizations=2)
    assert np.load(path)["llrs"].shape[1] == 12
    graph = counted(b.Encoder(CODE), b.RecordedChannel(path=path, name="channel"), b.Decoder())
    results = graph.run(bits=4e5)
    channel, ber = results["channel"], results["ber"]
    assert channel.reuse == pytest.approx(ber.count * 1.5 / channel.recorded, rel=0.1)
    assert channel.ber == pytest.approx(design.awgn_ber(QAM, 13.9), rel=0.05)
    assert 6 * channel.ngmi == pytest.approx(design.generalized_mutual_information(QAM, 13.9), 0.01)
    plain = stats.binomtest(ber.frame_errors, ber.frames).proportion_ci()
    assert np.ptp(ber.frame_interval) > 2 * np.ptp(plain)
    graph.sweep({"decoder.iterations": [50]}, bits=4e5, out=tmp_path / "sweep")
    assert load_sweep(tmp_path / "sweep")["ber.interval_high"] == pytest.approx(ber.interval[1])


def test_a_users_own_file(rng, tmp_path):
    made = gaussian_llrs(rng, np.array([8, 4, 2]), 1000, 3)
    fresh = np.zeros(3000, np.uint8)
    wanted = b.RecordedChannel(**made)(fresh, seed=1)
    for layout in (np.ravel, np.transpose):
        scipy.io.savemat(
            tmp_path / "a.mat", {"L": layout(made["llrs"]), "tx": layout(made["bits"])}
        )
        own = {"path": tmp_path / "a.mat", "variable": ["L", "tx"]}
        assert np.array_equal(b.RecordedChannel(**own, bits_per_symbol=3)(fresh, seed=1), wanted)
        with pytest.raises(FlowgraphError, match="bits_per_symbol: must be given"):
            b.RecordedChannel(**own)(fresh)
    np.savez(tmp_path / "a.npz", **made, fiberflow_llrs=2)
    with pytest.raises(FlowgraphError, match="has format 2"):
        b.RecordedChannel(path=tmp_path / "a.npz")(fresh)


def test_slips_are_named(rng, tmp_path):
    llrs, bits = gaussian_llrs(rng, 4, 5000, 2).values()

    def check(llrs, bits, *before):
        channel, after = b.RecordedChannel(llrs=llrs, bits=bits), [b.BitDemapper() for _ in before]
        counted(b.Encoder(CODE), *before, channel, *after, b.Decoder()).check()

    for faulty, cause in (
        ((-llrs, bits), "negate them"),
        ((llrs, np.roll(bits, 1, axis=0)), "align them"),
        ((bits * 1.0, llrs), "bits should be 0 or 1"),
        ((llrs[1:], bits), "one shape"),
        ((llrs * np.inf, bits), "finite"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            check(*faulty)
    assert caught(check, llrs, bits).keys() == {"short"}
    assert "about 0.25" in caught(check, 4 * llrs, bits)["noise-variance"].cure
    mapper = b.BitMapper(constellation=QAM, assignment=np.eye(3))
    assert "mismatch" in caught(check, llrs, bits, mapper)
    graph = Flowgraph()
    graph.connect(b.RandomBits(), b.Encoder(CODE), b.BitMapper(order="random"), b.Modulator(QAM))
    graph.connect("modulator", b.SoftDemapper(), b.BitDemapper(), b.LLRSink(tmp_path / "a.npz"))
    graph.connect("encoder", "llr_sink.reference")
    with pytest.raises(FlowgraphError, match="straight from the demapper"):
        graph.check()


def test_the_laboratory_receiver_feeds_the_shipped_graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    receiver, fec = load("lab-receiver"), load("lab-fec")
    receiver.run()
    assert not [*tmp_path.iterdir()]
    receiver.set("llrs.bypass", False)
    measured = receiver.run()["ber"].rate
    fec.set("llrs", "llrs.npz")
    results = fec.run(bits=1e5)
    assert results["channel"].ber == pytest.approx(measured, rel=0.1)
    assert results["ber"].errors == 0
