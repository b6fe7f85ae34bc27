"""Shows the facts of a graph's streams."""

import re
from collections.abc import Mapping

from rich import box
from rich.table import Table

from fiberflow.blocks.streams.signals import Signal
from fiberflow.cli.run import plain_console
from fiberflow.flowgraph import Stream


def print_streams(streams: Mapping[str, Stream]) -> None:
    """Of the copies in a Repeat, only the last. Then the codes."""
    latest = {re.sub(r"\[\d+\]", "", name): name for name in streams}
    table = Table("Output", "Carries", box=box.SIMPLE_HEAD)
    for name in latest.values():
        table.add_row(name.removesuffix(".output"), streams[name].summary())
    plain_console().print(table)
    codes = [
        code for stream in streams.values() if isinstance(stream, Signal) for code in stream.codes
    ]
    for code in {id(code): code for code in codes}.values():
        print(f"{code}: {code._facts()}")
