import pickle
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import Recorder, damaged, gaussian, public

from fiberflow import blocks as b
from fiberflow.cli.convert import convert_file
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning, load

SAMPLES = (gaussian(np.random.default_rng(0), 2, 100) * 40).round().astype(np.complex64)
REALS = np.ascontiguousarray(SAMPLES.T).view(np.float32)
XI, XQ, YI, YQ = REALS.T
TIMES = np.arange(100) / 8e10


def read(path, **options):
    graph = Flowgraph()
    graph.connect(b.WaveformSource(name="source", path=path, **options), Recorder(name="all"))
    return graph.run()["all"].data, graph.check()["source.output"].sample_rate


def copy(source, target, **options):
    graph = Flowgraph()
    graph.connect(
        b.WaveformSource(path=source, sample_rate=8e10), b.WaveformSink(path=target, **options)
    )
    graph.run()


def save_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(f"Waveforms/{name}", data=array, compression="gzip").attrs[
                "XInc"
            ] = 1.25e-11


def save_csv(path, header, mark=",", decimal=".", encoding="utf-8"):
    rows = np.column_stack([np.arange(100) * 12.5, REALS[:, [2, 3, 0, 1]] / 4])
    lines = [header, *(mark.join(map(str, row)).replace(".", decimal) for row in rows)]
    path.write_text("\r\n".join(lines), encoding)


@pytest.mark.parametrize(
    ("name", "save", "scale", "rate"),
    [
        ("a.npy", lambda p: np.save(p, SAMPLES), 1, None),
        ("a.npy", lambda p: np.save(p, SAMPLES.T.astype(">c16")), 1, None),
        ("a.npy", lambda p: np.save(p, REALS.T.astype(np.int16)), 1, None),
        ("a.npz", lambda p: np.savez_compressed(p, y=SAMPLES[1], x=SAMPLES[0], fs=8e10), 1, 8e10),
        ("a.npz", lambda p: np.savez(p, YQ=YQ, XI=XI, YI=YI, XQ=XQ, t=np.arange(100)), 1, None),
        (
            "a.mat",
            lambda p: scipy.io.savemat(p, {"s": {"rx": SAMPLES, "Fs": 8e10, "by": "us"}}),
            1,
            8e10,
        ),
        (
            "a.mat",
            lambda p: scipy.io.savemat(
                p, {f"ch{i + 1}": REALS[:, i] for i in range(4)}, do_compression=True
            ),
            1,
            None,
        ),
        (
            "a.npz",
            lambda p: np.savez(p, I=SAMPLES.real, Q=SAMPLES.imag, taps=SAMPLES[0, :21]),
            1,
            None,
        ),
        ("a.npz", lambda p: np.savez(p, samples=REALS, gain=np.ones(4), x=TIMES), 1, 8e10),
        ("a.npy", lambda p: np.save(p, np.column_stack([TIMES, REALS])), 1, 8e10),
        ("a.csv", lambda p: save_csv(p, "t [ps],rx_YI,rx_YQ,rx_XI,rx_XQ"), 4, 8e10),
        (
            "a.csv",
            lambda p: np.savetxt(p, REALS, "%.1f", ",", header="0,1,2,3", comments=""),
            1,
            None,
        ),
        ("a.h5", lambda p: save_hdf5(p, samples=REALS), 1, 8e10),
        ("a.cs16", lambda p: REALS.astype("<i2").tofile(p), 1, None),
        ("a.csv", lambda p: save_csv(p, "Scope 1, run 2\n\nTime (ps),YI,YQ,XI,XQ"), 4, 8e10),
        ("a.csv", lambda p: save_csv(p, "t [ps];Y_re;Y_im;X_re;X_im", ";", ",", "utf-16"), 4, 8e10),
        (
            "a.txt",
            lambda p: p.write_text(
                "\n".join(f"{x:.0f} {y:.0f}" for x, y in SAMPLES.T)
                .replace("j", "i")
                .replace("-", "−")
            ),
            1,
            None,
        ),
    ],
)
def test_recordings_as_others_save_them(name, save, scale, rate, tmp_path):
    save(tmp_path / name)
    samples, found = read(tmp_path / name, channels=2)
    assert (samples * scale == SAMPLES).all()
    assert found == (rate and pytest.approx(rate))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(
            (f"b.{ending}", {})
            for ending in ("npy", "npz", "mat", "h5", "csv", "cf32", "sigmf-meta")
        ),
        ("b.mat", {"mat_version": "v7.3"}),
        ("b.npz", {"separate_iq": True}),
    ],
)
def test_what_is_written_comes_back_across_many_pieces(name, options, tmp_path, rng):
    samples = gaussian(rng, 2, 40_000 if "csv" in name else 140_000).astype(np.complex64)
    np.save(tmp_path / "a.npy", samples)
    copy(tmp_path / "a.npy", tmp_path / name, **options)
    again, rate = read(tmp_path / name, channels=2)
    assert (again == samples).all()
    assert rate == (None if name[2:] in ("npy", "csv", "cf32") else 8e10)
    if name == "b.mat" and not options:
        assert (scipy.io.loadmat(tmp_path / name)["samples"] == samples.T).all()
    elif name == "b.mat":
        assert scipy.io.matlab.matfile_version(tmp_path / name) == (2, 0)


def test_the_public_recordings():
    path = public("waveforms/sigmf_logo.sigmf-meta")
    samples, rate = read(path)
    assert (samples.shape, rate) == ((1, 288000), 48000)
    assert (samples.view(np.float32) == np.fromfile(path.with_suffix(".sigmf-data"), "<i2")).all()
    path = public("waveforms/qampy_20GBaud_SRRC0P05_64QAM_PRBS15.mat")
    for name in ("X_iqData", "X_Symbs"):
        assert (
            read(path, variable=name)[0] == scipy.io.loadmat(path)[name].astype(np.complex64)
        ).all()


def test_a_choice_between_arrays_is_never_silent(tmp_path):
    np.savez(path := tmp_path / "a.npz", before=SAMPLES, after=SAMPLES)
    with pytest.raises(FlowgraphError, match=r"holds before \(2 × 100\), after .*'variable'"):
        read(path)
    with pytest.raises(FlowgraphError, match="did you mean 'after'"):
        read(path, variable="aftr")
    np.savez(path, before=SAMPLES, after=SAMPLES[:, :70])
    with pytest.warns(FlowgraphWarning, match="also holds after"):
        read(path)
    np.savez(path, run1=SAMPLES[0], run2=SAMPLES[1])
    with pytest.warns(FlowgraphWarning, match="as parts of one recording"):
        read(path)


def test_convert_does_not_take_a_waveform_for_a_constellation(tmp_path, rng):
    np.save(path := tmp_path / "a.npy", gaussian(rng, 1024))
    with pytest.raises(FlowgraphError, match="say which with --kind"):
        convert_file(path, tmp_path / "a.csv", None, [])


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()]))
    np.savez(tmp_path / "a.npz", H=np.array([Trap()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "a.npz", "b.npy"):
        for reader in (
            read,
            lambda path: b.LDPC(path=path),
            lambda path: b.Constellation(path=path),
        ):
            with pytest.raises(FlowgraphError, match=name):
                reader(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_an_output_never_replaces_an_input_and_a_failure_leaves_the_old_file(tmp_path, write):
    np.save(source := tmp_path / "a.npy", SAMPLES)
    (tmp_path / "link.npy").hardlink_to(source)
    copy(source, tmp_path / "b.sigmf-meta")
    for one, other in (("a.npy", "link.npy"), ("b.sigmf-data", "b.sigmf-meta")):
        with pytest.raises(FlowgraphError, match="is also read by"):
            copy(tmp_path / one, tmp_path / other)
        with pytest.raises(FlowgraphError, match="would replace an input"):
            convert_file(tmp_path / one, tmp_path / other, None, [])
    graph = Flowgraph()
    graph.connect(b.WaveformSource(path=source), b.SpectrumScope())
    with pytest.raises(FlowgraphError, match="would replace an input"):
        graph.save(source)
    own = (
        "format: 1\nblocks: "
        "{a: {type: RandomBits}, b: {type: FileSink, path: graph.yaml}}\nconnections: [a -> b]"
    )
    with pytest.raises(FlowgraphError, match="the graph's own file"):
        load(write(own)).run()
    old, before = write("old", "old.cs8"), {*tmp_path.iterdir()}
    np.save(source, SAMPLES + 0.5)
    with pytest.raises(FlowgraphError, match="no whole numbers"):
        copy(source, old)
    np.save(source, np.append(SAMPLES, np.nan))
    with pytest.raises(FlowgraphError, match="a.npy: .*sample 200 is not a number"):
        copy(source, old)
    assert (old.read_text(), {*tmp_path.iterdir()}) == ("old", before)


MEMORY = """
import re, sys
from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph
for path in sys.argv[1:]:
    graph = Flowgraph()
    graph.connect(b.WaveformSource(path=path, kind="symbols"), b.ScatterScope())
    graph.run()
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_capture_ten_times_longer_takes_the_same_memory(tmp_path):
    paths = tmp_path / "short.npy", tmp_path / "long.npy"
    for path, length in zip(paths, (3_000_000, 30_000_000), strict=True):
        np.lib.format.open_memmap(path, "w+", np.int8, (length, 4))
    short, long = map(int, subprocess.check_output([sys.executable, "-c", MEMORY, *paths]).split())
    assert long < 1.2 * short


FORMATS = {
    "waveform": (read, "npy npz mat csv sigmf-meta"),
    "constellation": (lambda path: b.Constellation(path=path), "txt csv mod mat npz"),
    "matrix": (lambda path: b.LDPC(path=path), "alist qc mtx mat npz npy csv"),
}


def saved(kind, path):
    if kind == "waveform":
        np.save(source := path.with_name("source.npy"), SAMPLES)
        copy(source, path, **{"mat_version": "v7.3"} if path.stem == "new" else {})
    else:
        (
            b.QAM(order=16)
            if kind == "constellation"
            else b.QuasiCyclic(rows=2, columns=4, size=5, girth=6)
        ).save(path)
    return path.read_bytes()


@pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")
@pytest.mark.parametrize(
    ("kind", "name", "examples"),
    [
        *(
            (kind, f"a.{ending}", 60)
            for kind, (_, endings) in FORMATS.items()
            for ending in endings.split()
        ),
        ("waveform", "a.h5", 6),
        ("waveform", "new.mat", 6),
    ],
)
def test_a_damaged_file_is_read_or_refused_by_name(kind, name, examples, tmp_path):
    data = saved(kind, path := tmp_path / name)

    @settings(max_examples=examples, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def check(source):
        path.write_bytes(damaged(data, source.draw))
        try:
            FORMATS[kind][0](path)
        except FlowgraphError as error:
            assert path.name in str(error) or error.parameter  # noqa: PT017

    check()
