"""Files as instruments and other tools write them. Each test makes its own."""

import io
import json
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import warnings

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import HAMMING, caught, damaged, fiberflow, gaussian, public

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning, load

RATE = 8e10
COUNTS = (gaussian(np.random.default_rng(1), 2, 300) * 30).round()
REALS = np.array([COUNTS[0].real, COUNTS[0].imag, COUNTS[1].real, COUNTS[1].imag])
VOLTS, TIMES = REALS / 64, np.arange(300) / RATE - 2e-9


def as_complex(reals):
    return reals[::2] + 1j * reals[1::2] if len(reals) > 1 else reals


def read(path, **options):
    graph = Flowgraph()
    graph.connect(b.WaveformSource(path, name="source", **options))
    graph.connect("source", b.PowerMeter(bypass=True))
    samples = graph.record("source")["source"]
    with warnings.catch_warnings(action="ignore"):
        graph.connect("source", b.SpectrumScope())
        return samples, graph.check()["source.output"].sample_rate


def check(path, reals, rate=RATE, **options):
    samples, found = read(path, **options)
    np.testing.assert_allclose(samples, as_complex(np.asarray(reals)), atol=1e-5)
    assert found == (rate and pytest.approx(rate, rel=1e-3))


def keysight(channels, mark=b"AG10", labels=("1", "2", "3", "4"), segments=(0, 0, 0, 0)):
    wide, body = mark.endswith(b"03"), b""
    for values, label, segment in zip(channels, labels, segments, strict=False):
        header = struct.pack("<5if3d2i", 140, 1, 1, len(values), 1, 0, 0, 1 / RATE, 0, 2, 1)
        body += header.ljust(112, b"\0") + struct.pack("<16sdI", label.encode(), 0, segment)
        body += struct.pack("<ihhq" if wide else "<ihhi", 12 + 4 * wide, 1, 4, 4 * len(values))
        body += values.astype("<f4").tobytes()
    return mark + struct.pack("<qi" if wide else "<ii", len(body) + 12, len(channels)) + body


def lecroy(counts, order="<", width=2, segments=1, source=0, offset=0.25):
    header, data = bytearray(346), counts.astype(f"{order}i{width}").tobytes()
    header[:8] = b"WAVEDESC"
    struct.pack_into(
        f"{order}2h7i", header, 32, width - 1, order == "<", 346, 6, 0, 16, 0, 0, len(data)
    )
    struct.pack_into(
        f"{order}i24xi8xff12xf", header, 116, len(counts), segments, 1 / 64, offset, 1 / RATE
    )
    header[196], header[244] = b"VS"
    struct.pack_into(f"{order}h", header, 344, source)
    return b"#9%09d" % (368 + len(data)) + header + bytes(22) + data


def tektronix(counts, order="<", version=3, frames=1, meta=b""):
    vertical, horizontal, extent = {1: (166, 478, 804), 2: (168, 480, 806), 3: (168, 488, 822)}[
        version
    ]
    header, rows = bytearray(extent + 16 + 54 * (frames - 1)), counts.reshape(frames, -1)
    header[:10] = (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#00%d" % version
    struct.pack_into(f"{order}Bi52xI", header, 15, 2, len(header), frames - 1)
    struct.pack_into(f"{order}I", header, 122, 2)
    struct.pack_into(f"{order}dd", header, vertical, 1 / 64, 0.5)
    struct.pack_into(f"{order}d", header, horizontal, 1 / RATE)
    struct.pack_into(
        f"{order}3I", header, extent, 32, 32 + 2 * rows.shape[1], 64 + 2 * rows.shape[1]
    )
    return (
        header + np.pad(rows, ((0, 0), (16, 16))).astype(f"{order}i2").tobytes() + bytes(8) + meta
    )


def archive(captures=({"core:sample_start": 0},)):
    about = {"core:datatype": "ci16_le", "core:sample_rate": RATE, "core:num_channels": 2}
    files = {"meta": json.dumps({"global": about, "captures": captures}).encode()}
    files["data"], stream = REALS.T.astype("<i2").tobytes(), io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as tar:
        for ending, content in files.items():
            (member := tarfile.TarInfo(f"run/run.sigmf-{ending}")).size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def version_4(**arrays):
    scipy.io.savemat(stream := io.BytesIO(), arrays, format="4")
    return stream.getvalue()


def lines(*columns, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def octave(name, kind, keys, text):
    return (
        f"# name: {name}\n# type: {kind}\n" + "".join(f"# {key}\n" for key in keys) + text + "\n\n"
    )


def octave_row(name, row):
    values = " ".join(f"({z.real},{z.imag})" for z in row)
    return octave(name, "complex matrix", ["rows: 1", f"columns: {len(row)}"], f" {values}\n")


SIDE = [
    "Record Length,300,Points",
    "Sample Interval,1.25e-11,s",
    ",,",
    "Source,CH1,",
    *[",,"] * 296,
]
FILES = {
    "keysight.bin": (keysight(VOLTS), VOLTS),
    "named.bin": (keysight(VOLTS[::-1], labels=["YQ", "YI", "XQ", "XI"]), VOLTS),
    "wide.bin": (keysight(VOLTS[:2], b"AG03"), VOLTS[:2]),
    "rigol.bin": (keysight(VOLTS[:1], b"RG01", ["CH1"]), VOLTS[:1]),
    "rigol.raw": (keysight(VOLTS[:2], b"RG03"), VOLTS[:2]),
    "little.trc": (lecroy(REALS[0]), VOLTS[:1] - 0.25),
    "big.trc": (lecroy(REALS[0], ">", 1), VOLTS[:1] - 0.25),
    "three.wfm": (tektronix(REALS[0]), VOLTS[:1] + 0.5),
    "two.wfm": (tektronix(REALS[0], ">", 2), VOLTS[:1] + 0.5),
    "one.wfm": (tektronix(REALS[0], version=1), VOLTS[:1] + 0.5),
    "run.sigmf": (archive(), REALS),
    "old.mat": (version_4(y=COUNTS[1], x=COUNTS[0], fs=RATE, note="ok"), REALS),
    "octave.mat": (
        "# Created by Octave\n"
        + octave("s", "scalar struct", ["ndims: 2"], " 1 1\n# length: 3\n")
        + octave("rx", "cell", ["rows: 1", "columns: 2"], "")
        + "".join(octave_row("<cell-element>", row) for row in COUNTS)
        + octave("by", "string", ["elements: 1", "length: 2"], "us\n")
        + octave("dt_ps", "scalar", [], "12.5\n"),
        REALS,
    ),
    "counts.txt": (
        octave(
            "iq", "int16 matrix", ["ndims: 2"], " 2 300\n" + lines(REALS[:2].T.ravel().astype(int))
        )
        + octave("t", "double_range", [], f"0 {299 / RATE} {1 / RATE}\n"),
        REALS[:2],
    ),
    "units-row.csv": (
        "Time,A,B\n(µs),(mV),(V)\n\n" + lines(TIMES * 1e6, VOLTS[0] * 1e3, VOLTS[1]),
        VOLTS[:2],
    ),
    "time-last.csv": (lines(*VOLTS[:2], TIMES), VOLTS[:2]),
    "time-each.csv": (
        "1 X;1 Y;2 X;2 Y\n" + lines(TIMES, VOLTS[0], TIMES, VOLTS[1], mark=";").replace(".", ","),
        VOLTS[:2],
    ),
    "samples.csv": ("time in nanoseconds,samples\n" + lines(TIMES * 1e9, VOLTS[0]), VOLTS[:1]),
    "rounded.csv": ("t/ns,I,Q\n" + lines((TIMES * 1e9).round(2), *VOLTS[:2]), VOLTS[:2]),
    "side.csv": (lines(SIDE, TIMES, VOLTS[0], [""] * 300), VOLTS[:1]),
    "text.csv": (
        "# Sample rate: 80 GSa/s\nwhen,I,state,Q\n"
        + lines(["2026-01-05 10:00:00"] * 300, VOLTS[0], ["ok"] * 300, VOLTS[1]),
        VOLTS[:2],
    ),
    "rigol.csv": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2e-9,1.25e-11,\n"
        + lines(range(300), *VOLTS[:2], [""] * 300),
        VOLTS[:2],
    ),
    "iq.csv": (
        "Sample Interval,6.25e-12\nIQ_span,1e6\n\nTIME,REF1\n"
        + lines(np.arange(600) / 2 / RATE, VOLTS[:2].T.ravel()),
        VOLTS[:2],
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_its_values_and_its_rate_without_a_word(name, write):
    content, reals = FILES[name]
    check(write(content if isinstance(content, str) else bytes(content), name), reals)


@pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")
@pytest.mark.parametrize("name", FILES)
def test_and_damaged_it_is_read_or_refused_by_name(name, tmp_path):
    content, path = FILES[name][0], tmp_path / name
    data = content.encode() if isinstance(content, str) else bytes(content)

    @settings(max_examples=30, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def attempt(source):
        path.write_bytes(damaged(data, source.draw))
        try:
            read(path)
        except FlowgraphError as error:
            assert name in str(error)  # noqa: PT017

    attempt()


@pytest.mark.parametrize("name", [name for name in FILES if name[-3:] in ("bin", "trc", "wfm")])
def test_a_binary_that_is_cut_short_is_refused(name, write):
    with pytest.raises(FlowgraphError, match=f"{name}: .*cut short"):
        read(write(bytes(FILES[name][0][:-100]), name))


def test_segments_are_joined_with_a_warning_and_can_be_chosen(write, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for number, part in enumerate(REALS[0].reshape(12, -1), 1):
            file[f"Channel 1/Channel 1 Seg{number}Data"] = part.astype("i2")
        file["Channel 1"].attrs.update(XInc=1 / RATE, YInc=1 / 64, YOrg=0)
    halves = VOLTS[0].reshape(2, -1)
    for path, offset, second in (
        (tmp_path / "a.h5", 0, None),
        (write(keysight(halves, labels="11", segments=[1, 2]), "a.bin"), 0, "CH1/Seg2"),
        (write(bytes(lecroy(REALS[0], segments=2)), "a.trc"), -0.25, "Seg2"),
        (write(bytes(tektronix(REALS[0], frames=2)), "a.wfm"), 0.5, "Seg2"),
    ):
        with pytest.warns(FlowgraphWarning, match="segments are joined"):
            check(path, VOLTS[:1] + offset)
        if second:
            check(path, halves[1:] + offset, variable=second)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "make"),
    [("a.bin", lambda x: keysight([x, x])), ("a.trc", lecroy), ("a.wfm", tektronix)],
)
def test_a_capture_ten_times_longer_takes_the_same_memory(name, make, write):
    peaks = []
    for length in (5_000_000, 50_000_000):
        graph = Flowgraph()
        graph.connect(b.WaveformSource(write(bytes(make(np.ones(length, np.int8))), name)))
        graph.connect("waveform_source", b.PowerMeter())
        tracemalloc.start()
        graph.run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("unit", [" V", "mV"])
def test_a_column_with_units_in_its_cells_is_not_passed_over_as_text(unit, write):
    path = write("".join(f"{i}{unit},{q}\n" for i, q in VOLTS[:2].T), "a.csv")
    with pytest.raises(FlowgraphError, match="put units in the header"):
        read(path)


def test_channels_that_start_at_different_times_are_told_of(write, tmp_path):
    for name, values, start in zip("iq", VOLTS, (0, -6e-12), strict=False):
        write(lines(TIMES + start, values), f"{name}.csv")
    both = {f"ch{n}": {"Data": VOLTS[n], "XInc": 1 / RATE, "XOrg": -6e-12 * n} for n in (0, 1)}
    scipy.io.savemat(tmp_path / "a.mat", both)
    for name in ("*.csv", "a.mat"):
        assert "0, -6 ps" in caught(read, tmp_path / name)["file-layout"].cause


@pytest.mark.parametrize(
    ("header", "kept", "doubt"),
    [
        ("tx_I,tx_Q,rx_I,rx_Q", [2, 3], "leaving out tx_I, tx_Q"),
        ("Trigger,CH1,CH2,Marker 1", [1, 2], "leaving out Trigger, Marker 1"),
        ("Magnitude,Phase (rad)", [0, 1], "takes Magnitude and Phase"),
    ],
)
def test_columns_that_are_no_received_i_or_q(header, kept, doubt, write):
    path = write(f"{header}\n{lines(*VOLTS[: header.count(',') + 1])}", "a.csv")
    assert doubt in caught(check, path, VOLTS[kept], None)["file-layout"].cause


def test_a_unit_in_a_setting_of_its_own(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        trace = file.create_dataset("trace", data=VOLTS.T)
        trace.attrs.update(sample_rate=80, sample_rate_unit="GS/s")
    check(tmp_path / "a.h5", VOLTS)


def test_one_file_a_channel(write, tmp_path):
    for number in range(4):
        write(bytes(lecroy(REALS[number], source=number, offset=0)), f"C{number + 1}run.trc")
        np.save(tmp_path / f"{['XI', 'XQ', 'YI', 'YQ'][number]}.npy", REALS[number])
    check(tmp_path / "C*run.trc", VOLTS)
    check([tmp_path / "C3run.trc", tmp_path / "C2run.trc"], VOLTS[[2, 1]])
    check([tmp_path / f"{name}.npy" for name in ("YQ", "XI", "YI", "XQ")], REALS, None)
    text = "format: 1\nvariables: {files: [C1run.trc, C2run.trc]}\n"
    text += "blocks: {a: {type: WaveformSource, path: $files}}"
    (tmp_path / "elsewhere").mkdir()
    load(write(text)).save(moved := tmp_path / "elsewhere/graph.yaml")
    assert np.allclose(load(moved).record("a")["a"], as_complex(VOLTS[:2]))
    write(lines(REALS[1, :-1]), "short.csv")
    write(lines(2 * TIMES, REALS[1]), "slow.csv")
    for other, cause in (
        ("short.csv", "is longer than"),
        ("slow.csv", "sample rates 8e.10 and 4e.10"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            read([tmp_path / "C1run.trc", tmp_path / other])


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.Wfm.bin", b"", "Rohde & Schwarz"),
        ("a.bin", b"<?xml version", "XML"),
        ("a.bin", b":WFMPRE:BYT_NR 2", ".isf of Tektronix"),
        ("a.bin", b"\xa5\xa5\0\0", ".wfm of Rigol"),
        ("a.trc", b"", "instrument's .trc"),
        ("a.iq", b"\x1f\x8b\x08\0", "unpack it"),
        ("a.bin", b"#44800", "header_bytes: 6"),
        ("a.raw", b"Capture of day 3", "starts with text"),
    ],
)
def test_a_marked_file_is_never_raw_samples_unless_its_header_is_given(name, start, cause, write):
    path = write(start + VOLTS.T.astype("<f4").tobytes(), name)
    with pytest.raises(FlowgraphError, match=cause):
        read(path, channels=2)
    check(path, VOLTS, None, datatype="cf32", channels=2, header_bytes=len(start))


def test_raw_samples(write, tmp_path):
    check(path := write((REALS[:2].T + 128).astype("u1").tobytes(), "a.cu8"), REALS[:2], None)
    assert fiberflow("convert", path, tmp_path / "b.cu8").returncode == 0
    assert (tmp_path / "b.cu8").read_bytes() == path.read_bytes()
    check(write(VOLTS[0].astype("<f4").tobytes(), "a.rf32"), VOLTS[:1], None)
    assert (
        "header"
        in caught(read, write(struct.pack("<2i", 1, 300) + VOLTS.astype("<f4").tobytes(), "a.bin"))[
            "file-layout"
        ].cause
    )
    with pytest.warns(FlowgraphWarning, match="datatype has no effect"):
        check(write(keysight(VOLTS), "b.bin"), VOLTS, datatype="rf32")


@pytest.mark.parametrize(
    ("second", "gap"),
    [
        ({"core:global_index": 100}, None),
        ({"core:global_index": 150}, "a gap of 50 samples"),
        ({"core:datetime": "2026-01-05T10:00:01Z"}, "a gap of 1 s"),
        ({"core:frequency": 2}, "the frequency changes"),
    ],
)
def test_gaps_between_the_captures_of_sigmf(second, gap, write):
    first = {"core:sample_start": 0, "core:datetime": "2026-01-05T10:00:00Z", "core:frequency": 1}
    found = caught(
        check, write(archive([first, {"core:sample_start": 100} | second]), "a.sigmf"), REALS
    )
    assert gap in found["file-layout"].cause if gap else not found


def test_matlabs_cells_structs_and_odd_members(tmp_path):
    cell, path = np.empty(2, object), tmp_path / "a.mat"
    cell[:] = list(COUNTS)
    odd = {"sparse": scipy.sparse.csc_array(np.eye(20) * 1j), "empty": np.zeros((0, 0)), "by": "µs"}
    scipy.io.savemat(path, {"rx": cell, "tx": np.sign(REALS[0]) > 0, "p": {"Fs": RATE}, **odd})
    check(path, REALS)
    structs = np.array([(row, 1 / RATE) for row in REALS], [("data", object), ("dt", object)])
    scipy.io.savemat(path, {"ch": structs})
    check(path, REALS)
    check(path, REALS[[3]], variable="ch(4).data")
    scipy.io.savemat(path, {"abcdefgh": COUNTS})
    name = struct.pack("<2i", 1, 8) + b"abcdefgh"
    path.write_bytes(path.read_bytes().replace(name, struct.pack("<2i", 16, 8) + "größe_".encode()))
    check(path, REALS, None, variable="größe_")
    scipy.io.savemat(path, {"H": scipy.sparse.csc_array(np.array(HAMMING) * 1j)})
    with pytest.raises(FlowgraphError, match="'H'"):
        b.LDPC(path=path)


def test_version_7_3_with_a_cell_and_odd_members(tmp_path):
    def add(name, data, kind="double", **attributes):
        (dataset := file.create_dataset(name, data=data)).attrs.update(
            MATLAB_class=np.bytes_(kind), **attributes
        )
        return dataset

    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        rows = (row.view([("real", "f8"), ("imag", "f8")])[:, None] for row in COUNTS)
        cell = [[add(f"#refs#/{index}", row).ref] for index, row in enumerate(rows)]
        add("rx", np.array(cell, h5py.ref_dtype), "cell")
        add("s/fs", [[RATE]])
        add("s/none", np.zeros(2, "u8"), MATLAB_empty=1)
        add("s/when", np.arange(600, dtype="u4"), "datetime", MATLAB_object_decode=3)
        add("s/zeros/jc", np.zeros(4, "u8")).parent.attrs["MATLAB_sparse"] = 3
        add("s/broken/ir", np.zeros(4, "u8")).parent.attrs["MATLAB_sparse"] = 3
        file["s/link"] = h5py.ExternalLink("elsewhere.h5", "/")
    check(path, REALS)


@pytest.mark.parametrize("fields", [("re", "im"), ("Imag", "Real"), ("I", "Q")])
def test_hdf5_compounds_and_the_rate_beside_the_array(fields, tmp_path):
    pairs = np.empty(300, [(field, "i2") for field in fields])
    pairs[fields[0]], pairs[fields[1]] = REALS[:2] if fields[0] != "Imag" else REALS[1::-1]
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["awg/fs"], file["awg/tx"] = 1e9, COUNTS[1]
        file["scope/rx"] = pairs
        file.create_dataset("scope/sample_rate", data=80).attrs["units"] = "GHz"
    with pytest.warns(FlowgraphWarning, match="also holds awg/tx"):
        check(path, REALS[:2])
    check(path, REALS[2:], 1e9, variable="awg/tx")


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_small_file_opens_in_two_gigabytes(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"rx": COUNTS})
    program = (
        "import resource, sys; from fiberflow import blocks as b\n"
        "resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))\n"
        "print(b.WaveformSource(sys.argv[1]).prepare().polarizations)"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", program, path]).strip() == b"2"


NAMES = {
    1: [["signal"], ["CH1"], ["samples"], ["Channel A"]],
    2: [
        ["I", "Q"],
        ["re", "im"],
        ["CH1", "CH2"],
        ["rx_real", "rx_imag"],
        ["In-phase", "Quadrature"],
    ],
    4: [["XI", "XQ", "YI", "YQ"], ["ch1", "ch2", "ch3", "ch4"], ["Ix", "Qx", "Iy", "Qy"]],
}
UNITS = {
    "s": 1,
    "ms": 1e3,
    "us": 1e6,
    "µs": 1e6,
    "ns": 1e9,
    "ps": 1e12,
    "nsec": 1e9,
    "picoseconds": 1e12,
}


@settings(max_examples=300, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_any_layout_is_read_rightly_or_objected_to(tmp_path, data):
    def draw(choices):
        return data.draw(st.sampled_from(list(choices)))

    count, container = draw(NAMES), draw(["csv", "npz", "mat", "struct", "npy"])
    names, unit = draw(NAMES[count]), draw(UNITS)
    items = list(zip(names, VOLTS, strict=False))
    if names[0][-1] != "1" and container != "npy":  # numbered channels keep their order
        items = data.draw(st.permutations(items))
    form = draw(
        ["{} ({})", "{} [{}]", "{}_{}", "{} / {}", "{} in {}"] if container == "csv" else ["{}_{}"]
    )
    unit = "s" if container == "npy" else unit if container == "csv" or unit.isascii() else "us"
    extras = {
        form.format(draw(["t", "Time", "x"]), unit): TIMES * UNITS[unit],
        "index": np.arange(300),
    }
    if container == "csv":
        extras["note"] = ["fine"] * 300
    elif container != "npy":
        extras |= {"tx": np.sign(COUNTS[1].real + 0.5) * 1j, "taps": COUNTS[0, :9], "fs_GHz": 80.0}
        extras |= {"noise": COUNTS[1, : draw([100, 300])], "symbol_rate": 3e10}
    chosen = data.draw(st.lists(st.sampled_from(list(extras)), unique=True))
    for name in chosen:
        items.insert(data.draw(st.integers(0, len(items))), (name, extras[name]))

    path = tmp_path / f"a.{container.replace('struct', 'mat')}"
    arrays = {name.replace(" ", "_").replace("-", "_"): values for name, values in items}
    if container == "csv":
        mark, title = draw(",;\t"), draw(["", "Capture 7\n", "Model,DPO70000\nPoints,300\n\n"])
        path.write_text(
            title + mark.join(dict(items)) + "\n" + lines(*dict(items).values(), mark=mark), "utf-8"
        )
    elif container == "npy":
        np.save(path, np.array([*arrays.values()]).T if draw([0, 1]) else [*arrays.values()])
    elif container == "npz":
        np.savez(path, **arrays)
    else:
        scipy.io.savemat(path, {"capture": arrays} if container == "struct" else arrays)
    timed = next(iter(extras)) in chosen or "fs_GHz" in chosen
    try:
        check(path, VOLTS[:count], RATE if timed else None)
    except (FlowgraphError, FlowgraphWarning):
        assert "noise" in chosen  # the one item that could be the signal


def test_labels_under_matlabs_name_are_used_and_others_are_told_of(tmp_path):
    qam, path = b.QAM(16), tmp_path / "points.mat"
    labels = np.arange(16) ^ 5
    scipy.io.savemat(path, {"const": qam.points[labels, 0], "symbol_map": labels})
    assert np.allclose((own := b.Constellation(path=path)).points[own.by_label], qam.points)
    scipy.io.savemat(path, {"const": qam.points[labels, 0], "order": labels})
    with pytest.warns(FlowgraphWarning, match="leaves out order"):
        own = b.Constellation(path=path)
    (graph := Flowgraph()).connect(
        b.RandomBits(), b.Modulator(own, silence="file-layout"), b.ScatterScope()
    )
    assert graph.run(bits=1).files == (
        "points.mat (MATLAB): const as points; 16 points, labelled by their rows",
    )


def test_inspect_lists_every_item_and_a_run_says_how_it_read(write, tmp_path):
    path = write(FILES["text.csv"][0], "text.csv")
    told = json.loads(fiberflow("inspect", path, "--json").stdout)
    assert {item["name"]: item["role"] for item in told["items"]} == {
        "I": "I",
        "Q": "Q",
        "when": "passed over",
        "state": "passed over",
        "Sample rate": "sample rate",
    }
    assert (told["kind"], told["sample_rate"]) == ("waveform", RATE)
    graph = write(
        "format: 1\n"
        "blocks: {a: {type: WaveformSource, path: text.csv}, b: {type: PowerMeter}}\n"
        "connections: [a -> b]"
    )
    assert "Read text.csv (text): I as I; Q as Q; 80 GS/s." in fiberflow("run", graph).stdout
    np.savez(tie := tmp_path / "tie.npz", before=COUNTS, after=COUNTS)
    refused = fiberflow("inspect", tie)
    assert (refused.returncode, "2 × 300 complex128" in refused.stdout) == (2, True)
    assert "As a waveform" in fiberflow("inspect", tie, "--set", "variable=after").stdout
    b.QAM(64).save(tmp_path / "points.csv")
    b.LDPC(matrix=HAMMING).save(tmp_path / "code.npz")
    assert "As a constellation" in fiberflow("inspect", tmp_path / "points.csv").stdout
    assert "3 × 7, with 12 ones" in fiberflow("inspect", tmp_path / "code.npz").stdout


@pytest.mark.parametrize(
    ("name", "count", "rate", "first"),
    [
        ("scope_formats/agilent_1.bin", 2000, 2e6, None),
        ("scope_formats/agilent_3.bin", 4000, 2e9, [0.18090439]),
        ("scope_formats/lecroy_4.trc", 502, 1e9, [-0.02395904, 0.00803968]),
        ("scope_formats/tek_analog_waveform.wfm", 50000, 25e9, [-0.148, -0.148, -0.152]),
        ("nrz_10gbase_r.rf32", 200003, None, None),
    ],
)
def test_the_public_files_of_oscilloscopes(name, count, rate, first):
    samples, found = read(public(f"waveforms/{name}"))
    assert (samples.shape, found) == ((1, count), rate and pytest.approx(rate))
    assert samples[0, : len(first or [])].real == pytest.approx(first or [], abs=1e-7)
