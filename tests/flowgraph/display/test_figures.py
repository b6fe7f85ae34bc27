import _thread
import sys
import threading
import time

import matplotlib.pyplot as plt
import pytest

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, load
from fiberflow.flowgraph.display.progress import ProgressDisplay


@pytest.fixture(scope="module")
def sweep():
    return load("textbook/uncoded").sweep({"eb_n0": [2, 6, 20]}, bits=1e5)


def scopes():
    graph = load("textbook/uncoded")
    graph.connect("modulator", b.ScatterScope(name="points"))
    graph.connect("modulator", b.SpectrumScope(name="spectrum"))
    return graph.run(bits=1e4)


def test_a_figure_belongs_to_pyplot_and_follows_its_settings(sweep):
    style = {"figure.figsize": (3, 2), "figure.dpi": 50, "axes.prop_cycle": plt.cycler(color="mk")}
    link = design.NLPNLink(power=-4, length=5500)
    with plt.rc_context(style):
        for draw in (
            sweep.figure,
            lambda: scopes().figure("points"),
            lambda: design.plot_decisions(b.QAM(4), link),
        ):
            figure = draw()
            assert figure is plt.gcf()
            assert (*figure.get_size_inches(), figure.dpi) == (3, 2, 50)
        assert plt.matplotlib.colors.same_color(sweep.figure().axes[0].lines[0].get_color(), "m")


def test_sweeps_share_a_users_axes_and_legend(sweep):
    figure, ax = plt.subplots()
    ax.plot([2, 6], [0.1, 0.01], label="theory")
    other = load("textbook/uncoded").sweep({"eb_n0": [0, 1]}, bits=1e4)
    assert sweep.figure(ax=ax, label="long") is other.figure(ax=ax, label="short") is figure
    assert plt.get_fignums() == [figure.number]
    for legend in ax.get_legend(), ax.legend():
        names = {text.get_text() for text in legend.get_texts()}
        assert names == {"theory", "long", "short", "no errors (drawn at 1/bits)"}
    assert len({bars.lines[0].get_color() for bars in ax.containers}) == 2
    assert ax.get_ylim()[0] < 1e-5


def test_results_are_chosen_by_name(sweep):
    _, axes = plt.subplots(1, 2)
    sweep.figure("ber.q_db", "ber.rate", ax=axes)
    assert [ax.get_ylabel() for ax in axes] == ["Q-factor (dB)", "BER"]
    scopes().figure("spectrum", ax=(ax := plt.subplots()[1]))
    assert ax.get_ylabel().startswith("Spectrum")
    with pytest.raises(FlowgraphError, match="did you mean 'ber.rate'"):
        sweep.figure("ber.rat")
    with pytest.raises(FlowgraphError, match="ax: should be matplotlib's axes"):
        sweep.figure(ax=plt.gcf())


def test_saving_and_showing_leave_pyplot_alone(sweep, tmp_path):
    sweep.save(tmp_path)
    assert "<img" in sweep._repr_html_()
    assert "<img" in scopes()._repr_html_()
    assert load("textbook/uncoded").run(bits=1)._repr_png_() is None
    assert not plt.get_fignums()


def test_a_data_frame_has_every_column_and_says_when_pandas_is_missing(sweep, monkeypatch):
    frame = sweep.to_dataframe()
    assert list(frame.columns) == sweep.columns
    assert frame["ber.errors"].tolist() == sweep["ber.errors"].tolist()
    assert frame["ber.q_db"].isna().tolist() == [False, False, True]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(FlowgraphError, match="pip install pandas"):
        sweep.to_dataframe()


def test_check_shows_a_short_table_and_still_gives_every_fact():
    streams = load("long-haul").check()
    assert streams["link[3].span.output"].power == pytest.approx(0.5 - 17.5)
    assert len(repr(streams).splitlines()) < 20
    assert len(streams._repr_html_()) < 4000


def test_a_script_is_still_interrupted_and_finds_its_counts_afterwards():
    graph = load("textbook/uncoded")
    graph.run(bits=1)
    for work in lambda: graph.run(seconds=100), lambda: graph.sweep({"eb_n0": [1]}, seconds=100):
        threading.Timer(1, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            work()
        kept = graph.last_results.to_dict()
        assert kept.get("stopped_by") == "user" or kept["points"][0]["stopped_by"] == "unfinished"
        assert (
            kept["points"][0]["ber.count"] if "points" in kept else kept["results"]["ber"]["count"]
        ) > 0
    with pytest.warns(FlowgraphWarning, match="only in a notebook"):
        graph.run(bits=1, live=True)


def test_an_interrupt_that_arrives_in_a_finalizer_is_not_lost():
    class Garbage:
        def __del__(self):
            raise KeyboardInterrupt

    with ProgressDisplay(False):
        Garbage()
        with pytest.raises(KeyboardInterrupt):
            [time.sleep(0.01) for _ in range(1000)]
