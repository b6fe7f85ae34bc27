"""Variables made in Python, and the saving of all that a program can build."""

import copy
import enum
import json
import operator
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.typing import NDArray
from support import HAMMING, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Flowgraph, FlowgraphError, Input, Output, load
from fiberflow.flowgraph.core.registry import installed_types, shipped_graphs
from fiberflow.flowgraph.graph import definition_of


def reloaded(graph):
    with tempfile.TemporaryDirectory() as folder:
        graph.save(Path(folder, "graph.yaml"))
        return load(Path(folder, "graph.yaml"))


def test_parameters_follow_a_variable_at_any_depth_and_are_saved_as_a_file_has_them(tmp_path):
    graph = Flowgraph()
    launch, spans = graph.variable("launch", "0 dBm"), graph.variable("spans", 4)
    link = b.Repeat(spans, blocks=[b.FiberSpan("800 km" / spans, gamma=0), b.EDFA()], name="link")
    shaper = b.PulseShaper("32 GBd", power=launch + "3 dB", name="shaper")
    modulator = b.Modulator(b.QAM(2 ** graph.variable("bits", 4)))
    graph.connect(b.RandomBits(), modulator, shaper, link, b.PowerMeter())
    assert (shaper.power, repr(shaper)) == (
        3,
        "PulseShaper(name='shaper', symbol_rate='32 GBd', power=$launch + 3 dB)",
    )
    graph.update({launch: "1 mW", "spans": 10, "bits": 6})
    assert (launch - 2).value == "-2.0 dBm"
    for state in graph, reloaded(graph):
        assert state.blocks["shaper"].power == 3
        assert state.blocks["link"].blocks["fiber_span"].length == 80
        assert state.blocks["modulator"].constellation.size == 64
    graph.save(tmp_path / "graph.yaml")
    text = (tmp_path / "graph.yaml").read_text()
    assert all(part in text for part in ("power: $launch + 3 dB", "times: $spans", "launch: 1 mW"))


OPERATORS = operator.add, operator.sub, operator.mul, operator.truediv, operator.pow
LEAVES = st.sampled_from(["x", "y", 2, -3, 0.5, Fraction(2, 3), np.float64(1.5)])
TREES = st.recursive(
    LEAVES,
    lambda inner: (
        st.tuples(st.sampled_from(OPERATORS), inner, inner)
        | st.tuples(st.just(operator.neg), inner)
    ),
    max_leaves=6,
)


def worked(tree, names):
    if isinstance(tree, tuple):
        return tree[0](*(worked(branch, names) for branch in tree[1:]))
    return names[tree] if isinstance(tree, str) else tree


@settings(max_examples=300)
@given(TREES)
def test_arithmetic_on_variables_is_pythons_own(tree):
    graph = Flowgraph()
    variables = {"x": graph.variable("x", 1.25), "y": graph.variable("y", 3)}
    try:
        with np.errstate(all="raise"):
            expected = float(worked(tree, {"x": 1.25, "y": 3.0}))
        result = worked(tree, variables)
    except (ArithmeticError, TypeError, FlowgraphError):
        return
    assert float(getattr(result, "value", result)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "misuse",
    [float, int, bool, round, np.sqrt, np.array, range, lambda v: v > 1, lambda v: max(v, 1)],
)
def test_what_would_stay_behind_in_a_sweep_is_refused(misuse):
    with pytest.raises(TypeError):
        misuse(Flowgraph().variable("x", 4))


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda g, v: v * 2, "dBm cannot be multiplied"),
        (lambda g, v: v + [1], "combines with a number"),  # noqa: RUF005
        (lambda g, v: b.FiberSpan(v), "length: '0 dBm' has the wrong unit"),
        (lambda g, v: b.FiberSpan(f"{v} km"), "give what graph.variable returns"),
        (lambda g, v: g.variable("lanch"), "did you mean 'launch'"),
        (lambda g, v: g.variable("a b", 1), "cannot name a variable"),
        (lambda g, v: g.variable("launch", v + 1), "defined by itself"),
        (lambda g, v: g.set(v + 1, 2), "is worked out from variables"),
        (lambda g, v: Flowgraph().connect(b.PulseShaper(32e9, power=v)), "unknown variable"),
    ],
)
def test_a_misused_variable_is_explained_and_changes_nothing(misuse, cause):
    graph = Flowgraph()
    with pytest.raises(FlowgraphError, match=cause):
        misuse(graph, graph.variable("launch", "0 dBm"))
    assert graph.variables == {"launch": "0 dBm"}


def test_a_loaded_graphs_variables_serve_new_blocks_and_can_be_assigned(tmp_path):
    graph = load("textbook/uncoded")
    graph.connect("modulator", b.AWGN(eb_n0=graph.variable("eb_n0") + 3, name="other"))
    graph.connect(
        "other", b.WaveformSink(graph.expression(f"{tmp_path}/at-$eb_n0.npy"), name="file")
    )
    graph.variables["eb_n0"] = 5
    graph.variables.update(new=2)
    assert (graph.blocks["other"].eb_n0, graph.variables["new"]) == (8, 2)
    assert graph.blocks["file"].path == tmp_path / "at-5.npy"
    graph.stop_at(bits=graph.variable("effort", 3) * 1000)
    assert definition_of(reloaded(graph)).built.stop.bits == 3000
    plain = Flowgraph()
    plain.variable("a", 1)
    copy.copy(plain.variables)["a"] = 2
    assert json.dumps(plain.variables) == '{"a": 1}'


class Mode(enum.Enum):
    FAST = "fast"


class Holder(Block):
    taps: np.ndarray | None = None
    typed: NDArray[np.float32] | None = None
    anything: Any = None
    gain: complex = 1
    mode: Mode | None = None

    input = Input(b.Bits)
    output = Output(b.Bits)

    def work(self, bits):
        return bits


@given(
    arrays.arrays(
        st.sampled_from(["?", "u1", "i2", "i8", "f4", "f8", "c8", "c16"]),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=3) | st.just((2, 2500)),
    ),
    st.sampled_from(["taps", "typed", "anything"]),
    st.booleans(),
)
def test_an_array_loads_as_it_was(array, name, as_variable):
    graph = Flowgraph()
    graph.connect(Holder(**{name: graph.variable("v", array) if as_variable else array}))
    back = getattr(reloaded(graph).blocks["holder"], name)
    assert (back.dtype, back.shape) == (array.dtype, array.shape)
    np.testing.assert_array_equal(back, array)


@pytest.mark.parametrize(
    "given",
    [{"gain": 1 - 2j}, {"mode": Mode.FAST}, {"anything": {"a": ["$5", 2], "b": None}}],
    ids=str,
)
def test_other_values_load_as_they_were(given):
    assert reloaded(counted(Holder(**given))).blocks["holder"] == Holder(**given)


@pytest.mark.parametrize(
    ("held", "cause"),
    [
        (object(), "holds a"),
        (len, "holds a function"),
        ([1, {"model": object()}], "holds a"),
        ({"type": "QAM"}, "the class dict"),
        (1j, "declare the parameter as complex"),
        (np.array(["a"]), "not of plain numbers"),
    ],
)
def test_what_cannot_be_saved_says_where_and_why_and_harms_no_file(held, cause, write):
    graph, path = counted(b.Subgraph(blocks=[Holder(anything=held)], name="part")), write("old")
    with pytest.raises(FlowgraphError, match=f"part.holder: anything: cannot be saved: .*{cause}"):
        graph.save(path)
    assert path.read_text() == "old"
    assert graph.sweep({"part.holder.gain": [1, 2]}, bits=1)["ber.errors"].tolist() == [0, 0]


def test_a_graph_too_large_to_load_is_not_saved(tmp_path):
    with pytest.raises(FlowgraphError, match="keep large arrays in files"):
        counted(Holder(taps=np.zeros(2**21))).save(tmp_path / "graph.yaml")


@pytest.mark.parametrize(
    "entry",
    [
        "{dtype: O, values: [1]}",
        "{dtype: uint8, values: [300]}",
        "{dtype: float32, values: [1j]}",
        "{dtype: float32, values: [[1], [1, 2]]}",
        "{dtype: float32, shape: [3], base64: AAAA}",
        "{dtype: float32, shape: 3, base64: '!'}",
    ],
)
def test_a_broken_array_is_placed(entry, write):
    with pytest.raises(FlowgraphError, match="graph.yaml:3: one: taps: is not an array"):
        load(write(f"format: 1\nblocks:\n  one: {{type: Holder, taps: {entry}}}\n"))


def rebuilt(value, graph, draw):
    """As a program would write it, with some numbers as variables or as arithmetic on those."""
    if type(value) in installed_types().values():
        given = {name: rebuilt(item, graph, draw) for name, item in value.given().items()}
        return type(value)(**given)
    if isinstance(value, dict):
        return {key: rebuilt(item, graph, draw) for key, item in value.items()}
    if isinstance(value, tuple):
        return (
            value
            if all(isinstance(v, str) for v in value)
            else [rebuilt(v, graph, draw) for v in value]
        )
    way = draw(st.integers(0, 3))
    if way < 2 or isinstance(value, Path):
        return value
    name = f"v{len(graph.variables)}"
    if way == 3 and type(value) in (int, float):
        return graph.variable(name, value * 2) / 2
    return graph.variable(name, value)


def others():
    """What no shipped graph has."""
    points = b.Constellation(points=np.array([1, 1j, -1, -1j], np.complex64), labels=[0, 1, 3, 2])
    irregular = b.IrregularLDPC(96, variable_degrees={2: 0.3, 3: 0.7}, check_degrees={6: 1})
    codes = b.LDPC(matrix=np.array(HAMMING)), irregular, b.BCH(15, k=7), b.Uncoded(8)
    for code, rings in zip(
        codes, (points, b.PAM(4), b.StarQAM(16), b.PAMProduct(2, dimensions=4)), strict=True
    ):
        noise = b.AWGN(es_n0=np.float32(6.1))
        sent = b.Encoder(code), b.Interleaver(order="random"), b.Modulator(rings), noise
        yield counted(*sent, b.SoftDemapper(), b.Deinterleaver(), b.Decoder(), b.BSC(0.01))
    graph = Flowgraph()
    field = b.PulseShaper(32e9, frame=256), b.WDMComb(3, spacing=50e9), b.EDFA(gain=30)
    graph.connect(
        b.RandomBits(), b.Modulator(b.QAM(4)), b.ISIChannel([0.8, 0.6j]), *field, b.PowerMeter()
    )
    graph.connect("edfa", b.OSNRMeter(method="spectrum"))
    graph.connect("isi_channel", b.Slicer(), b.SymbolErrorCounter())
    graph.connect_references()
    yield graph


def saves_and_counts_alike(original, data):
    graph, definition = Flowgraph(), definition_of(original)
    for name, block in original.blocks.items():
        given = {key: rebuilt(v, graph, data.draw) for key, v in block.given().items()}
        graph.connect(type(block)(**given | {"name": name}))
    for wire in definition.wires():
        graph.connect(str(wire.source), str(wire.target))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        graph.save(Path(folder, "graph.yaml"))  # Its paths start from the folder, which must stay.
        back = load(Path(folder, "graph.yaml"))
        assert back.variables.keys() >= graph.variables.keys()
        first, *later = (
            one.run(bits=1, seed=3, workers=1, counter=definition.built.stop.counter).to_dict()[
                "results"
            ]
            for one in (original, graph, back)
        )
    assert later == [first, first]


@settings(max_examples=15)
@given(st.sampled_from(list(others())), st.data())
def test_a_graph_built_in_python_saves_loads_and_gives_the_same_counts(original, data):
    saves_and_counts_alike(original, data)


@pytest.mark.long
@pytest.mark.parametrize("name", shipped_graphs())
def test_so_does_each_shipped_graph_built_anew_in_python(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    original = load(name)

    @settings(max_examples=2, phases=[Phase.generate])  # Shrinking would take hours.
    @given(st.data())
    def check(data):
        saves_and_counts_alike(original, data)

    check()


def test_a_bare_power_in_place_of_watts_is_not_multiplied():
    graph = Flowgraph()
    graph.connect(b.PulseShaper(32e9, power=graph.variable("p", "1 mW") / 2))
    with pytest.raises(FlowgraphError, match="dBm cannot be multiplied"):
        graph.set("p", 4)


def test_a_function_gets_a_variable_as_an_argument_and_cannot_read_it_by_itself():
    graph = Flowgraph()
    share = graph.variable("share", 2)

    def flip(bits, every):
        return bits ^ (np.arange(bits.shape[-1]) % every == 0)

    graph.connect(
        b.RandomBits(), b.Apply(flip, arguments={"every": share}, frame=8), b.ErrorCounter()
    )
    graph.connect("random_bits", "error_counter.reference")
    assert graph.sweep({share: [4, 8]}, bits=1)["error_counter.rate"].tolist() == [1 / 4, 1 / 8]
    graph.set("apply.function", lambda bits, every: flip(bits, share.value))
    assert "would not follow a sweep" in graph.sweep({share: [4]}, bits=1)["failure"][0]
    with pytest.raises(TypeError, match="follows its graph"):
        assert share == 2
