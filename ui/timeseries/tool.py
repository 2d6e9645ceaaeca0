"""The map tool: a click picks a pixel, and a drag an area."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

_CLICK_PIXELS = 4  # a hand that clicks moves this far


class PickTool(QgsMapTool):
    """``picked`` gives a rectangle in the canvas's CRS, which has no size for a click."""

    picked = pyqtSignal(QgsRectangle)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._pressed: Any = None
        self._marker = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._marker.setStrokeColor(QColor("black"))
        self._marker.setFillColor(QColor(255, 255, 255, 60))
        self._marker.setIcon(QgsRubberBand.IconType.ICON_X)
        self._marker.setIconSize(12)
        self._marker.setWidth(2)

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed = event.pixelPoint() if event.button() == Qt.MouseButton.LeftButton else None

    def canvasMoveEvent(self, event: Any) -> None:
        if self._pressed is not None:
            self._mark(event)

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._pressed is not None:
            rectangle, self._pressed = self._mark(event), None
            self.picked.emit(rectangle)

    def _mark(self, event: Any) -> QgsRectangle:
        start = self.toMapCoordinates(self._pressed)
        is_click = (event.pixelPoint() - self._pressed).manhattanLength() <= _CLICK_PIXELS
        rectangle = QgsRectangle(start, start if is_click else self.toMapCoordinates(event.pixelPoint()))
        self._marker.setToGeometry(QgsGeometry.fromPointXY(start) if is_click else QgsGeometry.fromRect(rectangle))
        return rectangle

    def clear(self) -> None:
        self._marker.reset()

    def unload(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._marker)
