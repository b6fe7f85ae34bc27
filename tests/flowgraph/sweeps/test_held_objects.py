"""A store never mixes the counts of two models."""

import functools
import subprocess
import sys
import threading
from typing import Any

import numba
import numpy as np
import pytest
import scipy.sparse
from support import counted, counts_of

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    Block,
    Flowgraph,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Output,
    load_sweep,
)
from fiberflow.flowgraph.sweeps.fingerprints import UNREADABLE, Fingerprints
from fiberflow.flowgraph.sweeps.identity import describe


class Net:
    def __init__(self, turn):
        self.weights, self.calls = np.exp(1j * np.array([turn])), 0

    def __call__(self, symbols):
        self.calls += 1
        return symbols * self.weights


class Receiver(Block):
    model: Any
    label: int = 0

    input = Input(b.Symbols)
    output = Output(b.Symbols)

    def work(self, symbols):
        return self.model(symbols)


def link(block):
    return counted(b.Modulator(b.QAM(4)), b.AWGN(es_n0=5), block, b.Slicer(silence="rotation"))


@pytest.mark.parametrize("holder", [b.Apply, Receiver])
def test_a_store_goes_on_with_an_equal_model_and_refuses_another(holder, tmp_path):
    def sweep(turn, bits, **options):
        return link(holder(Net(turn))).sweep({"awgn.es_n0": [3, 5]}, bits=bits, **options)

    sweep(0.01, 1e4, out=tmp_path)
    assert counts_of(sweep(0.01, 3e5, out=tmp_path)) == counts_of(sweep(0.01, 3e5))
    with pytest.raises(FlowgraphError, match=r"counted with another graph: \w+.\w+ was Net"):
        sweep(0.02, 3e5, out=tmp_path)


def test_the_model_itself_is_used_and_never_a_copy():
    graph = link(Receiver(model := Net(0)))
    model.lock = threading.Lock()
    graph.sweep({"receiver.label": [1, 2]}, bits=1e4)
    graph.set("receiver.label", 3)
    assert graph.blocks["receiver"].model is model
    assert model.calls >= 2


def test_models_can_be_the_values_of_an_axis():
    sweep = link(Receiver(Net(0))).sweep({"receiver.model": [Net(0), Net(0.03)]}, bits=1e6)
    assert all(name.startswith("Net ") for name in sweep["receiver.model"])
    assert sweep["ber.errors"][0] < sweep["ber.errors"][1]


def test_a_model_without_a_digest_is_swept_but_never_resumed(tmp_path):
    graph = link(Receiver(model := Net(0)))
    model.lock = threading.Lock()
    with pytest.warns(FlowgraphWarning, match="cannot be resumed or extended: receiver.model"):
        first = graph.sweep({"awgn.es_n0": [3]}, bits=1e4, out=tmp_path)
    assert first["ber.count"][0] > 0
    with pytest.raises(FlowgraphError, match="cannot be resumed: receiver.model"):
        graph.sweep({"awgn.es_n0": [3]}, bits=1e5, out=tmp_path)


GAINS = [1.0]


class Reader(Receiver):
    def work(self, symbols):
        return symbols * GAINS[0]


def test_a_block_that_reads_another_model_from_outside_is_told(tmp_path, monkeypatch):
    for bits in 1e4, 1e5:
        link(Reader(None)).sweep({"awgn.es_n0": [3]}, bits=bits, out=tmp_path)
    monkeypatch.setitem(globals(), "GAINS", [1.001])
    with pytest.warns(FlowgraphWarning, match="the code of Reader, or a variable that it reads"):
        link(Reader(None)).sweep({"awgn.es_n0": [3]}, bits=1e5, out=tmp_path)
    assert [warning.name for warning in load_sweep(tmp_path).warnings] == ["changed-code"]


def defined(source, **names):
    exec(source, names := {"np": np, "__name__": "cell", **names})
    return names["f"]


class Weights(dict):
    pass


def with_attribute(value, k):
    value.scale = k
    return value


MAKERS = {
    "a constant": lambda k: defined(f"f = lambda x: x * {k}"),
    "an operator": lambda k: defined(f"f = lambda x: x {'+-'[k - 1]} 1"),
    "a global": lambda k: defined("f = lambda x: x * taps", taps=np.full(3, k)),
    "a global in a comprehension": lambda k: defined("f = lambda x: [v * g for v in x]", g=k),
    "a helper": lambda k: defined(f"def g(x): return {k}\nf = lambda x: g(x)"),
    "a recursion": lambda k: defined(f"def f(x): return f(x - {k})"),
    "a closure": lambda k: lambda x: x * k,
    "a default": lambda k: lambda x, gain=k: x * gain,
    "a partial": lambda k: functools.partial(np.multiply, k),
    "a method of an array": lambda k: np.full(2, k).dot,
    "a bound method": lambda k: Net(k).__call__,
    "a class's code": lambda k: defined(f"class N:\n def __call__(s, x): return {k}\nf = N()"),
    "a class's attribute": lambda k: defined(f"class N: gain = {k}\nf = N()"),
    "a cached function": lambda k: functools.cache(lambda x: k),
    "a vectorized function": lambda k: np.vectorize(lambda x: k),
    "a kernel": lambda k: numba.njit(lambda x: k),
    "a library's function": lambda k: (np.conj, np.fft.fft)[k - 1],
    "a polynomial": lambda k: np.polynomial.Polynomial([1, k]),
    "sparse weights": lambda k: scipy.sparse.csr_array(np.eye(2) * (k + 1)),
    "a dictionary and more": lambda k: with_attribute(Weights(a=1), k),
    "objects in a list": lambda k: [Net(0), {"second": Net(k)}],
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_digest_follows_the_content_and_nothing_else(make):
    one, again, other = (describe(make(k), Fingerprints()) for k in (1, 1, 2))
    assert one == again != other
    assert UNREADABLE not in one


def test_a_digest_is_the_same_in_another_process_and_sees_a_users_module(tmp_path):
    program = """
import weights
from fiberflow.flowgraph.sweeps.fingerprints import Fingerprints
class Model:
    names = {"a", "b", "c", "d"}
    def __call__(self, x): return x * weights.GAIN
print(Fingerprints().of(Model()))"""

    def digest(gain, hash_seed):
        (tmp_path / "weights.py").write_text(f"GAIN = {gain}")
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env={"PYTHONHASHSEED": hash_seed})

    assert digest(1, "1") == digest(1, "2") != digest(2, "1")


def test_a_recording_given_as_an_array_is_named_and_not_written_out(tmp_path):
    llrs = np.random.default_rng(0).normal(8, 4, (2**16, 2))
    graph = Flowgraph()
    channel = b.RecordedChannel(name="channel", llrs=llrs, bits=np.zeros(llrs.shape, int))
    graph.connect(b.RandomBits(), b.Encoder(b.WiFiLDPC("3/4")), channel, b.Decoder(name="decoder"))
    graph.connect("decoder", b.ErrorCounter(name="ber"))
    graph.connect_references()
    graph.sweep({"decoder.iterations": [5]}, bits=1e3, out=tmp_path)
    assert "an array of 131072 values" in (tmp_path / "report.html").read_text("utf-8")
