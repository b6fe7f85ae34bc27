import csv
import os
import signal
import subprocess
import sys
import time

import matplotlib.image
import numpy as np
import pytest
from support import counted, fiberflow

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Input, Loop, Number, Output, load, load_sweep


def pixels_of(widget, color):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, 2::-1].astype(int)
    return int(np.sum(abs(pixels - list(bytes.fromhex(color))).max(axis=1) < 60))


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_step_pause_reset_and_stop(sit):
    user = sit("textbook/uncoded")
    user.press("F8")
    first = user.count(shards=1)
    user.press("F8")
    second = user.count(shards=2)
    assert (second.count, user.session.results.shards) == (2 * first.count, 2)
    user.press("Ctrl+R")
    user.settle()
    assert user.session.tallies["ber"].count == 0
    user.press("F8")
    assert user.count(shards=1).errors == first.errors
    user.press("F5")
    user.count(shards=5)
    user.press("F7")
    user.until(lambda: user.session.results.stopped_by)
    user.window.show_figures()
    assert user.window.status.text().startswith("Stopped")
    assert sum(user.session.time_shares().values()) == pytest.approx(1)
    assert user.scene.blocks["channel"].share.endswith("%")
    user.type("5 dB", user.window.variables.fields["eb_n0"])
    user.settle()
    assert user.session.tallies["ber"].count == 0


def test_the_stop_rules_give_the_counts_of_the_command(sit):
    user = sit("textbook/uncoded")
    user.window.commands["rules"].trigger()
    user.press("F5")
    user.until(lambda: user.session.results and user.session.results.stopped_by)
    assert user.session.results["ber"] == load("textbook/uncoded").run()["ber"]


def test_the_scopes_draw_and_export(sit, tmp_path):
    user = sit("awgn-ldpc")
    user.press("F5")
    user.count(shards=6)
    user.press("F7")
    user.until(lambda: user.session.results.stopped_by)
    scatter, rates = user.board.scopes["scatter"], user.board.scopes["BER so far"]
    assert pixels_of(scatter.views[0], "f98e09") > 200
    assert pixels_of(rates.views[0], "4cc2ff") > 40
    assert 0.5 < float(user.reading("information", "GMI").removesuffix(" bit")) < 0.7
    scatter.points.click()
    assert pixels_of(scatter.views[0], "ffd666") > 500
    for dock in (scatter, rates, user.window.readings):
        for action, suffix in zip(dock.exports.actions(), ("png", "csv"), strict=True):
            user.will_name(tmp_path / f"{dock.windowTitle()}.{suffix}")
            action.trigger()
        assert matplotlib.image.imread(tmp_path / f"{dock.windowTitle()}.png").std() > 0.02
    results = user.session.results
    assert len(rows_of(tmp_path / "scatter.csv")) == 4096
    assert float(rows_of(tmp_path / "BER so far.csv")[-1]["BER so far"]) == results["ber"].rate
    readings = {row["Result"]: row["Value"] for row in rows_of(tmp_path / "Readings.csv")}
    assert float(readings["information.gmi"]) == results["information"].gmi


def test_every_wire_is_probed_with_the_scope_of_its_kind_and_the_graph_stays(sit):
    user = sit("quickstart")
    user.press("F5")
    user.count()
    simulation = user.session._simulation
    for target, scope in (
        ("mapper.input", b.BitScope),
        ("shaper.input", b.ScatterScope),
        ("decoder.input", b.LLRScope),
        ("receiver.input", b.SpectrumScope),
    ):
        user.click_wire(target)
        (dock,) = user.board.probes
        user.until(lambda dock=dock: dock.probe.heard and "Waiting" not in dock.note.text())
        assert dock.probe.scope is scope
        assert pixels_of(dock.views[0], "4cc2ff") > 20
    dock.keep.click()
    user.double_click("link")
    user.click_wire("edfa.input")
    after_span = user.board.probes[1]
    user.until(lambda: after_span.probe.heard and after_span.groups[0][0].y.size)
    levels = [probe.groups[0][0].y.mean() for probe in user.board.probes]
    assert levels[0] - levels[1] == pytest.approx(80 * 0.2, abs=1)
    after_span.choose(b.EyeScope)
    user.until(lambda: after_span.groups[0][0].x_label == "Time (symbols)")
    assert user.session._simulation is simulation
    assert not user.workspace.draft.dirty
    for dock in list(user.board.probes):
        dock.close()
    assert not any(node.listeners for node in user.session.checked.plan.nodes)


def test_wires_inside_a_loop_are_probed(sit):
    loop = Loop(times=2, blocks=[b.SoftDemapper()], name="loop")
    user = sit(counted(b.Modulator(constellation=b.QAM(order=4)), b.AWGN(es_n0=5), loop))
    user.press("F5")
    user.double_click("loop")
    for target, scope in (("soft_demapper.input", b.ScatterScope), ("out.output", b.LLRScope)):
        user.click_wire(target)
        user.until(lambda: user.board.probes[0].probe.heard)
        assert user.board.probes[0].probe.scope is scope


class Fuse(Block):
    load: Number = 2

    input = Input(b.Bits)
    output = Output(b.Bits)

    def work(self, bits):
        if self.load > 1:
            raise OverflowError("the fuse has blown")
        return bits


def test_a_block_that_raises_is_marked_and_the_window_lives_on(sit):
    user = sit(counted(b.Subgraph(blocks=[Fuse()], name="box")))
    user.press("F5")
    user.until(lambda: user.scene.bubble)
    assert user.scene.bubble.text == "box.fuse: OverflowError: the fuse has blown"
    assert [name for name, item in user.scene.blocks.items() if item.problems] == ["box"]
    assert pixels_of(user.canvas, "8c2730") > 1000
    user.double_click("box")
    user.click("fuse")
    user.fill("load", "1")
    assert user.count().count > 0
    assert (user.scene.bubble, user.messages) == (None, "")


def test_a_sweep_fills_its_curve_in_and_can_be_stopped_and_resumed(sit, tmp_path):
    user = sit("awgn-ldpc")

    def start(dialog):
        dialog.axes[0][1].setText("0:1.5:0.5")
        dialog.folder.setText("counts")
        dialog.accept()

    user.workspace.editor.put(("stop",), {"counter": "ber", "frame_errors": 100, "bits": 1e13})
    user.workspace.editor.put(("sweep", "over"), {"eb_n0": "0:9:1"})
    user.will_do(lambda dialog: (dialog.folder.setText("counts"), dialog.accept()))
    user.press("F9")
    user.until(lambda: user.board.sweep and any(len(g[0].x) > 2 for g in user.board.sweep.groups))
    assert user.board.sweeping
    user.press("F7")
    user.until(lambda: not user.board.sweeping)
    user.until(user.window.commands["sweep"].isEnabled)
    user.will_do(start)
    user.press("F9")
    user.until(lambda: user.board.sweep.sweep.status.startswith("Swept"))
    stored = load_sweep(tmp_path / "counts")
    assert {0, 0.5, 1, 1.5, 2} <= set(stored["eb_n0"])
    user.board.sweep.save_table(tmp_path / "curve.csv")
    assert rows_of(tmp_path / "curve.csv") == rows_of(tmp_path / "counts" / "results.csv")
    user.board.sweep.save_picture(tmp_path / "curve.pdf")


@pytest.fixture
def qt():
    pytest.importorskip("PySide6.QtWidgets", reason="needs Qt's libraries", exc_type=ImportError)


def test_a_screenshot_is_taken_in_mid_run_and_the_status_is_0(qt, tmp_path):
    picture = tmp_path / "w.png"
    outcome = fiberflow(
        "gui", "--screenshot", picture, "--after", 1, "--size", "1400x800", cwd=tmp_path
    )
    assert (outcome.returncode, outcome.stderr) == (0, "")
    pixels = matplotlib.image.imread(picture)
    assert pixels.shape[:2] == (800, 1400)
    assert np.sum((pixels[450:, :, 0] > 0.9) & (pixels[450:, :, 2] < 0.3)) > 2000


def test_opening_a_graph_writes_none_of_its_files(qt, tmp_path):
    outcome = fiberflow("gui", "file-transfer", "--screenshot", "w.png", cwd=tmp_path)
    assert (outcome.returncode, os.listdir(tmp_path)) == (0, ["w.png"])


PROGRAM = """
from pathlib import Path
from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, Input, Sink
from fiberflow.gui import monitor

class Flag(Sink):
    input = Input(b.Bits)
    def work(self, bits):
        Path("running").touch()

graph = Flowgraph()
graph.connect(b.RandomBits(), Flag())
monitor(graph)
print("closed")
"""


def test_one_call_monitors_a_graph_built_in_code_and_closing_in_mid_run_returns(qt, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, **pipes) as process:
        try:
            while not (tmp_path / "running").exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert (*process.communicate(timeout=120), process.returncode) == ("closed\n", "", 0)
        finally:
            process.kill()


def test_with_no_display_the_command_points_to_run():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    outcome = fiberflow("gui", env={k: v for k, v in os.environ.items() if k not in hidden})
    assert outcome.returncode == 2
    assert "no display; `fiberflow run" in outcome.stderr


def test_the_readings_say_how_a_file_was_read(sit):
    user = sit("lab-receiver")
    user.press("F5")
    user.until(lambda: user.session.ended and user.session.results)
    user.window.show_figures()
    labels = user.window.readings.findChildren(type(user.window.status))
    assert any("Read lab-capture.npy" in label.text() for label in labels)
