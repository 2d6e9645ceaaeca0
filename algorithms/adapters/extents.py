"""Extents as bounds in degrees. QGIS sorts a box's edges, which turns one across 180° into the rest of the world."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from qgis.core import QgsRectangle, QgsReferencedRectangle

from ...core.base.errors import require
from ...core.base.progress import Progress
from ...core.geo import geodesy
from ...core.geo.grid import Bounds, Grid, eastward
from .layers import crs_text, qgis_crs

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_TYPED = re.compile(",".join([_NUMBER] * 4) + r"(?:\[(.*)\])?\s*", re.DOTALL)


def edges(box: QgsRectangle) -> Bounds:
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def typed_box(value: Any) -> tuple[Bounds, str] | None:
    """The edges in the order given, and their CRS, which is degrees if none is named. None for a layer or a shape."""
    if isinstance(value, QgsRectangle):
        return edges(value), crs_text(value.crs()) if isinstance(value, QgsReferencedRectangle) else ""
    match = _TYPED.fullmatch(value) if isinstance(value, str) else None
    if not match:
        return None
    west, east, south, north = map(float, match.groups()[:4])
    crs = crs_text(qgis_crs(match[5] or ""))
    require(crs or not match[5], f"The extent's coordinate reference system, {match[5]}, is not known.")
    return (west, south, east, north), crs


def in_degrees(box: Bounds, crs: str, label: str) -> Bounds:
    """East exceeds 180 across the antimeridian. Edges given east first mean the shorter way round."""
    (left, right), (bottom, top) = sorted(box[::2]), sorted(box[1::2])
    require(left < right and bottom < top and math.isfinite(right - left + top - bottom), f"{label} is empty.")
    if crs in ("", geodesy.WGS84):
        require(
            max(-left, right) <= 720 and bottom < 90 and top > -90 and max(-bottom, top) <= 360,
            f"{label} is not in degrees. Give west,east,south,north and then its CRS, such as [EPSG:32637].",
        )
        west, south, east, north = left, max(bottom, -90), right, min(top, 90)
    else:
        west, south, east, north = _transformed(Grid(left, top, right - left, top - bottom, 1, 1, crs), label)
    return eastward((east, south, west, north)) if box[0] > box[2] else (west, south, east, north)


def _transformed(box: Grid, label: str) -> Bounds:
    lon, lat = geodesy.transform(*box.outline(), box.crs, geodesy.WGS84)
    placed = np.isfinite(lon + lat)
    require(placed.sum() > 2, f"{label} lies outside the area of its coordinate reference system.")
    lon, lat = np.degrees(np.unwrap(np.radians(lon[placed]))), lat[placed]
    south, north = float(lat.min()), float(lat.max())
    if placed.all() and abs(lon[-1] - lon[0]) > 180:  # the outline goes round a pole
        return (-180, south, 180, 90) if south + north > 0 else (-180, -90, 180, north)
    turn = 360 * (lon.min() < -180 - 1e-6)
    return float(lon.min() + turn), south, float(lon.max() + turn), north


def log_extent(bounds: Bounds, label: str, progress: Progress) -> None:
    west, south, east, north = bounds
    across = ", across 180°" if west < 180 < east or west < -180 < east else ""
    progress.info(f"{label}: longitude {west:.7g} to {east:.7g}{across}, latitude {south:.7g} to {north:.7g}.")
    if 270 < east - west < 359.9:
        other_way = f"{east:.7g},{west + 360:.7g}"
        progress.warn(
            f"{label} is {east - west:.0f}° wide. For the other way round, give its longitudes as {other_way}."
        )
