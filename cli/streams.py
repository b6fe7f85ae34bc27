"""Shows the facts of a graph's streams."""

import re
from collections.abc import Mapping

from rich import box
from rich.table import Table

from fiberflow.cli.running import plain_console
from fiberflow.flowgraph import Stream


def print_streams(streams: Mapping[str, Stream]) -> None:
    """Of the copies in a Repeat, only the last."""
    latest = {re.sub(r"\[\d+\]", "", name): name for name in streams}
    table = Table("Output", "Carries", box=box.SIMPLE_HEAD)
    for name in latest.values():
        table.add_row(name.removesuffix(".output"), streams[name].summary())
    plain_console().print(table)
