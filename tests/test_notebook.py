import base64
import io
import re
import sys

import jupytext
import matplotlib.image
import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.md"))

NEAR = """
import numpy as np

def near(values, stated, within):
    return np.allclose(values, stated, rtol=0, atol=within)

def es_n0_at(ber, es_n0, rates):
    return np.interp(-np.log(ber), -np.log(rates), es_n0, np.nan, np.nan)
"""

# What each example's prose says, as expressions for its kernel after the last cell.
CLAIMS = {
    "c-plus-l": [
        "near([best.launch_power, 10 * best.launch_tilt], [1.2, 1.3], 0.1)",
        "near([row['GMI (Tbit/s)'] for row in table.values()], [90, 91, 90.5, 95.5], 0.5)",
        "near(links['best worst channel'].gsnr_db.min() - flat.gsnr_db.min(), 0.5, 0.1)",
        "near(simulated, best.gsnr_db[[0, -1]], 0.1)",
    ],
    "launch-power": [
        "near(peaks.loc['SSFM'], [-0.5, 23.6], 0.15)",
        "near(parabola(best) - parabola(best + 1), 0.2, 0.1)",
        "near(peaks.loc['SSFM'] - peaks.loc['GN model'], 0.5, 0.15)",
        "near(snr[:2], gn.snr(powers[:2]), 0.1)",
    ],
    "back-propagation": [
        "near(gain[['dbp1', 'dbp2', 'dbp4', 'dbp8']], [2, 4.6, 8, 9], 0.4)",
        "gain['dbp16'] < gain['dbp8'] + 0.1",
        "list(snr.idxmax()[['cdc', 'dbp8']]) == [0, 9]",
        "(snr.max(axis=1) < ase_limit + 0.1).all()",
        "0 < gn.snr(gn.best_power) - snr['cdc'].max() < 0.4",
    ],
    "soft-fec-threshold": [
        "near(table['NGMI'], 0.72, 0.005)",
        "near(table['Error by NGMI (dB)'], 0, 0.1)",
        "near(table['Pre-FEC BER'][['4-QAM', '256-QAM']], [0.080, 0.086], 0.001)",
        "near(table['Error by Pre-FEC BER (dB)']['256-QAM'], 0.4, 0.1)",
    ],
    "shaping-gain": [
        "near([6 * g.check()['encoder.output'].code_rate for g in graphs.values()], 4.5, 0.005)",
        "near(required.loc['Gain'], [0.8, 0.9], 0.07)",
        "near(required['GMI of 4.5 bit']['PAS'] - 10 * np.log10(2**4.5 - 1), 0.2, 0.05)",
        "near((required['FER of 0.1'] - required['GMI of 4.5 bit'])[list(qams)], 0.8, 0.1)",
        "all(near(s['information.gmi'][3], np.interp(s['es_n0'][3], es_n0, gmi[name]), 0.02)"
        " for name, s in sweeps.items())",
    ],
    "laser-linewidth": [
        "near(tolerated.loc[32] / [7, 1.7], 1, 0.15)",
        "near(tolerated.loc[32] * 1e6 / 32e9 / [2e-4, 5e-5], 1, 0.15)",
        "list(tolerated.idxmax()) == [32, 32]",
        "(tolerated.loc[128] < tolerated.loc[32] / 2).all()",
        # The last sweep is of 64-QAM. Its rows are the windows, and its columns the linewidths.
        "(sweep['ber.rate'].reshape(4, -1)[0] > 2 * estimated_ber(qam, snr, widths, 16)).all()",
        "(sweep['ber.rate'].reshape(4, -1)[3] > estimated_ber(qam, snr, widths, 128))[1:].all()",
    ],
    "learned-equalizer": [
        "near([results[f'{name}_snr'].snr_db for name in ('unequalized', 'fir')], [18, 23], 0.5)",
        "near(results['volterra_snr'].snr_db, 24.6, 0.1)",
        "near(results['fir_ber'].rate / results['volterra_ber'].rate, 7, 1)",
        "near(es_n0_at(1e-3, sweep['es_n0'], sweep['fir_ber.rate'])"
        " - es_n0_at(1e-3, sweep['es_n0'], sweep['volterra_ber.rate']), 3, 0.5)",
        "near(es_n0_at(1e-3, sweep['es_n0'], sweep['volterra_ber.rate'])"
        " - es_n0_at(1e-3, fine, design.awgn_ber(b.QAM(64), fine)), 1.4, 0.15)",
    ],
}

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
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_draws_without_a_warning_and_bears_out_its_prose(path, tmp_path):
    notebook, claims = jupytext.read(path), CLAIMS[path.stem]
    sources = [NEAR, *(f"bool({claim})" for claim in claims)]
    notebook.cells += map(nbformat.v4.new_code_cell, sources)
    cells = execute(notebook, tmp_path)
    own, verdicts = cells[: -len(sources)], cells[-len(claims) :]

    drawn = [picture for cell in own for picture in pictures(cell)]
    assert drawn
    assert all(picture[..., :3].std() > 0.05 for picture in drawn)
    assert not [out.text for cell in own for out in cell.outputs if out.output_type == "stream"]
    assert not [cell.source for cell in verdicts if cell.outputs[-1].data["text/plain"] != "True"]
    assert max(len(cell.source.splitlines()) for cell in own) <= 25
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", path.read_text("utf-8")):
        assert (path.parent / target).exists(), target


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
