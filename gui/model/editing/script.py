"""Writes a graph as a Python program that builds it, runs it, sweeps it and prints the results."""

import json
import keyword
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow import blocks as library
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.naming import numbered
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.core.wiring import read_wires
from fiberflow.flowgraph.files.arrays import array_of, is_array_entry
from fiberflow.flowgraph.files.builder import Builder, ComponentCache
from fiberflow.flowgraph.files.document import Document, parse
from fiberflow.flowgraph.files.expressions import REFERENCE
from fiberflow.flowgraph.files.saving import relative_to, text_for

_WIDTH = 100


def script_for(document: Document, folder: Path, cache: ComponentCache, seed: int = 0) -> str:
    """For a file in `folder`. Variables stay variables, and the graph's sweep follows its run."""
    plain = Document(parse(text_for(document, folder, cache)), folder=folder)
    return _Script(plain, Builder(plain, cache)).text(seed, document.folder)


def _call(opening: str, items: list[str], closing: str) -> str:
    line = f"{opening}{', '.join(items)}{closing}"
    if len(line) <= _WIDTH - 16 and "\n" not in line:
        return line
    body = "".join("\n    " + item.replace("\n", "\n    ") + "," for item in items)
    return f"{opening}{body}\n{closing}"


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


class _Script:
    def __init__(self, document: Document, built: Builder) -> None:
        self._document, self._built = document, built
        self._imports: set[str] = set()
        self._taken = {"b", "graph", "Flowgraph", "Path", "HERE", "print", "array", *keyword.kwlist}
        self._variables: dict[str, str] = {}
        self._definitions: list[str] = []
        self._has_paths = False

    def _identifier(self, name: str) -> str:
        stem = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        self._taken.add(identifier := numbered(stem, self._taken))
        return identifier

    def _variable(self, name: str) -> str:
        if name not in self._variables:
            code = self._code(self._document.section("variables"), name)
            self._variables[name] = self._identifier(name)
            call = _call("graph.variable(", [_quoted(name), code], ")")
            self._definitions.append(f"{self._variables[name]} = {call}")
        return self._variables[name]

    def _code(self, container: Any, key: Any, text: bool = False) -> str:
        written = container[key]
        if isinstance(written, Mapping) and "type" in written:
            return self._component(written)
        if isinstance(written, Mapping) and is_array_entry(written):
            array = array_of(written)
            self._imports.add("from numpy import array")
            values = array if np.isfinite(array).all() else array.astype(str)
            return f"array({values.tolist()}, {_quoted(array.dtype)})"
        if isinstance(written, Mapping):
            return _call("{", [f"{_quoted(k)}: {self._code(written, k)}" for k in written], "}")
        if isinstance(written, list):
            return _call("[", [self._code(written, index) for index in range(len(written))], "]")
        if isinstance(written, str) and (whole := REFERENCE.fullmatch(written)):
            return self._variable(whole[1])
        if isinstance(written, str) and (used := REFERENCE.findall(written.replace("$$", ""))):
            for name in used:
                self._variable(name)
            return f"graph.expression({_quoted(written)})"
        value = self._built.value_at(container, key, "", text)
        if isinstance(value, float):
            return repr(float(value)) if math.isfinite(value) else _quoted(value)
        return repr(value) if isinstance(value, int | None) else _quoted(value)

    def _component(self, entry: Mapping[str, Any], name: str = "") -> str:
        kind, arguments = find_type(str(self._built.value_at(entry, "type", ""))), []
        for key in (key for key in entry if key != "type"):
            parameter = kind.parameters()[key]
            code = self._code(entry, key, text=bool(parameter.takes(str) or parameter.file_use))
            path = self._built.value_at(entry, key, "", True) if parameter.file_use else None
            if isinstance(path, list):
                self._has_paths = True
                code = _call("[", [f"HERE / {_quoted(one)}" for one in path], "]")
            elif path and not Path(str(path)).expanduser().is_absolute():
                self._has_paths = True
                if REFERENCE.search(str(entry[key]).replace("$$", "")):
                    code = f"graph.expression(str(HERE / {_quoted(entry[key])}))"
                else:
                    code = f"HERE / {_quoted(path)}"
            plain = not keyword.iskeyword(key)
            arguments.append(f"{key}={code}" if plain else f"**{{{_quoted(key)}: {code}}}")
        arguments += [f"name={_quoted(name)}"] * bool(name)
        return _call(f"{self._type(kind)}(", arguments, ")")

    def _type(self, kind: type) -> str:
        if getattr(library, kind.__name__, None) is kind:
            return f"b.{kind.__name__}"
        if kind.__module__ == "__main__" or "<locals>" in kind.__qualname__:
            raise FlowgraphError(f"a script cannot import {kind.__name__}; move it into a module")
        self._imports.add(f"from {kind.__module__} import {kind.__name__}")
        return kind.__name__

    def _literal(self, value: Any, origin: Path | None = None) -> str:
        """A text that names a file in `origin` goes on leading to it."""
        if isinstance(value, Mapping):
            items = [f"{_quoted(key)}: {self._literal(v, origin)}" for key, v in value.items()]
            return _call("{", items, "}")
        if isinstance(value, list | tuple):
            return _call("[", [self._literal(item, origin) for item in value], "]")
        if isinstance(value, bool | None):
            return repr(value)
        if isinstance(value, int | float):
            number = int(value) if isinstance(value, int) else float(value)
            return repr(number) if math.isfinite(number) else _quoted(number)
        parts = [part.strip() for part in str(value).split(",")]
        if origin and all(os.path.isfile(origin / part) for part in parts):
            paths = [relative_to(origin / part, self._document.folder) for part in parts]
            codes = [f"str(HERE / {_quoted(path)})" for path in paths]
            return _call("[", codes, "]") if codes[1:] else codes[0]
        return _quoted(value)

    def _sweep(self, seed: int, origin: Path) -> list[str]:
        """`origin` is where the sweep's paths start."""
        settings = dict(self._built.sweep.given())
        if not (over := settings.pop("over", None)):
            return []
        self._has_paths = True
        options = [f"{name}={self._literal(value)}" for name, value in settings.items()]
        out = 'out=HERE / f"{Path(__file__).stem}-sweep"'
        arguments = [self._literal(over, origin), *options, f"seed={seed}", out]
        return [*_call("swept = graph.sweep(", arguments, ")").split("\n"), "print(swept)"]

    def text(self, seed: int, origin: Path) -> str:
        document, built = self._document, self._built
        wires = read_wires(built.chains, built.blocks)
        for name in document.section("variables"):
            self._variable(name)
        names = {name: self._identifier(name) for name in built.blocks}
        entries = {str(name): entry for name, entry in document.section("blocks").items()}
        blocks = []
        for name, entry in entries.items():
            while isinstance(entry, str):
                entry = document.section("variables")[entry[1:]]
            blocks.append(f"{names[name]} = {self._component(entry, name)}")

        chains: list[list[str]] = []
        for wire in wires:
            stops = []
            for (name, port), side in ((wire.source, "outputs"), (wire.target, "inputs")):
                first = next(iter(getattr(built.blocks[name], side)()))
                if port != first and (not port.isidentifier() or keyword.iskeyword(port)):
                    raise FlowgraphError(f"a script cannot name the port '{port}'; rename it")
                stops.append(names[name] if port == first else f"{names[name]}.{port}")
            if chains and chains[-1][-1] == stops[0] and "." not in stops[0]:
                chains[-1].append(stops[1])
            else:
                chains.append(stops)
        wired = {end.block for wire in wires for end in (wire.source, wire.target)}
        chains += [[names[name]] for name in built.blocks if name not in wired]
        title = document.section("title")
        opening = f"graph = Flowgraph({_quoted(title) if title else ''})"
        graph = [_call("graph.connect(", chain, ")") for chain in chains]
        stop = document.section("stop")
        if rules := [f"{name}={self._code(stop, name, name == 'counter')}" for name in stop]:
            graph.append(_call("graph.stop_at(", rules, ")"))

        main = [f"print(graph.run(seed={seed}))", *self._sweep(seed, origin)]
        imports = ["from fiberflow import blocks as b", "from fiberflow.flowgraph import Flowgraph"]
        sections = [
            ["from pathlib import Path"] * self._has_paths,
            [*imports, *sorted(self._imports)],
            ["HERE = Path(__file__).parent"] * self._has_paths,
            [opening, *self._definitions],
            blocks,
            graph,
            ['if __name__ == "__main__":', *(f"    {line}" for line in main)],
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
