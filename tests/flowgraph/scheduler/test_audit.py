"""The audit's mechanism: who can use it, where its findings go, and what it leaves alone."""

import json
import pickle
import warnings
from typing import Annotated

import numpy as np
import pytest
from support import caught, counted, fiberflow, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    Block,
    Flowgraph,
    FlowgraphWarning,
    Input,
    Output,
    Plausible,
    Sink,
    Source,
    Stream,
    Unit,
    load,
)

TURNED = """
format: 1
variables: {angle: 0.2, snr: 18}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}, polarizations: 2}
  channel: {type: AWGN, es_n0: $snr}
  turn: {type: PhaseShift, angle: $angle}
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}
connections:
  - bits -> modulator -> channel -> turn -> slicer -> ber
  - bits -> ber.reference
"""


class PhaseShift(Block):
    angle: float
    input = Input(b.Symbols)
    output = Output(b.Symbols)

    def work(self, symbols):
        return symbols * np.exp(1j * self.angle)


class Clipper(Block):
    """Its audit draws numbers and changes state and arrays, none of which may show."""

    limit: float
    input = Input(b.Symbols)
    output = Output(b.Symbols)

    _scale: float = 1.0

    def work(self, symbols):
        return self._scale * symbols + 0.01 * self.rng.normal(size=symbols.shape)

    def audit(self, symbols, result):
        if (peak := abs(symbols).max()) > self.limit:
            self.warn("clips", name="clipped", cure="back off", measured=peak, promised=self.limit)
        self.rng.normal(size=100)
        self._scale, symbols[...], result[...] = -1.0, 0, 0


def clipped(**parameters):
    modulator = b.Modulator(constellation=b.QAM(order=16))
    return counted(modulator, Clipper(**parameters), b.AWGN(es_n0=12), b.Slicer())


def test_a_finding_is_a_warning_with_its_name_place_numbers_and_cure(write):
    path = write(TURNED)
    with pytest.warns(FlowgraphWarning, match=r"graph.yaml:9: slicer: .*11\.\d°.*silence: turned"):
        results = load(path).run(bits=1e5)
    (finding,) = results.warnings
    assert (finding.name, finding.block, finding.promised) == ("turned", "slicer", 0)
    assert finding.measured == pytest.approx(0.2, abs=0.01)
    assert "ReferenceAligner" in finding.cure
    assert "in doubt: turned on slicer" in repr(results)
    assert "ReferenceAligner" in results._repr_html_()
    assert str(pickle.loads(pickle.dumps(finding))) == str(finding)


def test_the_command_prints_it_and_keeps_it_in_json(write):
    done = fiberflow("run", write(TURNED), "--bits", "1e5", "--json")
    (finding,) = json.loads(done.stdout)["warnings"]
    assert (finding["name"], finding["block"], finding["line"]) == ("turned", "slicer", 9)
    assert done.returncode == 0
    assert done.stderr.count("turned by") == 1


def test_it_points_at_the_line_of_the_program():
    with pytest.warns(FlowgraphWarning) as issued:
        clipped(limit=1).run(bits=1e4)
    assert [warning.filename for warning in issued] == [__file__]


def test_one_name_is_silenced_on_one_block(write):
    def names(old, new):
        return caught(load(write(TURNED.replace(old, new))).run, bits=1e5).keys()

    assert not names("Slicer}", "Slicer, silence: turned}")
    assert not names("Slicer}", "Slicer, silence: [scaled, turned]}")
    assert names("Slicer}", "Slicer, silence: scaled}") == {"turned"}
    assert names("ErrorCounter}", "ErrorCounter, silence: turned}") == {"turned"}
    assert not clipped(limit=1, silence="clipped").run(bits=1e4).warnings


def test_a_subgraph_silences_what_is_inside_and_a_repeat_warns_once(rng):
    field, facts = 1e-2 * random_symbols(rng, 256), {"sample_rate": 32e9}
    span = b.FiberSpan(length=1, gamma=1.3e-3, dispersion=0)
    with pytest.warns(FlowgraphWarning) as issued:
        b.Repeat(times=5, blocks=[span])(field, **facts)
    assert len(issued) == 1
    assert not caught(b.Repeat(times=5, blocks=[span], silence="unit"), field, **facts)


def test_a_block_of_a_user_has_an_audit_that_changes_nothing(monkeypatch, rng):
    with pytest.warns(FlowgraphWarning, match="clipper: clips; back off"):
        audited = clipped(limit=1).run(bits=1e5)
    assert audited.warnings[0].measured == pytest.approx(np.sqrt(1.8))
    assert caught(Clipper(limit=1), random_symbols(rng, 100)).keys() == {"clipped"}
    monkeypatch.setattr(Clipper, "audit", Block.audit)
    assert clipped(limit=1).run(bits=1e5)["ber"] == audited["ber"]


def test_an_audit_that_fails_does_not_end_the_run(monkeypatch):
    monkeypatch.setattr(Clipper, "audit", lambda *_: 1 / 0)
    with pytest.warns(FlowgraphWarning, match="could not be audited .ZeroDivisionError"):
        assert clipped(limit=1).run(bits=1e4)["ber"].count >= 1e4


def test_a_kind_of_a_user_holds_its_facts_against_the_data():
    class Probabilities(Stream):
        def audit(self, batch, audit):
            if batch.max() > 1:
                audit.warn("above 1", name="range", measured=batch.max(), promised=1)

    class Guess(Source):
        most: float
        output = Output(Probabilities)

        def work(self, count):
            return self.rng.uniform(0, self.most, (1, count))

    class Drain(Sink):
        input = Input(Probabilities)

        def work(self, batch):
            pass

    def run(most):
        graph = Flowgraph()
        graph.connect(Guess(most=most), Drain())
        return caught(graph.run, bits=1e4)

    assert not run(1)
    assert run(100)["range"].block == "guess"


def test_a_parameter_of_a_user_has_a_plausible_range(rng):
    volt = Unit("V", {"mV": 1e-3})

    class Driver(PhaseShift):
        swing: Annotated[float, volt, Plausible(volt, 0.1, 10)]

    symbols = random_symbols(rng, 10)
    assert "did you mean 800 mV?" in caught(Driver(angle=0, swing=800), symbols)["unit"].cure
    for meant in (0.8, 0, "800 V"):
        assert not caught(Driver(angle=0, swing=meant), symbols)


def test_a_sweep_gives_each_finding_once_with_its_points(write, tmp_path):
    over = "--over", "angle=0,0.2,0.3", "--over", "snr=16,18"
    done = fiberflow("sweep", write(TURNED), *over, "--bits", "1e4", "--out", tmp_path / "out")
    assert (done.stdout + done.stderr).count("turned by") == 1
    assert "at angle = 0.2, 0.3 with snr = 16 dB; angle = 0.2, 0.3 with snr = 18 dB" in done.stderr
    assert (tmp_path / "out/report.html").read_text("utf-8").count("turned by") == 1


def test_a_sweep_keeps_its_findings_and_silencing_does_not_change_a_point(write, tmp_path):
    graph, rules = load(write(TURNED)), {"bits": 1e4, "out": tmp_path / "out", "progress": False}
    for _ in ("counted", "resumed"):
        with pytest.warns(FlowgraphWarning) as issued:
            table = graph.sweep({"angle": [0.3, 0, 0.2]}, **rules)
        assert len(issued) == 1
        assert table.warnings[0].points == [{"angle": 0.3}, {"angle": 0.2}]
        assert [bool(cell) for cell in table["warnings"]] == [True, False, True]
    graph.set("slicer.silence", "turned")
    with warnings.catch_warnings(action="error"):
        silenced = graph.sweep({"angle": [0.3, 0, 0.2]}, **rules)
    assert not silenced.warnings
    assert silenced["ber.errors"].tolist() == table["ber.errors"].tolist()
