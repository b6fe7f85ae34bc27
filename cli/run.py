"""Shows a run in a terminal: progress on standard error, then the results."""

import contextlib
from collections import Counter
from pathlib import Path
from typing import Any

from rich import box
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from fiberflow.cli.terminal import plain_console
from fiberflow.flowgraph import Flowgraph, FlowgraphError, Results
from fiberflow.flowgraph.core.file_io import check_no_input
from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.display.progress import TerminalBar
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.running.run import headline
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH


def check_scopes(graph: Flowgraph, path: Path) -> None:
    from fiberflow.flowgraph.display.figure import check_picture_path

    check_picture_path(path)
    check_no_input(path, definition_of(graph).input_files())
    if not definition_of(graph).has_scopes():
        raise FlowgraphError("--scopes needs a scope in the graph, such as a ScatterScope")


def run_with_progress(graph: Flowgraph, **options: Any) -> Results:
    """Ctrl-C ends the run, and gives what it has counted."""
    console, announced = plain_console(stderr=True), False
    status = TextColumn("{task.description}", markup=False)
    columns = BarColumn(bar_width=20), TaskProgressColumn(), TimeRemainingColumn(), status
    progress = TerminalBar(
        *columns, console=console, transient=True, disable=not console.is_terminal
    )
    with progress:
        run = graph.start(**options)
        task = progress.add_task("", total=None)
        try:
            while (results := run.wait(0.1)).stopped_by is None:
                if WATCH.active and not announced:
                    console.print("Compiling kernels; later runs will start at once.")
                    announced = True
                share, text = run.progress(), headline(results)
                progress.update(
                    task, total=None if share is None else 1, completed=share, description=text
                )
        except KeyboardInterrupt:
            run.stop()
        # Workers leave after their present batch. A second Ctrl-C does not wait for that.
        with contextlib.suppress(KeyboardInterrupt):
            run.wait()
        return run.wait(0)


def print_tables(title: str, results: Results, profile: bool) -> None:
    console = plain_console()
    table = Table("Block", "Result [95 % interval]", box=box.SIMPLE_HEAD)
    table.columns[0].overflow = table.columns[1].overflow = "fold"
    for name, summary in results.summaries().items():
        table.add_row(name, summary)
    console.print(title, style="bold")
    for line in results.files:
        print(f"Read {line}.")
    if table.rows:
        console.print(table)
    elif results:
        console.print("The graph has only scopes; --scopes FILE draws them.")
    if profile:
        console.print(_profile(results))
    if results.stopped_by == "user":
        console.print(f"Interrupted after {results.seconds:.1f} s, with seed {results.seed}.")
    else:
        console.print(f"Ended after {results.seconds:.1f} s, because {results.reason}.")
        console.print(f"The seed was {results.seed}.")
    if count := len(results.warnings):
        told = "the warning" if count == 1 else f"the {count} warnings"
        console.print(f"These results are in doubt; see {told} above.")


def _profile(results: Results) -> Table:
    """The copies in a Repeat count as one."""
    spent: Counter[str] = Counter()
    for path, seconds in results.block_seconds.items():
        spent[without_copies(path)] += round(seconds * 1e6)
    table = Table("Block", "Seconds", "Share", box=box.SIMPLE_HEAD)
    for name, microseconds in spent.most_common():
        table.add_row(
            name, f"{microseconds / 1e6:7.3f}", f"{microseconds / (spent.total() or 1):6.1%}"
        )
    return table
