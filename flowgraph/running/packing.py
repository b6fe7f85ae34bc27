"""Packs a job for a worker in another process, and what its shards measured for the way back."""

import io
import marshal
import pickle
import random
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.registry import is_users_module
from fiberflow.flowgraph.running.workers import Job
from fiberflow.flowgraph.scheduler.shard import Outcome

_ATTEMPTS = 10
"""Another thread may fill one of a plan's caches just while it is packed."""
_REGISTRY = threading.Lock()
"""Guards cloudpickle's one list of the modules that travel whole."""


class UnsendableError(FlowgraphError):
    """A job or its outcome cannot cross to another process. Threads could still run it."""


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Prepared blocks travel as they are in memory."""

    def __init__(self, stream: io.BytesIO, substitute: Callable[[Any], Any]) -> None:
        super().__init__(stream)
        self._substitute = substitute
        self.classes: list[type] = []
        self.holds_generator = False

    def reducer_override(self, value: Any) -> Any:
        if reduced := self._substitute(value):
            return reduced
        if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            self.holds_generator = True
        if isinstance(value, CodeType):
            # cloudpickle would drop the file's name, which warnings and tracebacks need. Unlike
            # later versions, version 2 gives the same bytes each time.
            return marshal.loads, (marshal.dumps(value, 2),)
        if isinstance(value, type):
            self.classes.append(value)
            if issubclass(value, Component):
                # The variables around the class's definition, which pydantic no longer needs.
                value.__pydantic_parent_namespace__ = None  # type: ignore[attr-defined]
        if isinstance(value, type | FunctionType):
            _send_whole(value.__module__)
        if isinstance(value, ModuleType):
            _send_whole(value.__name__)
        return super().reducer_override(value)


def _send_whole(name: str | None) -> None:
    """Workers lack a user's own modules, so what is defined in those travels with its code."""
    module = sys.modules.get(name or "")
    if module and name != "__main__" and is_users_module(module):
        cloudpickle.register_pickle_by_value(module)


def _pack(value: object, substitute: Callable[[Any], Any]) -> tuple[bytes, list[type], bool]:
    packer = _Packer(stream := io.BytesIO(), substitute)
    with _REGISTRY:
        whole = cloudpickle.list_registry_pickle_by_value()
        try:
            packer.dump(value)
            packer.dump(classes := list(packer.classes))
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - whole:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return stream.getvalue(), classes, packer.holds_generator


class Parcel:
    """The sender's side.

    Replies name the classes that were sent by their numbers. Sent back whole, a user's class would
    have its methods replaced by copies that no longer see the program's variables.
    """

    def __init__(self, value: object, substitute: Callable[[Any], Any] = lambda _: None) -> None:
        """`substitute` may give a reduction, as `__reduce__` does, for anything inside."""
        for left in reversed(range(_ATTEMPTS)):
            try:
                self.data, self._classes, self._holds_generator = _pack(value, substitute)
                return
            except FlowgraphError:
                raise
            except Exception as error:
                if not (left and "during iteration" in str(error)):
                    raise UnsendableError(f"it cannot be pickled: {error}") from None

    def checked(self) -> "Parcel":
        """For one that is really sent."""
        if self._holds_generator:
            cause = "the graph holds a random generator, whose draws every process will repeat"
            cure = "draw from a block's self.rng, which differs from shard to shard"
            issue([FlowgraphWarning(cause, name="held-generator", cure=cure)])
        return self

    def read_reply(self, reply: bytes) -> Outcome | Exception:
        try:
            result, cause = _ReplyReader(reply, self._classes).load()
        except Exception as error:
            return UnsendableError(f"a worker's results cannot be unpickled: {error}")
        if cause:
            with suppress(Exception):  # not every exception can be rebuilt from its arguments
                result.__cause__ = _ReplyReader(cause, self._classes).load()
        return result  # type: ignore[no-any-return]


class _ReplyReader(pickle.Unpickler):
    def __init__(self, reply: bytes, classes: list[type]) -> None:
        super().__init__(io.BytesIO(reply))
        self._classes = classes

    def persistent_load(self, number: int) -> type:
        return self._classes[number]


class _ReplyWriter(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO, numbers: dict[int, int]) -> None:
        super().__init__(stream)
        self._numbers = numbers

    def persistent_id(self, value: object) -> int | None:
        return self._numbers.get(id(value))


def _dumps(value: object, classes: Iterable[type] = ()) -> bytes:
    numbers = {id(kind): number for number, kind in enumerate(classes)}
    _ReplyWriter(stream := io.BytesIO(), numbers).dump(value)
    return stream.getvalue()


def refusal(cause: str) -> bytes:
    """The reply of a worker that cannot run a job."""
    return _dumps((UnsendableError(cause), None))


class Unpacked:
    """The worker's side."""

    def __init__(self, data: bytes) -> None:
        reader = pickle.Unpickler(io.BytesIO(data))
        self.job: Job = reader.load()
        self._classes: list[type] = reader.load()

    def reply(self, result: Outcome | Exception) -> bytes:
        """Pickling drops an error's cause and its traceback, so they are sent beside it."""
        cause = None
        if isinstance(result, Exception) and (origin := result.__cause__):
            frames = "".join(traceback.format_tb(origin.__traceback__))
            origin.add_note(f"In a worker process:\n{frames}")
            with suppress(Exception):
                cause = _dumps(origin, self._classes)
        try:
            return _dumps((result, cause), self._classes)
        except Exception as error:
            return refusal(f"a worker's results cannot be pickled: {error}")
