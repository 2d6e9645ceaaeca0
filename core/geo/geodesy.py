"""Coordinate systems and distances on the ground. The only module that uses pyproj.

A CRS is a string: an authority code, WKT or a PROJ definition. Coordinates are in x, y (longitude, latitude) order.
"""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import Any, Callable, TypeVar, cast

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import InputError, require

WGS84 = "EPSG:4326"
EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180

F = TypeVar("F", bound=Callable[..., Any])
_GEOD = pyproj.Geod(ellps="WGS84")
_PROJ_THREAD = ThreadPoolExecutor(1, thread_name_prefix="qtectonics-proj")


def _on_python_thread(function: F) -> F:
    """Keep PROJ off threads that Python did not create: there pyproj 3.7 reuses a freed context and crashes."""

    @wraps(function)
    def call(*args: Any) -> Any:
        if type(threading.current_thread()).__name__ == "_DummyThread":
            return _PROJ_THREAD.submit(function, *args).result()
        return function(*args)

    return cast(F, call)


def _parse(crs: str) -> pyproj.CRS:
    require(crs, "The data have no coordinate reference system (CRS). Assign one and run again.")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"'{crs[:80]}' is not a coordinate reference system (CRS).") from error


@lru_cache(maxsize=256)
@_on_python_thread
def is_geographic(crs: str) -> bool:
    """Whether coordinates are longitude and latitude."""
    return bool(_parse(crs).is_geographic)


@lru_cache(maxsize=256)
@_on_python_thread
def same_crs(first: str, second: str) -> bool:
    """Whether two spellings name the same system."""
    if first == second or not (first and second):
        return first == second
    return bool(_parse(first).equals(_parse(second), ignore_axis_order=True))


@lru_cache(maxsize=256)
@_on_python_thread
def axis_unit(crs: str, vertical: bool = False) -> str:
    """The name of the unit of a CRS's horizontal axes, or of its heights; "" if it has no such axis."""
    axes = _parse(crs).axis_info if crs else []
    return next((axis.unit_name for axis in axes if (axis.direction in ("up", "down")) == vertical), "")


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(_parse(source), _parse(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"The CRS cannot be related to the Earth ({error}). Assign a real one.") from error


@_on_python_thread
def _project(x: Array, y: Array, source: str, target: str) -> Any:
    return _transformer(source, target).transform(x, y)


def _floats(*values: ArrayLike) -> list[Array]:
    return [np.array(value, dtype=float) for value in np.broadcast_arrays(*values)]


def _pointwise(function: Callable[..., Any], *values: ArrayLike) -> list[Array]:
    """Call a pyproj function on broadcast arrays. Single points go as floats, which it demands under numpy 2."""
    arrays = _floats(*values)
    results = function(*(array.item() if array.size == 1 else array.ravel() for array in arrays))
    return [np.reshape(result, arrays[0].shape) for result in results]


def transform(x: ArrayLike, y: ArrayLike, source: str, target: str) -> tuple[Array, Array]:
    """Coordinates in ``target`` of points given in ``source``; NaN where a point has none."""
    if same_crs(source, target):
        x, y = _floats(x, y)
        return x, y
    x, y = _pointwise(lambda x, y: _project(x, y, source, target), x, y)
    valid = np.isfinite(x) & np.isfinite(y)
    return np.where(valid, x, np.nan), np.where(valid, y, np.nan)


def wrap_longitude(lon: ArrayLike, centre: float = 0.0) -> Array:
    """Longitudes moved by whole turns to within 180 degrees of ``centre``."""
    lon = np.asarray(lon, dtype=float)
    return lon - 360 * np.round((lon - centre) / 360)


def mean_longitude(lon: ArrayLike) -> float:
    """The circular mean, which is right across the antimeridian."""
    radians = np.radians(lon)
    return float(np.degrees(np.arctan2(np.nanmean(np.sin(radians)), np.nanmean(np.cos(radians)))))


def azimuth_and_distance(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> tuple[Array, Array]:
    """Azimuth (degrees clockwise from north, at the first point) and length (m) of the geodesic."""
    azimuth, _, distance = _pointwise(_GEOD.inv, lon1, lat1, lon2, lat2)
    return azimuth, distance


def travel(lon: ArrayLike, lat: ArrayLike, azimuth: ArrayLike, distance: ArrayLike) -> tuple[Array, Array]:
    """The point reached after ``distance`` metres along a geodesic."""
    lon, lat, _ = _pointwise(_GEOD.fwd, lon, lat, azimuth, distance)
    return lon, lat


def ellipsoid_area_ratio(lat: Array) -> Array:
    """The area of a small longitude-latitude cell on WGS 84, over its area on the sphere."""
    return (_GEOD.b / 1000 / EARTH_RADIUS_KM / (1 - _GEOD.es * np.sin(np.radians(lat)) ** 2)) ** 2


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Earth-centred unit vectors on the last axis. KD-trees built on them work anywhere on the globe."""
    lon, lat = _floats(np.radians(lon), np.radians(lat))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def positions_km(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Earth-centred positions on the sphere, on the last axis: nearby, their distances are ground distances."""
    return EARTH_RADIUS_KM * unit_vectors(lon, lat)


@dataclass(frozen=True)
class LocalPlane:
    """Ground metres east and north of an origin (azimuthal equidistant, on WGS 84)."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: ArrayLike, lat: ArrayLike) -> LocalPlane:
        """The plane centred on some points."""
        return cls(mean_longitude(lon), float(np.nanmean(np.asarray(lat, dtype=float))))

    @property
    def crs(self) -> str:
        """The same plane as a CRS, for ``transform`` and grids."""
        return f"+proj=aeqd +lon_0={float(self.lon)!r} +lat_0={float(self.lat)!r} +datum=WGS84 +units=m +type=crs"

    def from_lonlat(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
        """Easting and northing in metres."""
        azimuth, distance = azimuth_and_distance(self.lon, self.lat, lon, lat)
        return distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))

    def to_lonlat(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Array, Array]:
        """Longitude and latitude of points in metres."""
        return travel(self.lon, self.lat, np.degrees(np.arctan2(easting, northing)), np.hypot(easting, northing))

    def true_north(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Degrees clockwise from the plane's y axis to true north: add it to a true azimuth to get the plane's."""
        outward, back, distance = _pointwise(_GEOD.inv, self.lon, self.lat, lon, lat)
        return np.where(distance > 1e-3, wrap_longitude(outward - back - 180), 0.0)
