"""The cores and the memory that the machine, the container and the batch system grant."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")
_CORE_VARIABLES = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    *("NCPUS", "PBS_NUM_PPN"),
    "LSB_DJOB_NUMPROC",
    "NSLOTS",  # Grid Engine
)


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min([cores, *_batch_cores(), *_quotas(_PROC)]))


def available_memory() -> float:
    """In bytes, for all workers together."""
    mebibytes = _numbers(os.environ.get("SLURM_MEM_PER_NODE", "")) or [
        each * min(_batch_cores(), default=1)
        for each in _numbers(os.environ.get("SLURM_MEM_PER_CPU", ""))
    ]
    return min([_physical_memory(), *_memory_limits(_PROC), *(2**20 * n for n in mebibytes)])


def _numbers(text: str) -> list[int]:
    """Those that are limits: `max`, -1 and 0 all stand for none."""
    return [int(word) for word in text.split() if word.isdecimal() and int(word)]


def _batch_cores() -> list[int]:
    return [n for name in _CORE_VARIABLES for n in _numbers(os.environ.get(name, ""))][:1]


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _control_groups(proc: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of all above it, in versions 1 and 2."""
    entries = [line.split(":", 2) for line in _text(proc / "cgroup").splitlines()]
    groups = {name: entry[-1] for entry in entries if entry[2:] for name in entry[1].split(",")}
    for line in _text(proc / "mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup"] and controller in system[-1].split(","):
            group = PurePosixPath(groups.get(controller, "/"))
        elif system[:1] == ["cgroup2"]:
            group = PurePosixPath(groups.get("", "/"))
        else:
            continue
        # A container may have its own group mounted as the root.
        inner = group.relative_to(mount[3]) if group.is_relative_to(mount[3]) else PurePosixPath()
        yield from (Path(mount[4], part) for part in (inner, *inner.parents))


@cache
def _quotas(proc: Path) -> list[float]:
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    found = (
        _numbers(" ".join(_text(folder / name) for name in names))
        for folder in _control_groups(proc, "cpu")
    )
    return [pair[0] / pair[1] for pair in found if len(pair) == 2]


@cache
def _memory_limits(proc: Path) -> list[int]:
    return [
        limit
        for folder in _control_groups(proc, "memory")
        for name in ("memory.max", "memory.limit_in_bytes")
        for limit in _numbers(_text(folder / name))
    ]


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        if sys.platform != "win32":
            return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        kibibytes = ctypes.c_ulonglong()
        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):
            return 1024 * kibibytes.value
    return 2**36
