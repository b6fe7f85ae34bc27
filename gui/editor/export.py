"""Writes the canvas as a picture for a paper: on white, and without the state of a run."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsItem

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.gui import theme
from fiberflow.gui.editor.scene import Scene

_Cache = QGraphicsItem.CacheMode


def export_canvas(scene: Scene, path: Path) -> None:
    if (kind := path.suffix.lower()) not in (".svg", ".pdf", ".png"):
        raise FlowgraphError(f"{path}: the picture's name should end in .svg, .pdf or .png")
    scene.finish_notes()
    if not (scene.blocks or scene.notes):
        raise FlowgraphError("the canvas is empty")
    selected = scene.selectedItems()
    states = [(item, item.problems, item.share) for item in scene.blocks.values()]
    scene.clearSelection()
    try:
        for item, *_ in states:
            item.problems, item.share = [], ""
            item.setCacheMode(_Cache.NoCache)  # or its texts would be pixels
        if scene.bubble:
            scene.bubble.hide()
        with theme.as_light():
            scene.restyle()
            content = _drawn(scene, kind)
    finally:
        for item, problems, share in states:
            item.problems, item.share = problems, share
            item.setCacheMode(_Cache.DeviceCoordinateCache)
        if scene.bubble:
            scene.bubble.show()
        for one in selected:
            one.setSelected(True)
        scene.restyle()
    write_file(path, content)


def _drawn(scene: Scene, kind: str) -> bytes:
    box = QRectF()
    for item in scene.items():
        box = box.united(item.sceneBoundingRect()) if item.isVisible() else box
    box.adjust(-4, -4, 4, 4)
    (buffer := QBuffer()).open(QBuffer.OpenModeFlag.WriteOnly)
    device: QPaintDevice
    if kind == ".svg":
        device = svg = QSvgGenerator()
        svg.setOutputDevice(buffer)
        svg.setSize(box.size().toSize())
        svg.setViewBox(QRectF(0, 0, box.width(), box.height()))
        svg.setTitle("Flowgraph")
        svg.setDescription("")
    elif kind == ".pdf":
        device = pdf = QPdfWriter(buffer)
        pdf.setResolution(96)
        pdf.setPageSize(
            QPageSize(
                box.size() * 0.75, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch
            )
        )
        pdf.setPageMargins(QMarginsF())
    else:
        scale = min(3, 16_000 / max(box.width(), box.height()))
        device = image = QImage((box.size() * scale).toSize(), QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        scene.render(painter, QRectF(0, 0, device.width(), device.height()), box)
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
