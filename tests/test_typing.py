"""What mypy, an editor and `help` make of a user's program."""

import inspect
import re
import subprocess
import sys

import jedi
import pytest
from support import ROOT, examples

from fiberflow import blocks as b
from fiberflow.cli.manual.stub import stub
from fiberflow.flowgraph import FlowgraphError

PROGRAM = """
import numpy as np
import fiberflow as ff
from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Decibels

class Own(Block):
    gain: Decibels
    _state: int
    def work(self, batch: np.ndarray) -> np.ndarray:
        return batch

launch = ff.Flowgraph().variable("launch", "0 dBm")
code = b.AR4JA("2/3", lift=512)
b.Encoder(code), b.QAM(16), b.PulseShaper(symbol_rate="32 GBd", power=launch + "3 dB")
b.Repeat(4, blocks=[b.FiberSpan(length="80 km"), b.EDFA(), Own("3 dB")])
b.ISIChannel(np.ones(3)), b.APSK([4, 12], radii=np.array([1, 2])), b.Apply(np.conj)
metres: float = 1000 * b.FiberSpan(80).length
rings: b.APSK = ff.design.optimize_apsk(ff.design.NLPNLink(power=-4, length=5500), 16)
b.FiberSpan(80, lose=0.2)  # wrong
b.FiberSpan()  # wrong
b.Encoder(b.QAM(16))  # wrong
b.Decoder(algorithm="minimum")  # wrong
b.AWGN(10)  # wrong
b.FiberSpan([80])  # wrong
"""


def test_the_manual_passes_mypy_and_slips_do_not(tmp_path):
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        name = re.sub(r"\W", "_", page.stem)
        (tmp_path / f"page_{name}.py").write_text("\n".join(examples(page, "python")), "utf-8")
    (tmp_path / "program.py").write_text(PROGRAM)
    options = "--check-untyped-defs", "--cache-dir", ROOT / ".mypy_cache" / "manual"
    found = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "."], cwd=tmp_path, capture_output=True, text=True
    )
    wrong = {f"program.py:{n}" for n, line in enumerate(PROGRAM.split("\n"), 1) if "wrong" in line}
    assert set(re.findall(r"^(\S+): error", found.stdout, re.MULTILINE)) == wrong, found.stdout


def test_the_stub_is_current():
    assert (ROOT / "blocks/__init__.pyi").read_text("utf-8") == stub(), "run: make docs"


def test_an_editor_completes_parameters(tmp_path):
    script = jedi.Script(
        "from fiberflow import blocks as b\nb.FiberSpan(80, dis", path=tmp_path / "a.py"
    )
    assert "dispersion=" in [one.name for one in script.complete()]


def test_the_signature_is_true_and_the_first_required_parameter_has_a_position():
    signature = inspect.signature(b.ReedSolomon)
    assert str(signature).startswith("(n: 'float | str', *, k: 'float | str', first_root:")
    assert inspect.signature(b.FiberSpan).parameters["loss"].default == 0.2
    assert b.QAM(16) == b.QAM(order=16)
    assert b.AR4JA("1/2", lift=64) == b.AR4JA(rate="1/2", lift=64)
    assert b.Repeat(2, blocks=[b.EDFA()]).times == 2
    for call, cause in (
        (lambda: b.AWGN(10), r"no parameter by position; .*\(es_n0, eb_n0"),
        (lambda: b.ReedSolomon(255, 239), r"only 'n' by position; .*\(k, "),
        (lambda: b.QAM(16, order=4), "order: is given twice"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            call()
