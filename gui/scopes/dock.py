"""A dockable panel with one or more pictures, which it exports."""

import html
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QHBoxLayout,
    QLabel,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from fiberflow.flowgraph import Density, FlowgraphError, Panel
from fiberflow.flowgraph.core.file_io import write_table
from fiberflow.flowgraph.core.panels import Group, table_of
from fiberflow.gui import theme
from fiberflow.gui.file_dialogs import ask_where
from fiberflow.gui.scopes.views import DensityView, View, has_data, legend_of, view_for
from fiberflow.gui.workspace import Workspace

PICTURES = {"PNG": ".png", "PDF": ".pdf", "SVG": ".svg"}
_ONCE = "Later runs will start at once."
_BEFORE_THE_VEIL = 700
"""Milliseconds. A dragged slider brings new pictures sooner, which should not flicker."""


class _Heading(QLabel):
    """A long title loses its middle, since its end tells the polarizations apart."""

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, self.width()
        )
        QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class _Veil(QLabel):
    """Dims or hides all of its parent, and may bear a text."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, wordWrap=True, margin=8, textFormat=Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._opacity = 0
        self.hide()

    def cover(self, text: str, opacity: int) -> None:
        """From 0, which lifts it, to 255."""
        self._opacity = opacity
        self.setText(text)
        self.setVisible(bool(opacity))
        if parent := self.parentWidget():
            parent.removeEventFilter(self)  # which would cost a call for every frame
            if opacity:
                parent.installEventFilter(self)
                self.setGeometry(parent.rect())
                self.raise_()
                self.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        color = QColor(theme.DEEP)
        color.setAlpha(self._opacity)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), color)
            plate = self.rect()
            plate.setHeight(self.heightForWidth(self.width()))
            plate.moveCenter(self.rect().center())
            if self.text():
                painter.fillRect(plate, QColor(theme.PANEL))
        super().paintEvent(event)


class ExportingDock(QDockWidget):
    """Its own title bar has room for a few buttons."""

    closed = Signal()

    def __init__(self, workspace: Workspace, title: str) -> None:
        super().__init__(title)
        self._workspace = workspace
        self.heading = _Heading(title, textFormat=Qt.TextFormat.PlainText)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        bar = theme.filled(theme.RAISED)
        self._buttons = QHBoxLayout(bar)
        self._buttons.setContentsMargins(6, 0, 0, 0)
        self._buttons.setSpacing(0)
        self._buttons.addWidget(self.heading, 1)
        self.outdated, self.waiting = False, ""
        self.tag = theme.label("outdated", theme.WARNING, wrap=False)
        self.tag.setToolTip("The graph has changed since this was counted.")
        self.tag.setContentsMargins(4, 0, 4, 0)
        # It takes its room from the title, and never widens the dock.
        self.tag.setMinimumWidth(1)
        self._buttons.addWidget(self.tag)
        self.tag.hide()
        self.add_button("✕", "Close").clicked.connect(self.close)
        self.exports = self.add_menu("Export", "Save as a picture or as CSV")
        self.exports.addAction(
            "Picture…", partial(self._export, self.picture_kinds(), self.save_picture)
        )
        self.exports.addAction("CSV…", partial(self._export, {"CSV": ".csv"}, self.save_table))
        self.setTitleBarWidget(bar)

    def add_button(self, text: str, tip: str, *, checkable: bool = False) -> QToolButton:
        """To the left of the others."""
        button = QToolButton(autoRaise=True)
        button.setText(text)
        button.setToolTip(tip)
        button.setCheckable(checkable)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._buttons.insertWidget(2, button)
        return button

    def add_menu(self, text: str, tip: str) -> QMenu:
        button = self.add_button(text, tip)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton::menu-indicator { image: none }")
        button.setMenu(menu := QMenu(button))
        return menu

    def set_title(self, title: str) -> None:
        if title != self.heading.text():
            self.setWindowTitle(title.replace("&", "&&"))
            self.heading.setText(title)

    def set_outdated(self, outdated: bool) -> None:
        """Whether what it shows belongs to an earlier state of the graph."""
        if outdated != self.outdated:
            self.outdated = outdated
            self.tag.setVisible(outdated)
            self._mark()

    def set_waiting(self, text: str) -> None:
        """What keeps new data from coming; empty if nothing does."""
        if text != self.waiting:
            self.waiting = text
            self._mark()

    def _mark(self) -> None:
        """After either has changed."""

    def picture_kinds(self) -> dict[str, str]:
        return PICTURES

    def save_picture(self, path: Path) -> None:
        raise NotImplementedError

    def save_table(self, path: Path) -> None:
        raise NotImplementedError

    def _export(self, kinds: dict[str, str], save: Callable[[Path], None]) -> None:
        stem = "-".join("".join(c if c.isalnum() else " " for c in self.heading.text()).split())
        path = ask_where(self, "Export", self._workspace.draft.working_folder / stem, kinds)
        if path and self._workspace.attempt(save, path):
            self._workspace.noted.emit(f"Exported {path}", False)

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        self.closed.emit()


class ScopeDock(ExportingDock):
    """It draws only while it can be seen."""

    def __init__(self, workspace: Workspace, title: str) -> None:
        super().__init__(workspace, title)
        self.groups: Sequence[Group] = []
        self.views: list[View] = []
        self.frames = 0
        """How many pictures it has drawn."""
        self._axes: object = None
        self._made: dict[object, View] = {}
        """Views take long to make, so those not in use are only hidden."""
        self._seen = self._stale = False
        self.points = self.add_button(
            "Points", "The latest symbols instead of the density", checkable=True
        )
        self.points.toggled.connect(self._draw)
        self.points.hide()
        self.note = QLabel(wordWrap=True, margin=3, textFormat=Qt.TextFormat.RichText)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.note.hide()
        content = theme.filled(theme.DEEP)
        content.setMinimumSize(150, 130)
        column, self._row = QVBoxLayout(content), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.note)
        column.addLayout(self._row, 1)
        self._remark = ""
        self.setWidget(content)
        self.visibilityChanged.connect(self._notice)
        self.veil = _Veil(content)
        self._grace = QTimer(self, singleShot=True, interval=_BEFORE_THE_VEIL)
        self._grace.timeout.connect(self._cover)
        self._was_outdated = False
        theme.signals.changed.connect(self._recolor)

    def _recolor(self) -> None:
        for view in self._made.values():
            view.recolor()
        self.show_groups(self.groups, self._remark)

    def _mark(self) -> None:
        if self.outdated and not self._was_outdated:
            self._grace.start()
        self._was_outdated = self.outdated
        self._cover()

    def _cover(self) -> None:
        """A picture that is up to date stays clear, whatever else is compiled meanwhile."""
        panels = (panel for group in self.groups for panel in group)
        if self.waiting and not any(map(has_data, panels)):
            self.veil.cover(f"{self.waiting}\n{_ONCE}", 255)
        elif self.outdated and not self._grace.isActive():
            self.veil.cover(self.waiting, 140)
        else:
            self.veil.cover("", 0)

    def _notice(self, visible: bool) -> None:
        self._seen = visible
        if visible and self._stale:
            self._draw()

    def show_groups(self, groups: Sequence[Group], remark: str = "") -> None:
        self.groups, self._remark, self._stale = groups, remark, True
        if self._seen:
            self._draw()

    def _draw(self) -> None:
        firsts: list[Panel] = [group[0] for group in self.groups]
        axes = [(n, type(first), first.x_label, first.y_label) for n, first in enumerate(firsts)]
        if axes != self._axes:
            self._axes = axes
            for view in self.views:
                view.hide()
            for key, first in zip(axes, firsts, strict=True):
                if key not in self._made:
                    self._row.addWidget(self._made.setdefault(key, view_for(first)))
            self.views = [self._made[key] for key in axes]
            for view in self.views:
                view.show()
            self.points.setVisible(
                any(isinstance(first, Density) and first.square for first in firsts)
            )
        for view, group in zip(self.views, self.groups, strict=True):
            if isinstance(view, DensityView):
                view.points = self._as_points
            view.draw(group)
        legends = dict.fromkeys(legend_of(group) for group in self.groups)
        remark = (
            self._remark
            and f'<span style="color: {theme.FAINT}">{html.escape(self._remark)}</span>'
        )
        if (note := "<br>".join(filter(None, [*legends, remark]))) != self.note.text():
            self.note.setText(note)
            self.note.setVisible(bool(note))
        if self.waiting or self.outdated:
            self._cover()
        self._stale, self.frames = False, self.frames + 1

    @property
    def _as_points(self) -> bool:
        return self.points.isChecked() and not self.points.isHidden()

    def _panels(self) -> list[Panel]:
        if not self.groups:
            raise FlowgraphError("there is nothing to export yet; press Run")
        return [panel for group in self.groups for panel in group]

    def save_picture(self, path: Path) -> None:
        from fiberflow.flowgraph.display.figure import save_panels

        save_panels(self._panels(), path, points=self._as_points)

    def save_table(self, path: Path) -> None:
        write_table(path, table_of(self._panels(), points=self._as_points))
