import csv
import json
import math
import re
import sqlite3
import xml.dom.minidom
from base64 import b64decode
from dataclasses import dataclass
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.special import erfc, erfcinv
from support import counted, counts_of

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    Block,
    Flowgraph,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Number,
    Output,
    Sink,
    Tally,
    load,
    load_sweep,
)
from fiberflow.flowgraph.core.registry import shipped_graphs

UNCODED = shipped_graphs()["textbook/uncoded"].read_text("utf-8")


def qpsk():
    graph = load("textbook/uncoded")
    graph.set("qam.order", 4)
    return graph


def qpsk_ber(eb_n0):
    return erfc(np.sqrt(10 ** (eb_n0 / 10))) / 2


class Fragile(Block):
    level: Number = 0
    input = Input(b.Bits)
    output = Output(b.Bits)

    def work(self, bits):
        if self.level == 2:
            raise ZeroDivisionError("level two")
        return bits


@dataclass(frozen=True, repr=False, eq=False)
class Height(Tally):
    total: float
    count: int
    extra: np.ndarray

    shown = ("mean",)

    @property
    def mean(self):
        return self.total / self.count


class Hill(Sink):
    """Highest at 3.2."""

    position: Number = 0
    input = Input(b.Bits)

    def work(self, bits):
        self.report(Height(-((self.position - 3.2) ** 2), 1, np.array([[1j, np.pi]])))


def hill():
    graph = Flowgraph()
    graph.connect(b.RandomBits(), Hill(name="hill"))
    return graph


def test_a_curve_follows_the_closed_form():
    results = qpsk().sweep({"eb_n0": "0:8:2"}, errors=4000, bits=1e8)
    assert results["eb_n0"].tolist() == [0, 2, 4, 6, 8]
    assert results["ber.rate"] == pytest.approx(qpsk_ber(results["eb_n0"]), rel=4 / math.sqrt(4000))
    assert set(results["stopped_by"]) == {"errors"}


@pytest.mark.parametrize("workers", [1, 3])
def test_every_point_of_a_grid_has_the_counts_of_a_bare_run(workers):
    graph, rules = load("awgn-ldpc"), {"frame_errors": 20, "bits": 4e5, "seed": 5}
    over = {"eb_n0": [1.0, 1.5], "decoder.algorithm": "min-sum,sum-product"}
    results = graph.sweep(over, workers=workers, **rules)
    assert graph.variables["eb_n0"] == "1.5 dB"
    assert len(results) == 4
    for row in results:
        graph.update({name: row[name] for name in over})
        bare = graph.run(**rules)
        assert (row["ber.errors"], row["ber.count"]) == (bare["ber"].errors, bare["ber"].count)
        assert (row["ber.interval_low"], row["ber.interval_high"]) == bare["ber"].interval
        assert (row["information.gmi"], row["stopped_by"]) == (
            bare["information"].gmi,
            bare.stopped_by,
        )


def test_more_points_and_more_errors_extend_a_sweep_exactly(tmp_path):
    qpsk().sweep({"eb_n0": "4:6:1"}, errors=100, bits=1e8, out=tmp_path)
    extended = qpsk().sweep({"eb_n0": "5 dB:7 dB:0.5 dB"}, errors=9000, bits=1e8, out=tmp_path)
    direct = qpsk().sweep({"eb_n0": "5:7:0.5"}, errors=9000, bits=1e8)
    assert extended["eb_n0"].tolist() == [4, 5, 5.5, 6, 6.5, 7]
    assert counts_of(extended)[1:] == counts_of(direct)
    assert list(load_sweep(tmp_path)) == list(extended)


@pytest.mark.filterwarnings("ignore:.*the code of Hill")
def test_a_finished_sweep_runs_nothing_again(tmp_path, monkeypatch):
    first = hill().sweep({"hill.position": [1, 2]}, out=tmp_path)
    monkeypatch.setattr(Hill, "work", lambda *_: 1 / 0)
    again = hill().sweep({"hill.position": [1, 2]}, out=tmp_path)
    assert list(again) == [row | {"warnings": "changed-code"} for row in first]


def test_the_rule_on_width_stops_at_a_narrow_interval():
    results = qpsk().sweep({"eb_n0": [7, 8]}, width="10 %", bits=1e9)
    widths = (results["ber.interval_high"] - results["ber.interval_low"]) / results["ber.rate"]
    assert set(results["stopped_by"]) == {"width"}
    assert (widths <= 0.1).all()
    assert (widths > 0.06).all()


def test_the_rule_on_seconds_ends_a_point_without_errors():
    assert qpsk().sweep({"eb_n0": [30]}, seconds=0.05)["stopped_by"].tolist() == ["seconds"]


def test_a_sweep_that_might_never_end_says_so():
    with pytest.warns(FlowgraphWarning, match="never stop"):
        qpsk().sweep({"eb_n0": [0]}, errors=10)


def test_the_files_own_sweep_skips_beyond_the_first_error_free_point_of_each_curve():
    results = load("textbook/uncoded").sweep(bits=1e5)
    for order in (4, 16, 64):
        curve = [row for row in results if row["qam.order"] == order]
        clean = next(index for index, row in enumerate(curve) if row["ber.errors"] == 0)
        assert [row["stopped_by"] for row in curve] == ["bits"] * (clean + 1) + ["skipped"] * (
            20 - clean
        )


def test_no_errors_are_an_unjoined_arrow_at_the_rate_of_one_and_rows_keep_their_order():
    results = qpsk().sweep({"eb_n0": [2, 20, 4]}, bits=1e5)
    assert results["eb_n0"].tolist() == [2, 20, 4]
    assert results["ber.errors"][0] > results["ber.errors"][2] > results["ber.errors"][1] == 0
    assert results["ber.interval_high"][1] > 1 / results["ber.count"][1]
    (axes,) = results.figure().axes
    (arrows,) = [line for line in axes.lines if list(line.get_xdata()) == [20]]
    assert arrows.get_ydata()[0] == 1 / results["ber.count"][1]
    assert arrows.get_linestyle() == "None"
    assert any("no errors" in text.get_text().lower() for text in axes.get_legend().get_texts())
    assert not any((np.asarray(line.get_ydata(), float) == 0).any() for line in axes.lines)
    assert re.search(r"20 +no errors in \S+ bits", repr(results))


def test_a_search_finds_where_the_closed_form_crosses():
    results = qpsk().sweep({"eb_n0": "0:12:0.125"}, find={"ber.rate": 1e-3}, errors=5000, bits=1e7)
    (found,) = results.findings
    assert found.value == pytest.approx(20 * math.log10(erfcinv(2e-3)), abs=0.04)
    assert found.interval[0] < found.value < found.interval[1] < found.value + 0.05
    assert len(results) <= 9


@pytest.mark.parametrize(
    ("values", "target", "note", "has_value"),
    [
        ("0:3:1", 1e-4, "stays above the target", False),
        ([4, 30], 1e-4, "cautious bound", True),
        ([4, 30], 1e-9, "too few bits", False),
    ],
)
def test_a_search_says_when_it_cannot_tell(values, target, note, has_value):
    (found,) = qpsk().sweep({"eb_n0": values}, find={"ber.rate": target}, bits=1e5).findings
    assert note in found.note
    assert (found.value is not None) == has_value


def test_the_reach_is_found_in_whole_spans():
    graph = load("quickstart")
    graph.update({"launch": -10, "compensation": "constant"})
    options = {"bits": 1e4, "plot": "raw_ber.rate"}
    every = graph.sweep({"spans": "10:50:5"}, **options)
    search = graph.sweep({"spans": "10:50:5"}, find={"raw_ber.rate": 0.01}, **options)
    last = every["spans"][every["raw_ber.rate"] < 0.01].max()
    assert search.findings[0].between == (last, last + 5)


@pytest.mark.parametrize(
    ("values", "goal", "best", "note"),
    [
        ("-20:20:0.1", "maximize", 3.2, ""),
        ("20:-20:-0.1", "maximize", 3.2, ""),
        ("0:5:0.1", "minimize", 0, "end of the range"),
    ],
)
def test_a_search_finds_the_best_value_from_few_points(values, goal, best, note):
    results = hill().sweep({"hill.position": values}, bits=1, **{goal: "hill.mean"})
    assert results.findings[0].value == best
    assert note in results.findings[0].note
    assert len(results) < 22


def test_points_that_fail_are_reported_and_the_others_finish(tmp_path):
    graph = counted(Fragile(name="weak"))
    results = graph.sweep({"weak.level": ["0 km", 1, 2, 3]}, bits=1e4, out=tmp_path)
    assert results["stopped_by"].tolist() == ["error", "bits", "error", "bits"]
    assert "plain number" in results["failure"][0]
    assert results["failure"][2] == "weak: ZeroDivisionError: level two"
    assert "level two" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({"eb_no": "1:2:1"}, {}, "did you mean 'eb_n0'"),
        ({"channel.ebn0": [1]}, {}, "did you mean 'eb_n0'"),
        ({"idle": [1, 2]}, {}, "nothing uses the variable 'idle'"),
        ({"eb_n0": "1:2:1 km"}, {}, "wrong unit"),
        ({}, {}, "nothing to sweep"),
        ({"eb_n0": [1]}, {"eror": 5}, "did you mean 'errors'"),
        ({"eb_n0": [1, 2]}, {"find": {"ber.rat": 0.1}}, "did you mean 'ber.rate'"),
        ({"eb_n0": [1]}, {"plot": "ber"}, "unknown result"),
        ({"eb_n0": [1, 3, 2]}, {"minimize": "ber.rate"}, "in order"),
        ({"eb_n0": [1]}, {"minimize": "ber.rate", "maximize": "ber.rate"}, "only one"),
        ({"eb_n0": [1]}, {"workers": 0}, "workers"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(write, over, options, message):
    graph = load(write(UNCODED.replace("variables:", "variables:\n  idle: 1")))
    with pytest.raises(FlowgraphError, match=message):
        graph.sweep(over, bits=1e3, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"0:20:1"', '"0:20:-1"', r"graph.yaml:19: eb_n0: steps of -1 "),
        ("skip_after_error_free", "skip_error_free", r"graph.yaml:21: sweep: .*did you mean"),
    ],
)
def test_a_bad_sweep_in_a_file_is_placed(write, old, new, message):
    with pytest.raises(FlowgraphError, match=message):
        load(write(UNCODED.replace(old, new))).check()


def test_points_may_not_overwrite_each_others_output(write, tmp_path):
    graph = Flowgraph()
    graph.connect(
        b.FileSource(path=write(b"abc", "in.bin")),
        Fragile(name="weak"),
        b.FileSink(path=tmp_path / "out"),
    )
    with pytest.raises(FlowgraphError, match="every point would write"):
        graph.sweep({"weak.level": [0, 1]})


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_and_the_report_needs_no_other_file(write, tmp_path):
    name, title = '=SUM(1,"<script>")&$x^{$', r"</title><script>Ωμέγα $\frac$"
    text = UNCODED.replace("  ber:", f"  {json.dumps(name)}:").replace(
        "Uncoded QAM on the Gaussian channel", json.dumps(title)
    )
    for old in ("bits -> modulator -> channel -> slicer -> ber", "bits -> ber.reference"):
        text = text.replace(old, json.dumps(old.replace("ber", name)))
    graph = load(write(text))
    results = graph.sweep({"eb_n0": [-1, 2]}, bits=1e4, out=tmp_path)

    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert "script" not in page.tags | Page(results._repr_html_()).tags
    assert title in page.text
    assert f"{name}.rate" in page.text
    assert len(page.sources) == 2
    assert all(source.startswith("data:image/") for source in page.sources)
    diagram = b64decode(page.sources[1].partition(",")[2]).decode()
    assert diagram == graph._repr_svg_()
    texts = xml.dom.minidom.parseString(diagram).getElementsByTagName("text")
    assert name in [node.firstChild.data for node in texts]
    assert name in Page(graph.run(bits=1)._repr_html_()).text

    with (tmp_path / "results.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["eb_n0"]) for row in rows] == [-1, 2]
    assert [float(row[f"'{name}.rate"]) for row in rows] == results[f"{name}.rate"].tolist()


def test_the_store_holds_a_graph_that_gives_the_same_counts(tmp_path):
    results = qpsk().sweep({"eb_n0": [3]}, bits=1e5, seed=9, out=tmp_path)
    store = sqlite3.connect(tmp_path / "sweep.sqlite")
    about = {name: json.loads(value) for name, value in store.execute("SELECT * FROM about")}
    assert "numba" in store.execute("SELECT versions FROM starts").fetchone()[0]
    store.close()
    (tmp_path / "again.yaml").write_text(about["graph"], "utf-8")
    graph = load(tmp_path / "again.yaml")
    graph.set("eb_n0", 3)
    assert graph.run(bits=1e5, seed=about["seed"])["ber"].errors == results["ber.errors"][0]


def test_a_curve_ends_at_its_first_point_below_a_rate():
    graph = load("textbook/uncoded")
    results = graph.sweep({"eb_n0": "4:12:2"}, skip_below=5e-3, bits=1e5, progress=False)
    counted = results["ber.rate"][results["stopped_by"] != "skipped"]
    assert counted[-2] > 5e-3 > counted[-1] > 0
    assert len(counted) < 5
