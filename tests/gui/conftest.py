import pytest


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
