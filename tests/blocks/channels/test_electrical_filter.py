import numpy as np
import pytest
from scipy import signal
from support import Recorder, caught, nmse_db

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError

RATE = 200e9


def response_of(block, size=2000):
    impulse = block(np.eye(1, size)[0], sample_rate=RATE, unit="V")
    assert impulse.dtype == np.float32
    return np.fft.rfftfreq(size, 1 / RATE)[:-1], np.fft.rfft(impulse)[:-1]


@pytest.mark.parametrize("size", [2000, 2 * 1021, 1021])
def test_the_default_is_the_reference_receivers_polynomial_without_its_delay(size):
    frequencies, response = response_of(b.ElectricalFilter("25 GHz"), size)
    y = 2.113918j * frequencies / 25e9
    assert response == pytest.approx(
        105 / np.polyval([1, 10, 45, 105, 105], y) * np.exp(y), abs=1e-5
    )


@pytest.mark.parametrize("order", [1, 2, 7])
def test_butterworth_meets_its_closed_form(order):
    frequencies, response = response_of(b.ElectricalFilter(25e9, shape="butterworth", order=order))
    assert abs(response) ** 2 == pytest.approx(
        1 / (1 + (frequencies / 25e9) ** (2 * order)), abs=1e-5
    )


def test_i_and_q_are_filtered_alike(rng):
    i, q = rng.normal(size=(2, 1000))
    block = b.ElectricalFilter("25 GHz")
    parts = [block(part, sample_rate=RATE, unit="") for part in (i, q)]
    assert block(i + 1j * q, sample_rate=RATE) == pytest.approx(parts[0] + 1j * parts[1], abs=1e-5)


@pytest.mark.parametrize("kind", ["electrical", "samples"])
def test_a_continuous_stream_gets_the_same_response(kind, rng, tmp_path):
    x = signal.resample(rng.normal(size=50_000), 100_000) + 30
    np.save(tmp_path / "x.npy", x)
    block, graph = b.ElectricalFilter("10 GHz", shape="butterworth"), Flowgraph()
    source = b.WaveformSource(tmp_path / "x.npy", sample_rate=RATE, kind=kind)
    graph.connect(source, block, Recorder(name="kept"))
    y = graph.run()["kept"].data[0] - 30
    whole = block(x, sample_rate=RATE, unit="") - 30
    found = signal.correlate(whole, y.real, "valid").argmax()
    assert len(y) > 99_000
    assert nmse_db(y[500:], whole[found + 500 : found + len(y)]) < -70


def test_rates_that_cannot_show_the_filter_are_told():
    block, x = b.ElectricalFilter("25 GHz"), np.ones(64)
    assert "sample-rate" in caught(block, x, sample_rate=40e9, unit="")
    assert "sample-rate" in caught(block, x, sample_rate=60e9, symbol_rate=60e9, unit="")
    with pytest.raises(FlowgraphError, match="sample_rate"):
        block(x, unit="")
