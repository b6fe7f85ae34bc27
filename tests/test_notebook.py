import base64
import io
import sys

import jupytext
import matplotlib.image
import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

LINK = """
import os, signal, threading
import fiberflow as ff
from fiberflow import blocks as b
graph = ff.load("textbook/uncoded")
graph.connect("modulator", b.ScatterScope(name="sent"))
graph.run(bits=1, progress=False);

def interrupt_soon():
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
"""


class Client(NotebookClient):
    """Keeps what is redrawn in place too."""

    def process_message(self, message, cell, index):
        if message["msg_type"] in ("display_data", "update_display_data"):
            cell.metadata.setdefault("shown", []).append(message["content"]["data"])
        return super().process_message(message, cell, index)


@pytest.fixture(autouse=True)
def _inline_figures(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")


def execute(notebook, folder, **options):
    resources = {"metadata": {"path": folder}}
    Client(notebook, kernel_name="python3", timeout=600, resources=resources, **options).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures(cell):
    found = (output.get("data", {}).get("image/png") for output in cell.outputs)
    return [matplotlib.image.imread(io.BytesIO(base64.b64decode(png))) for png in found if png]


@pytest.mark.long
def test_the_manuals_notebook_runs_and_holds_its_pictures(tmp_path):
    cells = execute(jupytext.read(ROOT / "docs/notebook.md"), tmp_path)
    assert [len(pictures(cell)) for cell in cells] == [0, 1, 1, 0, 1, 1, 1]
    assert all(picture.std() > 0.05 for cell in cells for picture in pictures(cell))
    assert not [out for cell in cells for out in cell.outputs if out.output_type == "stream"]
    assert len(str(cells[3].outputs)) < 6000  # the table of check()
    assert max(len(cell.source.splitlines()) for cell in cells) <= 30


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a signal")
def test_progress_live_scopes_and_interrupts(tmp_path):
    sources = [
        LINK,
        "results = graph.run(seconds=1.5)",
        "results = graph.run(seconds=4, live=True)",
        "results['sent']",
        "interrupt_soon(); results = graph.run(seconds=100)\n"
        "results.stopped_by, results['ber'].count > 0",
        "kept = []; interrupt_soon()\nfor _ in range(3): kept.append(graph.run(seconds=100))",
        "len(kept), graph.run(bits=1).stopped_by",
        "interrupt_soon(); sweep = graph.sweep({'eb_n0': [0, 30]}, errors=10, seconds=100)\n"
        "list(sweep['stopped_by'])",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
    _, plain, live, scope, stopped, loop, after, sweep = execute(
        notebook, tmp_path, allow_errors=True
    )
    assert "<progress value=" in plain.metadata.shown[0]["text/html"]
    assert [output.data for output in plain.outputs] == [{"text/plain": ""}]
    frames = [shown["text/html"] for shown in live.metadata.shown]
    assert len(set(frames)) >= 2
    assert all("<img" in frame for frame in frames)
    assert len(live.outputs) == 1
    assert "<progress" not in live.outputs[0].data["text/html"]
    assert pictures(scope)
    assert stopped.outputs[-1].data["text/plain"] == "('user', True)"
    assert loop.outputs[-1].ename == "KeyboardInterrupt"
    assert after.outputs[-1].data["text/plain"] == "(1, 'bits')"
    assert sweep.outputs[-1].data["text/plain"] == "['errors', 'unfinished']"
