import os
import re

import numpy as np
import pytest
import scipy.sparse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import HAMMING, coded, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load

GRAPH = """\
# A comment at the top.
format: 1
title: Σύνδεση οπτικής ίνας
variables:
  snr: 9 dB  # and one beside a value
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  connections: {type: Modulator, constellation: $qam}
  channel: {type: AWGN, es_n0: $snr + 3 dB}
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}
connections:
  - bits -> connections -> channel -> slicer -> ber
  - bits -> ber.reference
stop: {bits: 1e5}
"""
ALIST = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"


def test_a_file_comes_back_to_the_letter(write, tmp_path):
    graph = load(write(GRAPH))
    graph.save(tmp_path / "copy.yaml")
    assert (tmp_path / "copy.yaml").read_text("utf-8") == GRAPH
    assert (graph.title, graph.blocks["channel"].es_n0) == ("Σύνδεση οπτικής ίνας", 12)


def test_a_change_keeps_the_rest_of_the_file(write):
    path = write(GRAPH)
    graph = load(path)
    graph.set("snr", "7 dB")
    graph.set("qam.order", 64)
    graph.save(path)
    assert path.read_text("utf-8") == GRAPH.replace("9 dB", "7 dB").replace("16", "64")


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
    ],
)
def test_a_file_as_windows_saves_it(write, encode):
    assert load(write(encode(GRAPH))).blocks == load(write(GRAPH, "plain.yaml")).blocks


def test_a_graph_from_python_comes_back_the_same(tmp_path, rng):
    code = b.LDPC(matrix=scipy.sparse.csr_array(HAMMING), punctured=[6])
    points = b.Constellation(
        points=rng.normal(size=4) + 1j * rng.normal(size=4), labels=[2, 0, 3, 1]
    )
    mapper = b.BitMapper(
        code=code, constellation=points, assignment=np.array([[0.25, 0.75], [0.75, 0.25]])
    )
    shaper = b.PulseShaper(symbol_rate="10 GBd", frame=1024)
    link = b.Repeat(times=2, blocks=[b.FiberSpan(length="50 km", gamma=0), b.EDFA(noise_figure=45)])
    receiver = b.DispersionCompensator(), b.MatchedFilter(), b.SoftDemapper(), b.BitDemapper()
    transmitter = b.Encoder(code=code), mapper, b.Modulator(constellation=points), shaper
    graph = counted(*transmitter, link, *receiver, b.Decoder(name="costs $5"))
    graph.stop_at(bits=1e4)
    graph.set("repeat.fiber_span.length", "60 km")
    graph.save(tmp_path / "one.yaml")
    loaded = load(tmp_path / "one.yaml")
    loaded.save(tmp_path / "two.yaml")
    assert (tmp_path / "one.yaml").read_text() == (tmp_path / "two.yaml").read_text()
    assert "length: 60 km" in (tmp_path / "one.yaml").read_text()
    assert loaded.blocks == graph.blocks
    assert loaded.run()["ber"] == graph.run()["ber"]
    assert loaded.run()["ber"].errors > 0


def test_paths_are_relative_to_the_file_and_follow_it(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(ALIST, "codes/h.alist")
    coded(b.LDPC(path="codes/h.alist"), 3).save("codes/link.yaml")
    assert "path: h.alist" in (tmp_path / "codes/link.yaml").read_text()
    graph = load("codes/link.yaml")
    monkeypatch.chdir("/")
    graph.save(tmp_path / "moved.yaml")
    assert "path: codes/h.alist" in (tmp_path / "moved.yaml").read_text()
    assert load(tmp_path / "moved.yaml").blocks["encoder"].code.n == 3


def test_a_path_that_is_set_starts_in_the_working_folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(write(ALIST, "work/h.alist").parent)
    graph = load("awgn-ldpc")
    graph.set("code", {"type": "LDPC", "path": "h.alist"})
    graph.save(tmp_path / "own.yaml")
    assert load(tmp_path / "own.yaml").variables["code"].path == tmp_path / "work/h.alist"


@pytest.mark.parametrize(
    ("written", "meant"),
    [("32e9", 32e9), ("1e-3", 1e-3), ("0171", 171), ("2/3", 2 / 3), ("1_000", 1000)],
)
def test_yaml_does_not_change_numbers(write, written, meant):
    text = f"format: 1\nblocks:\n  s: {{type: PulseShaper, symbol_rate: {written}}}\n"
    assert load(write(text)).blocks["s"].symbol_rate == meant


def test_yaml_does_not_change_words(write):
    text = "format: 1\nvariables: {ratio: 1:2}\nblocks:\n  on: {type: Decoder, early_stop: off}\n"
    graph = load(write(text))
    assert (graph.variables["ratio"], graph.blocks["on"].early_stop) == ("1:2", False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("type: AWGN", "type: AWNG", ":10: channel: unknown type 'AWNG'; did you mean 'AWGN'?"),
        ("type: AWGN, ", "", ":10: channel: needs a 'type'"),
        ("es_n0:", "esn0:", ":10: channel: esn0: unknown parameter 'esn0'; did you mean 'es_n0'?"),
        ("$snr + 3 dB", "3 km", ":10: channel: es_n0: '3 km' has the wrong unit; use dB"),
        ("$snr +", "$snrr +", ":10: channel: es_n0: unknown variable 'snrr'; did you mean 'snr'?"),
        ("9 dB", "-900 dB", ":10: channel: es_n0: should be greater than or equal to -100 dB"),
        ("9 dB", "$snr", ":5: $snr: is defined by itself"),
        ("order: 16", "order: 15", ":6: $qam: order: 15 points cannot be labelled"),
        ("{type: Slicer}", "{type: QAM, order: 4}", ":11: slicer: QAM is not a block"),
        ("{type: Slicer}", "Slicer", ":11: slicer: should be a mapping"),
        ("-> slicer ->", "-> slcer ->", ":14: unknown block 'slcer'; did you mean 'slicer'?"),
        ("-> slicer ->", "->", ":14: channel.output gives symbols or an optical field, but ber"),
        ("ber.reference", "ber.ref", ":15: ber: unknown input 'ref'; did you mean 'reference'?"),
        ("ber.reference", "ber", ":15: ber.input is fed by both slicer.output and bits.output"),
        ("  - bits -> ber.reference\n", "", ":12: ber: the input 'reference' is not connected"),
        ("bits -> connections", "slicer -> connections", ":14: the connections form a cycle"),
        ("bits -> ber.reference", "ber -> bits", ":15: ber: has no output"),
        ("{bits: 1e5}", "{bit: 1e5}", ":16: stop: bit: unknown parameter 'bit'"),
        ("{bits: 1e5}", "{counter: bre}", ":16: stop: unknown counter 'bre'; did you mean 'ber'?"),
        ("format: 1", "format: 2", ":2: has format 2, newer than"),
        ("format: 1\n", "", ": needs the line 'format: 1'"),
        ("blocks:", "block:", ":7: unknown section 'block'; did you mean 'blocks'?"),
        ("  slicer:", "  bits:", ':11: not valid YAML: found duplicate key "bits"'),
        ("  slicer:", "\tslicer:", ":11: not valid YAML: a tab"),
        ("Slicer}", "Slicer", ":12: not valid YAML"),
    ],
)
def test_a_bad_graph_is_refused_with_its_place_and_cure(write, old, new, message):
    assert old in GRAPH
    with pytest.raises(FlowgraphError, match=re.escape(f"graph.yaml{message}")):
        load(write(GRAPH.replace(old, new))).check()


def test_loading_runs_no_code(write, tmp_path):
    marker = tmp_path / "ran"
    text = GRAPH.replace("9 dB", f"!!python/object/apply:os.mkdir ['{marker}']")
    with pytest.raises(FlowgraphError):
        load(write(text))
    assert not marker.exists()


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_damaged_file_loads_or_gives_a_clear_error(write, data):
    words = re.split(r"([\w$.]+)", GRAPH)
    index = data.draw(st.integers(0, len(words) - 1))
    junk = [
        "",
        "null",
        "[]",
        "{}",
        "[1]",
        "{a: 1}",
        "-1",
        ".nan",
        "true",
        "*a",
        "$qam",
        "$",
        "2020-01-01",
    ]
    words[index] = data.draw(
        st.sampled_from([*junk, "? [a]", "&a [*a]", "1e999", "\n", "{type: 3}"])
    )
    path, complaint = write("".join(words)), None
    try:
        load(path).check()
    except FlowgraphError as error:
        complaint = str(error)
    assert complaint is None or complaint.startswith(str(path))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("snrr", "did you mean 'snr'"),
        ("chanel.es_n0", "did you mean 'channel'"),
        ("channel.esn0", "did you mean 'es_n0'"),
        ("channel", "is a block"),
        ("connections.constellation.order", "set qam.order instead"),
        ("spare", "nothing uses the variable 'spare'"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(write, name, message):
    graph = load(write(GRAPH.replace("variables:", "variables:\n  spare: 1")))
    before = dict(graph.blocks)
    with pytest.raises(FlowgraphError, match=message):
        graph.set(name, 4)
    assert graph.blocks == before


def test_a_setting_displaces_its_alternative(write):
    graph = load(write(GRAPH))
    graph.set("channel.eb_n0", 5)
    assert (graph.blocks["channel"].es_n0, graph.blocks["channel"].eb_n0) == (None, 5)


def test_a_wrong_connection_fails_at_once_and_adds_nothing():
    graph = Flowgraph()
    with pytest.raises(FlowgraphError, match="put an OFDMModulator or a PulseShaper between them"):
        graph.connect(b.Modulator(constellation=b.QAM(order=4)), b.FiberSpan(length=1))
    assert not graph.blocks


def test_a_reference_from_the_wrong_side_of_a_code_is_refused():
    with pytest.raises(FlowgraphError, match="ber: 'reference' gets 4/7 times the bits"):
        counted(b.Encoder(code=b.LDPC(matrix=HAMMING))).check()


def test_a_failed_save_leaves_the_old_file_whole(write, monkeypatch):
    path = write(GRAPH)
    graph = load(path)
    graph.set("snr", 1)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FlowgraphError, match="No space left"):
        graph.save(path)
    assert [file.read_text("utf-8") for file in path.parent.iterdir()] == [GRAPH]
