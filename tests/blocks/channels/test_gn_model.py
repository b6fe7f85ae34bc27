import numpy as np
import pytest
from support import random_symbols

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, load

LINK = {"spans": 10, "length": 80, "symbol_rate": 32e9}


# GNPy 3.0.1, as in benchmarks/gn_model.py.
@pytest.mark.parametrize(
    ("channel", "snrs"), [(21, [16.745, 19.056, 13.940]), (1, [16.807, 19.790, 15.511])]
)
def test_a_wdm_link_agrees_with_gnpy(channel, snrs):
    link = design.GNLink(**LINK, channels=41, spacing="50 GHz", channel=channel)
    assert [link.snr(power) for power in (-6, -1, 3)] == pytest.approx(snrs, abs=0.15)


@pytest.mark.parametrize("spans", [10, 40])
@pytest.mark.long
def test_the_default_form_is_near_the_split_step_solver(spans):
    solver, model = load("hager2014/split-step"), load("hager2014/gn-model")
    solver.set("shaper.frame", 8192)
    for graph in (solver, model):
        graph.update({"spans": spans, "code.lift": 64, "ber.bypass": True, "decoder.bypass": True})
    solved, modelled = (graph.run(bits=2e5)["snr"].snr_db for graph in (solver, model))
    assert 0 < modelled - solved < 0.75


@pytest.mark.parametrize("polarizations", [1, 2])
def test_a_gaussian_signal_has_the_interference_of_one_span(polarizations, rng):
    symbols = (rng.normal(size=(polarizations, 2**15, 2)) @ [1, 1j] / 2**0.5).astype(np.complex64)
    shaper = b.PulseShaper(symbol_rate=100e9, roll_off=0, power=4, samples_per_symbol=3)
    chain = [shaper, b.FiberSpan(length=100), b.DispersionCompensator(), b.MatchedFilter()]
    received = b.ReferenceAligner()(b.Subgraph(blocks=chain)(symbols), symbols)
    link = design.GNLink(symbol_rate=100e9, length=100, n_sp=0, polarizations=polarizations)
    assert b.SNRMeter()(received, symbols).snr_db == pytest.approx(link.snr(4), abs=0.8)


@pytest.mark.parametrize("options", [{}, {"accumulation": "coherent"}, {"depletion": True}])
def test_the_best_power_and_the_reach_agree_with_a_search(options):
    link, powers = design.GNLink(**LINK, **options), np.arange(-5, 5, 0.05)
    assert link.best_power == pytest.approx(max(powers, key=link.snr), abs=0.03)
    reach = link.reach(14)
    near, far = (design.GNLink(**LINK | {"spans": n}, **options).snr() for n in (reach, reach + 1))
    assert near >= 14 > far
    assert link.reach(14, "0.1 mW") < reach
    assert link.reach(60) == 0


def test_the_block_stands_in_for_the_spans_of_a_field(rng):
    sent = random_symbols(rng, 2**15, polarizations=2)
    shaper = b.PulseShaper(symbol_rate=32e9, power=1)
    chain = [shaper, b.GNChannel(spans=10, length=80), b.DispersionCompensator(), b.MatchedFilter()]
    measured = b.SNRMeter()(b.Subgraph(blocks=chain)(sent, seed=1), sent).snr_db
    assert measured == pytest.approx(design.GNLink(**LINK).snr(1), abs=0.06)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dispersion": 0}, "needs dispersion"),
        ({"loss": 0}, "loss: should be more than 0"),
        ({"channels": 3}, "spacing: must be given"),
        ({"channels": 3, "spacing": 30e9}, "at least the symbol rate of 32 GBd"),
        ({"channel": 2}, "channel: should be from 1 to 1"),
        ({"gamma": 0}, "no best power"),
    ],
)
def test_a_link_outside_the_model_is_refused(options, message):
    with pytest.raises(FlowgraphError, match=message):
        design.GNLink(**LINK, **options).snr()


@pytest.mark.parametrize(
    ("options", "message"), [({"length": 10}, "7 dB"), ({"symbol_rate": "32 Bd"}, "at 32 Bd")]
)
def test_the_calculator_warns_where_the_model_does_not_hold(options, message):
    with pytest.warns(FlowgraphWarning, match=message):
        design.GNLink(**LINK | options)
