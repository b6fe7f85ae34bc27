"""The graph's variables, as sliders and fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QInputDialog,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.files.document import parse_value
from fiberflow.flowgraph.files.variables import parameter_behind
from fiberflow.gui import theme
from fiberflow.gui.editor.fields import Field
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.scales import Scale, scale_for
from fiberflow.gui.model.editing.tree import text_of
from fiberflow.gui.workspace import Workspace

_MOST_SKIPPED = 16


class Slider(QSlider):
    """Its range stays while the value is in it, and otherwise moves to surround the value."""

    moved = Signal(object, object)
    """The value, and the gesture that it is part of."""

    def __init__(self, parameter: Parameter | None) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._parameter = parameter
        self._scale: Scale | None = None
        self._gesture = object()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.sliderPressed.connect(self._begin)
        self.sliderReleased.connect(self._begin)
        self.valueChanged.connect(self._move)

    def _begin(self) -> None:
        self._gesture = object()

    def _move(self, position: int) -> None:
        if self._scale:
            self.moved.emit(self._scale.value(position), self._gesture)

    def holds(self, value: Any, parameter: Parameter | None) -> bool:
        """Much faster than making a scale, which validates each of its values."""
        scale = self._scale if parameter is self._parameter else None
        return bool(scale and scale.position(value) is not None)

    def show_value(self, value: Any) -> None:
        if not self.holds(value, self._parameter):
            self._scale = scale_for(value, self._parameter)
        if self._scale and not self.isSliderDown():
            self.blockSignals(True)
            self.setRange(self._scale.first, self._scale.last)
            self.setValue(self._scale.nearest(value))
            self.setPageStep(max(len(self._scale.values) // 20, 1))
            self.blockSignals(False)
            self.setToolTip(
                f"{self._scale.value(self.minimum())} to {self._scale.value(self.maximum())}"
            )

    def beyond(self, value: Any, former: Any) -> Any:
        """The next value on the way from `former` to `value`, if there is one."""
        if not (scale := self._scale):
            return None
        position = scale.nearest(value)
        position += 1 if position > scale.nearest(former) else -1
        return scale.value(position) if scale.first <= position <= scale.last else None

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


@dataclass
class _Slide:
    """A slider's edit of a valid graph, which only the check of the whole graph can judge."""

    name: str
    gesture: object
    valid: Any
    """The latest value with which the graph could run."""
    meaning: object = None
    skipped: int = 0


class Variables(theme.Column):
    opened = Signal(object)
    """The address of a code or a constellation whose form is wanted."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._structure: object = None
        self._parameters: dict[str, Parameter] = {}
        self._asked: object = None
        self._slide: _Slide | None = None
        self._review = QTimer(self, singleShot=True)
        self._review.timeout.connect(self._skip_refused)
        self.fields: dict[str, Field] = {}
        self.sliders: dict[str, Slider] = {}
        self.buttons: dict[str, QPushButton] = {}

    def sync(self) -> None:
        values, checked = (
            self._workspace.draft.document.section("variables"),
            self._workspace.session.checked,
        )
        if checked and checked.built and checked is not self._asked:
            # What a variable stands for is kept while a bad value keeps its block from being built.
            for name in (
                values
                if not checked.problems or not self._asked
                else values.keys() - self._parameters
            ):
                if parameter := parameter_behind(name, checked.state.document, checked.built):
                    self._parameters[name] = parameter
            self._asked = checked
        structure = [
            (name, self._sort(name, v), self._parameters.get(name)) for name, v in values.items()
        ]
        if structure != self._structure:
            self._structure = structure
            self._build(values)
        for name, value in values.items():
            for shown in (self.fields.get(name), self.sliders.get(name)):
                if shown:
                    shown.show_value(value)
            if button := self.buttons.get(name):
                settings = [text_of(item) for item in value.values()]
                text = " ".join([settings[0], ", ".join(settings[1:])])
                room = 30 * self.fontMetrics().averageCharWidth()
                text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
                button.setText(text.replace("&", "&&"))
                button.setToolTip(theme.tip(*map("{}: {}".format, value, settings)))

        if self._slide:
            self._review.start()

    def _put(self, name: str, value: Any, gesture: object) -> None:
        draft, session, slide = self._workspace.draft, self._workspace.session, self._slide
        if not (slide and slide.name == name and slide.meaning is draft.state.meaning):
            slide = None
        if session.current and session.checked and session.checked.plan:
            slide = _Slide(name, gesture, draft.document.section("variables")[name])
        self._slide = slide
        self._workspace.attempt(self._workspace.editor.put, ("variables", name), value, gesture)
        if slide:
            slide.gesture, slide.meaning = gesture, draft.state.meaning

    def _skip_refused(self) -> None:
        """A slider that was let go on a value that breaks the graph goes on, or else back."""
        workspace, slide = self._workspace, self._slide
        checked, slider = workspace.session.checked, self.sliders.get(slide.name if slide else "")
        if not (slide and slider and checked and slide.meaning is workspace.draft.state.meaning):
            self._slide = None
            return
        if not workspace.session.current:
            return
        value = workspace.draft.document.section("variables")[slide.name]
        if checked.plan:
            slide.valid, slide.skipped = value, 0
        elif not slider.isSliderDown():
            cause = next((problem.cause for problem in checked.problems if problem.fatal), "")
            workspace.noted.emit(f"${slide.name} cannot be {value}: {cause}", False)
            slide.skipped += 1
            onward = slider.beyond(value, slide.valid) if slide.skipped < _MOST_SKIPPED else None
            self._put(slide.name, slide.valid if onward is None else onward, slide.gesture)
            if onward is None:
                self._slide = None

    def _sort(self, name: str, value: Any) -> str:
        if known_kind(value):
            return "object"
        slider, parameter = self.sliders.get(name), self._parameters.get(name)
        slides = (slider and slider.holds(value, parameter)) or scale_for(value, parameter)
        return "number" if slides else "text"

    def _build(self, values: Mapping[str, Any]) -> None:
        self.fields, self.sliders, self.buttons = {}, {}, {}
        grid = QGridLayout(content := QWidget())
        grid.setContentsMargins(4, 6, 8, 6)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for row, (name, value) in enumerate(values.items()):
            grid.addWidget(self._name_button(str(name)), row, 0)
            sort, parameter = self._sort(name, value), self._parameters.get(name)
            if sort == "object":
                button = self.buttons[name] = QPushButton()
                button.setStyleSheet("text-align: left; padding: 3px 6px")
                button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                button.clicked.connect(lambda *_, name=name: self.opened.emit(("variables", name)))
                grid.addWidget(button, row, 1, 1, 2)
                continue
            field = self.fields[name] = Field(parameter, self._workspace.draft.document.folder)
            field.line.setPlaceholderText("")
            field.line.setReadOnly(isinstance(value, Component))
            field.entered.connect(partial(self._enter, name))
            if sort == "number":
                slider = self.sliders[name] = Slider(parameter)
                slider.moved.connect(partial(self._put, name))
                slider.sliderReleased.connect(self._review.start)
                texts = "-10.5 dBm", f"0{text_of(value)}"
                field.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, texts)) + 18)
                grid.addWidget(slider, row, 1)
                grid.addWidget(field, row, 2)
            else:
                grid.addWidget(field, row, 1, 1, 2)
        add = QToolButton(autoRaise=True)
        add.setText("+ Add a variable")
        add.clicked.connect(self.ask_for_new)
        grid.addWidget(add, len(values), 0, 1, 3)
        grid.setRowStretch(len(values) + 1, 1)
        self.replace(content)

    def _name_button(self, name: str) -> QToolButton:
        button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 110))
        button.setStyleSheet("QToolButton::menu-indicator { image: none }")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        parameter = self._parameters.get(name)
        button.setToolTip(theme.tip(f"${name}", (parameter and parameter.field.description) or ""))
        button.setMenu(menu := QMenu(button))
        menu.addAction("Rename…", partial(self._ask_for_name, name))
        menu.addAction(
            "Delete", partial(self._workspace.attempt, self._workspace.editor.remove_variable, name)
        )
        return button

    def _enter(self, name: str, text: str) -> None:
        def put() -> None:
            if not text or (value := parse_value(text)) is None:
                raise FlowgraphError(f"${name} needs a value; click its name to delete it")
            self._workspace.editor.put(("variables", name), value)

        self._workspace.attempt(put)

    def _ask_for_name(self, old: str) -> None:
        new, accepted = QInputDialog.getText(self, "Rename a variable", "Name", text=old)
        if accepted and new != old:
            self._workspace.attempt(self._workspace.editor.rename_variable, old, new.strip())

    def ask_for_new(self) -> None:
        prompt = "Name and value, such as   launch = 0 dBm\nBlocks then take it as $launch."
        text, accepted = QInputDialog.getText(self, "Add a variable", prompt)
        if accepted:
            name, _, value = (part.strip() for part in text.partition("="))
            add = self._workspace.editor.add_variable
            self._workspace.attempt(lambda: add(name.removeprefix("$"), parse_value(value or "0")))
