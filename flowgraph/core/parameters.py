"""What a declared parameter says of itself: the one source for files, help and the reference."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator
from pydantic.fields import FieldInfo

from fiberflow.flowgraph.core.units import Plausible, Unit


class FileUse(Enum):
    READ = "read"
    WRITE = "write"


def _absolute(path: Path) -> Path:
    return path.expanduser().absolute()


InputPath = Annotated[Path, AfterValidator(_absolute), FileUse.READ]
OutputPath = Annotated[Path, AfterValidator(_absolute), FileUse.WRITE]

_LIMITS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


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
        return ", ".join(f"{_LIMITS[name]} {bound:g}" for name, bound in self.bounds.items())

    @property
    def default(self) -> str:
        """For a person; empty if it has none to show."""
        value = self.field.get_default(call_default_factory=True)
        if self.field.is_required() or value in (None, (), {}):
            return ""
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:g}" if isinstance(value, float) else str(value)

    def takes(self, base: type) -> type | None:
        """The subclass of `base` that this parameter holds, if it holds one."""
        classes = (part for part in self._parts() if isinstance(part, type))
        return next((part for part in classes if issubclass(part, base)), None)
