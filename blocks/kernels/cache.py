"""Keeps compiled kernels on disk, so that stale code is never loaded.

Numba's own cache watches only the file that defines a function, numbers its entries in a way that
two processes can confuse, and reads no folder that it cannot write.
"""

import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config, serialize
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from fiberflow.blocks.kernels.dependencies import digest, digests
from fiberflow.blocks.kernels.locks import FileLock


def folders_for(source: str) -> list[Path]:
    """Where the kernels of a source file may lie. The first that can be written takes new ones."""
    if not os.path.isfile(source):
        return []
    home = Path(source).resolve().parent
    name = f"{home.name}_{digest(str(home))}"
    users = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, name)
    usual = [home / "__pycache__", users]
    if not config.CACHE_DIR:
        return usual
    # A chosen folder that can be written stands alone, so that an empty one is an empty cache.
    chosen = Path(config.CACHE_DIR, name).absolute()
    return [chosen] if _is_writable(chosen) else [chosen, *usual]


def writable_folder(source: str) -> Path | None:
    return next(filter(_is_writable, folders_for(source)), None)


@cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / secrets.token_hex(8)).touch()
        probe.unlink()
    except OSError:
        return False
    return True


def _fields(kind: Any) -> Any:
    """A named tuple's type is printed without them."""
    return getattr(kind, "fields", None), [_fields(one) for one in getattr(kind, "types", ())]


class Entry:
    """The file of one kernel for one signature and processor, written whole or not at all."""

    def __init__(
        self, function: Callable[..., Any], arguments: Any, returned: Any, context: Any
    ) -> None:
        self._source, self._context = function.__code__.co_filename, context
        self._stem = f"{Path(self._source).stem}.{function.__name__.strip('<>')}"
        self._version, constants = digests(function)
        target = context.codegen().magic_tuple(), int(config.OPT), config.BOUNDSCHECK
        variant = digest((arguments, [*map(_fields, arguments)], returned, constants, target))
        self._name = f"{self._stem}.{self._version}.{variant}.kernel"

    def load(self) -> CompileResult | None:
        for folder in folders_for(self._source):
            try:
                stored = pickle.loads((folder / self._name).read_bytes())
            except (OSError, pickle.UnpicklingError, EOFError, ImportError):
                continue
            return CompileResult._rebuild(self._context, *stored)
        return None

    def lock(self) -> FileLock | None:
        """Held by the process that compiles it. None where it cannot be stored."""
        folder = writable_folder(self._source)
        return FileLock(folder / f"{self._name}.lock") if folder else None

    def save(self, compiled: CompileResult) -> None:
        """Code that holds addresses of this process is not kept."""
        folder = writable_folder(self._source)
        if not folder or compiled.lifted or compiled.library.has_dynamic_globals:
            return
        draft = folder / f"{self._name}.{secrets.token_hex(4)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(serialize.dumps(compiled._reduce()))
            os.replace(draft, folder / self._name)
            for other in folder.glob(f"{self._stem}.*.kernel"):
                if self._version not in other.name:
                    other.unlink()
        except OSError:
            with suppress(OSError):
                draft.unlink()
