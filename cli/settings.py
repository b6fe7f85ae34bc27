"""Reads the options that have a form of their own, such as `--set NAME=VALUE`."""

import re
from typing import Any

from fiberflow.flowgraph import Flowgraph, FlowgraphError, load
from fiberflow.flowgraph.core.registry import import_types
from fiberflow.flowgraph.files.document import parse_value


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


def import_all(imports: list[str] | None) -> None:
    for name in imports or ():
        import_types(name)


def open_graph(name: str, settings: list[str] | None) -> Flowgraph:
    apply_settings(graph := load(name), settings or [])
    return graph


def read_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9]\d{2,3})\s*[x×X]\s*([1-9]\d{2,3})", text.strip())
    if not match:
        raise FlowgraphError(f"--size {text}: write it as 1280x720, each from 100 to 9999")
    return int(match[1]), int(match[2])


def with_settings(options: dict[str, Any], settings: list[str]) -> dict[str, Any]:
    """A block's parameters, from the options that were given and from `--set`."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, text in map(split_setting, settings):
        if name in given:
            raise FlowgraphError(f"'{name}' is given twice")
        given[name] = parse_value(text)
    return given
