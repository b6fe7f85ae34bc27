import threading
import time

import pytest
from support import HAMMING, coded, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError


def uncoded(es_n0=4):
    return counted(b.Modulator(constellation=b.QAM(order=4)), b.AWGN(es_n0=es_n0), b.Slicer())


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("rule", [{"bits": 3e6}, {"errors": 8000}, {"frame_errors": 500}])
def test_the_workers_never_change_the_counts(rule):
    graph = coded(b.AR4JA(rate=1 / 2, lift=64), 2)
    results = [graph.run(seed=5, workers=workers, **rule) for workers in (1, 2, 7)]
    assert results[0].shards > 4
    assert results[0].stopped_by in rule
    assert results[0]["ber"] == results[1]["ber"] == results[2]["ber"]
    assert results[0]["decoder"] == results[2]["decoder"]


def test_seeds_and_shards_draw_noise_of_their_own():
    graph = uncoded()
    one = graph.run(bits=1)["ber"]
    two = graph.run(bits=one.count + 1)["ber"]
    assert two.count == 2 * one.count
    assert two.squares != 2 * one.squares
    assert graph.run(bits=1, seed=1)["ber"].squares != one.squares


def test_the_first_rule_met_ends_the_run_and_arguments_replace_all_rules():
    graph = uncoded()
    graph.stop_at(bits=1e9, errors=10)
    assert graph.run().stopped_by == "errors"
    assert graph.run(bits=5e5)["ber"].count >= 5e5
    assert graph.run(seconds=0.05).stopped_by == "seconds"


def test_a_run_overshoots_its_bits_by_half_at_most():
    for bits in (2e5, 1e6, 1e7):
        assert bits <= uncoded().run(bits=bits)["ber"].count <= 1.5 * bits + 1e5


def test_several_counters_need_one_to_be_named():
    graph, second = uncoded(), b.ErrorCounter(name="second")
    graph.connect("random_bits", second)
    graph.connect("random_bits", second.reference)
    with pytest.raises(FlowgraphError, match="name one of ber, second"):
        graph.run(errors=5)
    with pytest.raises(FlowgraphError, match="did you mean 'second'"):
        graph.run(errors=5, counter="secnd")
    assert graph.run(errors=5, counter="ber")["second"].errors == 0


def test_with_no_counter_the_source_counts_the_bits():
    graph = Flowgraph()
    graph.connect(
        b.RandomBits(), b.Modulator(constellation=b.QAM(order=4)), b.ScatterScope(name="s")
    )
    assert 1e5 <= graph.run(bits=2e5)["s"].symbols < 1.5e5
    with pytest.raises(FlowgraphError, match="needs an ErrorCounter"):
        graph.run(errors=1)


@pytest.mark.parametrize(
    "options", [{"bits": 0}, {"bit": 5}, {"workers": 0}, {"seed": -1}, {"seed": 0.5}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(FlowgraphError, match=next(iter(options))):
        uncoded().run(**options)


def test_pause_resume_and_stop():
    threads = threading.active_count()
    with uncoded().start(endless=True, workers=2) as run:
        until(lambda: run.results().shards)
        run.pause()
        until(lambda: run.results()["ber"] == run.wait(0.2)["ber"])
        held = run.results()
        assert run.paused
        assert run.wait(0.1).seconds == held.seconds
        run.resume()
        until(lambda: run.results()["ber"].count > held["ber"].count)
        run.stop()
        assert run.wait().stopped_by == "user"
    until(lambda: threading.active_count() <= threads)


def test_pausing_changes_no_count():
    graph = uncoded()
    with graph.start(bits=2e7) as run:
        for _ in range(5):
            run.pause()
            time.sleep(0.005)
            run.resume()
        assert run.wait()["ber"] == graph.run(bits=2e7)["ber"]


def test_a_change_while_running_never_mixes_two_settings():
    with uncoded(es_n0=0).start(endless=True) as run:
        until(lambda: run.results().shards)
        assert run.results()["ber"].errors > 0
        with pytest.raises(FlowgraphError, match="wrong unit"):
            run.set("awgn.es_n0", "3 km")
        assert run.results().stopped_by is None
        run.set("awgn.es_n0", "30 dB")
        until(lambda: run.results().shards)
        assert run.results()["ber"].errors == 0


def test_a_change_that_fails_only_in_the_whole_graph_is_undone():
    graph = coded(b.LDPC(matrix=HAMMING), 3)
    with graph.start(endless=True) as run, pytest.raises(FlowgraphError, match="min-sum"):
        run.set("decoder.scale", 0.5)
    assert graph.blocks["decoder"].scale == 1


def test_every_block_is_timed():
    results = uncoded().run(workers=1)
    assert list(results.block_seconds) == ["random_bits", "modulator", "awgn", "slicer", "ber"]
    assert min(results.block_seconds.values()) > 0
