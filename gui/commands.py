"""The window's menus, tool bar and shortcuts."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QDockWidget, QLineEdit, QMainWindow, QMenu, QWidget

from fiberflow.gui import theme

Command = tuple[str, str, str, Callable[[], object]]
"""Its name, its text, its shortcuts between spaces, and what it does."""
Docks = Callable[[], Iterable[QDockWidget]]

_ON_THE_CANVAS = (
    "cut",
    "copy",
    "paste",
    "duplicate",
    "delete",
    "bypass",
    "references",
    "all",
    "leave",
)
_TOOLS = (
    "open",
    "save",
    "",
    "undo",
    "redo",
    "arrange",
    "",
    "run",
    "pause",
    "step",
    "stop",
    "reset",
    "",
    "sweep",
)


def _perform(act: Callable[[], object]) -> None:
    """What is half typed into a field counts first."""
    if isinstance(field := QApplication.focusWidget(), QLineEdit) and field.isModified():
        field.editingFinished.emit()
    act()


def add_commands(
    window: QMainWindow, menus: Mapping[str, list[Command | None]], canvas: QWidget, docks: Docks
) -> dict[str, QAction]:
    """`None` is a separator. Some commands work only while the `canvas` has the focus."""
    actions: dict[str, QAction] = {}
    for title, commands in menus.items():
        menu = window.menuBar().addMenu(title)
        for command in commands:
            if command is None:
                menu.addSeparator()
                continue
            name, text, keys, act = command
            action = actions[name] = QAction(theme.icon(name), text, window)
            action.setShortcuts([QKeySequence(key) for key in keys.split()])
            action.setToolTip(f"{action.iconText()} ({keys.partition(' ')[0]})")
            action.triggered.connect(lambda *_, act=act: _perform(act))
            menu.addAction(action)
            if name in _ON_THE_CANVAS:
                action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
                canvas.addAction(action)
        if title == "&View":
            panels = menu.addMenu("&Panels")
            panels.aboutToShow.connect(partial(_list_panels, docks, panels))
    actions["rules"].setCheckable(True)
    canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    bar = window.addToolBar("Tools")
    bar.setMovable(False)
    bar.setIconSize(QSize(16, 16))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.toggleViewAction().setVisible(False)
    for name in _TOOLS:
        bar.addAction(actions[name]) if name else bar.addSeparator()
    return actions


def _list_panels(docks: Docks, menu: QMenu) -> None:
    menu.clear()
    for dock in docks():
        menu.addAction(dock.toggleViewAction())
