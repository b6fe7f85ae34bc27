import pytest
from support import Recorder

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning


def chain(*blocks):
    graph = Flowgraph()
    graph.connect(*blocks)
    return graph


def test_the_most_significant_bit_goes_first(write):
    graph = chain(b.FileSource(path=write(b"\x80\x03", "in")), Recorder(name="bits"))
    assert "".join(map(str, graph.run()["bits"].data)) == "1000000000000011"


def test_stop_rules_never_cut_a_file_short(write, tmp_path, rng):
    data = rng.bytes(2_000_000)
    graph = chain(b.FileSource(path=write(data, "in")), b.FileSink(path=tmp_path / "out"))
    with pytest.warns(FlowgraphWarning, match="stop rules are ignored"):
        graph.run(bits=8)
    assert (tmp_path / "out").read_bytes() == data


def test_an_endless_source_fills_a_file_until_the_rule(tmp_path):
    assert chain(b.RandomBits(), b.FileSink(path=tmp_path / "out")).run(bits=3e6).shards == 1
    assert (tmp_path / "out").stat().st_size >= 3e6 / 8


def test_an_interrupted_run_leaves_the_old_file(write):
    path = write("old", "out")
    with chain(b.RandomBits(), b.FileSink(path=path)).start(endless=True) as run:
        run.wait(0.02)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("source", "sink", "message"),
    [
        ("absent", "out", "absent does not exist"),
        (".", "out", "is not a file"),
        ("in", "absent/out", "there is no folder"),
        ("in", "in", "is also read by file_source"),
    ],
)
def test_bad_paths_are_refused_before_the_run(write, tmp_path, source, sink, message):
    write("data", "in")
    with pytest.raises(FlowgraphError, match=message):
        chain(b.FileSource(path=tmp_path / source), b.FileSink(path=tmp_path / sink)).check()
