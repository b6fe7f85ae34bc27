"""Where the window's panels lie: at first, and as the user has left them."""

from collections.abc import Mapping

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from fiberflow.gui.profile import Profile

_Area = Qt.DockWidgetArea
_LEFT = "Blocks", "Gallery"
_HEIGHTS = {"Variables": 175, "Properties": 290, "Readings": 215}
"""Of the panels on the right, from the top. All three are in view on a screen 768 pixels high."""
_VERSION = 1
"""Of the set of panels. A layout of another version is set aside."""


def dock_panels(window: QMainWindow, contents: Mapping[str, QWidget]) -> dict[str, QDockWidget]:
    options = QMainWindow.DockOption
    window.setDockOptions(options.AllowNestedDocks | options.AllowTabbedDocks)
    window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
    window.setTabPosition(_Area.AllDockWidgetAreas, QTabWidget.TabPosition.South)
    panels = {}
    for title, content in contents.items():
        dock = panels[title] = content if isinstance(content, QDockWidget) else QDockWidget(title)
        if dock is not content:
            dock.setWidget(content)
        dock.setObjectName(title)
    arrange_panels(window, panels)
    return panels


def arrange_panels(window: QMainWindow, panels: Mapping[str, QDockWidget]) -> None:
    for dock in panels.values():
        if dock.parent():
            dock.setFloating(False)
            window.removeDockWidget(dock)
    for title in (*_LEFT, *_HEIGHTS):
        area = _Area.LeftDockWidgetArea if title in _LEFT else _Area.RightDockWidgetArea
        window.addDockWidget(area, panels[title])
        panels[title].show()
    (front, back), right = (panels[t] for t in _LEFT), [panels[t] for t in _HEIGHTS]
    window.resizeDocks([front, right[0]], [185, 320], Qt.Orientation.Horizontal)
    window.resizeDocks(right, list(_HEIGHTS.values()), Qt.Orientation.Vertical)
    window.tabifyDockWidget(front, back)  # after the sizes, or Qt leaves a second tab bar behind
    front.raise_()


def remember_layout(window: QMainWindow, profile: Profile, graph: str) -> None:
    """The places of the scopes hold only for their `graph`."""
    profile.remember(geometry=window.saveGeometry(), layout=window.saveState(_VERSION), graph=graph)


def restore_geometry(window: QMainWindow, profile: Profile) -> bool:
    geometry = profile.settings.value("geometry")
    return isinstance(geometry, QByteArray) and window.restoreGeometry(geometry)


def restore_layout(window: QMainWindow, profile: Profile) -> object:
    """Gives the graph with which it was left."""
    layout = profile.settings.value("layout")
    restored = isinstance(layout, QByteArray) and window.restoreState(layout, _VERSION)
    return profile.settings.value("graph") if restored else None
