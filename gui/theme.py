"""Colours, icons and small widgets that all parts of the window share.

`choose` rebinds the colours, so read them as `theme.NAME` when painting. What `tint` has coloured
and `icon` has drawn follows by itself; whoever else keeps a colour listens to `signals.changed`.
"""

import html
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication, QCheckBox, QLabel, QScrollArea, QWidget

from fiberflow import blocks as b
from fiberflow.flowgraph import Stream

CHOICES = "system", "light", "dark"

_COLORS = {  # dark, light; `tint` tells them by value, so none stands twice in a theme
    "DEEP": ("#14161b", "#ffffff"),
    "PANEL": ("#1e2128", "#f4f5f8"),
    "RAISED": ("#2b2f39", "#e7eaf0"),
    "SINK": ("#22303a", "#dfeef8"),
    "EDGE": ("#454b59", "#a9b0be"),
    "TEXT": ("#e4e7ee", "#1a1d24"),
    "FAINT": ("#9aa2b3", "#555d6e"),
    "ACCENT": ("#4cc2ff", "#0763b3"),
    "ERROR": ("#ff7070", "#c01f2a"),
    "WARNING": ("#f2c94c", "#875c00"),
    "GOOD": ("#7ddc7d", "#1b7a32"),
    "DISABLED": ("#646b7a", "#969daa"),
    "HINT": ("#778092", "#767e8e"),
    "SELECTION": ("#2b6f9e", "#a9d2f5"),
    "BOX": ("#464c5a", "#fefefe"),
}
_CURVES = (
    ("#4cc2ff", "#0763b3"),
    ("#ffb347", "#c25700"),
    ("#7ddc7d", "#1b7a32"),
    ("#ff7b9c", "#c9235f"),
    ("#c9a0ff", "#7440c4"),
    ("#f5e663", "#857200"),
    ("#5fe0d0", "#007f7a"),
    ("#d0d4dc", "#454b59"),
)
_KINDS: dict[type[Stream], tuple[str, str]] = {
    b.Bits: ("#7fb2ff", "#2563d0"),
    b.LLRs: ("#c9a0ff", "#8347d6"),
    b.SymbolLikelihoods: ("#ff8fcb", "#d12f8a"),
    b.Symbols: ("#7ddc7d", "#12843f"),
    b.Samples: ("#f5e663", "#a08000"),
    b.Electrical: ("#c9e265", "#6b8e00"),
    b.OpticalField: ("#ffa24d", "#d9560b"),
}

# `_bind` gives them their values. SINK is the body of a block without outputs.
DEEP = PANEL = RAISED = SINK = EDGE = BOX = SELECTION = ""
TEXT = FAINT = HINT = DISABLED = ACCENT = ERROR = WARNING = GOOD = ""
CURVES: tuple[str, ...] = ()
KINDS: dict[type[Stream], str] = {}
LIGHT = False

chosen = "system"
_OWN = "fiberflow_theme"
"""The property of an application whose palette is ours."""
_TINTED = QPalette.ColorRole.WindowText, QPalette.ColorRole.Window, QPalette.ColorRole.Base


class _Signals(QObject):
    changed = Signal()


signals = _Signals()
_names: dict[str, str] = {}
_icons: dict[tuple[str, bool], QIcon] = {}


def _bind(light: bool) -> None:
    colors: dict[str, Any] = {name: pair[light] for name, pair in _COLORS.items()}
    _names.clear()
    _names.update({color: name for name, color in colors.items()})
    globals().update(
        colors,
        CURVES=tuple(pair[light] for pair in _CURVES),
        KINDS={kind: pair[light] for kind, pair in _KINDS.items()},
        LIGHT=light,
    )


_bind(False)


def _value(name: str) -> str:
    return _COLORS[name][LIGHT]


def choose(choice: str) -> None:
    """One of the `CHOICES`. A system that states no preference gets the dark theme."""
    global chosen
    if choice not in CHOICES:
        raise ValueError(f"'{choice}' is no theme; use {', '.join(CHOICES)}")
    chosen = choice
    _follow(QApplication.styleHints().colorScheme())


def _follow(system: Qt.ColorScheme) -> None:
    """A program's own application keeps its palette, and that stands for the system."""
    application = QApplication.instance()
    own = application and application.property(_OWN)
    light = chosen == "light"
    if chosen == "system":
        foreign = bool(application) and not own
        pale = foreign and QApplication.palette().window().color().lightness() > 128
        light = pale or (not foreign and system == Qt.ColorScheme.Light)
    if light == LIGHT:
        return
    _bind(light)
    if own:
        QApplication.setPalette(_palette())
    _recolor()
    signals.changed.emit()


def _recolor() -> None:
    drawn = {made.cacheKey(): name for (name, _), made in _icons.items()}
    for widget in QApplication.allWidgets():
        for role in _TINTED:
            if name := widget.property(f"tint_{role.name}"):
                tint(widget, _value(name), role)
        if widget.styleSheet():  # with one, a widget keeps the palette that it began with
            widget.setStyleSheet(widget.styleSheet())
        for action in widget.actions():
            _redraw(action, drawn)


def _redraw(action: QAction, drawn: dict[int, str]) -> None:
    if name := drawn.get(action.icon().cacheKey()):
        action.setIcon(icon(name))


@contextmanager
def as_light() -> Iterator[None]:
    """The colours for paper. No widget hears of it."""
    former = LIGHT
    _bind(True)
    try:
        yield
    finally:
        _bind(former)


def color_of(kind: type[Stream]) -> QColor:
    """A plug-in's kind gets a hue from its name, and a port for any kind is grey."""
    known = next((color for base, color in KINDS.items() if issubclass(kind, base)), None)
    if known or kind is Stream:
        return QColor(known or FAINT)
    hue = zlib.crc32(kind.__name__.encode()) % 360
    return QColor.fromHsv(hue, *((220, 140) if LIGHT else (130, 240)))


def _palette() -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(RAISED), QColor(PANEL))
    for roles, color in (
        ((role.Base,), DEEP),
        ((role.AlternateBase, role.ToolTipBase), PANEL),
        ((role.Text, role.WindowText, role.ButtonText, role.HighlightedText), TEXT),
        ((role.ToolTipText,), TEXT),
        ((role.PlaceholderText,), HINT),
        ((role.Highlight,), SELECTION),
        ((role.Link,), ACCENT),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(DISABLED))
    return palette


def apply_theme(application: QApplication) -> None:
    if not application.property(_OWN):
        application.setProperty(_OWN, True)
        application.setStyle("Fusion")
        application.styleHints().colorSchemeChanged.connect(_follow)
    choose(chosen)
    application.setPalette(_palette())


_SHAPES: dict[str, tuple[str, list[list[tuple[int, int]]]]] = {
    "run": ("GOOD", [[(8, 5), (27, 16), (8, 27)]]),
    "pause": ("TEXT", [[(x, 6), (x + 6, 6), (x + 6, 26), (x, 26)] for x in (8, 18)]),
    "step": ("TEXT", [[(6, 6), (21, 16), (6, 26)], [(22, 6), (27, 6), (27, 26), (22, 26)]]),
    "stop": ("ERROR", [[(7, 7), (25, 7), (25, 25), (7, 25)]]),
    "reset": ("TEXT", [[(26, 6), (11, 16), (26, 26)], [(5, 6), (10, 6), (10, 26), (5, 26)]]),
    "sweep": (
        "ACCENT",
        [[(4, 5), (16, 7), (23, 14), (28, 27), (23, 27), (19, 16), (14, 11), (4, 9)]],
    ),
}


def icon(name: str) -> QIcon:
    if name not in _SHAPES:
        return QIcon()
    if (name, LIGHT) in _icons:
        return _icons[name, LIGHT]
    (color, polygons), picture = _SHAPES[name], QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_value(color)))
        for polygon in polygons:
            painter.drawPolygon([QPointF(*corner) for corner in polygon])
    return _icons.setdefault((name, LIGHT), QIcon(picture))


def paint_port(painter: QPainter, centre: QPointF, kinds: tuple[type[Stream], ...]) -> None:
    """A disc with a slice for each kind."""
    disc, angle = QRectF(centre.x() - 5.5, centre.y() - 5.5, 11, 11), 5760 // len(kinds)
    painter.setPen(Qt.PenStyle.NoPen)
    for index, kind in enumerate(kinds):
        painter.setBrush(color_of(kind))
        painter.drawPie(disc, index * angle, angle)


def label(text: str = "", color: str = "", scale: float = 1, *, wrap: bool = True) -> QLabel:
    """Users' names and messages are never read as markup."""
    widget = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    if color:
        tint(widget, color)
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    widget.setFont(font)
    return widget


def tint(
    widget: QWidget, color: str, role: QPalette.ColorRole = QPalette.ColorRole.WindowText
) -> None:
    """A style sheet would do, but makes every widget inside slow to create."""
    widget.setProperty(f"tint_{role.name}", _names.get(color, ""))
    palette = widget.palette()
    palette.setColor(role, QColor(color))
    widget.setPalette(palette)


def check_box(text: str = "") -> QCheckBox:
    """In the usual colours, an empty one could hardly be seen."""
    tint(box := QCheckBox(text), BOX, QPalette.ColorRole.Base)
    return box


def filled(color: str) -> QWidget:
    widget = QWidget()
    widget.setAutoFillBackground(True)
    tint(widget, color, QPalette.ColorRole.Window)
    return widget


def tip(*lines: str) -> str:
    """Plain lines as a tool tip, which wraps only if it is markup."""
    return f"<qt>{'<br>'.join(html.escape(line) for line in lines if line)}</qt>" * any(lines)


class Column(QScrollArea):
    """A panel that scrolls up and down only."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def replace(self, content: QWidget) -> None:
        """The old content may be in the middle of one of its own signals."""
        if former := self.takeWidget():
            former.setParent(self)
            former.hide()
            former.deleteLater()
        self.setWidget(content)
