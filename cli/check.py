"""Shows the facts of a graph's streams."""

from rich import box
from rich.table import Table

from fiberflow.blocks.coding.code import latest_code
from fiberflow.blocks.streams.signals import Signal
from fiberflow.cli.terminal import plain_console
from fiberflow.flowgraph.display.streams import HEADINGS, Streams


def print_streams(streams: Streams) -> None:
    """And then the codes."""
    table = Table(*HEADINGS, box=box.SIMPLE_HEAD)
    for row in streams.rows():
        table.add_row(*row)
    plain_console().print(table)
    signals = (stream for stream in streams.values() if isinstance(stream, Signal))
    codes = [code for stream in signals if (code := latest_code(stream))]
    for code in {id(code): code for code in codes}.values():
        print(f"{code}: {code.summary()}")
