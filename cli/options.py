"""The arguments and options that several commands share."""

from typing import Annotated, Any

import typer

GRAPH_HELP = "A graph file, or a shipped graph, such as quickstart, long-haul or awgn-ldpc."
Graph = Annotated[str, typer.Argument(metavar="GRAPH", help=GRAPH_HELP, show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a variable, or a parameter named as BLOCK.PARAMETER. May be repeated.",
    ),
]
Imports = Annotated[
    list[str] | None,
    typer.Option(
        "--import",
        metavar="FILE",
        help="Run this Python file, or import this module, for its blocks. May be repeated.",
    ),
]
Seed = Annotated[
    int, typer.Option(metavar="S", help="Random seed. The same seed gives the same counts.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="W", help="Number of workers; one for each core if left out.")
]
Processes = Annotated[
    bool | None,
    typer.Option(
        "--processes/--threads",
        help="Kind of workers; if left out, processes for a long run on many cores.",
        show_default=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def _rule(metavar: str, text: str) -> Any:
    panel = "Stop rules, which replace all of the graph's. The first met ends a run"
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


Bits = Annotated[str | None, _rule("N", "Stop after this many bits.")]
Errors = Annotated[str | None, _rule("N", "Stop after this many bit errors.")]
FrameErrors = Annotated[str | None, _rule("N", "Stop after this many frame errors.")]
Seconds = Annotated[
    str | None, _rule("TIME", "Stop after this time, such as 30 (seconds) or 5min.")
]
Width = Annotated[
    str | None,
    _rule("SHARE", "Stop when the BER's confidence interval is this narrow, such as 20% of it."),
]
Counter = Annotated[str | None, _rule("BLOCK", "The error counter that the rules read.")]


def search_option(metavar: str, text: str) -> Any:
    panel = "Searches along the first --over, which run only the points that they need"
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)
