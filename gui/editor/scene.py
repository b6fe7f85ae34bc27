"""Keeps the canvas's items in step with the level in view."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsScene

from fiberflow.flowgraph import Stream
from fiberflow.flowgraph.core.wiring import End
from fiberflow.gui import theme
from fiberflow.gui.editor.items import BlockItem, Bubble, WireItem
from fiberflow.gui.model.editing.layout import Point
from fiberflow.gui.model.editing.outline import Level, Link
from fiberflow.gui.model.editing.routing import route
from fiberflow.gui.model.running.checking import Problem
from fiberflow.gui.model.running.probe import locate
from fiberflow.gui.workspace import Workspace


class Scene(QGraphicsScene):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Link, WireItem] = {}
        self.bubble: Bubble | None = None
        self._structure: object = None
        self._laid: object = None
        self._route: object = ()
        self._kinds: dict[object, type[Stream]] = {}
        """What each output was last known to give, for while the graph cannot be worked out."""
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)

    def selected_blocks(self) -> list[str]:
        return [name for name, item in self.blocks.items() if item.isSelected()]

    def selected_links(self) -> list[Link]:
        return [link for link, item in self.wires.items() if item.isSelected()]

    def select(self, names: Collection[str]) -> None:
        self.blockSignals(True)
        self.clearSelection()
        for name in set(names) & self.blocks.keys():
            self.blocks[name].setSelected(True)
        self.blockSignals(False)
        self.selectionChanged.emit()

    def port_at(self, point: QPointF) -> tuple[End, bool] | None:
        """The port, and whether it is an output."""
        for name, item in self.blocks.items():
            if found := item.port_near(point):
                return End(name, found[0]), found[1]
        return None

    def block_at(self, point: QPointF) -> BlockItem | None:
        return next((item for item in self.items(point) if isinstance(item, BlockItem)), None)

    def sync(self) -> None:
        editor, session = self._workspace.editor, self._workspace.session
        level = editor.level
        ports = [
            (name, list(part.inputs), list(part.outputs)) for name, part in level.parts.items()
        ]
        if (structure := (level.route, ports, list(level.links))) != self._structure:
            self._structure = structure
            self._rebuild(level)
        problems = session.problems
        for name, item in self.blocks.items():
            own = [problem for problem in problems if problem.lies_in(level.path(name))]
            item.show_state(level.parts[name], own)
            if not self.mouseGrabberItem():
                item.setPos(*editor.positions[name])
        for link, wire in self.wires.items():
            self._describe(wire, level, link.source)
        self.lay_wires()
        self._show_failure(level)

    def _rebuild(self, level: Level) -> None:
        selected = self.selected_blocks() if level.route == self._route else []
        self.blocks, self.wires, self.bubble, self._laid, self._route = (
            {},
            {},
            None,
            None,
            level.route,
        )
        self.blockSignals(True)
        self.clear()
        for name, part in level.parts.items():
            self.addItem(self.blocks.setdefault(name, BlockItem(part)))
        for link in level.links:
            main = link.target.port == next(iter(level.parts[link.target.block].inputs))
            self.addItem(self.wires.setdefault(link, WireItem(link, main)))
        self.select(selected)

    def _describe(self, wire: WireItem, level: Level, source: End) -> None:
        checked = self._workspace.session.checked
        found = checked and locate(checked, level.route, source)
        port = level.parts[source.block].outputs[source.port]
        if found:
            self._kinds[level.route, source] = type(found[1].stream)
        kind = self._kinds.get((level.route, source), port.kinds[0])
        color = theme.color_of(kind if issubclass(kind, port.kinds) else port.kinds[0])
        if color != wire.color:
            wire.color = color
            wire.update()
        facts = found[1].stream.summary() if found else port.noun
        wire.setToolTip(theme.tip(f"{source} → {wire.link.target}", facts, "Click to probe."))

    def positions(self) -> dict[str, Point]:
        return {name: (item.x(), item.y()) for name, item in self.blocks.items()}

    def lay_wires(self) -> None:
        if (positions := self.positions()) == self._laid:
            return
        self._laid = positions

        def point(end: End, leaving: bool) -> Point:
            position = self.blocks[end.block].port_position(end.port, leaving)
            return position.x(), position.y()

        ends = [(point(source, True), point(target, False)) for source, target in self.wires]
        bodies = (item.body.translated(item.pos()) for item in self.blocks.values())
        boxes = [(body.left(), body.top(), body.right(), body.bottom()) for body in bodies]
        for wire, corners in zip(self.wires.values(), route(ends, boxes), strict=True):
            wire.lay(corners)

    def _show_failure(self, level: Level) -> None:
        if self.bubble:
            self.removeItem(self.bubble)
            self.bubble = None
        if failure := self._workspace.session.failure:
            problem = Problem.of(failure)
            for name, item in self.blocks.items():
                if problem.lies_in(level.path(name)):
                    inside = problem.path != level.path(name) or problem.parameter
                    self.bubble = Bubble(str(problem) if inside else problem.cause, item)
                    self.addItem(self.bubble)

    def show_shares(self, shares: Mapping[str, float]) -> None:
        level = self._workspace.editor.level
        for name, item in self.blocks.items():
            item.show_share(shares.get(level.path(name)))
