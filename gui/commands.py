"""The window's menus, tool bar and shortcuts."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QGraphicsView, QLineEdit, QMainWindow, QMenu, QWidget

from fiberflow.gui import theme
from fiberflow.gui.editor.scene import Scene
from fiberflow.gui.profile import Profile

Command = tuple[str, str, str, Callable[[], object]]
"""Its name, its text, its shortcuts between spaces, and what it does."""
Entry = Command | QMenu | None
"""Of a menu. `None` is a separator."""

_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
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
    """What is half typed into a field or a note counts first."""
    if isinstance(field := QApplication.focusWidget(), QLineEdit) and field.isModified():
        field.editingFinished.emit()
    elif isinstance(field, QGraphicsView) and isinstance(scene := field.scene(), Scene):
        scene.finish_notes()
    act()


def add_commands(
    window: QMainWindow, menus: Mapping[str, list[Entry]], canvas: QWidget, local: Collection[str]
) -> dict[str, QAction]:
    """Some commands, and the `local` ones too, work only while the `canvas` has the focus."""
    actions: dict[str, QAction] = {}
    for title, commands in menus.items():
        menu = window.menuBar().addMenu(title)
        for command in commands:
            if command is None:
                menu.addSeparator()
            elif isinstance(command, QMenu):
                menu.addMenu(command)
            else:
                name, text, keys, act = command
                action = actions[name] = QAction(theme.icon(name), text, window)
                action.setShortcuts([QKeySequence(key) for key in keys.split()])
                action.setToolTip(f"{action.iconText()} ({keys.partition(' ')[0]})")
                action.triggered.connect(lambda *_, act=act: _perform(act))
                menu.addAction(action)
                if name in _ON_THE_CANVAS or name in local:
                    action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
                    canvas.addAction(action)
    actions["rules"].setCheckable(True)
    canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    bar = window.addToolBar("Tools")
    bar.setObjectName("Tools")
    bar.setMovable(False)
    bar.setIconSize(QSize(16, 16))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.toggleViewAction().setVisible(False)
    for name in _TOOLS:
        bar.addAction(actions[name]) if name else bar.addSeparator()
    return actions


def submenu(window: QWidget, title: str, fill: Callable[[QMenu], object]) -> QMenu:
    """It is filled each time that it opens."""
    menu = QMenu(title, window)
    menu.aboutToShow.connect(partial(fill, menu))
    return menu


def theme_menu(window: QWidget, profile: Profile) -> QMenu:
    """Applies the remembered theme too."""

    def choose(name: str) -> None:
        theme.choose(name)
        profile.remember(theme=name)

    menu, remembered = QMenu("&Theme", window), str(profile.settings.value("theme"))
    group = QActionGroup(menu)
    for name, text in _THEMES.items():
        action = group.addAction(menu.addAction(text, partial(choose, name)))
        action.setCheckable(True)
        action.setChecked(name in ("system", remembered))
    if remembered in _THEMES:
        theme.choose(remembered)
    return menu
