import json
import math
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from released import constructions, interface
from support import fiberflow

from fiberflow import blocks as b
from fiberflow.flowgraph import load, load_sweep

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/exports.json"))

# A new warning breaks no promise.
pytestmark = pytest.mark.filterwarnings("ignore::fiberflow.flowgraph.FlowgraphWarning")


def read(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def each(name):
    cases = [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in read(release, name).items()
    ]
    return pytest.mark.parametrize(("release", "key", "then"), cases)


def check_calls(then, now, where):
    """Every call that suited one signature suits the other, and means the same."""
    by_name = {name: (index, kind, default) for index, (name, kind, default) in enumerate(now)}
    for index, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR"):
            assert kind in [other for _, other, _ in now], where
            continue
        assert name in by_name, (where, name)
        place, other, value = by_name.pop(name)
        assert default in (None, value), (where, name)
        assert other in (kind, "POSITIONAL_OR_KEYWORD"), (where, name)
        assert kind == "KEYWORD_ONLY" or place == index, (where, name)
    assert all(kind.startswith("VAR") or default for _, kind, default in by_name.values()), where


def check_parameters(then, now, where):
    for name, old in then.items():
        new = now.get(name)
        assert new, (where, name)
        assert old["default"] in (None, new["default"]), (where, name)
        assert old["unit"] == new["unit"], (where, name)
        assert set(old["choices"]) <= set(new["choices"]), (where, name)
        for bound, limit in new["bounds"].items():
            sign = 1 if bound.startswith("g") else -1
            assert sign * limit <= sign * old["bounds"].get(bound, -sign * math.inf), (where, name)
    assert all(now[name]["default"] for name in now.keys() - then.keys()), where


def check_ports(then, now, where, inputs):
    assert [name for name, *_ in now[: len(then)]] == [name for name, *_ in then], where
    for (_, kinds, optional), (_, more, still) in zip(then, now, strict=False):
        assert set(kinds) <= set(more), where
        assert still or not optional, where
    assert not inputs or all(optional for *_, optional in now[len(then) :]), where


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_export_is_still_offered(release):
    offered = interface.exports()
    for name, then in read(release, "exports").items():
        now = offered[name]
        if "signature" in then:
            check_calls(then["signature"], now["signature"], name)
        for member, signature in then.get("members", {}).items():
            assert member in now["members"], (name, member)
            if signature:
                check_calls(signature, now["members"][member], f"{name}.{member}")
        if "parameters" in then:
            check_parameters(then["parameters"], now["parameters"], name)
            for side in ("inputs", "outputs"):
                check_ports(then[side], now[side], name, side == "inputs")


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_flag_is_still_offered(release):
    offered = interface.commands()
    for command, then in read(release, "commands").items():
        now = offered[command]
        for flag, default in then["flags"].items():
            assert default in (now["flags"][flag], "required"), (command, flag)
        for old, new in zip(then["arguments"], now["arguments"], strict=False):
            assert old in (new, "required"), command
        added = [default for flag, default in now["flags"].items() if flag not in then["flags"]]
        assert len(now["arguments"]) >= len(then["arguments"]), command
        assert "required" not in added + now["arguments"][len(then["arguments"]) :], command


@each("manual")
def test_the_manuals_programs_still_run(release, key, then, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(text for kind, text in then if kind == "python"), {"__name__": __name__})
    for text in (text for kind, text in then if kind == "yaml"):
        assert load(write(text)).run()
    for line in "".join(text for kind, text in then if kind == "sh").splitlines():
        if line.startswith("fiberflow "):
            outcome = fiberflow(*shlex.split(line, comments=True)[1:])
            assert outcome.returncode == 0, outcome.stderr


@each("constructions")
def test_the_same_parameters_build_the_same_code_or_interleaver(release, key, then):
    assert constructions.digest(key) == then


@each("constellations")
def test_a_constellation_is_read_alike(release, key, then):
    now = b.Constellation(path=release / key)
    old, new = (np.lexsort(np.transpose(labels)) for labels in (then["labels"], now.labels))
    assert now.points.view(float)[new] == pytest.approx(np.array(then["points"])[old], abs=1e-8)
    assert now.priors[new] == pytest.approx(np.array(then["priors"])[old], abs=1e-8)


@each("results")
def test_a_graph_file_gives_its_results(release, key, then):
    """Another processor may round otherwise, so they agree only statistically."""
    now = load(release / key).run(**{} if "lab" in key else {"bits": 2e5}).to_dict()["results"]
    for block, fields in then.items():
        assert fields.keys() <= now[block].keys()
        if "interval" in fields:
            (low, high), (least, most) = fields["interval"], now[block]["interval"]
            assert max(low, least) <= min(high, most), block
        for name in fields.keys() & {"snr_db", "mi", "gmi"}:
            assert now[block][name] == pytest.approx(fields[name], abs=0.05), block


def copy_of(release, key, folder):
    shutil.copy(release / f"{key}.sqlite", folder / "sweep.sqlite")
    return folder


@each("stores")
def test_a_store_opens_whole(release, key, then, tmp_path):
    results = load_sweep(copy_of(release, key, tmp_path))
    assert then["content"].items() <= json.loads(json.dumps(results.to_dict())).items()
    results.save(tmp_path)
    assert results.title in (tmp_path / "report.html").read_text("utf-8")


@each("stores")
def test_a_store_is_extended(release, key, then, tmp_path):
    graph, over, options = load(release / then["graph"]), then["over"], then["options"]
    old = then["content"]["points"]
    same = graph.sweep(over, out=copy_of(release, key, tmp_path), progress=False, **options)
    for before, after in zip(old, same, strict=True):
        assert {name: after[name] for name in before} == pytest.approx(before)

    if "bits" in options:
        options = options | {"bits": max(point["ber.count"] for point in old) + 1}
    first, values = next(iter(over.items()))
    if isinstance(values, list) and not isinstance(values[0], str):
        over = over | {first: [*values, values[-1] + 1]}
    more = list(graph.sweep(over, out=tmp_path, progress=False, **options))
    assert not any(point["failure"] for point in more)
    assert len(more) > len(old) or over == then["over"]
    for before in old if "bits" in options else ():
        (after,) = (point for point in more if all(point[name] == before[name] for name in over))
        assert after["ber.count"] > before["ber.count"]
        assert after["ber.errors"] >= before["ber.errors"]


@pytest.mark.parametrize("release", RELEASES[:1], ids=lambda release: release.name)
def test_the_stores_hold_every_kind_of_tally(release, tmp_path):
    sums = ""
    for key in read(release, "stores"):
        with closing(sqlite3.connect(copy_of(release, key, tmp_path) / "sweep.sqlite")) as store:
            sums += "".join(row[0] for row in store.execute("SELECT sums FROM points"))
    kinds = """Clock CorrectionTally DecoderTally ErrorCount Information Lock MeanTransfer Offset
        SignalToNoise Squelched TrellisTally"""
    assert [kind for kind in kinds.split() if f'"tally": "{kind}"' not in sums] == []
