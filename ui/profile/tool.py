"""The map tool that draws a profile's line."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...algorithms.adapters.features import polygon_shapes
from ...algorithms.adapters.layers import crs_text, qgis_crs
from ...core.base.arrays import Array
from ...core.geo import geodesy

_DRAG_PIXELS = 6


class ProfileTool(QgsMapTool):
    """Drag from one end to the other, or click each. A right click or Escape clears the line."""

    moved = pyqtSignal(object, bool)  # the ends in longitude and latitude (None if cleared), and whether they are final

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._start: Any = None
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._band.setStrokeColor(QColor("#111111"))
        self._band.setFillColor(QColor(255, 255, 255, 70))
        self._band.setWidth(2)

    def show_outline(self, ring: Array | None) -> None:
        """Draw a ring of longitudes and latitudes, or nothing."""
        self._band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        if ring is not None:
            self._band.addGeometry(polygon_shapes([ring]).geometries[0], qgis_crs(geodesy.WGS84))

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._band)

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._clear()
        elif event.button() == Qt.MouseButton.LeftButton and self._start is None:
            self._start = event.mapPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._has_length(event):
            self.moved.emit(self._ends(event), False)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._has_length(event):
            ends, self._start = self._ends(event), None
            self.moved.emit(ends, True)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._clear()

    def deactivate(self) -> None:
        self._start = None
        super().deactivate()

    def _clear(self) -> None:
        self._start = None
        self.moved.emit(None, True)

    def _has_length(self, event: Any) -> bool:
        if self._start is None:
            return False
        return (self.toCanvasCoordinates(self._start) - event.pixelPoint()).manhattanLength() > _DRAG_PIXELS

    def _ends(self, event: Any) -> Array:
        x, y = np.transpose([(point.x(), point.y()) for point in (self._start, event.mapPoint())])
        crs = crs_text(self.canvas().mapSettings().destinationCrs())
        return np.column_stack(geodesy.transform(x, y, crs or geodesy.WGS84, geodesy.WGS84))
