"""Opens a graph in the window."""

from typing import Any

from fiberflow.cli.settings import open_graph, read_size
from fiberflow.flowgraph.graph import definition_of, find_document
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
    document = (
        definition_of(open_graph(graph, settings)).document if settings else find_document(graph)
    )
    show_window(Draft(document), seed, workers, size=read_size(size) if size else None, **options)
