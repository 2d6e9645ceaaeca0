"""Tables of measured offsets, and surveyed topographic profiles."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.table import Table, lenient_numbers
from ..geo import geodesy
from .decoding import FilePath
from .text import read_table

_LONGITUDES = ("lon", "longitude", "long", "longitude_degrees", "lon_dd", "lng")
_LATITUDES = ("lat", "latitude", "latitude_degrees", "lat_dd")
_EASTINGS = ("easting", "east", "x", "utm_e", "e")
_NORTHINGS = ("northing", "north", "y", "utm_n", "n")
_HEIGHTS = ("z", "height", "elevation", "elev", "altitude", "h")


def read_offset_table(path: FilePath, crs: str = "", progress: Progress = SILENT) -> tuple[Table, Array]:
    """A table with a header, and the longitude and latitude of its rows, shaped (n, 2); NaN where there is none."""
    table = read_table(path, progress)
    require(
        table.has_header, f"{table.source} has no header. Add a first row such as: site, lon, lat, offset, min, max."
    )
    return table, _positions(table, crs, progress)


def read_profile(path: FilePath, crs: str = "", progress: Progress = SILENT) -> Array:
    """Longitude, latitude and height of the points that have all three. Without a header they are x, y and z."""
    table = read_table(path, progress)
    if not table.has_header:
        require(len(table.names) == 3, f"{table.source} needs three columns (x, y and height), or a header.")
        table = Table(dict(zip("xyz", table.columns.values())), table.source, table.row_labels)
    points = np.column_stack(
        [_positions(table, crs, progress), lenient_numbers(table, table.column(*_HEIGHTS), progress)]
    )
    points = points[np.isfinite(points).all(axis=1)]
    require(len(np.unique(points[:, :2], axis=0)) >= 10, f"{table.source} has fewer than 10 points with a height.")
    return points


def _positions(table: Table, crs: str, progress: Progress) -> Array:
    degrees = table.find(*_LONGITUDES), table.find(*_LATITUDES)
    projected = table.find(*_EASTINGS), table.find(*_NORTHINGS)
    if all(projected) and (not all(degrees) or (crs and not geodesy.is_geographic(crs))):
        names = projected
        require(crs, f"{table.source} gives positions as '{names[0]}' and '{names[1]}'. Set their CRS.")
    else:
        names, crs = degrees, crs if crs and geodesy.is_geographic(crs) else geodesy.WGS84
    require(
        all(names),
        f"{table.source} has no positions: it needs columns lon and lat, or easting and northing. "
        f"Its columns are: {', '.join(table.names)}.",
    )
    x, y = (table.numbers(str(name)) for name in names)
    missing = (x <= -999) & (x == y) | (y == -999)
    lon, lat = geodesy.transform(np.where(missing, np.nan, x), np.where(missing, np.nan, y), crs, geodesy.WGS84)
    require(not np.any(np.abs(lat) > 90), f"{table.source} has latitudes beyond 90. Check its columns and its CRS.")
    progress.info(f"Positions are from '{names[0]}' and '{names[1]}', in {crs[:60]}.")
    return np.column_stack([geodesy.wrap_longitude(lon), lat])
