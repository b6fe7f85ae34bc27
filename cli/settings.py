"""Applies `--set NAME=VALUE`."""

from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.flowgraph.document import parse_value


def apply_settings(graph: Flowgraph, settings: list[str]) -> None:
    """All at once, since two values may suit each other and neither the rest."""
    values = {}
    try:
        for setting in settings:
            name, equals, text = setting.partition("=")
            if not (equals and name.strip() and text.strip()):
                raise FlowgraphError("should have the form NAME=VALUE")
            values[name.strip()] = parse_value(text)
        if values:
            graph.update(values)
    except FlowgraphError as error:
        given = " ".join(f"--set {setting}" for setting in settings)
        raise FlowgraphError(f"{error} (with {given})") from None
