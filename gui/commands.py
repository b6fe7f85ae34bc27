"""The window's menus, tool bar and shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu

from fiberflow.gui import theme

if TYPE_CHECKING:
    from fiberflow.gui.window import Window

Command = tuple[str, str, str, Callable[[], object]]
"""Its name, its text, its shortcuts between spaces, and what it does."""

_ON_THE_CANVAS = ("cut", "copy", "paste", "duplicate", "delete", "bypass", "all", "leave")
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


def _menus(window: "Window") -> dict[str, list[Command | None]]:
    workspace, sheet, file_actions, canvas = (
        window.workspace,
        window.sheet,
        window.file_actions,
        window.sheet.canvas,
    )
    return {
        "&File": [
            ("new", "&New", "Ctrl+N", window.new),
            ("open", "&Open…", "Ctrl+O", lambda: window.open(file_actions.choose_graph())),
            ("gallery", "Open from the &gallery", "Ctrl+G", window.show_gallery),
            None,
            ("save", "&Save", "Ctrl+S", file_actions.save),
            ("save_as", "Save &as…", "Ctrl+Shift+S", file_actions.save_as),
            ("script", "&Export as Python…", "Ctrl+E", file_actions.export_script),
            None,
            ("close", "&Close", "Ctrl+W Ctrl+Q", window.close),
        ],
        "&Edit": [
            ("undo", "&Undo", "Ctrl+Z", lambda: workspace.attempt(workspace.draft.undo)),
            (
                "redo",
                "&Redo",
                "Ctrl+Shift+Z Ctrl+Y",
                lambda: workspace.attempt(workspace.draft.redo),
            ),
            None,
            ("cut", "Cu&t", "Ctrl+X", sheet.cut),
            ("copy", "&Copy", "Ctrl+C", sheet.copy),
            ("paste", "&Paste", "Ctrl+V", sheet.paste),
            ("duplicate", "Dup&licate", "Ctrl+D", sheet.duplicate),
            ("delete", "&Delete", "Del Backspace", sheet.delete),
            ("bypass", "&Bypass", "B", sheet.bypass),
            ("all", "Select &all", "Ctrl+A", sheet.select_all),
            None,
            ("find", "&Find a block", "Ctrl+F", window.find_block),
            ("variable", "Add a &variable…", "", window.variables.ask_for_new),
            ("arrange", "Arran&ge", "Ctrl+L", sheet.arrange),
            ("text", "Edit as te&xt…", "Ctrl+T", window.edit_text),
        ],
        "&View": [
            ("fit", "&Fit", "Ctrl+0", canvas.fit),
            ("zoom_in", "Zoom &in", "Ctrl++ Ctrl+=", partial(canvas.zoom, 1.25)),
            ("zoom_out", "Zoom &out", "Ctrl+-", partial(canvas.zoom, 0.8)),
            ("leave", "&Leave the subgraph", "Alt+Up", sheet.leave),
        ],
        "&Run": [
            ("run", "&Run", "F5", window.run),
            ("pause", "&Pause", "F6", workspace.session.pause),
            ("step", "S&tep", "F8", workspace.session.step),
            ("stop", "&Stop", "F7", window.stop),
            ("reset", "R&eset", "Ctrl+R", workspace.session.reset),
            ("rules", "&Obey the stop rules", "", window.toggle_rules),
            None,
            ("sweep", "S&weep…", "F9", window.ask_for_sweep),
        ],
    }


def _perform(act: Callable[[], object]) -> None:
    """What is half typed into a field counts first."""
    if isinstance(field := QApplication.focusWidget(), QLineEdit) and field.isModified():
        field.editingFinished.emit()
    act()


def add_commands(window: "Window") -> dict[str, QAction]:
    actions: dict[str, QAction] = {}
    canvas = window.sheet.canvas
    for title, commands in _menus(window).items():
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
            panels.aboutToShow.connect(partial(_list_panels, window, panels))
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


def _list_panels(window: "Window", menu: QMenu) -> None:
    menu.clear()
    for dock in (*window.panels.values(), *window.board.docks):
        menu.addAction(dock.toggleViewAction())
