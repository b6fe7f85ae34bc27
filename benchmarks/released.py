"""The first release, from the repository's history, as a rival in a process of its own."""

import os
import pickle
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from typing import Any

RELEASE = "73fe61e"
ROOT = Path(__file__).resolve().parent.parent
_FOLDERS = "flowgraph", "blocks", "design", "graphs", "gui", "cli"


def python_of_release() -> tuple[list[str], dict[str, str]]:
    """The command and the environment of a Python that imports that release."""
    package = ROOT / "build" / RELEASE / "fiberflow"
    if not (package / "__init__.py").exists():
        archive = subprocess.check_output(["git", "archive", RELEASE, *_FOLDERS], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(package, filter="data")
        (package / "__main__.py").write_text("from fiberflow.cli.main import main\n\nmain()\n")
        (package / "__init__.py").touch()
    return [sys.executable], os.environ | {"PYTHONPATH": str(package.parent)}


class Rival:
    """A script that answers each line of its input with a pickle, so that rivals can take turns."""

    def __init__(self, script: str, released: bool, **variables: str) -> None:
        python, environment = python_of_release() if released else ([sys.executable], os.environ)
        self._process = subprocess.Popen(
            [*python, script],
            env={**environment, **variables},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def ask(self, line: str) -> Any:
        self._process.stdin.write(f"{line}\n".encode())
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def close(self) -> None:
        self._process.communicate()
