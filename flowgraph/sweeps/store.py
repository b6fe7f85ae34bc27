"""The SQLite file in which a sweep keeps its counts. docs/files.md describes the format."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from fiberflow.flowgraph.core.errors import FlowgraphError, Place
from fiberflow.flowgraph.core.file_io import make_folder
from fiberflow.flowgraph.sweeps.custody import DeferredTermination, LockFolder, lacks_locks

FILE_NAME = "sweep.sqlite"
FORMAT = 1
_APPLICATION = int.from_bytes(b"FbFl")
_WITHOUT_LOCKS = "win32-none" if os.name == "nt" else "unix-none"

_SCHEMA = f"""
BEGIN;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE starts (time TEXT NOT NULL, versions TEXT NOT NULL, rules TEXT NOT NULL);
CREATE TABLE points (
    settings TEXT PRIMARY KEY,
    identity TEXT,
    shards INTEGER NOT NULL,
    sums TEXT,
    results TEXT,
    stopped_by TEXT,
    failure TEXT
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@dataclass(frozen=True)
class Record:
    """One point as it is stored. The texts are JSON."""

    settings: str
    identity: str | None = None
    shards: int = 0
    sums: str | None = None
    """The merged tallies, from which the point can go on."""
    results: str | None = None
    """What follows from them, once the point has stopped."""
    stopped_by: str | None = None
    failure: str | None = None


_COLUMNS = [field.name for field in fields(Record)]


class Store:
    """Every write is one transaction. While it is open, no other sweep can use the file.

    With no folder it lives in memory. SIGTERM closes it before it ends the process.
    """

    def __init__(self, folder: Path | None, create: bool = True) -> None:
        self.path = folder / FILE_NAME if folder else None
        self._writing = create
        if self.path and not create and not self.path.is_file():
            raise FlowgraphError("holds no sweep", place=Place(self.path.parent))
        if folder and create:
            make_folder(folder)
        self.termination = DeferredTermination(
            f"Terminated. The counts so far are in {self.path}; start the sweep again to resume."
        )
        with ExitStack() as held, self._explained():
            if self.path and create:
                held.enter_context(self.termination)
            if not self.path:
                self._connect(":memory:", held)
            elif LockFolder(self.path).path.exists():
                self._connect_without_locks(self.path, held)
            else:
                try:
                    self._connect(self.path, held)
                except sqlite3.OperationalError:
                    if not lacks_locks(self.path):
                        raise
                    self._connect_without_locks(self.path, held)
            self._held = held.pop_all()

    def _connect_without_locks(self, path: Path, held: ExitStack) -> None:
        lock = LockFolder(path)
        if self._writing or lock.path.exists() or os.access(path.parent, os.W_OK):
            held.enter_context(lock)
        self._connect(f"{path.absolute().as_uri()}?vfs={_WITHOUT_LOCKS}", held, uri=True)

    def _connect(self, target: Path | str, held: ExitStack, uri: bool = False) -> None:
        self._connection = sqlite3.connect(target, 0.5, isolation_level=None, uri=uri)
        try:
            self._open(self._writing)
        except BaseException:
            self._connection.close()
            raise
        held.callback(self._connection.close)

    def _open(self, create: bool) -> None:
        execute = self._connection.execute
        # An exclusive lock ends with its process, and lets the log work on network drives too.
        execute("PRAGMA locking_mode = EXCLUSIVE")
        application, version, tables = (
            execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if (tables and application != _APPLICATION) or not (tables or create):
            raise self.error("is not a sweep's store")
        if version > FORMAT:
            raise self.error(f"has format {version}, newer than this fiberflow's {FORMAT}; upgrade")
        if create:
            execute("PRAGMA journal_mode = WAL")
            execute("PRAGMA synchronous = NORMAL")
            self._connection.executescript("BEGIN EXCLUSIVE; COMMIT;" if tables else _SCHEMA)

    def error(self, cause: str) -> FlowgraphError:
        return FlowgraphError(cause, place=Place(self.path) if self.path else None)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                cause = "is in use by another sweep; wait for it, or choose another folder"
            elif code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                cause = (
                    f"cannot be written ({error}); is the disk full? What was stored is safe: "
                    "make room, and give the same command again"
                )
            else:
                cause = f"cannot be used as a sweep's store ({error})"
            raise self.error(cause) from None

    def _query(self, statement: str, *values: Any) -> list[Any]:
        with self._explained():
            return self._connection.execute(statement, values).fetchall()

    def about(self) -> dict[str, Any]:
        return {name: json.loads(value) for name, value in self._query("SELECT * FROM about")}

    def note(self, **entries: Any) -> None:
        rows = ", ".join(["(?, ?)"] * len(entries))
        values = (part for name, value in entries.items() for part in (name, json.dumps(value)))
        self._query(f"INSERT OR REPLACE INTO about VALUES {rows}", *values)

    def starts(self) -> list[dict[str, Any]]:
        return [
            {"time": time, "versions": json.loads(versions), "rules": json.loads(rules)}
            for time, versions, rules in self._query("SELECT * FROM starts ORDER BY rowid")
        ]

    def begin(self, versions: Mapping[str, str], rules: Mapping[str, Any]) -> None:
        """Points that failed or were skipped before they counted anything are decided afresh."""
        time = datetime.now(UTC).isoformat(timespec="seconds")
        self._query(
            "INSERT INTO starts VALUES (?, ?, ?)", time, *map(json.dumps, (versions, rules))
        )
        self._query("DELETE FROM points WHERE shards = 0")

    def get(self, settings: str) -> Record | None:
        rows = self._query("SELECT * FROM points WHERE settings = ?", settings)
        return Record(*rows[0]) if rows else None

    def put(self, record: Record) -> None:
        changes = ", ".join(f"{name} = excluded.{name}" for name in _COLUMNS[1:])
        self._query(
            f"INSERT INTO points VALUES ({', '.join('?' * len(_COLUMNS))}) "
            f"ON CONFLICT (settings) DO UPDATE SET {changes}",
            *(getattr(record, name) for name in _COLUMNS),
        )

    def records(self) -> Iterator[Record]:
        with self._explained():
            for row in self._connection.execute("SELECT * FROM points ORDER BY rowid"):
                yield Record(*row)

    def has_counts(self) -> bool:
        return bool(self._query("SELECT 1 FROM points WHERE shards > 0 LIMIT 1"))

    def settle(self) -> None:
        """Fold the log into the one file, which then also opens where nothing can be written."""
        if self._writing:
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA journal_mode = DELETE")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        with self._held:
            self.termination.interrupts = False
            self.settle()
