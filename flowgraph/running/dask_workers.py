"""Runs a sweep's shards on dask.distributed. Workers need fiberflow, but no input files."""

import queue
import secrets
import threading
import time
import warnings
import zlib
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

import distributed

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.running.packing import Parcel, Unpacked, UnsendableError
from fiberflow.flowgraph.running.processes import ProcessPool
from fiberflow.flowgraph.running.shipments import (
    Shipments,
    local_path,
    pack_for_cluster,
    pieces_of,
    receive,
)
from fiberflow.flowgraph.running.workers import Delivery, Job, WorkerPool
from fiberflow.flowgraph.scheduler.shard import Outcome

CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2
_MOST_BLAME = 10
"""How often Dask may give a shard up, which by default it does after four lost workers."""
_UNPACKING = threading.Lock()


class _Lacking(NamedTuple):
    """A worker's answer while it has not got all of a job's shipments."""

    worker: str
    names: list[str]


class _RemoteJob:
    """A job that each worker unpacks once, and that dask can send again if a worker dies."""

    def __init__(self, packed: bytes, needs: list[str], sender: str) -> None:
        self._packed, self._needs, self._sender = packed, needs, sender
        self._unpacked: Unpacked | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _RemoteJob, (self._packed, self._needs, self._sender)

    def __sizeof__(self) -> int:
        return len(self._packed)

    def run(self, index: int, apart: bool, pieces: dict[str, list[bytes]]) -> bytes | _Lacking:
        with _UNPACKING:
            if self._unpacked is None:
                if (own := version("fiberflow")) != self._sender:
                    raise ImportError(f"it has fiberflow {own}, and this machine {self._sender}")
                for name, content in pieces.items():
                    receive(name, content)
                if lacking := [name for name in self._needs if not local_path(name).exists()]:
                    return _Lacking(distributed.get_worker().address, lacking)
                self._unpacked = Unpacked(zlib.decompress(self._packed))
        job = self._unpacked.job
        return self._unpacked.reply(_in_a_child(job, index) if apart else job.attempt(index))


def _in_a_child(job: Job, index: int) -> Outcome | Exception:
    """There a shard that crashes shows it, and takes no worker with it."""
    with ProcessPool(1) as pool:
        pool.submit(job.portable(), index)
        while (delivery := pool.collect(1)) is None:
            pass
        return delivery[2]


@dataclass
class _Sent:
    parcel: Parcel
    shipments: Shipments
    future: Any = None


@dataclass
class _Task:
    job: Job
    index: int
    blamed: int = 0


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
        self._parcels: dict[Job, _Sent] = {}
        self._pieces: dict[str, list[Any]] = {}
        self._delivered: queue.SimpleQueue[tuple[_Task, Any]] = queue.SimpleQueue()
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

    def _launch(self, function: Any, *arguments: Any, kind: str, **options: Any) -> Any:
        with warnings.catch_warnings():
            # Scattered data would be lost with its worker; a task's arguments are not.
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"{kind}-{secrets.token_hex(8)}"
            return self._client.submit(function, *arguments, key=key, **options)

    def _pieces_of(self, name: str, shipments: Shipments) -> list[Any]:
        """The scheduler keeps them for all points, and for workers that join later."""
        if name not in self._pieces or any(one.status == "error" for one in self._pieces[name]):
            pieces = pieces_of(shipments[name])
            self._pieces[name] = [self._launch(bytes, piece, kind="input") for piece in pieces]
        return self._pieces[name]

    def submit(self, job: Job, index: int) -> None:
        if job not in self._parcels:
            try:
                self._parcels[job] = _Sent(*pack_for_cluster(job))
            except UnsendableError as error:
                raise FlowgraphError(f"the graph cannot be sent to a cluster: {error}") from None
        self._send(_Task(job, index))

    def _send(self, task: _Task, lacking: _Lacking | None = None) -> None:
        sent = self._parcels[task.job]
        where = {"workers": [lacking.worker], "allow_other_workers": True} if lacking else {}
        try:
            if sent.future is None or sent.future.status == "error":
                contents = zlib.compress(sent.parcel.data, 1), list(sent.shipments), self._version
                sent.future = self._launch(_RemoteJob, *contents, kind="graph")
            names = lacking.names if lacking else []
            pieces = {name: self._pieces_of(name, sent.shipments) for name in names}
            arguments = sent.future, task.index, task.blamed > 0, pieces
            future = self._launch(_RemoteJob.run, *arguments, kind="shard", **where)
        except (OSError, RuntimeError, CancelledError):
            raise self._lost() from None
        self._in_flight.add(future)
        future.add_done_callback(lambda done: self._delivered.put((task, done)))

    def collect(self, timeout: float) -> Delivery | None:
        try:
            task, future = self._delivered.get(timeout=timeout)
        except queue.Empty:
            return None
        self._in_flight.discard(future)
        result = self._result(task, future) if task.job.wanted else Outcome()
        if isinstance(result, UnsendableError):
            raise FlowgraphError(f"the graph cannot run on a cluster: {result}")
        return None if result is None else (task.job, task.index, result)

    def _result(self, task: _Task, future: Any) -> Outcome | Exception | None:
        """`None` if the shard has been sent again."""
        try:
            # `result` would wait if the worker has died since, and for good if it was the last.
            reply = future.result(timeout=6 * CONNECT_SECONDS)
        except distributed.KilledWorker:
            # Dask blames every task that was queued on a lost worker, so this proves nothing.
            task.blamed, reply = task.blamed + 1, None
            if task.blamed == _MOST_BLAME:
                return RuntimeError("workers keep being lost with this point; see their logs")
        except TimeoutError:
            reply = None
        except (OSError, CancelledError):
            raise self._lost() from None
        except Exception as error:
            raise FlowgraphError(
                f"a worker cannot run the graph: {error}. Install the same packages there"
            ) from None
        if isinstance(reply, bytes):
            return self._parcels[task.job].parcel.read_reply(reply)
        self._send(task, reply)
        return None

    def drop(self, job: Job) -> None:
        super().drop(job)
        self._parcels.pop(job, None)

    def close(self) -> None:
        with suppress(OSError, RuntimeError):
            self._client.close(timeout=CONNECT_SECONDS)
