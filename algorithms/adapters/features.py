"""Vector layers as tables and coordinate arrays, and coordinate arrays as geometries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsPolygon,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core import geodesy
from ...core.arrays import Array
from ...core.errors import InputError, require
from ...core.polygons import Area
from ...core.progress import SILENT, Progress
from ...core.table import Table
from .fields import from_qgis
from .layers import VectorHandle, vector_handle

MAX_FEATURES = 5_000_000


@dataclass(frozen=True)
class Shapes:
    """The geometry column of an output."""

    wkb_type: Any
    geometries: Sequence[QgsGeometry]
    crs: str


def point_shapes(x: Array, y: Array, crs: str = geodesy.WGS84) -> Shapes:
    """Points; no geometry where a coordinate is NaN."""
    geometries = [
        QgsGeometry.fromPointXY(QgsPointXY(float(a), float(b))) if np.isfinite(a + b) else QgsGeometry()
        for a, b in zip(x, y)
    ]
    return Shapes(QgsWkbTypes.Type.Point, geometries, crs)


def line_shapes(lines: Sequence[Array] | Array, crs: str = geodesy.WGS84) -> Shapes:
    """One line for each (n, 2) array."""
    return Shapes(QgsWkbTypes.Type.LineString, [QgsGeometry(_line_string(line)) for line in lines], crs)


def polygon_shapes(rings: Sequence[Array] | Array, crs: str = geodesy.WGS84) -> Shapes:
    """One polygon for each (n, 2) ring, which need not be closed."""
    geometries = []
    for ring in rings:
        polygon = QgsPolygon()
        polygon.setExteriorRing(_line_string(ring))
        geometries.append(QgsGeometry(polygon))
    return Shapes(QgsWkbTypes.Type.Polygon, geometries, crs)


def _line_string(points: Array) -> QgsLineString:
    return QgsLineString(*np.asarray(points, dtype=float).reshape(-1, 2).T.tolist())


@dataclass(frozen=True)
class Features:
    """A layer in memory, a row per feature (and per part of a multipoint). Z and M values are ignored."""

    table: Table
    shapes: Shapes
    ids: Sequence[int]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def crs(self) -> str:
        """The layer's CRS; an error if it has none, or one that cannot be right."""
        require(
            self.shapes.crs,
            f"{self.table.source} has no coordinate reference system (CRS). Set one in Layer Properties > Source.",
        )
        if geodesy.is_geographic(self.shapes.crs):
            boxes = [shape.boundingBox() for shape in self.shapes.geometries if not shape.isEmpty()]
            latitude = max((max(box.yMaximum(), -box.yMinimum()) for box in boxes), default=0)
            require(
                latitude <= 91,  # a box drawn round the world may overshoot a little
                f"{self.table.source} has a latitude of {latitude:g}, so its CRS must be wrong. Set the right one.",
            )
        return self.shapes.crs

    def points(self, crs: str = geodesy.WGS84, required: bool = False) -> tuple[Array, Array]:
        """Coordinates in ``crs`` (centroids of other shapes); NaN for an empty geometry, unless ``required``."""
        xy = np.full((len(self), 2), np.nan)
        for row, geometry in enumerate(self.shapes.geometries):
            if not geometry.isEmpty():
                point = geometry.centroid().asPoint()
                xy[row] = point.x(), point.y()
        x, y = geodesy.transform(xy[:, 0], xy[:, 1], self.crs, crs)
        if required and np.isnan(x).any():
            raise InputError(f"{self.table.source}, {self.table.label(int(np.isnan(x).argmax()))}: it has no position.")
        return x, y

    def lines(self, crs: str = geodesy.WGS84) -> list[list[Array]]:
        """For each feature, its parts as (n, 2) arrays in ``crs``; none for an empty geometry."""
        parts = [[_coordinates(part.asPolyline()) for part in _parts(shape)] for shape in self.shapes.geometries]
        return [
            [np.column_stack(geodesy.transform(xy[:, 0], xy[:, 1], self.crs, crs)) for xy in lines] for lines in parts
        ]

    def areas(self) -> list[Area]:
        """For each feature, its polygons."""
        return [
            Area([[_coordinates(ring) for ring in part.asPolygon()] for part in _parts(shape)], self.crs)
            for shape in self.shapes.geometries
        ]

    def area(self) -> Area:
        """All the polygons as one area."""
        polygons = [polygon for area in self.areas() for polygon in area.polygons]
        require(polygons, f"{self.table.source} has no polygons: all its geometries are empty.")
        return Area(polygons, self.crs)


def _parts(geometry: QgsGeometry) -> list[QgsGeometry]:
    return [] if geometry.isEmpty() else [part for part in geometry.asGeometryCollection() if not part.isEmpty()]


def _coordinates(points: Sequence[QgsPointXY]) -> Array:
    return np.array([(point.x(), point.y()) for point in points]).reshape(-1, 2)


def read_features(layer: QgsVectorLayer | VectorHandle, progress: Progress = SILENT) -> Features:
    """Every feature of a layer, with NULL as None."""
    handle = layer if isinstance(layer, VectorHandle) else vector_handle(layer)
    split = QgsWkbTypes.flatType(handle.wkb_type) == QgsWkbTypes.Type.MultiPoint
    rows, geometries = [], []
    ids: list[int] = []
    for feature in _iterate(handle.features):
        progress.check()
        require(len(ids) < MAX_FEATURES, f"'{handle.name}' has over {MAX_FEATURES:,} features. Select a part of it.")
        for geometry in (split and _parts(feature.geometry())) or [feature.geometry()]:
            rows.append([from_qgis(value) for value in feature.attributes()])
            geometries.append(geometry)
            ids.append(feature.id())
    columns = {name: [row[index] for row in rows] for index, name in enumerate(handle.fields.names())}
    table = Table(columns, f"The layer '{handle.name}'", [f"feature {number}" for number in ids])
    wkb_type = QgsWkbTypes.singleType(handle.wkb_type) if split else handle.wkb_type
    return Features(table, Shapes(wkb_type, geometries, handle.crs), ids)


def _iterate(source: Any) -> Any:
    if isinstance(source, QgsProcessingFeatureSource):  # it would otherwise skip or refuse "invalid" geometries
        return source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    return source.getFeatures(QgsFeatureRequest())
