"""Reads a sweep's options from the command line, and prints its results."""

import contextlib
import sys
from pathlib import Path

from fiberflow.cli.settings import split_setting
from fiberflow.cli.terminal import print_json
from fiberflow.flowgraph import Flowgraph, FlowgraphError, SweepResults, load_sweep
from fiberflow.flowgraph.display.summary import summary_lines
from fiberflow.flowgraph.graph import definition_of

_MOST_ROWS = 200


def read_axes(graph: Flowgraph, over: list[str], settings: list[str]) -> dict[str, str] | None:
    axes: dict[str, str] = {}
    for name, values in (split_setting(text, "NAME=START:STOP:STEP or NAME=A,B") for text in over):
        if name in axes:
            raise FlowgraphError(f"--over names {name} twice; give its values as one list")
        axes[name] = values
    for name, _ in map(split_setting, settings):
        if name in (axes or definition_of(graph).built.sweep.over):
            raise FlowgraphError(f"{name} is swept, so --set would have no effect; use --over")
    return axes or None


def read_target(find: str | None) -> dict[str, str] | None:
    return None if find is None else dict([split_setting(find, "RESULT=TARGET")])


def print_sweep(results: SweepResults, folder: Path, json: bool) -> None:
    if json:
        print_json(results.to_dict())
    else:
        print(results.title, "", *summary_lines(results, _MOST_ROWS), "", sep="\n")
        print(f"Wrote results.csv, curves.png, curves.pdf and report.html to {folder}.")


def print_interrupted(folder: Path, json: bool) -> None:
    with contextlib.suppress(FlowgraphError):
        print_sweep(load_sweep(folder), folder, json)
    print("Interrupted. Give the same command again to resume.", file=sys.stderr)
