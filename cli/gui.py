"""Opens a graph in the window."""

from pathlib import Path
from typing import Any

from fiberflow.cli.settings import open_graph, read_size
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import read_text
from fiberflow.flowgraph.files.limits import MOST_BYTES
from fiberflow.flowgraph.graph import definition_of, find_document
from fiberflow.gui.files.receivers import is_recording
from fiberflow.gui.launch import show_window
from fiberflow.gui.model.editing.draft import Draft


def open_window(
    graph: str,
    settings: list[str] | None,
    size: str | None,
    seed: int,
    workers: int | None,
    **options: Any,
) -> None:
    """A graph with mistakes opens too, since the editor is where they get corrected."""
    document, unread = None, None
    can_ask = Path(graph).is_file() and not (settings or options["screenshot"])
    if can_ask and is_recording(Path(graph)):
        unread = Path(graph)
    elif settings:
        document = definition_of(open_graph(graph, settings)).document
    else:
        try:
            document = find_document(graph)
        except FlowgraphError:
            if not can_ask:
                raise
            read_text(unread := Path(graph), most=MOST_BYTES)  # what is no text cannot be corrected
    options |= {"size": read_size(size) if size else None, "unread": unread}
    show_window(Draft(document), seed, workers, offer_recovery=True, **options)
