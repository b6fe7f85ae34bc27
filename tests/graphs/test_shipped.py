import subprocess
import sys

import numpy as np
import pytest

from fiberflow.flowgraph import load
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.graph import definition_of

SHIPPED = ["awgn-ldpc", "file-transfer", "long-haul", "quickstart"]
PEAK_MEMORY = """
import re, sys
from fiberflow.flowgraph import load
graph = load(sys.argv[1])
for setting in sys.argv[2:]:
    if setting.endswith(".bin"):
        graph.set("input", setting)
        graph.run()
    else:
        graph.run(bits=float(setting), workers=2)
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", SHIPPED)
def test_it_saves_back_the_same_and_counts_alike_on_any_workers(name):
    graph = load(name)
    graph.save("copy.yaml")
    copy = load("copy.yaml")
    rules = {} if name == "file-transfer" else {"bits": 1e6}
    one, two = graph.run(workers=1, **rules), copy.run(workers=2, **rules)
    assert one.to_dict()["results"] == two.to_dict()["results"]
    if name != "file-transfer":
        assert definition_of(copy).document.file.read_text("utf-8") == shipped_graphs()[
            name
        ].read_text("utf-8")


def test_quickstart_decodes_without_error():
    results = load("quickstart").run()
    assert results["ber"].errors == 0
    assert results["ber"].count >= 1e7
    assert results["raw_ber"].rate > 1e-3


def test_quickstart_fails_with_a_constant_phase_correction(write):
    graph = load("quickstart")
    graph.set("compensation", "constant")
    assert graph.run()["ber"].frame_error_rate == 1
    text = shipped_graphs()["quickstart"].read_text("utf-8")
    text = text.replace("NLPNCompensator, method: $compensation", "ReferenceAligner")
    text = text.replace("connections:\n", "connections:\n  - modulator -> compensator.reference\n")
    assert load(write(text)).run()["ber"].frame_error_rate == 1


@pytest.mark.parametrize("settings", [{"spans": 25}, {"spans": 35, "launch": "2 dBm"}])
def test_the_compensator_follows_the_link(settings):
    graph = load("quickstart")
    graph.update(settings)
    assert graph.run(bits=5e5)["ber"].errors == 0


# An independent split-step solver's figures, good to about 0.1 dB.
@pytest.mark.parametrize(
    ("settings", "snr_db"),
    [
        ({}, 19.1),
        ({"spans": 13}, 18.7),
        ({"link.span.manakov_factor": 1}, 18.8),
        ({"spans": 34, "qam.order": 64}, 14.2),
    ],
)
def test_long_haul_reaches_its_snr(settings, snr_db):
    graph = load("long-haul")
    graph.update(settings)
    results = graph.run(bits=1e6)
    assert results["snr"].snr_db == pytest.approx(snr_db, abs=0.2)
    assert settings or results["ber"].errors == 0


@pytest.mark.parametrize("content", ["empty", "one byte", "random", "zeros", "program"])
def test_a_file_crosses_the_fiber_byte_for_byte(content, write, tmp_path, rng):
    with open(np._core._multiarray_umath.__file__, "rb") as program:
        real = program.read(300_000)
    data = {
        "empty": b"",
        "one byte": b"x",
        "random": rng.bytes(37075),
        "zeros": bytes(37075),
        "program": real,
    }[content]
    graph = load("file-transfer")
    graph.set("input", write(data, "sent.bin").name)
    results = graph.run()
    assert (tmp_path / "received.bin").read_bytes() == data
    assert (results["ber"].count, results["ber"].errors) == (8 * len(data), 0)
    assert len(data) < 1000 or results["raw_ber"].errors > 0


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("quickstart", ("1e7", "1e8")),
        ("long-haul", ("3e6", "3e7")),
        ("awgn-ldpc", ("1e7", "1e8")),
        ("file-transfer", ("short.bin", "long.bin")),
    ],
)
def test_memory_stays_flat_and_under_a_gigabyte(name, lengths, write):
    write(bytes(300_000), "short.bin")
    write(bytes(3_000_000), "long.bin")
    command = [sys.executable, "-c", PEAK_MEMORY, name, *lengths]
    short, long = map(int, subprocess.check_output(command, timeout=900).split())
    assert long < min(1.2 * short, 1e6)
