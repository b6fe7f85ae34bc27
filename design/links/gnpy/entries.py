"""GNPy's JSON files, read so that every error names the file, the element and the key."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.errors import Place, unknown
from fiberflow.flowgraph.core.file_io import read_text


@dataclass(frozen=True)
class Entry:
    """A JSON object. A key whose value is null counts as absent."""

    file: Path
    name: str
    values: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Entry":
        if path.suffix.lower() in (".xls", ".xlsx"):
            cause = "is a spreadsheet; GNPy's --save-network writes it as JSON"
            raise FlowgraphError(cause, place=Place(path))
        try:
            content = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise FlowgraphError(
                f"is not JSON: {error.msg}", place=Place(path, error.lineno)
            ) from None
        except RecursionError:
            raise FlowgraphError("is nested too deeply", place=Place(path)) from None
        return cls(path, "", {}).child("", content)

    def child(self, name: str, values: Any) -> "Entry":
        entry = Entry(self.file, name, {})
        if not isinstance(values, dict):
            raise entry.error("should be a JSON object")
        return Entry(self.file, name, {key: v for key, v in values.items() if v is not None})

    def error(self, cause: str, key: str | None = None) -> FlowgraphError:
        return FlowgraphError(cause, place=Place(self.file), block=self.name or None, parameter=key)

    def doubt(self, cause: str, cure: str = "") -> FlowgraphWarning:
        text = f"{self.name}: {cause}" if self.name else cause
        return FlowgraphWarning(text, name="import", cure=cure, place=Place(self.file))

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def over(self, defaults: "Entry") -> "Entry":
        return Entry(self.file, self.name, defaults.values | self.values)

    def part(self, key: str) -> "Entry":
        return self.child(self.name, self.values.get(key, {}))

    def items(self, key: str, required: bool = False) -> list["Entry"]:
        """A list of objects, each under its own name if it has one."""
        listed = self._value(key, None if required else [])
        if not isinstance(listed, list):
            raise self.error("should be a list", key)
        entries = [self.child(self.name or key, one) for one in listed]
        names = (
            one.values.get("uid") or one.values.get("type_variety") or one.name for one in entries
        )
        return [
            Entry(self.file, str(name), one.values)
            for name, one in zip(names, entries, strict=True)
        ]

    def _value(self, key: str, default: Any) -> Any:
        if key not in self.values and default is None:
            raise self.error("must be given", key)
        return self.values.get(key, default)

    def text(self, key: str, default: str | None = None, choices: Iterable[str] = ()) -> str:
        value = str(self._value(key, default))
        if (choices := list(choices)) and value not in choices:
            raise self.error(unknown(key, value, choices))
        return value

    def number(
        self, key: str, default: float | None = None, low: float = -math.inf, high: float = math.inf
    ) -> float:
        value = self._value(key, default)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not math.isfinite(value)
        ):
            raise self.error(f"should be a number, not {value!r}", key)
        if not low <= value <= high:
            raise self.error(
                f"should be from {low:g} to {high:g} in GNPy's unit, not {value:g}", key
            )
        return float(value)

    def numbers(self, key: str, default: Any = None) -> Array:
        try:
            array = np.array(self._value(key, default), float)
        except (TypeError, ValueError):
            array = np.zeros(0)
        if array.ndim != 1 or not array.size or not np.isfinite(array).all():
            raise self.error("should be a list of numbers", key)
        return array

    def refuse_others(self, *known: str) -> None:
        """A key that is not known may change GNPy's result."""
        for key, value in self.values.items():
            if key not in known and value not in ([], {}):
                raise self.error("is not modelled", key)


def variety_of(element: Entry, equipment: Entry, kind: str, name: str | None = None) -> Entry:
    """The equipment's entry for an element."""
    name = name or element.text("type_variety", "default")
    varieties = {one.text("type_variety", "default"): one for one in equipment.items(kind)}
    if name not in varieties:
        raise element.error(f"{unknown(f'{kind} in {equipment.file.name}', name, varieties)}")
    return varieties[name]
