"""The facts of a stream: what is known of it before any data moves."""

import dataclasses
from abc import ABCMeta
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, unknown

Array = NDArray[Any]
Kind = TypeVar("Kind", bound="Stream")


def _is_finite(array: Array) -> bool:
    """A finite sum of squares proves it, and is several times faster."""
    reals = np.ascontiguousarray(array).view(array.real.dtype)
    with np.errstate(all="ignore"):
        return bool(np.isfinite(np.vdot(reals, reals)) or np.isfinite(reals).all())


@dataclass(frozen=True)
class Audit:
    """The context in which `Stream.audit` checks a batch against the stream's facts.

    Args:
        warn: Method `Block.warn` of the block that gave the batch, or that was called on it.
        taken: Facts and batch of each connected input that this block took for it.
        ratio: Number of items given for each one of the first input; NaN if several outputs share
            those.
        relied_on: Names of the facts that blocks downstream have given to `rely_on`.
        foreign: Whether the batch comes from outside the library.
        kinds: Kinds of stream that the port takes, if a block was called on an array.

    Example:
        >>> from fiberflow.flowgraph import Audit, Stream
        >>> audit = Audit(lambda cause, **details: print(cause), (), 1.0, frozenset(), True)
        >>> Stream().audit(np.array([[1.0, np.nan]]), audit)
        50 % of the values that it gives are NaN or infinite
    """

    ENOUGH: ClassVar[int] = 4096
    """The values that a batch should have, for its statistics to be significant."""

    warn: Callable[..., None]
    taken: tuple[tuple["Stream", Array], ...]
    ratio: float
    relied_on: frozenset[str]
    foreign: bool
    kinds: tuple[type["Stream"], ...] = ()


class _Kind(ABCMeta):
    def __dir__(cls) -> list[str]:
        """`help` would list all that a dataclass generates, and each fact a second time."""
        facts = {one.name for one in dataclasses.fields(cast(Any, cls))}
        return [name for name in super().__dir__() if name[0] != "_" and name not in facts]


@dataclass(frozen=True, kw_only=True)
class Stream(metaclass=_Kind):
    """Base class of the kinds of stream, whose fields are a stream's facts.

    Facts are what is known of a stream by design, before any data moves, such as its sample rate.
    Every kind has `frame`, the number of items that belong together, such as a codeword. A new kind
    is a frozen dataclass with a `noun` and a `dtype`.

    A batch of a stream has the shape `(frames, *item_shape, time)`.

    Example:
        >>> from dataclasses import dataclass
        >>> from fiberflow.flowgraph import Stream
        >>> @dataclass(frozen=True, kw_only=True)
        ... class DriveVoltages(Stream):
        ...     noun, dtype = "voltages", np.float32
        ...     swing: float = 1.0
        >>> DriveVoltages(swing=2.0).but(frame=256).summary()
        'voltages, frames of 256'
    """

    noun: ClassVar[str] = "data"
    dtype: ClassVar[type[np.generic]] = np.float32

    frame: int | None = None
    """The items that belong together, such as a codeword or one period of a waveform."""

    @property
    def item_shape(self) -> tuple[int, ...]:
        """The shape of the values at one time, such as one for each polarization."""
        return ()

    def summary(self) -> str:
        """The main facts, as readable text."""
        return self.noun + (f", frames of {self.frame}" if self.frame else "")

    def but(self, **changes: Any) -> Self:
        """The same kind, with some facts changed."""
        return dataclasses.replace(self, **changes)

    def to(self, kind: type[Kind], **changes: Any) -> Kind:
        """Another kind, with the facts that the two kinds share."""
        shared = (field.name for field in dataclasses.fields(kind) if hasattr(self, field.name))
        return kind(**{name: getattr(self, name) for name in shared} | changes)

    def stems_from(self, sent: "Stream") -> bool:
        """Whether those are the facts of this stream as it was sent, and so of its reference."""
        return False

    @classmethod
    def suits(cls, array: Array) -> bool:
        """Whether a user's array looks like this kind, where a port takes several."""
        return np.can_cast(array.dtype, cls.dtype, "same_kind")

    @classmethod
    def is_told_by(cls, facts: dict[str, Any]) -> bool:
        """Whether these facts speak for this kind, where an array suits several."""
        return True

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        """The facts of a user's array, and the array checked and shaped as a batch."""
        names = [field.name for field in dataclasses.fields(cls)]
        for name in facts:
            if name not in names:
                raise FlowgraphError(unknown("fact", name, names))
        if not np.can_cast(array.dtype, cls.dtype, "same_kind"):
            raise FlowgraphError(f"needs {cls.noun}, not an array of {array.dtype}")
        if array.dtype.kind in "fc" and not _is_finite(array):
            index = [int(i) for i in np.argwhere(~np.isfinite(array))[0]]
            raise FlowgraphError(f"the value at {index} is not finite")
        stream = cls(**facts)
        shape = stream.item_shape
        if array.ndim == 0 or array.ndim > len(shape) + 2:
            axes = ", ".join(["frames", *map(str, shape), "time"])
            raise FlowgraphError(f"needs {cls.noun} of shape ({axes}), not {array.shape}")
        batch = array.reshape((1,) * (len(shape) + 2 - array.ndim) + array.shape)
        if batch.shape[1:-1] != shape:
            raise FlowgraphError(f"needs items of shape {shape}, not {batch.shape[1:-1]}")
        return stream.but(frame=stream.frame or array.shape[-1]), stream.conform(batch)

    @classmethod
    def doubts(cls, facts: Mapping[str, Any]) -> Iterable[FlowgraphWarning]:
        """Of the facts that came with a user's array, those that suggest another unit."""
        return ()

    def audit(self, batch: Array, audit: Audit) -> None:
        """Check the facts against one of the first batches of a run, and warn of what differs."""
        if batch.dtype.kind in "fc" and not audit.kinds and not _is_finite(batch):
            before = (array for _, array in audit.taken if array.dtype.kind in "fc")
            if all(map(_is_finite, before)):
                share = float(np.mean(~np.isfinite(batch)))
                cause = f"{100 * share:.3g} % of the values that it gives are NaN or infinite"
                cure = "look for a division by zero or an overflow"
                audit.warn(cause, name="not-finite", cure=cure, measured=share, promised=0)

    def conform(self, batch: Array) -> Array:
        """The batch as kernels may expect it: contiguous, and of this kind's element type."""
        return np.ascontiguousarray(batch, self.dtype)
