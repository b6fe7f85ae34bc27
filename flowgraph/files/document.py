"""The text of a graph file: YAML 1.2, with its comments, its order and its line numbers."""

import copy
import inspect
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import YAMLError
from ruamel.yaml.representer import RoundTripRepresenter

from fiberflow.flowgraph.core.errors import FlowgraphError, Place, unknown
from fiberflow.flowgraph.core.file_io import read_text
from fiberflow.flowgraph.core.units import NUMBER
from fiberflow.flowgraph.files.limits import (
    DEEPEST,
    MOST_ALIASED,
    MOST_BYTES,
    MOST_VALUES,
    line_too_deep,
    too_many_values,
    written_out,
)
from fiberflow.flowgraph.files.yaml_repair import with_decimal_points, with_title_as_comment

FORMAT = 1
SECTIONS: dict[str, type | None] = {
    "format": None,
    "title": None,
    "description": None,
    "variables": dict,
    "blocks": dict,
    "connections": list,
    "references": None,
    "stop": dict,
    "sweep": dict,
    "notes": list,
    "positions": dict,
}


class Typed(str):
    """A text set from outside the file. As a path, it starts from the folder it was typed in."""

    folder: Path


@dataclass(frozen=True, eq=False)
class Held:
    """An object of a program's, such as a trained model. It is neither copied nor looked into."""

    value: Any

    @property
    def noun(self) -> str:
        if inspect.isroutine(self.value):
            return "a function"
        return f"an object of the class {type(self.value).__name__}"

    def __deepcopy__(self, memo: object) -> "Held":
        return self

    def __str__(self) -> str:
        return f"<{self.noun} from Python>"


def typed_in(folder: Path, value: Any) -> Any:
    """A copy without the line numbers of its text, whose paths start in `folder`."""
    if isinstance(value, Mapping):
        return {key: typed_in(folder, item) for key, item in value.items()}
    if isinstance(value, list):
        return [typed_in(folder, item) for item in value]
    if isinstance(value, str) and not isinstance(value, Typed):
        value = Typed(value)
        value.folder = folder
    return value.absolute() if isinstance(value, Path) else value


@dataclass
class Document:
    """A graph as it was written. Where a program added to it, it holds Python objects too."""

    root: Any = field(default_factory=lambda: CommentedMap(format=FORMAT))
    file: Path | None = None
    folder: Path = field(default_factory=Path.cwd)
    output_folder: Path | None = None
    """Where relative paths of outputs start, if not in `folder`."""

    def copy(self) -> "Document":
        return Document(copy.deepcopy(self.root), self.file, self.folder, self.output_folder)

    def section(self, name: str) -> Any:
        """A section's content. Reading one that is absent does not add it."""
        kind = SECTIONS[name]
        return self.root.get(name) or (kind() if kind else None)

    def place(self, container: Any, key: Any) -> Place | None:
        """Where the file has a key of a mapping or an item of a list."""
        if self.file is None:
            return None
        position = (getattr(getattr(container, "lc", None), "data", None) or {}).get(key)
        return Place(self.file, position[0] + 1 if position else None)


class _Representer(RoundTripRepresenter):
    """Spells `null` out."""


_Representer.add_representer(
    type(None), lambda self, _: self.represent_scalar("tag:yaml.org,2002:null", "null")
)


def _yaml() -> YAML:
    yaml = YAML()
    yaml.Representer = _Representer
    yaml.preserve_quotes = True
    yaml.width = 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    return yaml


def _children(node: Any) -> list[Any]:
    items = node.value if isinstance(getattr(node, "value", None), list) else []
    return [part for item in items for part in (item if isinstance(item, tuple) else [item])]


def parse(text: str, file: Path | None = None) -> Any:
    if too_many_values(text):
        cause = (
            f"holds more than {MOST_VALUES} values; keep large arrays in files, which a block reads"
        )
        raise FlowgraphError(cause, place=Place(file) if file else None)
    if line := line_too_deep(text):
        place = Place(file, line) if file else None
        raise FlowgraphError(f"is nested too deeply, in more than {DEEPEST} brackets", place=place)
    try:
        aliased = "*" in text and "&" in text
        if aliased and written_out(_yaml().compose(text), _children, {}) > MOST_ALIASED + len(text):
            cause = f"its aliases stand for more than {MOST_ALIASED} values, or it contains itself"
            raise FlowgraphError(cause, place=Place(file) if file else None)
        return _yaml().load(text)
    except FlowgraphError:
        raise
    except (
        YAMLError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        AssertionError,
        RecursionError,
    ) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if "duplicate key" in problem:
            problem = problem.partition(" with value")[0] + "; rename or remove one"
        elif "'\\t'" in problem:
            problem = "a tab; indent with spaces"
        elif (start := getattr(error, "context_mark", None)) and file:
            problem += f", {getattr(error, 'context', '')} from line {start.line + 1}"
        place = Place(file, mark.line + 1 if mark else None) if file else None
        raise FlowgraphError(f"not valid YAML: {problem}", place=place) from None


def parse_value(text: str) -> Any:
    """A value typed outside a file. All but lists, mappings and plain numbers stays as typed."""
    text = text.strip()
    if text.startswith(("{", "[", '"', "'")) or re.fullmatch(
        rf"[+-]?{NUMBER}|true|false|null", text
    ):
        return parse(text)
    return text


def dump(root: Any) -> str:
    text = io.StringIO()
    _yaml().dump(root, text)
    return text.getvalue()


def read_document(path: Path) -> Document:
    return parse_document(read_text(path, most=MOST_BYTES), path)


def parse_document(text: str, path: Path) -> Document:
    root = parse(text := with_title_as_comment(text, SECTIONS), path)
    if (mended := with_decimal_points(text, root, path)) != text:
        root = parse(mended, path)
    if not isinstance(root, dict):
        cause = "is not a graph file, which has 'format', 'blocks' and 'connections'"
        raise FlowgraphError(cause, place=Place(path))
    document = Document(root, path, path.absolute().parent)
    version = root.get("format")
    if str(version) != str(FORMAT):
        if isinstance(version, int | float) and version > FORMAT:
            cause = f"has format {version}, newer than this fiberflow's {FORMAT}; upgrade fiberflow"
        else:
            cause = f"needs the line 'format: {FORMAT}'"
        raise FlowgraphError(cause, place=document.place(root, "format"))
    for name, content in root.items():
        place = document.place(root, name)
        if name not in SECTIONS:
            raise FlowgraphError(unknown("section", name, SECTIONS), place=place)
        if name == "references" and content != "auto":
            raise FlowgraphError("'references' can only be 'auto'", place=place)
        kind = SECTIONS[name]
        if kind and not isinstance(content, kind | None):
            form = "a list" if kind is list else "a mapping of names to values"
            raise FlowgraphError(f"'{name}' should be {form}", place=place)
    return document
