from xml.etree import ElementTree

import pytest

from fiberflow.flowgraph import load

GRAPH = """format: 1
variables: {length: 80, launch: -2 dBm}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}}
  shaper: {type: PulseShaper, symbol_rate: 32e9, power: $launch + 1 dB}
  span: {type: FiberSpan, accuracy: -40, gamma: 0, length: $length, dispersion: 0, loss: 0.25}
  matched: {type: MatchedFilter}
  snr: {type: SNRMeter}
connections:
  - bits -> modulator -> shaper -> span -> matched -> snr
  - modulator -> snr.reference
"""


def in_view(user, item):
    return user.window.sheet.canvas.mapFromScene(item.sceneBoundingRect().center())


def test_blocks_name_their_main_parameters_with_values_and_units(sit, write):
    user = sit(load(write(GRAPH)))
    blocks = user.scene.blocks
    user.until(lambda: blocks["span"].captions[0] == ("length", "80 km"))
    assert blocks["span"].captions[1:] == [("loss", "0.25 dB/km"), ("dispersion", "0 ps/nm/km")]
    assert blocks["shaper"].captions == [("symbol_rate", "32 GBd"), ("power", "-1 dBm")]
    assert blocks["modulator"].captions == [("", "QAM order 16")]
    user.slide("length", 0.9)
    length = user.window.variables.fields["length"].line.text().split()[0]
    user.until(lambda: blocks["span"].captions[0] == ("length", f"{length} km"))
    assert float(length) > 80


def test_a_reference_is_a_label_until_one_of_its_ends_is_selected(sit, write):
    user = sit(load(write(GRAPH)))
    [wire] = [wire for link, wire in user.scene.wires.items() if link.target.port == "reference"]
    assert user.scene.blocks["snr"].labels == {"reference": "modulator"}
    assert wire.path().length() < 30
    user.click("snr")
    assert wire.path().pointAtPercent(0) == user.scene.blocks["modulator"].port_position(
        "output", True
    )
    user.click("span")
    assert wire.path().length() < 30


@pytest.mark.parametrize(
    ("graph", "stacks"),
    [
        (
            "beygi2010/multilevel",
            [[f"{n}{k}" for k in "1234"] for n in ("encoder", "layer", "decoder")],
        ),
        ("lotz2012/ofdm", [["lowest", "lower", "laser", "higher", "highest"]]),
    ],
)
def test_parallel_branches_are_stacked_in_the_order_of_their_ports(sit, graph, stacks):
    positions = sit(load(graph)).scene.positions()
    for names in stacks:
        assert len({positions[name][0] for name in names}) == 1
        assert sorted(names, key=positions.get) == names


def test_a_note_is_written_moved_saved_and_deleted(sit, write, qtbot, tmp_path):
    from PySide6.QtCore import QPoint, Qt

    user = sit(load(write(GRAPH)))
    canvas, left = user.window.sheet.canvas, Qt.MouseButton.LeftButton
    canvas.setFocus()
    user.press("N")
    qtbot.keyClicks(canvas, "Brand new")  # B, N and R are shortcuts
    assert "text: Brand new" in user.text  # already, so a crash or a reload cannot lose it
    qtbot.keyClick(canvas, Qt.Key.Key_Escape)
    user.settle()
    assert "text: Brand new" in user.text
    assert "bypass" not in user.text

    before, start = user.scene.notes[0].pos(), in_view(user, user.scene.notes[0])
    qtbot.mousePress(canvas.viewport(), left, pos=start)
    qtbot.mouseMove(canvas.viewport(), start + QPoint(0, 60))
    qtbot.mouseRelease(canvas.viewport(), left, pos=start + QPoint(0, 60))
    user.settle()
    assert user.scene.notes[0].y() > before.y() + 30
    assert f"{round(user.scene.notes[0].y())}]" in user.text.partition("positions")[0]

    for click in qtbot.mouseClick, qtbot.mouseDClick, qtbot.mouseRelease:
        click(canvas.viewport(), left, pos=in_view(user, user.scene.notes[0]))
    qtbot.keyClicks(canvas, " link")
    assert user.scene.notes[0].toPlainText() == "Brand new link"
    user.press("Ctrl+S")  # while it is still being typed
    saved = load(tmp_path / "graph.yaml")
    assert saved.run(bits=1e4)["snr"].snr_db > 40
    saved.save(tmp_path / "copy.yaml")
    assert "text: Brand new link" in (tmp_path / "copy.yaml").read_text()

    qtbot.mouseClick(canvas.viewport(), left, pos=in_view(user, user.scene.notes[0]))
    user.press("Del")
    assert "notes" not in user.text
    user.press("Ctrl+Z")
    assert user.scene.notes[0].toPlainText() == "Brand new link"


def test_the_canvas_exports_as_vectors_with_its_texts(sit, write, tmp_path):
    from fiberflow.gui.editor.export import export_canvas

    user = sit(load(write(GRAPH + "notes: [Figure 1]\n")))
    user.until(lambda: user.scene.blocks["span"].captions[0][1] == "80 km")
    user.click("span")
    for kind in "svg", "pdf", "png":
        export_canvas(user.scene, tmp_path / f"link.{kind}")
    picture = ElementTree.parse(tmp_path / "link.svg").getroot()
    texts = {one.text for one in picture.findall(".//{*}text")}
    assert {"span", "FiberSpan", "80 km", "ref ← modulator", "Figure 1"} <= texts
    assert not picture.findall(".//{*}image")
    document = (tmp_path / "link.pdf").read_bytes()
    assert b"/Font" in document
    assert b"/Subtype /Image" not in document
    assert user.scene.selected_blocks() == ["span"]


def test_the_canvas_can_have_the_window_to_itself(sit):
    user = sit(load("lotz2012/ofdm"))
    canvas = user.window.sheet.canvas
    before = canvas.size()
    user.press("F11")
    user.until(
        lambda: canvas.width() > 1.4 * before.width() and canvas.height() > 1.5 * before.height()
    )
    user.press("F11")
    user.until(lambda: canvas.size() == before)


def test_a_note_stays_in_its_subgraph_when_that_is_renamed(sit, write):
    inner = "{type: Repeat, times: 2, blocks: {noise: {type: AWGN, es_n0: 9}}}"
    notes = "notes: [{text: Inside, at: [0, 90], in: link}]"
    user = sit(load(write(f"format: 1\nblocks:\n  link: {inner}\n{notes}\n")))
    assert not user.scene.notes
    user.click("link")
    user.type("line", user.window.properties.name)
    assert "in: line" in user.text
    user.click("line")
    user.press("Del")
    assert "Inside" not in user.text
