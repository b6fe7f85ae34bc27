"""The commands and their options. Each imports what it needs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from fiberflow.cli.design.commands import app as design_app
from fiberflow.cli.options import (
    GRAPH_HELP,
    Bits,
    Counter,
    Errors,
    FrameErrors,
    Graph,
    Imports,
    Json,
    Processes,
    Scheduler,
    Seconds,
    Seed,
    Settings,
    Width,
    Workers,
    search_option,
)
from fiberflow.cli.terminal import legible

POINTS_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

app = typer.Typer(
    help="Flowgraphs for coded modulation over optical fiber. Try: fiberflow run quickstart",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(design_app, name="design")


def _rules(context: typer.Context) -> dict[str, Any]:
    from fiberflow.flowgraph.files.sections import StopRules

    return {name: context.params[name] for name in StopRules.parameters()}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fiberflow {version('fiberflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    context: typer.Context,
    graph: Graph,
    settings: Settings = None,
    imports: Imports = None,
    bits: Bits = None,
    errors: Errors = None,
    frame_errors: FrameErrors = None,
    seconds: Seconds = None,
    width: Width = None,
    counter: Counter = None,
    seed: Seed = 0,
    workers: Workers = None,
    processes: Processes = None,
    json: Json = False,
    scopes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the scopes as .png, .pdf or .svg.")
    ] = None,
    profile: Annotated[
        bool, typer.Option("--profile", help="Also show the time spent in each block.")
    ] = False,
) -> None:
    """Run a graph and print what it measured. Ctrl-C prints the counts so far."""
    from fiberflow.cli.run import check_scopes, print_tables, run_with_progress
    from fiberflow.cli.settings import import_all, open_graph
    from fiberflow.cli.terminal import print_json

    import_all(imports)
    flowgraph = open_graph(graph, settings)
    if scopes:
        check_scopes(flowgraph, scopes)
    results = run_with_progress(
        flowgraph, seed=seed, workers=workers, processes=processes, **_rules(context)
    )
    if json:
        print_json(results.to_dict())
    else:
        print_tables(flowgraph.title, results, profile)
    if scopes:
        results.save_scopes(scopes)
    if results.stopped_by == "user":
        raise typer.Exit(INTERRUPTED)


@app.command()
def sweep(
    context: typer.Context,
    graph: Graph,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder for the counts, the table and the report."),
    ],
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="START:STOP:STEP, or values between commas. Repeat it for a grid. "
            "The graph's own sweep if left out.",
        ),
    ] = None,
    paired: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,NAME", help="Step through these names together, not in a grid."),
    ] = None,
    settings: Settings = None,
    imports: Imports = None,
    skip: Annotated[
        bool | None,
        typer.Option(
            "--skip-after-error-free/--no-skip",
            help="Skip the points of a curve after the first without errors.",
            show_default=False,
        ),
    ] = None,
    skip_below: Annotated[
        str | None,
        typer.Option(
            metavar="BER", help="Skip the points of a curve after the first with so low a BER."
        ),
    ] = None,
    plot: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RESULT", help="Show only this result, such as ber.rate. May be repeated."
        ),
    ] = None,
    scheduler: Scheduler = None,
    find: Annotated[
        str | None,
        search_option(
            "RESULT=TARGET", "Find where a result crosses a target, as in ber.rate=1e-5."
        ),
    ] = None,
    maximize: Annotated[
        str | None, search_option("RESULT", "Find the maximum of a result.")
    ] = None,
    minimize: Annotated[
        str | None, search_option("RESULT", "Find the minimum of a result.")
    ] = None,
    bits: Bits = None,
    errors: Errors = None,
    frame_errors: FrameErrors = None,
    seconds: Seconds = None,
    width: Width = None,
    counter: Counter = None,
    seed: Seed = 0,
    workers: Workers = None,
    processes: Processes = None,
    json: Json = False,
) -> None:
    """Run a graph over a grid of values. The same command again resumes, or extends."""
    from fiberflow.cli.settings import import_all, open_graph
    from fiberflow.cli.sweep import print_interrupted, print_sweep, read_axes, read_target

    import_all(imports)
    flowgraph = open_graph(graph, settings)
    try:
        results = flowgraph.sweep(
            read_axes(flowgraph, over or [], settings or []),
            out=out,
            seed=seed,
            workers=workers,
            processes=processes,
            scheduler=scheduler,
            paired=paired or None,
            find=read_target(find),
            maximize=maximize,
            minimize=minimize,
            skip_after_error_free=skip,
            skip_below=skip_below,
            plot=plot or None,
            **_rules(context),
        )
    except KeyboardInterrupt:
        print_interrupted(out, json)
        raise typer.Exit(INTERRUPTED) from None
    print_sweep(results, out, json)
    if any(results.status["failure"]):
        raise typer.Exit(POINTS_FAILED)


@app.command()
def reproduce(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="The study to run; all if left out.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Simulate fewer bits, in under a minute a paper.")
    ] = False,
    json: Json = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the counts and the figures.")
    ] = Path("reproduction"),
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the claims as Markdown.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure what a paper claims, and draw its figures. The same command again resumes."""
    from fiberflow.cli.reproduce import reproduce_papers

    try:
        reproduce_papers(paper, quick, json, out, page, workers, scheduler)
    except KeyboardInterrupt:
        print("Interrupted. Give the same command again to resume.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


@app.command()
def check(graph: Graph, settings: Settings = None, imports: Imports = None) -> None:
    """Check a graph without running it, and show what each stream carries."""
    from fiberflow.cli.check import print_streams
    from fiberflow.cli.settings import import_all, open_graph

    import_all(imports)
    flowgraph = open_graph(graph, settings)
    print_streams(flowgraph.check())
    print(f"{graph} is ready to run.")


@app.command(name="compile")
def compile_kernels(
    graph: Annotated[
        str | None,
        typer.Argument(metavar="[GRAPH]", help=f"{GRAPH_HELP} All shipped graphs if left out."),
    ] = None,
    settings: Settings = None,
    imports: Imports = None,
) -> None:
    """Compile a graph's kernels into the cache, so that its first run starts at once."""
    from fiberflow.cli.compile import compile_graphs
    from fiberflow.cli.settings import import_all

    import_all(imports)
    compile_graphs(graph, settings)


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="FROM", help="The file to read.")],
    target: Annotated[
        Path, typer.Argument(metavar="TO", help="The file to write; its extension sets the format.")
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="CHOICE", help="matrix, constellation or waveform; detected if left out."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A parameter of LDPC, Constellation, WaveformSource or WaveformSink. May be "
            "repeated.",
        ),
    ] = None,
) -> None:
    """Write a parity-check matrix, a constellation or a waveform in another format."""
    from fiberflow.cli.convert import convert_file

    convert_file(source, target, kind, settings or [])


@app.command()
def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="One file, or one for each channel.")
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="CHOICE", help="matrix, constellation or waveform; detected if left out."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A parameter of WaveformSource, or the variable. May be repeated.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """List all that a waveform's, constellation's or matrix's file holds, and how it is read."""
    from fiberflow.cli.inspect import inspect_files

    inspect_files(files, kind, settings or [], json)


@app.command()
def blocks(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]...", help="A type to describe, or words to search for."),
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print as Markdown.")] = False,
    imports: Imports = None,
) -> None:
    """List the blocks, codes and constellations, search them, or describe one."""
    from fiberflow.cli.blocks import print_types
    from fiberflow.cli.manual.reference import types_as_markdown
    from fiberflow.cli.settings import import_all

    import_all(imports)
    if markdown:
        print(types_as_markdown(" ".join(words or ())), end="")
    else:
        print_types(" ".join(words or ()))


@app.command()
def gui(
    graph: Annotated[str, typer.Argument(metavar="[GRAPH]", help=GRAPH_HELP)] = "quickstart",
    settings: Settings = None,
    imports: Imports = None,
    seed: Seed = 0,
    workers: Workers = None,
    run: Annotated[bool, typer.Option(help="Start at once, unless the graph writes files.")] = True,
    size: Annotated[
        str | None, typer.Option(metavar="WIDTHxHEIGHT", help="Size of the window, in pixels.")
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture of the window, and exit.")
    ] = None,
    after: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=86400, help="When to take the picture.")
    ] = 3.0,
) -> None:
    """Edit a graph in a window, and watch it run on live scopes."""
    from fiberflow.cli.gui import open_window
    from fiberflow.cli.settings import import_all

    import_all(imports)
    open_window(graph, settings, size, seed, workers, run=run, screenshot=screenshot, after=after)


def _show_warning(message: Warning | str, *details: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    """Bad input ends with a message and status 2. A defect keeps its traceback."""
    warnings.showwarning = _show_warning
    atexit.register(gc.freeze)  # collecting the compiler's objects would delay the exit by a third
    sys.stdout, sys.stderr = legible(sys.stdout), legible(sys.stderr)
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
