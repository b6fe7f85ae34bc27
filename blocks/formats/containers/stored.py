"""What a file holds: arrays, known by their shapes before they are read, and settings."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import reading

PIECE = 2**16
"""The samples that are read at a time."""
MOST_BYTES = 2**31
"""Of an array that is read whole."""
MOST_ARRAYS = 10_000

Opener = Callable[[], IO[bytes]]


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Libraries report a damaged file by errors of any type."""
    try:
        with reading(path):
            yield
    except FlowgraphError as error:
        error.place = error.place or Place(path)
        raise
    except Exception as error:
        cause = f"is damaged, or no {kind} file ({str(error)[:120] or type(error).__name__})"
        raise FlowgraphError(cause, place=Place(path)) from None


@dataclass(frozen=True)
class Stored:
    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], Any]
    stream: Callable[[], Iterator[Array]] | None = None
    """Pieces along the longest axis, as (channels, time)."""
    sparse: bool = False
    columns: tuple[tuple[str, str], ...] = ()
    """Of a table: the name and the unit of each. Its length is not known before it is read."""

    @classmethod
    def setting(cls, path: Path, name: str, value: float | str) -> "Stored":
        return cls.holding(path, name, np.array(value))

    @classmethod
    def other(cls, path: Path, name: str, what: str) -> "Stored":
        """What is only listed, such as an object."""
        return cls.holding(path, name, np.array(what, object))

    @classmethod
    def holding(cls, path: Path, name: str, array: Any) -> "Stored":
        return cls(
            path,
            name,
            array.shape,
            array.dtype,
            lambda: array,
            None,
            not isinstance(array, np.ndarray),
        )

    @property
    def numeric(self) -> bool:
        return self.dtype.kind in "biufc"

    @property
    def value(self) -> Any:
        """Of a single number or text; else `None`."""
        single = self.size == 1 and not (self.sparse or self.columns)
        return self.read().item() if single else None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def channels(self) -> int:
        return len(self.columns) or self.size // max(self.length, 1)

    def read(self, most: int = MOST_BYTES) -> Any:
        if not self.sparse and self.size * self.dtype.itemsize > most:
            cause = f"'{self.name}' is larger than the limit of {most >> 20} MB"
            raise FlowgraphError(cause, place=Place(self.path))
        with parsing(self.path, "array"):
            return self.load()

    def pieces(self) -> Iterator[Array]:
        with parsing(self.path, "array"):
            if self.stream:
                yield from self.stream()
            else:
                if self.sparse and self.size * 16 > MOST_BYTES:
                    raise FlowgraphError(f"'{self.name}' is too large to be read densely")
                whole = by_channel(self.read().toarray() if self.sparse else self.read())
                yield from (whole[:, at : at + PIECE] for at in range(0, self.length, PIECE))

    def __str__(self) -> str:
        return f"{self.name} ({' × '.join(map(str, self.shape))})"


@dataclass(frozen=True)
class Contents:
    """A member of a group is named `group/member`, and a field `struct.field`."""

    path: Path
    format: str
    items: list[Stored]
    doubts: tuple[str, ...] = ()
    """What holds for any use of it, such as gaps in time."""

    @property
    def arrays(self) -> dict[str, Stored]:
        """The numbers, single ones too."""
        return {item.name: item for item in self.items if item.numeric}


def by_channel(array: Array) -> Array:
    array = np.atleast_1d(array)
    return np.moveaxis(array, int(np.argmax(array.shape)), -1).reshape(-1, max(array.shape))


def flat_array(
    path: Path,
    name: str,
    opener: Opener,
    start: int,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    fortran: bool = False,
) -> Stored:
    """Values that lie one after another from `start`."""
    length, size = max(shape, default=1), math.prod(shape)
    axes = [count for count in (shape[::-1] if fortran else shape) if count > 1]

    if min(shape, default=0) < 0 or start < 0:
        raise ValueError(f"the shape {shape} at byte {start}")

    def take(file: IO[bytes], count: int) -> Array:
        if len(data := file.read(count * dtype.itemsize)) < count * dtype.itemsize:
            raise FlowgraphError(f"is cut short: '{name}' should have {size} values")
        return np.frombuffer(data, dtype)

    def load() -> Array:
        with opener() as file:
            file.seek(start)
            return take(file, size).reshape(shape, order="F" if fortran else "C")

    def stream() -> Iterator[Array]:
        interleaved = not axes or axes[0] == length
        with ExitStack() as stack:
            files = [
                stack.enter_context(opener()) for _ in range(1 if interleaved else size // length)
            ]
            for index, file in enumerate(files):
                file.seek(start + index * length * dtype.itemsize)
            for at in range(0, length, PIECE):
                count = min(PIECE, length - at)
                parts = np.array(
                    [take(file, count * size // length // len(files)) for file in files]
                )
                yield parts.reshape(count, -1).T if interleaved else parts

    return Stored(path, name, shape, dtype, load, stream if len(axes) <= 2 and size else None)


def combined(name: str, real: Stored, imag: Stored) -> Stored:
    """Complex values, from parts that lie apart."""

    def stream() -> Iterator[Array]:
        return (x + 1j * y for x, y in zip(real.pieces(), imag.pieces(), strict=True))

    dtype = np.result_type(real.dtype, np.complex64)
    return Stored(
        real.path, name, real.shape, dtype, lambda: real.read() + 1j * imag.read(), stream
    )
