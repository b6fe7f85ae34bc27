"""Nothing is lost: to a kill, to another program, to Esc, or to a slip in a file's text."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import fiberflow

from fiberflow.flowgraph import load, load_sweep
from fiberflow.flowgraph.core.registry import shipped_graphs

QtCore = pytest.importorskip("PySide6.QtCore", exc_type=ImportError)
QTest = pytest.importorskip("PySide6.QtTest", exc_type=ImportError).QTest
QApplication = pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError).QApplication

pytestmark = pytest.mark.long  # each opens a window, and most run a graph

TEXT = shipped_graphs()["textbook/uncoded"].read_text()
BROKEN = TEXT.replace("  slicer:", "\tslicer:")
LINE = BROKEN[: BROKEN.index("\t")].count("\n")
ESCAPE = QtCore.Qt.Key.Key_Escape


def home():
    return Path(os.environ["FIBERFLOW_HOME"])


def copies():
    return [json.loads(file.read_text()) for file in home().glob("recovery/*.json")]


def eb_n0(user):
    return user.workspace.draft.document.section("variables")["eb_n0"]


def set_eb_n0(user, text):
    user.type(text, user.window.variables.fields["eb_n0"])


def command(act, *arguments):
    """Runs `fiberflow gui` here, with `act` in its first dialog, and gives its draft at the end."""
    seen, timer = [], QtCore.QTimer(interval=20)

    def step():
        dialog = QApplication.activeModalWidget()
        if dialog and not seen:
            seen.append(dialog.parent())
            try:
                act(dialog)
            finally:
                dialog.done(dialog.result())
        elif seen and not dialog:
            timer.stop()
            seen.append(seen[0].workspace.draft)
            seen[0].shut()

    timer.timeout.connect(step)
    timer.start()
    assert fiberflow("gui", *arguments, "--no-run").returncode == 0
    return seen[1]


EDITING = """
import sys
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from fiberflow.cli.main import main
from fiberflow.gui.application import application

def edit():
    (window,) = (w for w in application().topLevelWidgets() if hasattr(w, "workspace"))
    line = window.variables.fields["eb_n0"].line
    line.selectAll()
    QTest.keyClicks(line, "7.25 dB")
    QTest.keyClick(line, Qt.Key.Key_Return)

application()
QTimer.singleShot(0, edit)
main()
"""


def test_edits_are_recovered_after_a_kill(sit, write):
    path = write(TEXT)
    with subprocess.Popen([sys.executable, "-c", EDITING, "gui", path, "--no-run"]) as process:
        try:
            user = sit()
            user.until(lambda: copies() or process.poll() is not None)
            assert not user.window.opening.recovery.orphans()  # its window still lives
        finally:
            process.kill()
    user.will_answer("Later")
    user.window.open(path)
    assert (eb_n0(user), len(copies())) == (load(path).variables["eb_n0"], 1)
    draft = command(lambda box: user.click_button(box, "Recover"))
    assert (draft.path, draft.dirty, draft.changed_on_disk()) == (path, True, False)
    assert draft.text(path.parent) == TEXT.replace(f"eb_n0: {eb_n0(user)}", "eb_n0: 7.25 dB")
    assert (path.read_text(), copies()) == (TEXT, [])


def test_a_copy_lasts_as_long_as_its_edits_are_unsaved_and_holds_the_text_editors_too(sit, write):
    user = sit(write(TEXT))
    set_eb_n0(user, "7 dB")
    user.until(copies)
    user.press("Ctrl+S")
    user.until(lambda: not copies())

    def type_and_end(editor):
        QTest.keyClicks(editor.page, "half a thought [")
        user.until(lambda: copies() and "[" in copies()[0]["typed"][:20])
        user.window.shut(keep_unsaved=True)
        editor.done(0)

    user.will_do(type_and_end)
    user.press("Ctrl+T")
    heir, texts = sit(), []

    def recover(box):
        heir.will_do(lambda editor: (texts.append(editor.page.toPlainText()), editor.done(0)))
        heir.click_button(box, "Recover")

    heir.will_do(recover)
    heir.window.commands["recover"].trigger()
    assert texts[0].startswith("half a thought [format: 1")
    assert eb_n0(heir) == "7 dB"


def test_a_shipped_graph_is_recovered_with_its_files_and_is_not_saved_over(sit):
    user = sit("lab-receiver")
    user.type("0.2", user.window.variables.fields["roll_off"])
    user.until(copies)
    user.window.shut(keep_unsaved=True)
    heir = sit()
    heir.will_answer("Recover")
    heir.window.commands["recover"].trigger()
    heir.settle()
    source = heir.session.checked.built.blocks["recording"]
    assert (source.roll_off, source.path.is_file(), heir.workspace.draft.path) == (0.2, True, None)


def sweep(user, values):
    def start(dialog):
        dialog.axes[0][1].setText(values)
        dialog.axes[1][0].setCurrentText("")
        dialog.axes[1][1].clear()
        dialog.accept()

    user.will_do(start)
    former = user.board.sweep and user.board.sweep.sweep
    user.press("F9")
    user.until(lambda: user.board.sweep and user.board.sweep.sweep is not former)
    user.until(lambda: not user.board.sweeping and user.window.commands["sweep"].isEnabled())
    assert user.board.sweep.sweep.failure is None
    return user.board.sweep.sweep


def test_a_sweep_is_stored_unasked_and_comes_back_with_its_graph(sit, tmp_path):
    user = sit("textbook/uncoded")
    first = sweep(user, "0:2:1")
    assert list(load_sweep(first.folder)["eb_n0"]) == [0, 1, 2]
    assert os.listdir(tmp_path) == []
    user.leave()

    user = sit("textbook/uncoded")
    user.until(lambda: user.board.sweep and user.board.sweep.groups)
    assert list(user.board.sweep.groups[0][0].y) == list(first.results["ber.rate"])
    set_eb_n0(user, "1.5 dB")  # the swept variable is no part of the curve
    assert (sweep(user, "1:3:1").folder, user.board.sweep.outdated) == (first.folder, False)

    user.click("channel")
    user.press("B")
    user.until(lambda: user.board.sweep.outdated)
    user.press("Ctrl+Z")
    user.until(lambda: not user.board.sweep.outdated)
    user.fill("eb_n0", "$eb_n0 - 3 dB")
    user.will_name(tmp_path / "mine.yaml")
    user.press("Ctrl+S")
    user.until(lambda: user.board.sweep.outdated)
    user.leave()

    user = sit(tmp_path / "mine.yaml")
    user.until(lambda: user.board.sweep and user.board.sweep.outdated)
    second = sweep(user, "0,1")
    assert (second.folder != first.folder, user.board.sweep.outdated) == (True, False)
    assert second.results["ber.rate"][0] > 1.2 * first.results["ber.rate"][0]
    assert len(load_sweep(first.folder)) == 4


def test_a_file_changed_outside_is_reloaded_or_asked_about(sit, write, tmp_path):
    user = sit(path := write(TEXT))
    line = f"eb_n0: {eb_n0(user)}"
    write(TEXT.replace(line, "eb_n0: 1 dB"))
    user.until(lambda: eb_n0(user) == "1 dB")
    assert not user.window.isWindowModified()

    set_eb_n0(user, "2 dB")
    user.will_answer("Reload")
    write(TEXT.replace(line, "eb_n0: 3 dB"))
    user.until(lambda: eb_n0(user) == "3 dB")
    user.canvas.setFocus()
    user.press("Ctrl+Z")
    assert eb_n0(user) == "2 dB"

    asked = []
    user.will_do(lambda box: (asked.append(box.text()), QTest.keyClick(box, ESCAPE)))
    write(theirs := TEXT.replace(line, "eb_n0: 4 dB"))
    user.until(lambda: asked and not QApplication.activeModalWidget())
    user.will_name(tmp_path / "mine.yaml")
    user.will_do(lambda box: QTest.keyClick(box.focusWidget(), QtCore.Qt.Key.Key_Return))
    user.press("Ctrl+S")
    assert (path.read_text(), load("mine.yaml").variables["eb_n0"]) == (theirs, "2 dB")

    write(BROKEN, "mine.yaml")
    user.until(lambda: f"mine.yaml:{LINE + 1}: not valid YAML" in user.messages)
    (tmp_path / "mine.yaml").unlink()
    user.until(user.window.isWindowModified)
    assert eb_n0(user) == "2 dB"


def test_escape_in_the_text_editor_asks_before_discarding(sit):
    user, open_after = sit("textbook/uncoded"), []

    def edit(editor):
        QTest.keyClicks(editor.page, "# a thought")
        for answer in ("Keep editing", "Discard"):
            user.will_answer(answer)
            QTest.keyClick(editor.page, ESCAPE)
            open_after.append(editor.isVisible())

    user.will_do(lambda editor: QTest.keyClick(editor.page, ESCAPE))
    user.press("Ctrl+T")
    user.will_do(edit)
    user.press("Ctrl+T")
    assert (open_after, user.text) == ([True, False], TEXT)


def test_a_file_with_a_yaml_error_opens_in_the_text_editor_at_the_line(sit, write):
    user, path, seen = sit(), write(BROKEN), []

    def correct(editor):
        seen.append((editor.page.textCursor().blockNumber(), "a tab" in editor.complaint.text()))
        QTest.keyClick(editor.page, QtCore.Qt.Key.Key_Delete)
        QTest.keyClicks(editor.page, "  ")
        user.click_button(editor, "Apply")

    draft = command(correct, path)
    assert (draft.text(path.parent), draft.dirty, path.read_text()) == (TEXT, True, BROKEN)
    user.will_name(path)
    user.will_do(correct)
    user.press("Ctrl+O")
    user.press("Ctrl+S")
    assert (seen, path.read_text()) == ([(LINE, True)] * 2, TEXT)


def test_the_command_offers_the_receiver_for_a_recording(sit):
    user, folder = sit(), shipped_graphs()["lab-fec"].parent
    draft = command(
        lambda box: user.click_button(box, "Open the receiver"), folder / "lab-llrs.npz"
    )
    assert (draft.name, draft.path) == ("lab-llrs-receiver", None)


def test_a_screenshot_asks_nothing_and_keeps_nothing(sit, write, tmp_path):
    picture = ("--screenshot", tmp_path / "w.png", "--after", 0, "--no-run")
    assert fiberflow("gui", write(TEXT), *picture).returncode == 0
    outcome = fiberflow("gui", write(BROKEN), *picture)
    assert (outcome.returncode, "not valid YAML" in outcome.stderr) == (2, True)
    assert not home().exists()
