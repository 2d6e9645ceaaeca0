"""Flat binary rasters, and the GAMMA ``.par`` and ROI_PAC ``.rsc`` headers that describe them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require
from ..geo.geodesy import WGS84
from ..geo.grid import Grid, Window
from ..geo.raster import Raster
from .decoding import FilePath, read_lines


class BinaryRaster(Raster):
    """One band of a headerless file. With several ``bands`` they are interleaved by line, as in ROI_PAC."""

    def __init__(
        self,
        path: FilePath,
        grid: Grid,
        dtype: str = "<f4",
        nodata: float | None = None,
        bands: int = 1,
        band: int = 0,
        south_up: bool = False,
    ) -> None:
        self.path = str(Path(path).absolute())
        super().__init__(grid, [""], name=Path(path).name)
        self._dtype, self._nodata, self._band, self._south_up = np.dtype(dtype), nodata, band, south_up
        self._layout = (grid.height, bands, grid.width)
        require(Path(path).is_file(), f"{path} does not exist.")
        size, expected = Path(path).stat().st_size, grid.height * bands * grid.width * self._dtype.itemsize
        require(
            size == expected,
            f"{path} has {size:,} bytes, but {grid.width} x {grid.height} pixels need {expected:,}. "
            "Check that the header belongs to this file.",
        )

    def _read(self, window: Window, indexes: list[int]) -> Array:
        stored = np.memmap(self.path, self._dtype, "r", shape=self._layout)[:: -1 if self._south_up else 1, self._band]
        values = np.array([stored[window.slices()]] * len(indexes), dtype=np.float32)
        values[np.isinf(values) | (values == self._nodata if self._nodata is not None else False)] = np.nan
        return values


def read_keywords(path: FilePath) -> dict[str, str]:
    """The first word after each key of a ``key: value`` (GAMMA) or ``KEY value`` (ROI_PAC) header."""
    rows = [line.replace(":", " ", 1).split() for line in read_lines(path)]
    return {words[0]: words[1] for words in rows if len(words) > 1}


def _numbers(keywords: Mapping[str, str], source: FilePath, *keys: str) -> list[float]:
    try:
        return [float(keywords[key]) for key in keys]
    except KeyError as error:
        raise InputError(f"{source} has no entry {error}, so it does not describe a geocoded grid.") from error
    except ValueError as error:
        raise InputError(f"{source}: one of {', '.join(keys)} is not a number.") from error


def gamma_grid(path: FilePath) -> Grid:
    """The grid of a GAMMA DEM/MAP parameter file (EQA or UTM), whose corner is a pixel centre."""
    keywords = read_keywords(path)
    if keywords.get("DEM_projection") == "UTM":
        x, y, dx, dy = _numbers(keywords, path, "corner_east", "corner_north", "post_east", "post_north")
        zone, false_northing = _numbers(keywords, path, "projection_zone", "false_northing")
        crs = f"EPSG:{(32700 if false_northing else 32600) + abs(int(zone))}"
    else:
        x, y, dx, dy = _numbers(keywords, path, "corner_lon", "corner_lat", "post_lon", "post_lat")
        crs = WGS84
    width, height = _numbers(keywords, path, "width", "nlines")
    require(dx > 0 > dy, f"{path}: rows must run north to south, and columns west to east.")
    return Grid(x - dx / 2, y - dy / 2, dx, -dy, int(width), int(height), crs)


def roipac_grid(keywords: Mapping[str, str], source: FilePath) -> Grid:
    """The grid of ROI_PAC keywords, which GACOS and MintPy use too. ``X_FIRST`` is the first pixel's outer edge."""
    west, north, dx, dy, width = _numbers(keywords, source, "X_FIRST", "Y_FIRST", "X_STEP", "Y_STEP", "WIDTH")
    (height,) = _numbers(keywords, source, "LENGTH" if "LENGTH" in keywords else "FILE_LENGTH")
    require(dx > 0 > dy, f"{source}: rows must run north to south, and columns west to east.")
    return Grid(west, north, dx, -dy, int(width), int(height), _roipac_crs(keywords, source))


def _roipac_crs(keywords: Mapping[str, str], source: FilePath) -> str:
    code, zone = keywords.get("EPSG", ""), keywords.get("UTM_ZONE", "")
    if code.isdigit():
        return f"EPSG:{code}"
    if zone[:-1].isdigit():
        return f"EPSG:{(32700 if zone[-1] in 'sS' else 32600) + int(zone[:-1])}"
    require(keywords.get("X_UNIT", "deg").lower().startswith("deg"), f"{source} is in metres but names no CRS (EPSG).")
    return WGS84
