from math import log10

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy.constants import c, h
from scipy.special import erfc

from fiberflow import blocks as b
from fiberflow.flowgraph import load

pytestmark = pytest.mark.long  # each opens a window, and most run a graph

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
CONTROL = Qt.KeyboardModifier.ControlModifier

LINK = """\
format: 1
variables:
  qam: {type: QAM, order: 4}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $qam}
  # the channel
  noise: {type: AWGN, es_n0: 6 dB}  # loud
  slicer: {type: Slicer}
  snr: {type: SNRMeter}
  ber: {type: ErrorCounter}
connections:
  - bits -> modulator -> noise -> slicer -> ber
  - noise -> snr
  - modulator -> snr.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 1e5}
sweep:
  over: {noise.es_n0: "0:2:1"}
"""


@pytest.fixture
def user(sit, write):
    return sit(write(LINK))


def qpsk_ber(es_n0):
    return erfc((10 ** (es_n0 / 10) / 2) ** 0.5) / 2


def saved(user, write):
    return load(write(user.text, "saved.yaml"))


def search(user, name):
    user.press("Ctrl+F")
    user.type(name)


def middle_of(user, target):
    (wire,) = (wire for link, wire in user.scene.wires.items() if str(link.target) == target)
    return wire.path().pointAtPercent(0.5)


def drop_at(user, kind, point):
    user.drop(kind, point.x(), point.y())


def click_at(user, point):
    QTest.mouseClick(user.canvas.viewport(), LEFT, PLAIN, point)


def lie_apart(user):
    bodies = [item.body.translated(item.pos()) for item in user.scene.blocks.values()]
    return sum(one.intersects(other) for one in bodies for other in bodies) == len(bodies)


def test_a_block_dropped_on_a_wire_goes_into_it(user, write, monkeypatch):
    marks, tree = [], user.window.blocks.tree
    monkeypatch.setattr(user.scene, "mark_wire", lambda wire: marks.append(wire and wire.link))
    point = middle_of(user, "slicer.input")
    at = QPointF(user.canvas.mapFromScene(point))
    for kind in ("AWGN", "EDFA"):
        data = tree.mimeData(tree.findItems(kind, Qt.MatchFlag.MatchRecursive))
        for sort in (QDragEnterEvent, QDragMoveEvent):
            event = sort(at, Qt.DropAction.CopyAction, data, LEFT, PLAIN)
            QApplication.sendEvent(user.canvas.viewport(), event)
    assert [link and link.target.block for link in marks] == ["slicer", "slicer", None, None]

    drop_at(user, "AWGN", point)
    assert (
        "  - bits -> modulator -> noise -> awgn -> slicer -> ber\n  - noise -> snr\n" in user.text
    )
    assert lie_apart(user)
    user.fill("es_n0", "6 dB")
    assert saved(user, write).run()["ber"].rate == pytest.approx(qpsk_ber(2.99), rel=0.05)


def test_a_scope_dropped_on_a_wire_reads_it_and_a_misfit_says_why_not(user):
    drop_at(user, "ScatterScope", middle_of(user, "noise.input"))
    assert "modulator -> scatter_scope" in user.text
    drop_at(user, "EDFA", middle_of(user, "ber.input"))
    assert "does not fit between slicer and ber" in user.messages
    assert "-> edfa" not in user.text


def test_a_loose_block_dragged_onto_a_wire_goes_into_it(user):
    user.drop("Laser", 0, 400)
    user.drag(user.at("laser"), user.canvas.mapFromScene(middle_of(user, "noise.input")))
    assert "modulator -> laser -> noise" in user.text
    assert lie_apart(user)


def test_a_block_added_after_another_is_inserted_and_the_references_stay(user):
    user.click("modulator")
    search(user, "Laser")
    user.click("bits")
    search(user, "Encoder")
    assert (
        "  - bits -> encoder -> modulator -> laser -> noise -> slicer -> ber\n"
        "  - noise -> snr\n  - modulator -> snr.reference\n  - bits -> ber.reference\n"
    ) in user.text
    assert "encoder: {type: Encoder, code: $ar4ja}" in user.text
    assert lie_apart(user)


def test_undo_after_a_search_undoes_the_block(user):
    user.click("noise")
    search(user, "Laser")
    added = user.text
    user.press("Ctrl+Z")
    assert (user.text, user.window.blocks.search.text()) == (LINK, "")
    user.press("Ctrl+Shift+Z")
    assert user.text == added != LINK


def test_a_subgraph_takes_over_the_wires_the_comments_and_the_sweep(user, write):
    for name in ("noise", "slicer"):
        user.click(name, CONTROL)
    user.press("Shift+W")
    assert list(user.scene.blocks) == ["bits", "modulator", "subgraph", "snr", "ber"]
    assert all(text in user.text for text in ("# the channel", "# loud", "subgraph.noise.es_n0"))
    assert "  - bits -> modulator -> subgraph -> ber\n" in user.text
    results = saved(user, write).run()
    assert results["ber"].rate == pytest.approx(qpsk_ber(6), rel=0.08)
    assert results["snr"].snr_db == pytest.approx(6, abs=0.1)
    user.press("Ctrl+Z")
    assert user.text == LINK


def test_a_repeat_asks_for_its_number_of_copies(user, write):
    user.click("noise")
    user.press("W")
    user.type("4")
    assert saved(user, write).run()["snr"].snr_db == pytest.approx(6 - 6.02, abs=0.1)


def test_what_cannot_be_wrapped_is_refused(user):
    for names, reason in (
        ([], "select the blocks"),
        (["modulator"], "modulator gives symbols and modulator takes bits"),
        (["modulator", "slicer"], "noise lies between"),
    ):
        user.canvas.setFocus()
        user.press("Esc")
        for name in names:
            user.click(name, CONTROL)
        user.press("W")
        assert reason in user.messages
    assert user.text == LINK


def test_a_disabled_block_makes_way_for_another(user, write):
    user.click("noise")
    user.press("D")
    user.settle()
    assert "noise: is disabled, so nothing feeds slicer.input" in user.messages
    user.wire("modulator", "slicer")
    user.click("snr")
    user.press("D")
    results = saved(user, write).run()
    assert (list(results), results["ber"].errors) == (["ber"], 0)
    user.press("D")
    assert user.text.count("disabled: true") == 1


def test_two_clicks_make_a_wire_and_escape_gives_it_up(user):
    user.drop("ScatterScope", 0, 400)
    before = user.text
    click_at(user, user.at("noise", True))
    user.press("Esc")
    user.click("scatter_scope")
    assert user.text == before
    click_at(user, user.at("noise", True))
    QTest.mouseMove(user.canvas.viewport(), user.at("noise", True) + QPoint(30, 30))
    click_at(user, user.at("scatter_scope", False))
    assert "noise -> scatter_scope" in user.text


def test_a_half_made_wire_goes_with_its_block(user):
    user.drop("Laser", 0, 400)
    click_at(user, user.at("laser", True))
    user.press("Ctrl+Z")
    user.click("slicer")
    assert (user.text, user.messages, user.scene.selected_blocks()) == (LINK, "", ["slicer"])


def test_a_constellation_dropped_on_a_block_is_assigned_to_it(user, write):
    for kind in ("PSK", "StarQAM"):
        drop_at(user, kind, user.canvas.mapToScene(user.at("modulator")))
    graph = saved(user, write)
    assert type(graph.blocks["modulator"].constellation).__name__ == "StarQAM"
    assert list(graph.variables) == ["qam", "star_qam"]
    before = user.text
    drop_at(user, "BCH", user.canvas.mapToScene(user.at("modulator")))
    assert ("takes a BCH" in user.messages, user.text) == (True, before)


def test_a_click_on_the_selected_block_raises_its_form_again(user):
    user.click("noise")
    user.window.sheet.selected.emit(("variables", "qam"))
    assert "es_n0" not in user.window.properties.form.fields
    user.click("noise")
    assert "es_n0" in user.window.properties.form.fields


def test_keys_that_are_typed_into_a_note_are_no_commands(user):
    user.click("noise")
    user.press("N")
    QTest.keyClicks(user.canvas, "Bad Wand r")
    user.press("Backspace")
    user.press("Backspace")
    user.click("bits")
    assert user.text.startswith(LINK)
    assert "Bad Wand" in user.text
    (note,) = user.scene.notes.values()
    click_at(user, user.canvas.mapFromScene(note.sceneBoundingRect().center()))
    user.press("Del")
    assert "Bad Wand" not in user.text


def test_a_coded_link_of_ten_amplified_spans_takes_at_most_25_actions(sit, write):
    """An action is a click, a shortcut, or a word with its Enter."""
    user = sit()
    actions = [
        (user.press, "Ctrl+F"),
        *(
            (user.type, word)
            for word in ("random", "encoder", "modulator", "pulse", "fiber", "edfa")
        ),
        (lambda name: user.click(name, CONTROL), "fiber_span"),
        (user.press, "W"),
        (user.type, "10"),
        (user.press, "Ctrl+F"),
        *((user.type, word) for word in ("dispersion", "matched", "constellation diagram")),
        *((user.type, word) for word in ("soft", "decoder", "ber")),
        (user.click, "decoder"),
        (user.press, "R"),
        (user.press, "F5"),
    ]
    cure = [
        (user.click, "matched_filter"),
        (user.press, "Ctrl+F"),
        (user.type, "aligner"),
        (user.click, "decoder"),
        (user.press, "R"),
    ]
    assert len(actions + cure) <= 25
    for act, argument in actions:
        act(argument)
    user.until(lambda: "put a ReferenceAligner before it" in user.messages)  # for the Kerr phase
    for act, argument in cure:
        act(argument)
    ber = user.count("ber_scope", shards=1)
    assert (ber.errors, ber.count > 1e4, user.messages) == (0, True, "")
    assert "scatter_scope" in user.session.tallies
    assert lie_apart(user)

    graph = saved(user, write)
    graph.set("repeat.fiber_span.gamma", 0)
    graph.connect("matched_filter", b.SNRMeter(name="snr"))
    graph.connect_references()
    ase = 10 * (10 ** ((5 + 0.2 * 80) / 10) - 1) / 2 * h * c / 1550e-9 * 32e9
    assert graph.run(bits=1e5)["snr"].snr_db == pytest.approx(10 * log10(1e-3 / ase), abs=0.1)
