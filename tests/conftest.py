import os
import sys
import tempfile
import uuid
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import settings

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a second for each of a hundred subprocesses
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in the workers, which already fill the cores
os.environ["FIBERFLOW_COMPILERS"] = "0"  # likewise
os.environ["MPLBACKEND"] = "agg"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
# No window of a test, in this process or another, sees the user's own settings.
_HOMES = tempfile.TemporaryDirectory(prefix="fiberflow-tests-")
os.environ["FIBERFLOW_HOME"] = _HOMES.name
with suppress(ImportError):
    import PySide6.QtWidgets  # noqa: F401

    pytest_plugins = ["pytestqt.plugin"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def _own_home():
    os.environ["FIBERFLOW_HOME"] = os.path.join(_HOMES.name, uuid.uuid4().hex)


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder, and gives its path."""

    def write(text, name="graph.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture
def sit(request, tmp_path, monkeypatch):
    """Opens a window on a graph, and gives the user in front of it."""
    pytest.importorskip("PySide6.QtWidgets", reason="needs Qt's libraries", exc_type=ImportError)
    from user import User

    monkeypatch.chdir(tmp_path)
    qtbot, users = request.getfixturevalue("qtbot"), []

    def sit(graph=None):
        users.append(User(qtbot, monkeypatch, graph))
        return users[-1]

    yield sit
    for user in users:
        user.leave()
