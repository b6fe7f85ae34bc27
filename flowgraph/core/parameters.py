"""What a declared parameter says of itself: the one source for files, help and the reference."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    TypeAdapter,
)
from pydantic.fields import FieldInfo

from fiberflow.flowgraph.core.units import Plausible, Unit


class FileUse(Enum):
    READ = "read"
    WRITE = "write"


def _absolute(path: Path) -> Path:
    return path.expanduser().absolute()


InputPath = Annotated[Path, AfterValidator(_absolute), FileUse.READ]
OutputPath = Annotated[Path, AfterValidator(_absolute), FileUse.WRITE]

HEADINGS = "Parameter", "Unit", "Default", "Values", "Meaning"
_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


@dataclass(frozen=True)
class Advanced:
    """Marks a parameter that the window's form folds away, unless it is given.

    It goes beside the type, as in `Annotated[Count, Advanced()]`, and changes nothing else.

    Args:
        section: Heading under which it is folded, together with others of the same heading.

    Example:
        >>> from typing import Annotated
        >>> from fiberflow.flowgraph import Advanced, Count
        >>> class Smoother(b.Attenuator):
        ...     passes: Annotated[Count, Advanced("Solver")] = 3
        >>> Smoother.parameters()["passes"].section
        'Solver'
    """

    section: str = "More options"


SOLVER = Advanced("Solver")


def powers_of_two(least: int, greatest: int) -> list[int]:
    """For a field's `examples`, which are the values that a slider offers."""
    return [1 << power for power in range(least.bit_length() - 1, greatest.bit_length())]


class Formula(ABC):
    """Stands for a parameter's value, and follows the variables of a graph."""

    text: str
    """As a graph file has it."""

    @abstractmethod
    def worked_out(self, *, as_text: bool = False) -> Any:
        """The present value. In a text, variables are written out and nothing is calculated."""


def has_formula(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return any(map(has_formula, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Formula)


def substituted(value: Any, by: Callable[[Formula], Any]) -> Any:
    """With each formula replaced, in lists and mappings too."""
    if type(value) is dict:
        return {key: substituted(item, by) for key, item in value.items()}
    if type(value) in (list, tuple):
        return [substituted(item, by) for item in value]
    return by(value) if isinstance(value, Formula) else value


@dataclass(frozen=True)
class Parameter:
    """One parameter of a block, a code or a constellation."""

    name: str
    attribute: str
    field: FieldInfo

    def _parts(self) -> Iterator[Any]:
        """The annotation, all that is nested in it, and its metadata."""
        pending = [*self.field.metadata, self.field.annotation]
        while pending:
            part = pending.pop()
            yield part
            if get_origin(part) is not Literal:
                pending.extend(get_args(part))

    @property
    def unit(self) -> str:
        return next((part.symbol for part in self._parts() if isinstance(part, Unit)), "")

    @cached_property
    def plausible(self) -> Plausible | None:
        """The field's own, or else that of its type."""
        own = (part for part in self.field.metadata[::-1] if isinstance(part, Plausible))
        return next(own, None) or next((p for p in self._parts() if isinstance(p, Plausible)), None)

    @cached_property
    def section(self) -> str:
        """Under which a form folds it away; empty for a main parameter."""
        return next((part.section for part in self._parts() if isinstance(part, Advanced)), "")

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        declared: Any = self.field.annotation
        if self.field.metadata:
            declared = Annotated[(declared, *self.field.metadata)]
        return TypeAdapter(declared, config=ConfigDict(arbitrary_types_allowed=True))

    def admits(self, value: Any) -> bool:
        """Whether its type and its limits allow a value. The other parameters have no say."""
        if self.takes(BaseModel):
            return False
        try:
            self._adapter.validate_python(value)
        except Exception:  # a user's validator may raise anything
            return False
        return True

    @cached_property
    def file_use(self) -> FileUse | None:
        return next((part for part in self._parts() if isinstance(part, FileUse)), None)

    @cached_property
    def choices(self) -> tuple[Any, ...]:
        return next((get_args(part) for part in self._parts() if get_origin(part) is Literal), ())

    @property
    def bounds(self) -> dict[str, float]:
        """By the names `gt`, `ge`, `lt` and `le`."""
        parts = self.field.metadata
        return {name: getattr(p, name) for p in parts for name in _LIMITS if hasattr(p, name)}

    @property
    def limits(self) -> str:
        return ", ".join(f"{_LIMITS[name]} {bound:.12g}" for name, bound in self.bounds.items())

    @property
    def default(self) -> str:
        """For a person; empty if it has none to show."""
        value = self.field.get_default(call_default_factory=True)
        if (
            self.field.is_required()
            or value is None
            or (type(value) in (tuple, dict) and not value)
        ):
            return ""
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:g}" if isinstance(value, float) else str(value)

    @property
    def row(self) -> tuple[str, str, str, str, str]:
        """Under the `HEADINGS`."""
        default = "required" if self.field.is_required() else self.default
        values = "a path" if self.takes(Path) else ", ".join(map(str, self.choices)) or self.limits
        return self.name, self.unit, default, values, self.field.description or ""

    def takes(self, base: type) -> type | None:
        """The subclass of `base` that this parameter holds, if it holds one."""
        classes = (part for part in self._parts() if isinstance(part, type))
        return next((part for part in classes if issubclass(part, base)), None)

    @cached_property
    def is_text(self) -> bool:
        return bool(self.takes(str) or self.file_use)

    @cached_property
    def is_array(self) -> bool:
        """Whether it is declared as a numpy array, and has no reader of its own for lists."""
        if any(isinstance(part, BeforeValidator | PlainValidator) for part in self._parts()):
            return False
        return {_origin(one) for one in _members(self.field.annotation)} - {NoneType} == {
            np.ndarray
        }

    @cached_property
    def is_function(self) -> bool:
        return _origin(self.field.annotation) is Callable

    @cached_property
    def accepted(self) -> str:
        """The type of what a program may give, which is wider than that of what is held."""
        return _accepted(self.field.annotation, self.field.metadata)


def text_table(parameters: Sequence[Parameter], width: int = 92) -> str:
    """For `help`. The values follow the meaning, which is wrapped."""
    rows = [(*HEADINGS[:3], HEADINGS[4])]
    for name, unit, default, values, meaning in (one.row for one in parameters):
        rows.append((name, unit, default, f"{meaning} [{values}]" if values else meaning))
    widths = [min(max(len(row[column]) for row in rows), 20) + 2 for column in range(3)]
    lines = []
    for *cells, meaning in rows:
        start = "".join(f"{cell} ".ljust(own) for cell, own in zip(cells, widths, strict=True))
        indent = " " * sum(widths)
        lines += textwrap.wrap(meaning, width, initial_indent=start, subsequent_indent=indent) or [
            start.rstrip()
        ]
    return "\n".join(lines)


def _members(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _origin(annotation: Any) -> Any:
    """The class, without its arguments and under any alias."""
    origin = get_origin(annotation) or annotation
    return _origin(origin.__value__) if hasattr(origin, "__value__") else origin


def _accepted(annotation: Any, metadata: Any = ()) -> str:
    return " | ".join(dict.fromkeys(_alternatives(annotation, metadata)))


def _alternatives(annotation: Any, metadata: Any) -> Iterator[str]:
    origin, arguments = _origin(annotation), get_args(annotation)
    reads = any(isinstance(one, BeforeValidator | PlainValidator) for one in metadata)
    if origin is Annotated:
        yield from _alternatives(arguments[0], [*metadata, *arguments[1:]])
    elif origin in (Union, UnionType):
        for member in arguments:
            yield from _alternatives(member, metadata)
    elif origin in (int, float):
        yield from ("float", "str")
    elif origin in (tuple, list) and arguments:
        items = _accepted(arguments[0])
        if reads and items == "str":
            yield from ("str", "int", "Sequence[str | int]")  # names, or columns
        else:
            yield f"Sequence[{items}]"
            yield from ["Array"] * (items.startswith(("float", "Sequence", "ArrayLike")))
            yield from ["Mapping[Any, Any]" if items.startswith("Sequence") else "str"] * reads
    elif origin is dict and arguments:
        items = _accepted(arguments[1])
        yield f"Mapping[Any, {items}]"
        yield from [f"Sequence[{items}]"] * reads
    elif origin is Literal:
        yield f"Literal[{', '.join(map(repr, arguments))}]"
    elif origin is Path:
        yield from ("str", "PathLike[str]")
    else:
        names = {NoneType: "None", np.ndarray: "ArrayLike", Callable: "Callable[..., Any]"}
        yield names.get(origin) or getattr(origin, "__name__", "Any")
