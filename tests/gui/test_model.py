import runpy
from contextlib import suppress
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HAMMING, coded

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, load
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.core.wiring import End, read_wires
from fiberflow.flowgraph.files.builder import Builder
from fiberflow.flowgraph.graph import definition_of, find_document
from fiberflow.flowgraph.scheduler.flatten import FlatGraph
from fiberflow.flowgraph.sweeps.identity import identify
from fiberflow.gui.model.editing import layout
from fiberflow.gui.model.editing.connections import flow_of
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.editor import Editor
from fiberflow.gui.model.editing.outline import Link
from fiberflow.gui.model.editing.scales import scale_for
from fiberflow.gui.model.editing.script import script_for
from fiberflow.gui.model.geometry.routing import route

COMMENTED = """\
# My link
format: 1
variables:
  snr: 3 dB  # at the receiver

# The blocks
blocks:
  bits: {type: RandomBits}  # source
  # about the modulator
  modulator: {type: Modulator, constellation: {type: QAM, order: 4}}  # Gray
  # about the noise
  noise:
    type: AWGN
    es_n0: $snr + 1 dB  # with a margin
  # about the slicer
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}  # counts

# The wiring
connections:
  - bits -> modulator -> noise -> slicer -> ber  # forward
  # the reference
  - bits -> ber.reference

# When to stop
stop: {counter: ber, bits: 1e5}
sweep:
  over: {snr: "0:2:1"}
  plot: [ber.rate]
"""


def editor_of(graph):
    return Editor(Draft(find_document(graph)))


def text_of(editor):
    return editor.draft.text(editor.draft.document.folder).partition("positions:")[0]


def test_comments_stay_with_the_lines_that_they_describe(write):
    editor = editor_of(write(COMMENTED))
    assert text_of(editor) == COMMENTED
    editor.remove(["noise"])
    editor.add_block(b.SNRMeter, after="modulator")
    editor.add_variable("spare", 1)
    expected = COMMENTED.replace(
        COMMENTED[COMMENTED.index("  # about the n") : COMMENTED.index("  # about the s")], ""
    )
    for old, new in (
        ("receiver\n", "receiver\n  spare: 1\n"),
        ("# counts\n", "# counts\n  snr_meter: {type: SNRMeter}\n"),
        (
            "-> noise -> slicer -> ber  # forward",
            "-> snr_meter               # forward\n  - slicer -> ber",
        ),
    ):
        expected = expected.replace(old, new)
    assert text_of(editor) == expected


def test_a_new_name_reaches_every_use(write):
    editor = editor_of(write(COMMENTED))
    editor.rename("ber", "BER")
    editor.rename_variable("snr", "Esn")
    assert text_of(editor) == COMMENTED.replace("ber", "BER").replace("snr", "Esn")
    for refused, reason in (
        (lambda: editor.rename("BER", "bits"), "is taken"),
        (lambda: editor.rename("BER", "a.b"), "cannot name a block"),
        (lambda: editor.remove_variable("Esn"), "noise still uses"),
    ):
        with pytest.raises(FlowgraphError, match=reason):
            refused()


@settings(max_examples=15)
@given(st.data())
def test_any_edits_of_the_wires_leave_exactly_the_others(data):
    editor = editor_of("long-haul")
    parts, expected = editor.level.parts, set(editor.level.links)
    outputs, inputs = (
        [End(name, port) for name, part in parts.items() for port in getattr(part, side)]
        for side in ("outputs", "inputs")
    )
    for _ in range(4):
        gone = data.draw(st.sets(st.sampled_from(sorted(expected)), min_size=1, max_size=3))
        editor.remove([], gone)
        expected -= gone
        target = data.draw(
            st.sampled_from([end for end in inputs if end not in dict(map(reversed, expected))])
        )
        for source in data.draw(st.permutations(outputs)):
            with suppress(FlowgraphError):
                editor.connect(Link(source, target))
                expected.add(Link(source, target))
                break
        assert set(editor.level.links) == expected


@settings(max_examples=6)
@given(st.sampled_from(["quickstart", "beygi2010/multilevel", "awgn-ldpc"]), st.data())
def test_any_blocks_that_are_wrapped_stay_wired_as_they_were(name, data):
    def wiring():
        flat = FlatGraph.of(
            (built := Builder(editor.draft.document, cache)).blocks,
            read_wires(built.chains, built.blocks),
        )
        cache[:] = built.cache
        ends = (End(path, port) for path, block in flat.blocks.items() for port in block.inputs())
        wires = (wire for wire in map(flat.trace, ends) if not isinstance(wire, End))
        return {f"{wire.source} {wire.target}".replace("subgraph.", "") for wire in wires}

    editor, cache = editor_of(name), []
    editor.built = Builder(editor.draft.document, cache).blocks
    before, order = wiring(), list(nx.topological_sort(flow_of(editor.level)))
    first = data.draw(st.integers(0, len(order) - 1))
    editor.wrap(order[first : first + data.draw(st.integers(1, 8))], b.Subgraph)
    editor.rewrite(editor.draft.text(editor.draft.document.folder))
    assert wiring() == before


def test_wrapping_loses_no_wire_that_cannot_be_read(write):
    editor = editor_of(write(COMMENTED.replace("ber.reference", "ber.sent")))
    with pytest.raises(FlowgraphError, match=r"'bits -> ber\.sent' names a port"):
        editor.wrap(["ber"], b.Subgraph)


def test_a_block_goes_after_the_selected_one_in_a_chain_that_is_left_unsaid():
    editor = editor_of("quickstart")
    editor.route = ("link",)
    editor.add_block(b.OpticalFilter, after="span")
    editor.wrap(["span", "optical_filter"], b.Subgraph)
    assert editor.level.chains == ["in -> subgraph -> edfa -> out"]
    editor.route = ("link", "subgraph")
    assert editor.level.chains == ["in -> span -> optical_filter -> out"]


def test_a_loop_is_wired_from_the_inside(write, tmp_path):
    editor = editor_of(write(COMMENTED))
    editor.remove(["slicer"])
    editor.add_block(b.Loop, after="noise")
    editor.put_all("", {("blocks", "loop", "times"): 2, ("blocks", "loop", "carry"): ["llrs"]})
    editor.connect(Link(End("loop", "output"), End("ber", "input")))
    editor.route = ("loop",)
    editor.add_block(b.SoftDemapper)
    for side in ("in", "out"):
        editor.add_port(side, "llrs")
    editor.connect(Link(End("in", "llrs"), End("soft_demapper", "prior")))
    editor.connect(Link(End("soft_demapper", "output"), End("out", "llrs")))
    editor.draft.save(tmp_path / "loop.yaml")
    errors = [
        load(tmp_path / name).run(bits=1e6)["ber"].rate for name in ("loop.yaml", "graph.yaml")
    ]
    assert errors[0] == pytest.approx(errors[1], rel=0.05)


def test_a_half_made_graph_is_saved_and_opened_again(tmp_path):
    editor = Editor(Draft())
    for kind in (b.FiberSpan, b.Repeat, b.FileSource):
        editor.add_block(kind)
    editor.draft.save(tmp_path / "half.yaml")
    assert editor_of(tmp_path / "half.yaml").positions == editor.positions


def test_an_edit_of_an_alias_leaves_its_anchor_alone(write):
    inner = "{type: Subgraph, blocks: {noise: {type: AWGN, es_n0: 1}}}"
    editor = editor_of(write(f"format: 1\nblocks:\n  a: &a {inner}\n  b: *a\n"))
    editor.put(("blocks", "b", "blocks", "noise", "es_n0"), 2)
    blocks = load(write(text_of(editor))).blocks
    assert [blocks[name].blocks["noise"].es_n0 for name in "ab"] == [1, 2]


def test_pasted_blocks_bring_their_variables_wires_and_files(tmp_path):
    source, target = editor_of("file-transfer"), Editor(Draft())
    text = source.copy(["source", "scrambler", "encoder"])
    target.paste(text, source.draft.document.folder)
    assert target.paste(text, source.draft.document.folder) == [
        "source_2",
        "scrambler_2",
        "encoder_2",
    ]
    assert len(set(target.positions.values())) == 6
    target.draft.save(tmp_path / "pasted.yaml")
    graph = load(tmp_path / "pasted.yaml")
    assert (list(graph.variables), len(definition_of(graph).wires())) == (["input", "code"], 4)
    assert graph.blocks["source_2"].path.samefile(shipped_graphs()["file-transfer"])
    with pytest.raises(FlowgraphError, match="holds no blocks"):
        target.paste("some blocks of text")


@pytest.mark.parametrize(
    "positions", ["{bits: here}", "{bits: [1]}", "{bits: [.nan, 0], x: [1, 2]}"]
)
def test_positions_that_make_no_sense_are_passed_over(write, positions):
    path = write(f"{COMMENTED}positions: {positions}\n")
    assert editor_of(path).positions == editor_of(write(COMMENTED, "plain.yaml")).positions
    assert load(path).check()


@pytest.mark.parametrize("name", shipped_graphs())
def test_arranged_blocks_lie_apart_and_no_wire_runs_through_one(name):
    editor = editor_of(name)
    parts, positions = editor.level.parts, editor.positions
    assert len(set(positions.values())) == len(parts)
    boxes = [
        (x, y, x + layout.WIDTH, y + layout.height_of(parts[n])) for n, (x, y) in positions.items()
    ]

    def point(end, leaving):
        return tuple(
            np.add(positions[end.block], layout.port_offset(parts[end.block], end.port, leaving))
        )

    ends = [(point(source, True), point(target, False)) for source, target in editor.level.links]
    for corners, pair in zip(route(ends, boxes), ends, strict=True):
        assert (corners[0], corners[-1]) == pair
        for x, y in np.concatenate([np.linspace(*leg, 100) for leg in pairwise(corners)]):
            assert not any(
                left < x < right and top < y < bottom for left, top, right, bottom in boxes
            )


def test_a_slider_keeps_the_unit_and_the_limits():
    span = b.FiberSpan.parameters()
    for value, parameter, ends in (
        ("0.5 dBm", None, ["-10 dBm", "10 dBm"]),
        ("80 km", span["length"], ["0 km", "160 km"]),
        (0.8, b.PulseShaper.parameters()["roll_off"], [0, 1]),
        (12, b.Repeat.parameters()["times"], [0, 24]),
    ):
        scale = scale_for(value, parameter)
        assert [scale.value(scale.first), scale.value(scale.last)] == ends
        assert scale.value(scale.position(value)) == value
    assert [scale_for(value, None) for value in ("map", "$a + 1", True, "1.bin")] == [None] * 4


def exported(document, folder):
    (folder / "script.py").write_text(script_for(document, folder, []))
    return runpy.run_path(str(folder / "script.py"))["graph"]


@pytest.mark.parametrize("name", shipped_graphs())
def test_the_script_of_a_shipped_graph_builds_the_same_graph(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    original, graph = load(name), exported(find_document(name), tmp_path)
    assert definition_of(graph).built.stop == definition_of(original).built.stop
    assert identify(graph.blocks, definition_of(graph).wires()) == identify(
        original.blocks, definition_of(original).wires()
    )


def test_a_script_keeps_variables_and_their_arithmetic(tmp_path):
    graphs = exported(find_document("hager2014/split-step"), tmp_path), load("hager2014/split-step")
    for graph in graphs:
        graph.set("power", 1.5)
    assert graphs[0].blocks["link"] == graphs[1].blocks["link"]
    assert graphs[0].blocks["shaper"].power == pytest.approx(1.5 + 3.0103)


def test_a_script_runs_and_prints_the_same_counts(write, tmp_path, capsys):
    awkward = (
        COMMENTED.partition("sweep:")[0]
        .replace("noise", "class")
        .replace("snr", "b")
        .replace("slicer", "1st try")
    )
    for original in (load(write(awkward)), coded(b.LDPC(matrix=np.array(HAMMING)), 3)):
        exported(Draft(definition_of(original).document).document, tmp_path)
        runpy.run_path(str(tmp_path / "script.py"), run_name="__main__")
        assert sorted(capsys.readouterr().out.splitlines()) == sorted(
            repr(original.run()).splitlines()
        )
