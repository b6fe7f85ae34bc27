"""Shows the facts of a graph's streams."""

from collections.abc import Mapping

from rich import box
from rich.table import Table

from fiberflow.blocks.coding.code import latest_code
from fiberflow.blocks.streams.signals import Signal
from fiberflow.cli.terminal import plain_console
from fiberflow.flowgraph import Stream
from fiberflow.flowgraph.core.naming import without_copies


def print_streams(streams: Mapping[str, Stream]) -> None:
    """Of the copies in a Repeat, only the last. Then the codes."""
    latest = {without_copies(name): name for name in streams}
    table = Table("Output", "Carries", box=box.SIMPLE_HEAD)
    for name in latest.values():
        table.add_row(name.removesuffix(".output"), streams[name].summary())
    plain_console().print(table)
    signals = (stream for stream in streams.values() if isinstance(stream, Signal))
    codes = [code for stream in signals if (code := latest_code(stream))]
    for code in {id(code): code for code in codes}.values():
        print(f"{code}: {code.summary()}")
