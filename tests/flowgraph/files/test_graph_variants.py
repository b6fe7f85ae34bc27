import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, load
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.sweeps.identity import identify

GRAPH = """format: 1
variables:
  launch: -2.5 dBm
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: Constellation, points: [1+2j, -1-2j]}}
  shaper: {type: PulseShaper, symbol_rate: 32.5 GBd, power: $launch + 0.5 dB, pulse: nrz}
  span:
    type: FiberSpan
    length: 80.5 km
    loss: 0.2
connections: [bits -> modulator -> shaper -> span]
"""


def meaning(path):
    graph = load(path)
    return identify(definition_of(graph).built.blocks, definition_of(graph).wires())


@pytest.mark.parametrize(
    "text",
    [
        GRAPH.encode("utf-8-sig"),
        GRAPH.replace("\n", "\r\n\r\n").encode("utf-16"),
        GRAPH.encode("utf-16-le"),
        GRAPH.replace(".", ","),
        "connections:\n- bits -> modulator -> shaper -> span\n" + GRAPH.partition("connections")[0],
        GRAPH.replace("format:", '"format" :'),
        "# range [0, 1)\n" * 200 + 'title: "APSK [4,12, 16]"\n' + GRAPH,
        "My link, second try\n\n" + GRAPH,
        GRAPH.replace("dBm", "DBM")
        .replace("GBd", "gbd")
        .replace(" dB,", " db,")
        .replace("km", "Km"),
        GRAPH.replace("nrz", "NRZ").replace("FiberSpan", "fiberspan"),
        GRAPH.replace("-2", "−2")
        .replace("-1", "−1")
        .replace("2j", "2i")
        .replace(" km", "\u00a0km"),
    ],
)
def test_a_graph_file_as_people_save_it(text, write):
    assert meaning(write(text, "variant.yaml")) == meaning(write(GRAPH))


def test_a_code_page_is_read_with_a_warning(write):
    with pytest.warns(FlowgraphWarning, match="graph.yaml:1: .*0xfc .* Windows-1252"):
        assert load(write(f"title: Prüfung\n{GRAPH}".encode("cp1252"))).title == "Prüfung"


def nested(count, first, template):
    return "\n".join([first, *(template.format(n=n + 1, m=n) for n in range(count))])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPH.replace("80.5", "1,500"), ":10: .*'1,500' may mean 1500 or 1.500"),
        (GRAPH.replace("32.5", "1,500"), ":7: '1,500' may mean"),
        (GRAPH.replace("1+2j, -1-2j", "0,5, -0,5"), ":6: .*may part two numbers or mark a decimal"),
        (GRAPH.replace("-2.5 dBm", "1 MW"), "MW"),
        (
            "format: 1\nvariables:\n" + nested(18, "  a0: &-0 [1]", "  a{n}: &-{n} [*-{m}, *-{m}]"),
            "aliases",
        ),
        (GRAPH + "#" * 2**24, "larger than the limit of 16 MB"),
        (GRAPH + "title: " + "[" * 10**6, ":13: is nested too deeply"),
        (
            "format: 1\nvariables:\n" + nested(40, "  a0: &a0 [1]", "  a{n}: &a{n} [*a{m}, *a{m}]"),
            "aliases",
        ),
        (
            "format: 1\nvariables:\n"
            + nested(40, "  a0: &a0 {x: 1}", "  a{n}: &a{n} {{<<: [*a{m}, *a{m}]}}"),
            "aliases",
        ),
        (
            "format: 1\nvariables:\n" + nested(40, "  a0: [1]", "  a{n}: [$a{m}, $a{m}]"),
            "more than 5000000 values",
        ),
        (
            "format: 1\nvariables:\n" + nested(40, "  a0: x", "  a{n}: $a{m}$a{m}$$"),
            "a million letters",
        ),
        (
            GRAPH.replace("pulse: nrz", "frame: 16777216, samples_per_symbol: 1024"),
            ":7: .*the limit is 67108864",
        ),
        (
            "format: 1\nblocks: "
            "{a: {type: Repeat, times: 9999, blocks: "
            "{b: {type: Repeat, times: 9999, blocks: {c: {type: EDFA}}}}}}",
            "the limit is 50000",
        ),
    ],
    ids=lambda value: str(len(value)),
)
def test_what_is_ambiguous_or_beyond_a_limit_is_refused(text, message, write):
    with pytest.raises(FlowgraphError, match=message):
        load(write(text)).check()


def test_files_that_double_each_other_are_refused(write):
    path = write("format: 1\nblocks: {a: {type: EDFA}}", "0.yaml")
    for level in range(30):
        entry = f"{{type: Subgraph, path: {level}.yaml}}"
        path = write(f"format: 1\nblocks: {{a: {entry}, b: {entry}}}", f"{level + 1}.yaml")
    with pytest.raises(FlowgraphError, match="the limit is 50000"):
        load(path)


def test_a_graph_that_outgrows_the_machine_is_refused_before_it_runs(write, monkeypatch):
    monkeypatch.setattr("fiberflow.flowgraph.scheduler.plan.available_memory", lambda: 2**30)
    graph = load(write(GRAPH.replace("pulse: nrz", "frame: 16777216, samples_per_symbol: 1")))
    graph.update({"span.dispersion": 0, "modulator.polarizations": 2})
    with pytest.raises(FlowgraphError, match="would need about 2 GB, and this machine grants 1 GB"):
        graph.check()


@pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, len(GRAPH)),
    st.integers(0, 6),
    st.sampled_from(
        [
            b"",
            b"\xff",
            b"\0",
            b"1e999",
            b"*a",
            b"&a ",
            b"!!set ",
            b"? ",
            b"<<: ",
            b",5",
            *map(str.encode, "[]{}:,$\n\t'-%@"),
        ]
    ),
)
def test_a_damaged_graph_file_is_read_or_refused_by_name(write, at, length, junk):
    try:
        load(write(GRAPH.encode()[:at] + junk + GRAPH.encode()[at + length :])).check()
    except FlowgraphError as error:
        assert "graph.yaml" in str(error)  # noqa: PT017
