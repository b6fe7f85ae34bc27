"""Runs a sweep's shards on dask.distributed. Workers need fiberflow, but no input files."""

import hashlib
import io
import pickle
import queue
import secrets
import sys
import tempfile
import time
import warnings
import zlib
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import distributed

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.file_io import read_bytes, write_file
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.registry import is_users_module
from fiberflow.flowgraph.running.workers import Delivery, Job, WorkerPool

CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Prepared blocks travel as they are in memory, and a path to an input as its content."""

    def __init__(self, stream: io.BytesIO, files: set[Path]) -> None:
        super().__init__(stream)
        self._files = files

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path) and value in self._files:
            return _local_copy, (value.name, read_bytes(value))
        if isinstance(value, type) and issubclass(value, Component):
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


def _pack(job: Job) -> bytes:
    files = {path for node in job.plan.nodes for path in node.block.files(FileUse.READ)}
    stream, whole = io.BytesIO(), cloudpickle.list_registry_pickle_by_value()
    try:
        _Packer(stream, files).dump(job)
    except (pickle.PicklingError, TypeError) as error:
        raise FlowgraphError(f"the graph cannot be sent to a cluster: {error}") from None
    finally:
        for name in cloudpickle.list_registry_pickle_by_value() - whole:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return zlib.compress(stream.getvalue(), 1)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder of the worker's that lasts as long as its process."""
    return tempfile.TemporaryDirectory(prefix="fiberflow-")


def _local_copy(name: str, content: bytes) -> Path:
    path = Path(_scratch().name) / f"{hashlib.sha256(content).hexdigest()[:16]}-{name}"
    if not path.exists():
        write_file(path, content)
    return path


class _Parcel:
    """A job that each worker unpacks once, and that dask can send again if a worker dies."""

    def __init__(self, packed: bytes, sender: str) -> None:
        self._packed, self._sender = packed, sender
        self._job: Job | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self._packed, self._sender)

    def __sizeof__(self) -> int:
        return len(self._packed)

    def run(self, index: int) -> Any:
        if self._job is None:
            if (own := version("fiberflow")) != self._sender:
                raise ImportError(f"it has fiberflow {own}, and this machine {self._sender}")
            self._job = pickle.loads(zlib.decompress(self._packed))
        return self._job.run(index)


class DaskPool(WorkerPool):
    def __init__(self, address: str) -> None:
        self._address = address
        try:
            self._client: Any = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise FlowgraphError(
                f"cannot reach a scheduler at {address} ({error}); "
                "is `dask scheduler` running there?"
            ) from None
        self._version = version("fiberflow")
        self._parcels: dict[Job, Any] = {}
        self._delivered: queue.SimpleQueue[tuple[Job, int, Any]] = queue.SimpleQueue()
        self._in_flight: set[Any] = set()
        self._threads, self._counted_at = 0, -float("inf")

    def _lost(self) -> FlowgraphError:
        return FlowgraphError(
            f"lost the scheduler at {self._address}. What was stored is safe: "
            "give the same command again when it is back"
        )

    def capacity(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() > self._counted_at + (_CENSUS_SECONDS if self._threads else 0.2):
            try:
                threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
            except (OSError, RuntimeError, AttributeError, CancelledError):
                raise self._lost() from None
            self._threads, self._counted_at = sum(threads.values()), time.monotonic()
        return 2 * self._threads

    def submit(self, job: Job, index: int) -> None:
        try:
            if job not in self._parcels:
                with warnings.catch_warnings():
                    # Scattered data would be lost with its worker; a task's arguments are not.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    key = f"graph-{secrets.token_hex(8)}"
                    self._parcels[job] = self._client.submit(
                        _Parcel, _pack(job), self._version, key=key
                    )
            key = f"shard-{secrets.token_hex(8)}"
            future = self._client.submit(_Parcel.run, self._parcels[job], index, key=key)
        except (OSError, RuntimeError, CancelledError):
            raise self._lost() from None
        self._in_flight.add(future)
        future.add_done_callback(lambda done: self._delivered.put((job, index, done)))

    def collect(self, timeout: float) -> Delivery | None:
        try:
            job, index, future = self._delivered.get(timeout=timeout)
        except queue.Empty:
            return None
        self._in_flight.discard(future)
        try:
            return job, index, future.result()
        except distributed.KilledWorker:
            return (
                job,
                index,
                RuntimeError("every worker that took this point died; out of memory?"),
            )
        except (OSError, CancelledError):
            raise self._lost() from None
        except Exception as error:
            raise FlowgraphError(
                f"a worker cannot run the graph: {error}. Install the same packages there"
            ) from None

    def drop(self, job: Job) -> None:
        super().drop(job)
        self._parcels.pop(job, None)

    def close(self) -> None:
        with suppress(OSError, RuntimeError):
            self._client.close(timeout=CONNECT_SECONDS)
