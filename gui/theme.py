"""Colours, icons and small widgets that all parts of the window share."""

import html
import zlib

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication, QCheckBox, QLabel, QScrollArea, QWidget

from fiberflow import blocks as b
from fiberflow.flowgraph import Stream

DEEP, PANEL, RAISED, EDGE = "#14161b", "#1e2128", "#2b2f39", "#454b59"
TEXT, FAINT, ACCENT = "#e4e7ee", "#9aa2b3", "#4cc2ff"
ERROR, WARNING = "#ff7070", "#f2c94c"
CURVES = (ACCENT, "#ffb347", "#7ddc7d", "#ff7b9c", "#c9a0ff", "#f5e663", "#5fe0d0", "#d0d4dc")
KINDS: dict[type[Stream], str] = {
    b.Bits: "#7fb2ff",
    b.LLRs: "#c9a0ff",
    b.SymbolLikelihoods: "#ff8fcb",
    b.Symbols: "#7ddc7d",
    b.Samples: "#f5e663",
    b.Electrical: "#c9e265",
    b.OpticalField: "#ffa24d",
}


def color_of(kind: type[Stream]) -> QColor:
    """A plug-in's kind gets a hue from its name, and a port for any kind is grey."""
    known = next((color for base, color in KINDS.items() if issubclass(kind, base)), None)
    if known or kind is Stream:
        return QColor(known or FAINT)
    return QColor.fromHsv(zlib.crc32(kind.__name__.encode()) % 360, 130, 240)


def apply_theme(application: QApplication) -> None:
    role, palette = QPalette.ColorRole, QPalette(QColor(RAISED), QColor(PANEL))
    for roles, color in (
        ((role.Base,), DEEP),
        ((role.AlternateBase, role.ToolTipBase), PANEL),
        ((role.Text, role.WindowText, role.ButtonText, role.HighlightedText), TEXT),
        ((role.ToolTipText,), TEXT),
        ((role.PlaceholderText,), "#778092"),
        ((role.Highlight,), "#2b6f9e"),
        ((role.Link,), ACCENT),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#646b7a"))
    application.setStyle("Fusion")
    application.setPalette(palette)


_SHAPES: dict[str, tuple[str, list[list[tuple[int, int]]]]] = {
    "run": ("#7ddc7d", [[(8, 5), (27, 16), (8, 27)]]),
    "pause": (TEXT, [[(x, 6), (x + 6, 6), (x + 6, 26), (x, 26)] for x in (8, 18)]),
    "step": (TEXT, [[(6, 6), (21, 16), (6, 26)], [(22, 6), (27, 6), (27, 26), (22, 26)]]),
    "stop": (ERROR, [[(7, 7), (25, 7), (25, 25), (7, 25)]]),
    "reset": (TEXT, [[(26, 6), (11, 16), (26, 26)], [(5, 6), (10, 6), (10, 26), (5, 26)]]),
    "sweep": (
        ACCENT,
        [[(4, 5), (16, 7), (23, 14), (28, 27), (23, 27), (19, 16), (14, 11), (4, 9)]],
    ),
}


def icon(name: str) -> QIcon:
    if name not in _SHAPES:
        return QIcon()
    (color, polygons), picture = _SHAPES[name], QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(color))
        for polygon in polygons:
            painter.drawPolygon([QPointF(*corner) for corner in polygon])
    return QIcon(picture)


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
    palette = widget.palette()
    palette.setColor(role, QColor(color))
    widget.setPalette(palette)


def check_box(text: str = "") -> QCheckBox:
    """In the usual colours, an empty one could hardly be seen."""
    tint(box := QCheckBox(text), EDGE, QPalette.ColorRole.Base)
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
