"""The commands and their options. Each imports what it needs, so that `--help` is instant."""

import io
import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from fiberflow.flowgraph import Flowgraph

BAD_INPUT = 2
INTERRUPTED = 130

app = typer.Typer(
    help="Flowgraphs for coded modulation over optical fiber. Try: fiberflow run quickstart",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_GRAPH = "A graph file, or a shipped graph: quickstart, long-haul, awgn-ldpc or file-transfer."
Graph = Annotated[str, typer.Argument(metavar="GRAPH", help=_GRAPH, show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a variable, or a parameter named as BLOCK.PARAMETER. May be repeated.",
    ),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same counts.")]
Workers = Annotated[
    int | None, typer.Option(metavar="W", help="Threads; one for each core if left out.")
]


def _open(name: str, settings: list[str] | None) -> "Flowgraph":
    from fiberflow.cli.settings import apply_settings
    from fiberflow.flowgraph import load

    graph = load(name)
    apply_settings(graph, settings or [])
    return graph


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fiberflow {version('fiberflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    graph: Graph,
    settings: Settings = None,
    bits: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Count at least this many bits, whatever the graph's rules."
        ),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    scopes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the scopes as .png, .pdf or .svg.")
    ] = None,
    profile: Annotated[
        bool, typer.Option("--profile", help="Also show the time spent in each block.")
    ] = False,
) -> None:
    """Run a graph and print what it measured. Ctrl-C prints the counts so far."""
    from fiberflow.cli import running

    flowgraph = _open(graph, settings)
    if scopes:
        running.check_scopes(flowgraph, scopes)
    results = running.run_with_progress(flowgraph, bits=bits, seed=seed, workers=workers)
    if json:
        running.print_json(results)
    else:
        running.print_tables(flowgraph.title, results, profile)
    if scopes:
        results.save_scopes(scopes)
    if results.stopped_by == "user":
        raise typer.Exit(INTERRUPTED)


@app.command()
def check(graph: Graph, settings: Settings = None) -> None:
    """Check a graph without running it, and show what each stream carries."""
    from fiberflow.cli.streams import print_streams

    flowgraph = _open(graph, settings)
    print_streams(flowgraph.check())
    print(f"{graph} is ready to run.")


@app.command()
def blocks(
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Describe this one.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
) -> None:
    """List the blocks, codes and constellations, or describe one."""
    from fiberflow.cli import reference

    if markdown:
        print(reference.markdown(name), end="")
    elif name:
        reference.print_type(name)
    else:
        reference.print_index()


@app.command()
def gui(
    graph: Annotated[str, typer.Argument(metavar="[GRAPH]", help=_GRAPH)] = "quickstart",
    settings: Settings = None,
    seed: Seed = 0,
    workers: Workers = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture of the window, and leave.")
    ] = None,
    after: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=86400, help="When to take the picture.")
    ] = 3.0,
) -> None:
    """Run a graph in a window with live scopes."""
    from fiberflow.gui.launch import show_monitor

    show_monitor(_open(graph, settings), seed, workers, screenshot, after)


def _show_warning(message: Warning | str, *details: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    """Bad input ends with a message and status 2. A defect keeps its traceback."""
    warnings.showwarning = _show_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for terminals that lack Greek letters
    try:
        app(prog_name="fiberflow")
    except ValueError as error:
        from fiberflow.flowgraph import FlowgraphError

        if not isinstance(error, FlowgraphError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
