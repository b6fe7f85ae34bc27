import numpy as np
import pytest
from support import Recorder, fiberflow, public

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path, **given):
    source = b.WaveformSource(path, kind="electrical", **given)
    graph = Flowgraph()
    graph.connect(source, Recorder(name="kept"))
    return graph.run()["kept"].data[0], source.model_copy().prepare()


@pytest.mark.parametrize(
    ("name", "unit", "rate"),
    [
        *((f"x.{ending}", "A", 80e9) for ending in ("npz", "mat", "h5", "v7.mat")),
        ("x.csv", "A", None),
        ("x.sigmf-meta", "", 80e9),
        *((f"x.{ending}", "", None) for ending in ("npy", "rf32", "rf64")),
    ],
)
def test_a_real_waveform_comes_back_from_every_format(name, unit, rate, rng):
    x = (1e-4 * rng.normal(3, 1, 700)).astype(np.float32)
    sink = b.WaveformSink(name, mat_version="v7.3" if "v7" in name else "v5")
    sink(x, sample_rate=80e9, unit="A")
    y, facts = read(name)
    assert y.dtype == np.float32
    assert np.array_equal(y, x)
    assert (facts.unit, facts.sample_rate) == (unit, rate)


def test_other_programs_read_it_as_real(rng):
    x = rng.normal(size=100).astype(np.float32)
    for name in ("x.npy", "x.rf32"):
        b.WaveformSink(name)(x, unit="V")
    assert np.load("x.npy").tobytes() == np.fromfile("x.rf32", "<f4").tobytes() == x.tobytes()
    with pytest.raises(FlowgraphError, match=r"\.rf32"):
        b.WaveformSink("x.cf32")(x, unit="V")
    with pytest.raises(FlowgraphError, match=r"\.cf32"):
        b.WaveformSink("x.rf32")(1j * x)


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("CH1 (mV)", "V", 1e-3),
        ("power [uW]", "W", 1e-6),
        ("current_mA", "A", 1e-3),
        ("Channel A", "", 1),
    ],
)
def test_the_unit_is_applied(header, unit, factor, rng):
    x = rng.normal(size=200)
    table = np.column_stack([np.arange(200) * 12.5, x])
    np.savetxt("x.csv", table, delimiter=",", header=f"time (ps),{header}", comments="")
    y, facts = read("x.csv")
    assert y == pytest.approx(x * factor, rel=1e-6)
    assert (facts.unit, facts.sample_rate) == (unit, pytest.approx(80e9))


def test_counts_get_their_scale_offset_and_unit(rng):
    counts = rng.integers(-100, 100, 300, np.int8)
    np.savez("x.npz", data=counts, YInc=2.0, YOrg=50.0, YUnits="mV")
    assert read("x.npz")[0] == pytest.approx(2e-3 * counts + 0.05, abs=1e-7)


def test_several_channels_need_a_choice_and_complex_ones_are_refused(rng):
    x = rng.normal(size=(3, 200)).astype(np.float32)
    np.savez("two.npz", ch1=x[0], ch2=x[1])
    np.save("three.npy", x)
    np.savez("field.npz", field=x[0] + 1j * x[1])
    x.tofile("x.cf32")
    causes = {
        "two.npz": "ch1, ch2.*variable",
        "three.npy": "1, 2, 3.*variable",
        "field.npz": "'field' holds complex",
        "x.cf32": "complex.*rf32",
    }
    for name, cause in causes.items():
        with pytest.raises(FlowgraphError, match=cause):
            read(name)
    assert np.array_equal(read("two.npz", variable="ch2")[0], x[1])
    assert np.array_equal(read("three.npy", variable="3")[0], x[2])


def test_the_commands_take_the_kind(rng):
    np.savez("x.npz", data=(x := rng.normal(size=5000)), YUnits="mV")
    assert "signal in V" in fiberflow("inspect", "x.npz", "--set", "kind=electrical").stdout
    assert "5000 real" in fiberflow("convert", "x.npz", "y.rf64", "--set", "kind=electrical").stdout
    assert np.fromfile("y.rf64") == pytest.approx(x / 1000, rel=1e-12)
    assert "kind=electrical" in fiberflow("convert", "x.npz", "z.rf32").stderr
    fiberflow("convert", "y.rf64", "y.npy")
    assert np.load("y.npy").dtype == complex


def test_every_block_of_the_10gbase_r_capture_has_a_valid_header():
    rates = {"sample_rate": "40 GS/s", "symbol_rate": "10.3125 GBd"}
    source = b.WaveformSource(public("waveforms/nrz_10gbase_r.rf32"), kind="electrical", **rates)
    graph = Flowgraph()
    clock = b.TimingRecovery(decimate=True, name="clock")
    graph.connect(source, b.Resampler(), clock, Recorder(name="kept"))
    results = graph.run()
    bits = results["kept"].data[0].real < 0
    valid = [np.mean(bits[at:-1:66] != bits[at + 1 :: 66]) for at in range(66)]
    assert len(bits) > 50_000
    assert sorted(valid)[-2] < 0.6
    assert max(valid) == 1
    assert results["clock"].clock_offset == pytest.approx(1e6 * (10.3125 / 10.312445 - 1), abs=1)
