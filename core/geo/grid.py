"""North-up pixel grids, and windows on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import require
from . import geodesy

Bounds = tuple[float, float, float, float]  # west, south, east, north
MAX_PIXELS = 20_000_000_000
_ROUNDING = 1e-3  # of a pixel: headers round their corners, and that must not add a row


def eastward(bounds: Sequence[float]) -> Bounds:
    """Bounds in degrees whose east is not below their west. 178 to -178 is the shorter way round: 178 to 182."""
    west, south, east, north = bounds
    if not 180 < west - east < 360:
        return min(west, east), south, max(west, east), north
    return (west, south, east + 360, north) if west < 180 else (west - 360, south, east, north)


class Window(NamedTuple):
    """A rectangle of pixels. It may reach beyond its grid."""

    row: int
    column: int
    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def slices(self, within: Window | None = None) -> tuple[slice, slice]:
        """Where this window lies in the array of the whole grid, or of the window ``within``."""
        row, column = (self.row - within.row, self.column - within.column) if within else (self.row, self.column)
        return slice(row, row + self.height), slice(column, column + self.width)

    def grown(self, pixels: int) -> Window:
        return Window(self.row - pixels, self.column - pixels, self.height + 2 * pixels, self.width + 2 * pixels)

    def intersection(self, other: Window) -> Window | None:
        row, column = max(self.row, other.row), max(self.column, other.column)
        height = min(self.row + self.height, other.row + other.height) - row
        width = min(self.column + self.width, other.column + other.width) - column
        return Window(row, column, height, width) if height > 0 and width > 0 else None

    def tiles(self, height: int, width: int) -> list[Window]:
        """This window cut into pieces of at most the given size, row by row."""
        return [
            Window(self.row + row, self.column + col, min(height, self.height - row), min(width, self.width - col))
            for row in range(0, self.height, height)
            for col in range(0, self.width, width)
        ]


@dataclass(frozen=True)
class Grid:
    """``west`` and ``north`` are the outer corner of the first pixel; ``dx`` and ``dy`` are positive, in CRS units."""

    west: float
    north: float
    dx: float
    dy: float
    width: int
    height: int
    crs: str = geodesy.WGS84

    @classmethod
    def covering(cls, bounds: Bounds, dx: float, dy: float, crs: str = geodesy.WGS84) -> Grid:
        """The grid that starts at the north-west corner of ``bounds`` and holds all of them."""
        west, south, east, north = bounds
        width = max(1, math.ceil((east - west) / dx - _ROUNDING))
        height = max(1, math.ceil((north - south) / dy - _ROUNDING))
        require(
            width * height <= MAX_PIXELS,
            f"The grid would have {width:,} x {height:,} pixels. Use larger cells or a smaller area.",
        )
        return cls(float(west), float(north), float(dx), float(dy), width, height, crs)

    @classmethod
    def with_cell_km(cls, bounds: Bounds, cell_km: float) -> Grid:
        """A longitude-latitude grid over ``bounds`` whose cells are square on the ground at its centre."""
        dy = cell_km / geodesy.KM_PER_DEGREE
        return cls.covering(eastward(bounds), dy / math.cos(math.radians((bounds[1] + bounds[3]) / 2)), dy)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def window(self) -> Window:
        return Window(0, 0, self.height, self.width)

    @property
    def bounds(self) -> Bounds:
        return self.west, self.north - self.height * self.dy, self.west + self.width * self.dx, self.north

    @property
    def x(self) -> Array:
        """Pixel centres, west to east."""
        return self.west + (np.arange(self.width) + 0.5) * self.dx

    @property
    def y(self) -> Array:
        """Pixel centres, north to south."""
        return self.north - (np.arange(self.height) + 0.5) * self.dy

    @property
    def centre(self) -> tuple[float, float]:
        """Longitude and latitude of the middle."""
        lon, lat = self.to_lonlat((self.height - 1) / 2, (self.width - 1) / 2)
        return float(lon), float(lat)

    def subgrid(self, window: Window) -> Grid:
        west, north = self.west + window.column * self.dx, self.north - window.row * self.dy
        return replace(self, west=west, north=north, width=window.width, height=window.height)

    def coarsened(self, factor: int) -> Grid:
        """The grid of ``factor`` x ``factor`` blocks of pixels, partial ones included."""
        width, height = -(-self.width // factor), -(-self.height // factor)
        return replace(self, dx=self.dx * factor, dy=self.dy * factor, width=width, height=height)

    def matches(self, other: Grid) -> bool:
        """Whether both have the same pixels, to a twentieth of one."""
        shift = np.abs(np.subtract(self.bounds, other.bounds)) / [self.dx, self.dy, self.dx, self.dy]
        return self.shape == other.shape and bool(shift.max() < 0.05) and geodesy.same_crs(self.crs, other.crs)

    def to_lonlat(self, row: ArrayLike, column: ArrayLike) -> tuple[Array, Array]:
        """Longitude and latitude of fractional pixel positions; (0, 0) is the first pixel's centre."""
        x, y = self.west + np.add(column, 0.5) * self.dx, self.north - np.add(row, 0.5) * self.dy
        return geodesy.transform(x, y, self.crs, geodesy.WGS84)

    def lonlat(self) -> tuple[Array, Array]:
        """Longitude and latitude of every pixel centre."""
        return self.to_lonlat(np.arange(self.height)[:, None], np.arange(self.width))

    def locate(self, x: ArrayLike, y: ArrayLike, crs: str = geodesy.WGS84) -> tuple[Array, Array]:
        """Fractional row and column of points in ``crs``; (0, 0) is the first pixel's centre."""
        x, y = geodesy.transform(x, y, crs, self.crs)
        if self.crs and geodesy.is_geographic(self.crs):
            x = geodesy.wrap_longitude(x, self.west + self.width * self.dx / 2)
        return (self.north - y) / self.dy - 0.5, (x - self.west) / self.dx - 0.5

    def pixel_km(self) -> tuple[float, float]:
        """Ground width and height of the middle pixel."""
        row, column = (self.height - 1) / 2, (self.width - 1) / 2
        lon, lat = self.to_lonlat(row + np.array([0, 0, -0.5, 0.5]), column + np.array([-0.5, 0.5, 0, 0]))
        _, metres = geodesy.azimuth_and_distance(lon[::2], lat[::2], lon[1::2], lat[1::2])
        return float(metres[0] / 1000), float(metres[1] / 1000)

    def pixel_steps(self) -> Array:
        """Km east and north on the sphere for a step of one row and of one column: shaped (2, 2, row, column)."""
        rows, columns = np.arange(self.height)[:, None], np.arange(self.width)
        steps = []
        for down, across in ((0.5, 0), (0, 0.5)):
            lon1, lat1 = self.to_lonlat(rows - down, columns - across)
            lon2, lat2 = self.to_lonlat(rows + down, columns + across)
            steps.append([geodesy.wrap_longitude(lon2 - lon1) * np.cos(np.radians(lat1 + lat2) / 2), lat2 - lat1])
        return geodesy.KM_PER_DEGREE * np.array(steps)

    def cell_areas(self) -> Array:
        """The ground area of each pixel on the ellipsoid, in km²."""
        (row_east, row_north), (column_east, column_north) = self.pixel_steps()
        return np.abs(row_east * column_north - row_north * column_east) * geodesy.ellipsoid_area_ratio(
            self.lonlat()[1]
        )

    def outline(self) -> tuple[Array, Array]:
        """Points along the outer edge, in the grid's CRS: enough to follow its curve in another."""
        west, south, east, north = self.bounds
        steps = np.linspace(0, 4, 81)
        corners = np.arange(5)
        x = np.interp(steps, corners, [west, east, east, west, west])
        return x, np.interp(steps, corners, [north, north, south, south, north])

    def lonlat_bounds(self) -> Bounds:
        """Bounds in degrees. East exceeds 180 where the grid crosses the antimeridian."""
        lon, lat = geodesy.transform(*self.outline(), self.crs, geodesy.WGS84)
        lon = geodesy.wrap_longitude(lon, self.centre[0])
        return float(np.nanmin(lon)), float(np.nanmin(lat)), float(np.nanmax(lon)), float(np.nanmax(lat))

    def window_over(self, other: Grid) -> Window:
        """The window of this grid that holds all of ``other``. It may lie partly or wholly outside this grid."""
        rows, columns = self.locate(*other.outline(), other.crs)
        require(np.isfinite(rows).any(), "The rasters are too far apart to share a CRS. Check the CRS of each.")
        if self.crs and geodesy.is_geographic(self.crs):  # keep an outline on the far side of the globe in one piece
            middle = self.locate(*other.centre)[1]
            columns = geodesy.wrap_longitude(columns * self.dx, float(middle) * self.dx) / self.dx
        top, left = (math.floor(np.nanmin(index) + 0.5 + _ROUNDING) for index in (rows, columns))
        bottom, right = (math.ceil(np.nanmax(index) + 0.5 - _ROUNDING) for index in (rows, columns))
        return Window(top, left, max(bottom - top, 1), max(right - left, 1))


def enclosing_grid(grids: Sequence[Grid]) -> Grid:
    """The finest of ``grids``, extended to hold them all. The order of the grids does not matter."""
    base = min(grids, key=lambda grid: (float(f"{math.prod(grid.pixel_km()):.1e}"), -grid.centre[1], grid.centre[0]))
    windows = [base.window_over(grid) for grid in grids]
    top, left = min(w.row for w in windows), min(w.column for w in windows)
    height, width = max(w.row + w.height for w in windows) - top, max(w.column + w.width for w in windows) - left
    require(
        height * width <= MAX_PIXELS,
        f"Together the rasters span {width:,} x {height:,} pixels. Check that they cover one region, and their CRS.",
    )
    return base.subgrid(Window(top, left, height, width))
