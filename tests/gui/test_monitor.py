import os
import time

import matplotlib.image
import numpy as np
import pytest
from support import fiberflow

os.environ["QT_QPA_PLATFORM"] = "offscreen"
widgets = pytest.importorskip(
    "PySide6.QtWidgets", reason="Qt's system libraries are not installed", exc_type=ImportError
)

from PySide6.QtCore import Qt  # noqa: E402
from PySide6.QtTest import QTest  # noqa: E402

from fiberflow.flowgraph import load  # noqa: E402
from fiberflow.gui.monitor import Monitor  # noqa: E402


@pytest.fixture
def window():
    application = widgets.QApplication.instance() or widgets.QApplication([])
    window = Monitor(load("quickstart"))
    window.show()
    yield window
    window.close()
    application.processEvents()
    assert window.run.done


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        widgets.QApplication.processEvents()
        time.sleep(0.01)


def enter(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def test_a_variable_changes_the_running_link(window):
    until(lambda: "ber\nBER <" in window.readout.text())
    enter(window.fields["launch"], "3 km")
    assert "wrong unit" in window.message.text()
    assert window.fields["launch"].text() == "0 dBm"
    enter(window.fields["compensation"], "constant")
    until(lambda: "\nber\nBER 2." in window.readout.text())
    assert window.message.text() == ""


def test_pause_stop_and_run_again(window):
    until(lambda: window.has_started)
    window.pause_action.trigger()
    assert window.statusBar().currentMessage().startswith("Paused")
    window.run_action.trigger()
    first = window.run
    window.stop_action.trigger()
    until(lambda: first.done)
    window.run_action.trigger()
    assert window.run is not first
    assert window.statusBar().currentMessage().startswith("Running")


def test_a_screenshot_has_densities_and_traces_and_closing_in_mid_run_exits_with_0(tmp_path):
    outcome = fiberflow("gui", "quickstart", "--screenshot", tmp_path / "w.png", "--after", 1)
    assert (outcome.returncode, outcome.stderr) == (0, "")
    picture = matplotlib.image.imread(tmp_path / "w.png")[:, :800, :3]
    assert np.sum((picture[:400, :, 0] > 0.9) & (picture[:400, :, 2] < 0.3)) > 5000
    assert np.sum(abs(picture[450:, :600] - np.array([0x4C, 0xC2, 0xFF]) / 255).max(2) < 0.05) > 300


def test_with_no_display_the_command_points_to_run():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    outcome = fiberflow(
        "gui", env={name: v for name, v in os.environ.items() if name not in hidden}
    )
    assert outcome.returncode == 2
    assert "no display; `fiberflow run" in outcome.stderr
