import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fiberflow import blocks  # noqa: F401  (declares the units)
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.sweeps.axes import group_axes, read_axis


@pytest.mark.parametrize(
    ("text", "shown", "unit"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3], ""),
        ("3:1:-1", [3, 2, 1], ""),
        ("0:1:0.4", [0, 0.4, 0.8], ""),
        ("2:2:1", [2], ""),
        ("−2 dBm:0 dBm:1 dB", [-2, -1, 0], "dBm"),
        ("1 mW, 10 mW", [0, 10], "dBm"),
        ("500:1500:500 m", [0.5, 1, 1.5], "km"),
        ("1/2,3/4", [0.5, 0.75], ""),
        ("map, constant", ["map", "constant"], ""),
        ("true,false", ["true", "false"], ""),
        ("{type: QAM, order: 4}, {type: PSK, order: 8}", ["QAM(order=4)", "PSK(order=8)"], ""),
        (np.arange(0, 0.35, 0.1), [0, 0.1, 0.2, 0.3], ""),
        (7, [7], ""),
    ],
)
def test_values_are_read_as_meant(text, shown, unit):
    axis = read_axis("x", text)
    assert (list(axis.shown), axis.unit) == (shown, unit)


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 200))
def test_a_decimal_range_lands_on_its_end(start, step, steps):
    axis = read_axis("x", f"{start / 100}:{(start + steps * step) / 100}:{step / 100}")
    assert list(axis.shown) == [(start + index * step) / 100 for index in range(steps + 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1:2", "START:STOP:STEP"),
        ("1:2:0", "never lead"),
        ("0:0.5:10:2", "START:STOP:STEP"),
        ("0:2:0,5", "decimals with a point"),
        ("0:inf:1", "finite"),
        ("0:1e9:1", "more than"),
        ("1 km:2 dB:1", "one unit"),
        ("1 km, 2 dB", "mixes the units"),
        ("1,,2", "between commas"),
        ("1, 1.0", "twice"),
        ([], "no values"),
        ([float("nan")], "not finite"),
    ],
)
def test_bad_values_are_refused(text, message):
    with pytest.raises(FlowgraphError, match=f"x: .*{message}"):
        group_axes([read_axis("x", text)], paired=False)


def test_a_range_in_matlabs_order_warns():
    with pytest.warns(FlowgraphWarning, match="single point.*START:STOP:STEP"):
        assert list(read_axis("x", "0:2:10").shown) == [0]
