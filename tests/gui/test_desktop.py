"""What a desktop program has: recent files, a layout, themes, help, and exports."""

import runpy

import numpy as np
import pytest
from scipy.special import erfcinv

from fiberflow import blocks as b
from fiberflow.flowgraph import load, load_sweep
from fiberflow.flowgraph.core.registry import shipped_graphs

pytestmark = pytest.mark.long  # each opens a window, and most run a graph

QtCore = pytest.importorskip("PySide6.QtCore", exc_type=ImportError)
QTest = pytest.importorskip("PySide6.QtTest", exc_type=ImportError).QTest
theme = pytest.importorskip("fiberflow.gui.theme", exc_type=ImportError)

TEXT = shipped_graphs()["textbook/uncoded"].read_text()
EXAMPLES = shipped_graphs()["lab-receiver"].parent
AREA = QtCore.Qt.DockWidgetArea


def seen(widget):
    return widget.visibleRegion().boundingRect()


def test_recent_files_are_offered_by_the_next_window(sit, write):
    user = sit("textbook/uncoded")
    user.will_name(path := write(TEXT, "a, b & c.yaml"))
    user.press("Ctrl+O")
    user.leave()
    user = sit()
    user.pick(user.window.recent, "textbook/uncoded")
    assert user.workspace.draft.name == "uncoded"
    user.pick(user.window.recent, "a, b")
    assert (user.workspace.draft.path, len(user.window.recent.actions())) == (path, 2)


def test_the_layout_is_remembered_and_can_be_reset(sit):
    user = sit("awgn-ldpc")
    window = user.window
    window.panels["Gallery"].close()
    window.addDockWidget(AREA.LeftDockWidgetArea, window.readings)
    window.addDockWidget(AREA.TopDockWidgetArea, user.board.scopes["scatter"])
    user.leave()

    def layout(user):
        docks = user.window.readings, user.board.scopes["scatter"]
        return [*map(user.window.dockWidgetArea, docks), user.window.panels["Gallery"].isHidden()]

    user = sit("awgn-ldpc")
    assert layout(user) == [AREA.LeftDockWidgetArea, AREA.TopDockWidgetArea, True]
    user.window.commands["layout"].trigger()
    assert layout(user) == [AREA.RightDockWidgetArea, AREA.BottomDockWidgetArea, False]
    user.leave()
    user = sit("quickstart")
    user.until(lambda: seen(user.board.scopes["BER so far"].views[0].viewport()).height() > 150)


def test_readings_stay_in_view_beside_the_form_which_a_second_click_raises(sit):
    user = sit("textbook/uncoded")
    window = user.window
    window.resize(1366, 768)
    user.click("channel")
    window.show_figures()
    field, (value, _) = window.properties.form.fields["eb_n0"], window.readings.labels["ber", "BER"]
    user.until(lambda: seen(field).height() > 15 and seen(value).height() > 10)
    window.tabifyDockWidget(window.panels["Properties"], window.readings)
    user.until(lambda: window.readings.raise_() or seen(field).isEmpty())
    user.click("channel")
    user.until(lambda: not seen(window.properties.form.fields["eb_n0"]).isEmpty())


def test_the_theme_is_chosen_in_the_menu_and_remembered(sit):
    def lightness(user):
        return user.canvas.grab().toImage().pixelColor(5, 5).lightness()

    try:
        user = sit()
        user.pick(user.window.themes, "Light")
        assert lightness(user) > 200
        user.leave()
        theme.choose("system")
        user = sit()
        assert lightness(user) > 200
        assert [one.isChecked() for one in user.window.themes.actions()] == [False, True, False]
        user.pick(user.window.themes, "Dark")
        assert lightness(user) < 60
    finally:
        theme.choose("system")


def test_f1_explains_the_selected_block_or_the_one_found_in_the_palette(sit):
    user = sit("textbook/uncoded")

    def explained():
        user.press("F1")
        return user.window.help.page.toPlainText()

    assert "Ctrl+S" in explained()
    user.click("channel")
    text = explained()
    assert text.startswith("AWGN")
    assert b.AWGN.parameters()["eb_n0"].field.description.replace("`", "") in text
    user.press("Ctrl+F")
    QTest.keyClicks(user.window.blocks.search, "EDFA")
    assert "noise_figure" in explained()


def open_recording(user, path, sent="", **values):
    complaints = []

    def answer(dialog):
        if values:
            user.click_button(dialog, "Open the receiver")
            complaints.append(dialog.complaint.text())
        for name, text in values.items():
            QTest.keyClicks(dialog.fields[name], text)
        QTest.keyClicks(dialog.sent, sent)
        user.click_button(dialog, "Open the receiver")
        assert not dialog.isVisible(), dialog.complaint.text()

    user.workspace.draft.save(user.workspace.draft.working_folder / "former.yaml")
    user.will_name(path)
    user.will_do(answer)
    user.press("Ctrl+O")
    user.settle()
    return complaints


def test_opening_a_recording_offers_its_receiver(sit, tmp_path):
    user, rates = sit(), {"sample_rate": "50 GS/s", "symbol_rate": "32 GBd"}
    np.save(path := tmp_path / "$cope.npy", np.load(EXAMPLES / "lab-capture.npy"))
    assert open_recording(user, path, str(EXAMPLES / "lab-sent.npy"), **rates) == [
        "Sample rate needs a value"
    ]
    user.until(lambda: user.session.ended and user.session.results.stopped_by)
    assert user.session.results["ber"] == load("lab-receiver").run()["ber"]
    assert (user.workspace.draft.path, user.window.isWindowModified()) == (None, True)

    pam = {"sample_rate": "80 GS/s", "symbol_rate": "53.125 GBd"}
    for file, values, block in (
        (path, rates, "phase"),
        (EXAMPLES / "lab-pam4-capture.npy", pam, "eye"),
    ):
        open_recording(user, file, **values)
        user.until(lambda: user.session.ended and user.session.results.stopped_by)
        assert {block, "scatter"} <= user.scene.blocks.keys()
        assert ("ber" in user.scene.blocks, user.messages) == (False, "")


def test_the_sweep_dialog_searches_and_the_script_repeats_the_search(sit, tmp_path, capsys):
    user = sit("textbook/uncoded")

    def search(dialog):
        dialog.axes[0][1].setText("0:8:0.5")
        dialog.axes[1][1].setText("4")
        user.choose(dialog.search.goal, "Find where a result crosses a target")
        assert dialog.search.result.currentText() == "ber.rate"
        user.click_button(dialog, "Start")
        assert "give the target" in dialog.complaint.text()
        QTest.keyClicks(dialog.search.target, "1e-2")
        user.click_button(dialog, "Start")

    user.will_do(search)
    user.press("F9")
    user.until(lambda: user.board.sweep and not user.board.sweeping)
    results = user.board.sweep.sweep.results
    assert results.findings[0].value == pytest.approx(20 * np.log10(erfcinv(2e-2)), abs=0.15)
    assert len(results) < 8
    user.until(lambda: "crosses 0.01" in user.board.sweep.note.text())
    user.will_name(tmp_path / "study.py")
    user.press("Ctrl+E")
    runpy.run_path(str(tmp_path / "study.py"), run_name="__main__")
    assert "crosses 0.01" in capsys.readouterr().out
    assert load_sweep(tmp_path / "study-sweep").findings == results.findings


def test_a_script_repeats_a_sweep_over_files_from_another_folder(sit, write, tmp_path):
    for name, points in (("two.txt", "1 0\n-1 0\n"), ("four.txt", "1 0\n0 1\n0 -1\n-1 0\n")):
        write(points, name)
    text = TEXT.partition("stop:")[0].replace("QAM, order: 16", "Constellation, path: two.txt")
    sweep = "stop: {bits: 1e3}\nsweep:\n  over: {eb_n0: [1, 2.5], qam.path: [two.txt, four.txt]}\n"
    user = sit(path := write(text + sweep))
    (tmp_path / "scripts").mkdir()
    user.will_name(script := tmp_path / "scripts" / "study.py")
    user.press("Ctrl+E")
    swept = runpy.run_path(str(script), run_name="__main__")["swept"]
    assert list(swept["ber.errors"]) == list(load(path).sweep(progress=False)["ber.errors"])


def test_the_file_menu_exports_the_canvas(sit, tmp_path):
    user = sit("textbook/uncoded")
    for name, mark in (("link.svg", b"<svg"), ("link.pdf", b"%PDF")):
        user.will_name(tmp_path / name)
        user.press("Ctrl+Shift+E")
        assert mark in (tmp_path / name).read_bytes()[:400]
