"""What the window keeps between its runs, and where: settings, unsaved work and sweeps."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from PySide6.QtCore import QSettings, QStandardPaths

_FORMAT = 1
_MOST_RECENT = 10


class Profile:
    """One that is given no folders starts empty, and leaves nothing behind."""

    def __init__(self, folders: tuple[Path, Path] | None = None) -> None:
        self._scratch: TemporaryDirectory[str] | None = None
        if folders is None:
            self._scratch = TemporaryDirectory(prefix="fiberflow-", ignore_cleanup_errors=True)
            folders = Path(self._scratch.name), Path(self._scratch.name)
        configuration, data = folders
        self.settings = QSettings(str(configuration / "window.ini"), QSettings.Format.IniFormat)
        self.recovery_folder, self.sweep_folder = data / "recovery", data / "sweeps"

    @classmethod
    def of_user(cls) -> Self:
        """In `FIBERFLOW_HOME` if that is set, and otherwise in the platform's own folders."""
        if home := os.environ.get("FIBERFLOW_HOME"):
            folder = Path(home).expanduser().absolute()
            return cls((folder, folder))
        places = QStandardPaths.StandardLocation
        configuration, data = (
            Path(QStandardPaths.writableLocation(place)) / "fiberflow"
            for place in (places.GenericConfigLocation, places.GenericDataLocation)
        )
        return cls((configuration, data))

    def remember(self, **values: object) -> None:
        """At once, so that another window sees it, and a kill does not lose it."""
        for name, value in {"format": _FORMAT, **values}.items():
            self.settings.setValue(name, value)
        self.settings.sync()

    @property
    def recent(self) -> list[str]:
        """Paths, and names of shipped graphs, with the latest first."""
        self.settings.sync()
        stored = self.settings.value("recent")
        return [str(one) for one in (stored if isinstance(stored, list) else [stored]) if one]

    def add_recent(self, graph: str) -> None:
        self.remember(recent=list(dict.fromkeys([graph, *self.recent]))[:_MOST_RECENT])

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()
