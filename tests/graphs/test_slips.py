"""Makes a newcomer's slips at random places in the shipped graphs. Every one must be caught."""

import io
import random

import pytest
from ruamel.yaml import YAML
from support import caught

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, FlowgraphError, Input, Output, load
from fiberflow.flowgraph.core.registry import shipped_graphs

GRAPHS = ["quickstart", "awgn-ldpc", "long-haul", "shaped-64qam", "coherent-400g"]
# A bare number in the unit that another tool, or another habit, would use.
WRONG_UNITS = {
    "PulseShaper": {"symbol_rate": 32, "power": 1e-3},
    "FiberSpan": {"loss": 2e-4, "gamma": 1.3e-3, "slope": 58, "length": 8e4},
    "Laser": {"linewidth": 200, "offset": 0.4},
    "CoherentReceiver": {"linewidth": 0.2, "bandwidth": 35},
    "IQImbalance": {"phase": 3, "skew": 1e-12},
    "ADC": {"clock_offset": 4e-5, "delay": 2e-10},
}


class Undeclared(Block):
    gain: float
    input = Input(b.Symbols, b.OpticalField)
    output = Output(b.Symbols, b.OpticalField)

    def work(self, signal):
        return signal * 10 ** (self.gain / 20)


class Untold(Block):
    """Sends every bit twice, and keeps the code rate."""

    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_ratio(output=2)
        return stream

    def work(self, bits):
        return bits.repeat(2, -1)


class Thinner(Block):
    input = Input(b.LLRs)
    output = Output(b.LLRs)

    def prepare(self, stream):
        self.set_ratio(input=2)
        return stream

    def work(self, llrs):
        return llrs[..., ::2]


class Editor:
    def __init__(self, name, seed):
        self.name, self.root = name, YAML(typ="safe").load(shipped_graphs()[name])
        self.blocks, self.choose = self.root["blocks"], random.Random(seed).choice
        chains = [chain.split(" -> ") for chain in self.root["connections"]]
        self.wires = [[*chain[at : at + 2]] for chain in chains for at in range(len(chain) - 1)]

    def of_type(self, *types):
        return [name for name, block in self.blocks.items() if block["type"] in types]

    def insert(self, after, name, **block):
        self.blocks[name] = block
        for wire in self.wires:
            if wire[0] == after and not wire[1].endswith(".reference"):
                wire[0] = name
        self.wires.append([after, name])

    def remove(self, name):
        (source,) = [source for source, target in self.wires if target == name]
        del self.blocks[name]
        kept = [wire for wire in self.wires if wire[1].partition(".")[0] != name]
        self.wires = [[source if start == name else start, end] for start, end in kept]

    def text(self):
        self.root["connections"] = [" -> ".join(wire) for wire in self.wires]
        YAML().dump(self.root, text := io.StringIO())
        return text.getvalue()


def wrong_unit(edit):
    inside = [edit.blocks[name]["blocks"] for name in edit.of_type("Repeat")]
    blocks = [block for group in (edit.blocks, *inside) for block in group.values()]
    block = edit.choose([block for block in blocks if block["type"] in WRONG_UNITS])
    name, value = edit.choose(list(WRONG_UNITS[block["type"]].items()))
    block[name] = value
    return "unit"


def other_constellation(edit):
    sent = load(edit.name).check()["modulator.output"].constellation
    own = {"type": "PSK", "order": sent.size}
    if sent.size == 2:
        own = {"type": "Constellation", "points": ["1j", "-1j"]}
    edit.blocks["demapper"]["constellation"] = own
    return "mismatch"


def second_source(edit):
    edit.blocks["again"] = {"type": "RandomBits"}
    edit.wires[edit.wires.index(["bits", "ber.reference"])][0] = "again"
    return "reference"


def dead_branch(edit):
    edit.blocks["forgotten"] = {"type": "AWGN", "es_n0": 10}
    edit.wires.append([edit.choose(edit.of_type("Modulator", "AWGN", "PulseShaper")), "forgotten"])
    return "no-effect"


def bypassed_repeat(edit):
    edit.blocks["link"]["connections"] = ["in -> span -> edfa", "in -> out"]
    return "no-effect"


def undeclared_gain(edit):
    after = edit.choose(edit.of_type("Modulator", "PulseShaper", "Repeat", "AWGN", "MatchedFilter"))
    if edit.blocks[after].get("decimate") is False:
        after = "shaper"
    edit.insert(after, "own", type="Undeclared", gain=edit.choose([-3, -1, 1, 3]))
    return "power"


def untold_rate(edit):
    edit.insert("encoder", "own", type="Untold")
    edit.insert("demapper", "thinner", type="Thinner")
    return "code-rate"


def no_matcher(edit):
    edit.remove("matcher")
    edit.remove("dematcher")
    return "power"


def no_aligner(edit):
    edit.remove("phase")
    return "turned"


def flattering_back_propagation(edit):
    edit.blocks["dispersion"] = {"type": "BackPropagator"}
    edit.root["variables"] |= {"launch": edit.choose([11, 12, 13]), "spans": 2}
    return "aliasing"


def wrong_variance(edit):
    edit.blocks["demapper"]["noise_variance"] = edit.choose([0.15, 5])
    return "noise-variance"


def complaints_about(graph):
    """Some numbers are so far off that the graph cannot run."""
    try:
        return str(caught(graph.check))
    except FlowgraphError as error:
        return str(error)


SLIPS = {
    wrong_unit: ["quickstart", "long-haul", "coherent-400g"] * 4,
    other_constellation: GRAPHS,
    second_source: GRAPHS,
    dead_branch: GRAPHS,
    bypassed_repeat: ["quickstart", "long-haul"],
    undeclared_gain: GRAPHS * 2,
    untold_rate: ["awgn-ldpc"],
    no_matcher: ["shaped-64qam"],
    no_aligner: ["long-haul"],
    flattering_back_propagation: ["long-haul"],
    wrong_variance: ["awgn-ldpc", "shaped-64qam"],
}


@pytest.mark.parametrize(
    ("slip", "name", "seed"),
    [(slip, name, seed) for slip, names in SLIPS.items() for seed, name in enumerate(names)],
)
def test_a_slip_is_caught(slip, name, seed, write):
    edit = Editor(name, seed)
    expected = slip(edit)
    graph = load(write(edit.text()))
    if expected == "unit":
        assert "a bare number counts in" in complaints_about(graph)
    else:
        assert expected in caught(graph.run, bits=1)


def run_briefly(name, seed):
    rules = {} if name == "file-transfer" else {"bits": 1}
    return load(name).run(seed=seed, workers=1, **rules)


@pytest.mark.long
@pytest.mark.parametrize("name", shipped_graphs())
def test_no_shipped_graph_warns(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(10):
        assert not run_briefly(name, seed).warnings


@pytest.mark.parametrize("name", GRAPHS)
def test_the_audit_changes_no_count(name, monkeypatch):
    audited = run_briefly(name, 1).to_dict()["results"]
    monkeypatch.setattr("fiberflow.flowgraph.core.lifecycle.AUDITS", 0)
    assert run_briefly(name, 1).to_dict()["results"] == audited
