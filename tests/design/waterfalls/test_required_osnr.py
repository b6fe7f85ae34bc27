import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError


def closed_form(ber):
    """The OSNR of Gray-coded DP-16-QAM at 60 GBd."""

    def excess(es_n0):
        x = math.sqrt(10 ** (es_n0 / 10) / 5)
        return (3 * ndtr(-x) + 2 * ndtr(-3 * x) - ndtr(-5 * x)) / 4 - ber

    return brentq(excess, 0, 30) + 10 * math.log10(60 / 12.5)


def link(*codes, osnr=25, variable=False, receiver=()):
    graph = ff.Flowgraph()
    encoders = [b.Encoder(code, name=f"encoder{index}") for index, code in enumerate(codes)]
    graph.connect(
        b.RandomBits(),
        *encoders,
        b.Modulator(b.QAM(16), polarizations=2),
        b.PulseShaper(symbol_rate="60 GBd"),
        b.AWGN(osnr=graph.variable("osnr", f"{osnr} dB") if variable else osnr),
        b.MatchedFilter(),
        *receiver,
        b.Slicer(),
        b.ErrorCounter(name="raw"),
    )
    graph.connect_references()
    return graph


@pytest.mark.parametrize(("osnr", "variable"), [(35, False), (5, True)])
def test_it_agrees_with_the_closed_form_from_either_side(osnr, variable):
    graph = link(osnr=osnr, variable=variable)
    found = design.required_osnr(graph, 2e-2)
    assert found.osnr == pytest.approx(closed_form(2e-2), abs=0.06)
    assert found.interval[0] < found.osnr < found.interval[1] < found.interval[0] + 0.15
    assert not found.note
    assert graph.blocks["awgn"].osnr == osnr
    assert graph.last_results is None


def test_the_threshold_is_that_of_the_code():
    class Published(b.Uncoded):
        @property
        def input_threshold(self):
            return 1.25e-2

    assert design.required_osnr(link(Published(n=8)), bits=1e5).threshold == 1.25e-2
    found = design.required_osnr(link(b.KP4()), bits=2e6)
    assert found.threshold == pytest.approx(2.26e-4, rel=0.01)
    assert found.osnr == pytest.approx(closed_form(2.26e-4), abs=0.2)


def locking_above(osnr, fails):
    """A receiver that is lost where the noise is above that of this OSNR."""

    def receive(symbols):
        grid = symbols.view(symbols.real.dtype) * math.sqrt(10)
        outer = grid[np.abs(grid) > 3]
        noise = np.mean((np.abs(outer) - 3) ** 2) / 5
        if noise < 60 / 12.5 / 10 ** (osnr / 10):
            return symbols
        if fails:
            raise FlowgraphError("not locked")
        return -symbols

    return [b.Apply(receive)]


@pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")
@pytest.mark.parametrize("fails", [True, False])
def test_a_receiver_may_lose_lock(fails):
    below = design.required_osnr(link(receiver=locking_above(18.4, fails)), 2e-2, bits=2e5)
    assert below.osnr == pytest.approx(closed_form(2e-2), abs=0.1)
    above = design.required_osnr(link(receiver=locking_above(22, fails)), 2e-2, bits=2e5)
    assert above.osnr == pytest.approx(22.3, abs=0.6)
    assert "the receiver sets this limit" in str(above)


@pytest.mark.long
def test_a_receiver_that_never_locks_gives_its_cause():
    with pytest.raises(FlowgraphError, match=r"no OSNR meets.*not locked"):
        design.required_osnr(link(receiver=locking_above(99, True)), 2e-2, bits=1e4)


def test_what_the_graph_does_not_tell_is_asked_for():
    for codes, cause in [
        ((), "no Encoders"),
        ((b.KP4(), b.BCH(n=127, k=113)), "2 Encoders"),
        ((b.WiFiLDPC("1/2"),), "fec_threshold"),
    ]:
        with pytest.raises(FlowgraphError, match=f"threshold: must be given.*{cause}"):
            design.required_osnr(link(*codes))
    with pytest.raises(FlowgraphError, match="no variable 'osnr'"):
        design.required_osnr(ff.load("textbook/uncoded"), 1e-2)
    with pytest.raises(FlowgraphError, match="no ErrorCounter before"):
        design.required_osnr(ff.load("coherent-400g"), 1e-2)
