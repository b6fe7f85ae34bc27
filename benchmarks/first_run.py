"""The whole command with an empty kernel cache, on two cores, against the release."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from released import python_of_release
from timing import cost_row

_ROUNDS = 2


def _keep_to_two_cores() -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])


def _seconds(python: list[str], environment: dict[str, str], *arguments: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        subprocess.run(
            [*python, *arguments],
            env=environment | {"NUMBA_CACHE_DIR": cache},
            cwd=cache,
            preexec_fn=_keep_to_two_cores if os.name == "posix" else None,
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - began


def first_runs() -> Iterator[str]:
    pythons = ([sys.executable, "-P"], dict(os.environ)), python_of_release()
    for python in pythons:
        _seconds(*python, "-c", "import fiberflow.blocks, fiberflow.cli.main")  # writes bytecode
    for graph in ("quickstart", "coherent-400g"):
        command = "-m", "fiberflow.cli", "run", graph, "--workers", "2"
        rounds = [[_seconds(*python, *command) for python in pythons] for _ in range(_ROUNDS)]
        ours, theirs = map(min, zip(*rounds, strict=True))
        yield cost_row(f"First run of {graph}", ours, "73fe61e", theirs, "s", 0.5)
