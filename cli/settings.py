"""Applies `--set NAME=VALUE`."""

from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.flowgraph.document import parse_value


def split_setting(setting: str, form: str = "NAME=VALUE") -> tuple[str, str]:
    name, _, text = (part.strip() for part in setting.partition("="))
    if not (name and text):
        raise FlowgraphError(f"'{setting}' should have the form {form}")
    return name, text


def apply_settings(graph: Flowgraph, settings: list[str]) -> None:
    """All at once, since two values may suit each other and neither the rest."""
    try:
        if settings:
            graph.update({name: parse_value(text) for name, text in map(split_setting, settings)})
    except FlowgraphError as error:
        given = " ".join(f"--set {setting}" for setting in settings)
        raise FlowgraphError(f"{error} (with {given})") from None
