import math

import numpy as np
import pytest

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.units import split_quantity
from fiberflow.flowgraph.files.expressions import evaluate


@pytest.mark.parametrize(
    ("kind", "given", "name", "value"),
    [
        (b.FiberSpan, {"length": "70 km"}, "length", 70),
        (b.FiberSpan, {"length": "500 m"}, "length", 0.5),
        (b.FiberSpan, {"length": np.float32(2)}, "length", 2),
        (b.FiberSpan, {"length": 1, "beta2": "−21.7 ps^2/km"}, "beta2", -21.7),
        (b.FiberSpan, {"length": 1, "dispersion": "17e-6 s/m^2"}, "dispersion", 17),
        (b.PulseShaper, {"symbol_rate": "40 GBd"}, "symbol_rate", 40e9),
        (b.PulseShaper, {"symbol_rate": "32e9"}, "symbol_rate", 32e9),
        (b.PulseShaper, {"symbol_rate": 1, "power": "0.5 mW"}, "power", 10 * math.log10(0.5)),
        (b.PulseShaper, {"symbol_rate": 1, "power": "-2.5dBm"}, "power", -2.5),
        (b.PulseShaper, {"symbol_rate": 1, "roll_off": "1/4"}, "roll_off", 0.25),
        (b.Decoder, {"iterations": "1e2"}, "iterations", 100),
        (b.Decoder, {"iterations": np.int64(7)}, "iterations", 7),
    ],
)
def test_a_quantity_is_read_in_the_documented_unit(kind, given, name, value):
    assert getattr(kind(**given), name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (b.FiberSpan, {"lenght": 80}, "unknown parameter 'lenght'; did you mean 'length'"),
        (b.FiberSpan, {}, "FiberSpan: length: must be given"),
        (b.FiberSpan, {"length": "80 dB"}, "wrong unit; use km, m"),
        (b.FiberSpan, {"length": "8,500 km"}, "may mean 8500 or 8.500"),
        (b.FiberSpan, {"length": -1}, "greater than or equal to 0 km, not -1"),
        (b.FiberSpan, {"length": float("nan")}, "length: should be"),
        (b.FiberSpan, {"length": True}, "True is not a number"),
        (b.FiberSpan, {"length": 1, "beta2": 1, "dispersion": 1}, "only one of dispersion and"),
        (b.PulseShaper, {"symbol_rate": 1, "power": "0 mW"}, "above zero"),
        (b.PulseShaper, {"symbol_rate": 1, "frame": 3000}, "2048 or 4096"),
        (b.Modulator, {"constellation": 16}, "needs one of the types .*QAM"),
        (b.Modulator, {"constellation": b.QAM(order=4), "polarizations": 3}, "equal to 2"),
        (b.Decoder, {"iterations": 2.5}, "integer"),
        (b.Decoder, {"algorithm": "minsum"}, "'sum-product', 'min-sum', "),
        (b.AWGN, {}, "es_n0: must be given, or else 'eb_n0'"),
    ],
)
def test_a_bad_parameter_is_named_with_its_cure(kind, given, message):
    with pytest.raises(FlowgraphError, match=message):
        kind(**given)


def test_a_block_cannot_be_changed_behind_its_graph():
    with pytest.raises(AttributeError, match="graph.set"):
        b.AWGN(es_n0=3).es_n0 = 4


VARIABLES = {"n": 12, "span": "70 km", "launch": "1 dBm", "watts": "0.5 mW", "rate": "2/3"}


@pytest.mark.parametrize(
    ("text", "value", "symbol"),
    [
        ("$n * 2 + 1", 25, ""),
        ("-$n ** 2 / (1 + 2)", -48, ""),
        ("2^$n", 4096, ""),
        ("$n * $span", 840, "km"),
        ("$span + 500 m", 70.5, "km"),
        ("$span / 35000 m", 2, ""),
        ("$launch - 3 dB", -2, "dBm"),
        ("$launch + 3", 4, "dBm"),
        ("$watts * 2", 1, "mW"),
        ("$watts + 10 dB", 10 * math.log10(5), "dBm"),
        ("$n + 3 dB", 15, ""),
        ("140 / $span", 2, ""),
        ("$n dBm", 12, "dBm"),
        ("3 / $rate", 4.5, ""),
        ("0.2 dB/km * $n", 2.4, "dB/km"),
    ],
)
def test_arithmetic_keeps_units(text, value, symbol):
    assert split_quantity(str(evaluate(text, VARIABLES.get))) == (pytest.approx(value), symbol)


@pytest.mark.parametrize(
    "text",
    [
        "$launch * 2",
        "$launch + $launch",
        "$span + $launch",
        "$span km",
        "$n / 0",
        "$n ** 1e9",
        "$n +",
        "$n(2)",
        "$n.__class__",
        "__import__('os').getpid() + $n",
        "(" * 500 + "$n" + ")" * 500,
    ],
)
def test_all_else_is_refused(text):
    with pytest.raises(FlowgraphError):
        evaluate(text, VARIABLES.get)
