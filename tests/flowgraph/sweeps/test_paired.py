import json

import pytest
from support import counts_of, fiberflow

from fiberflow.flowgraph import FlowgraphError, load, load_sweep

OVER = {"eb_n0": [6, 4, 6], "qam.order": [16, 4, 4]}


def settings_of(sweep):
    return [(row["eb_n0"], row["qam.order"]) for row in sweep]


def test_pairs_come_in_their_order_with_the_counts_of_the_grid_and_make_one_curve():
    graph = load("textbook/uncoded")
    paired = graph.sweep(OVER, paired=True, bits=1e5)
    assert settings_of(paired) == [(6, 16), (4, 4), (6, 4)]
    grid = counts_of(graph.sweep({"eb_n0": [4, 6], "qam.order": [4, 16]}, bits=1e5))
    assert all(row in grid for row in counts_of(paired))
    assert len(paired.figure().axes[0].containers) == 1


def test_a_pair_can_be_one_axis_of_a_grid_and_of_a_search():
    graph = load("textbook/uncoded")
    over = {"eb_n0": "0:14:1", "qam.order": [16, 4], "ber.frame": [100, 200]}
    sweep = graph.sweep(over, paired=["qam.order", "ber.frame"], find={"ber.rate": 1e-2}, bits=1e5)
    assert [finding.at for finding in sweep.findings] == [
        {"qam.order": 16, "ber.frame": 100},
        {"qam.order": 4, "ber.frame": 200},
    ]
    assert [finding.value for finding in sweep.findings] == pytest.approx([7.88, 4.32], abs=0.15)


def test_the_command_and_the_file_pair_too_and_a_store_extends(tmp_path):
    options = "--over", "eb_n0=6,4", "--over", "qam.order=16,4", "--paired", "eb_n0,qam.order"
    done = fiberflow(
        "sweep", "textbook/uncoded", *options, "--bits", 1e4, "--out", tmp_path, "--json"
    )
    assert settings_of(json.loads(done.stdout)["points"]) == [(6, 16), (4, 4)]
    load("textbook/uncoded").save(path := tmp_path / "graph.yaml")
    text = path.read_text().partition("\nsweep:")[0]
    path.write_text(
        text + "\nsweep:\n  over: {eb_n0: [6], qam.order: [4]}\n  paired: [eb_n0, qam.order]"
    )
    load(path).sweep(out=tmp_path, bits=1e4)
    assert settings_of(load_sweep(tmp_path)) == [(6, 16), (4, 4), (6, 4)]
    with pytest.raises(FlowgraphError, match="pairs eb_n0 with qam.order"):
        load(path).sweep(out=tmp_path, paired=False)


@pytest.mark.parametrize(
    ("over", "paired", "cause"),
    [
        ({"eb_n0": [1, 2], "qam.order": [4]}, True, "eb_n0 has 2 and qam.order has 1"),
        ({"eb_n0": [1, 1], "qam.order": [4, 4]}, True, "has 1, 4 twice"),
        (OVER, False, "eb_n0: has 6 twice"),
        (OVER, ["eb_n0", "qam.ordr"], "did you mean 'qam.order'"),
        (OVER, ["eb_n0"], "two names or more"),
        ({("eb_n0", "qam.order"): [(1, 4)]}, None, "paired=True"),
    ],
)
def test_bad_pairs_are_explained(over, paired, cause):
    with pytest.raises(FlowgraphError, match=cause):
        load("textbook/uncoded").sweep(over, paired=paired)
