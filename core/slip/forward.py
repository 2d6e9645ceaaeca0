"""Modelled displacement as a raster: components, line of sight or fringes."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..base.arrays import Array
from ..base.errors import require, require_positive
from ..data.features import FeatureTable
from ..data.patches import Patches
from ..geo import geodesy
from ..geo.grid import Bounds, Grid, Window
from ..geo.look import LOOK_BANDS, check_look
from ..geo.raster import ComputedRaster, Raster
from ..geo.resample import read_on, sample

Motion = Callable[[Array, Array], Array]  # from longitudes and latitudes to east, north and up (m), shaped (point, 3)
COMPONENTS = ("ue", "un", "uu")
MAX_PAIRS = 2e11  # pixels times patches: several hours
_DEFAULT_CELLS = 300  # along the longer side


def phase_from_los(los: Array, wavelength: float) -> Array:
    """Wrapped radians that grow with range, from metres toward the satellite."""
    return np.mod(np.pi - 4 * np.pi * los / wavelength, 2 * np.pi) - np.pi


def grid_around(patches: Patches, bounds: Bounds | None = None, cell_km: float | None = None, reach: float = 1) -> Grid:
    """A longitude-latitude grid over ``bounds``, or else over the fault and ``reach`` times its deformation."""
    if bounds is None:
        lon, lat = patches.outlines().reshape(-1, 2).T
        margin = reach * (2 * patches.bottom_km.max() + np.sqrt(patches.area.sum()) / 2000) / geodesy.KM_PER_DEGREE
        wide = margin / max(np.cos(np.radians(lat.mean())), 0.05)
        bounds = lon.min() - wide, max(lat.min() - margin, -90), lon.max() + wide, min(lat.max() + margin, 90)
    west, south, east, north = bounds
    if cell_km is None:
        longer = max((east - west) * np.cos(np.radians((south + north) / 2)), north - south)
        cell_km = longer * geodesy.KM_PER_DEGREE / _DEFAULT_CELLS
    require_positive(cell_km, "The cell size")
    return Grid.with_cell_km(bounds, cell_km)


def check_grid_size(grid: Grid, patches: Patches) -> None:
    """Refuse a raster that would take many hours."""
    require(
        grid.width * grid.height * len(patches) <= MAX_PAIRS,
        f"{grid.width:,} x {grid.height:,} cells for {len(patches):,} patches would take hours. Use larger cells.",
    )


def model_grid(
    patches: Patches, bounds: Bounds | None, cell_km: float | None, frame: Raster | None, relaxing: bool
) -> Grid:
    """A grid over ``bounds``, or else the ``frame``, or else the fault's surroundings, which are wider if relaxing."""
    if frame and not bounds and cell_km is None:
        grid = frame.grid
    else:
        bounds = bounds or (frame.grid.lonlat_bounds() if frame else None)
        grid = grid_around(patches, bounds, cell_km, 2 if relaxing else 1)
    check_grid_size(grid, patches)
    return grid


def looks_at(points: FeatureTable, look: Raster | Array | None, needed: bool) -> Array | None:
    """The look vectors of points: from a frame or one vector, or else from their fields if they are LOS samples."""
    table = points.table
    vectors = sample(look, *points.points(), bands=LOOK_BANDS).T if isinstance(look, Raster) else look
    if vectors is None and (needed or table.find("los")) and all(table.find(n, any_unit=False) for n in LOOK_BANDS):
        vectors = np.column_stack([table.numbers(name) for name in LOOK_BANDS])
        check_look(vectors[:, 0], vectors[:, 1], vectors[:, 2], table.source)
    require(vectors is not None or not needed, "The line of sight needs a LOS frame, or an incidence and a heading.")
    return vectors


def displacement_table(
    motion: Motion,
    points: FeatureTable,
    look: Raster | Array | None = None,
    needs_los: bool = False,
    wavelength: float | None = None,
) -> dict[str, Array]:
    """Columns ue, un and uu (m). Where the look is known, los_model (m, toward the satellite) follows; and with a
    ``wavelength`` (m), phase. A ``motion`` that has a first axis of time gives the points once for each time."""
    vectors = looks_at(points, look, needs_los or wavelength is not None)
    moved = motion(*points.points())
    columns = dict(zip(COMPONENTS, moved.reshape(-1, 3).T))
    if vectors is not None:
        columns["los_model"] = np.sum(moved * vectors, axis=-1).ravel()
    if wavelength:
        columns["phase"] = phase_from_los(columns["los_model"], wavelength)
    return columns


def displacement_raster(
    motion: Motion, grid: Grid, look: Raster | None = None, wavelength: float | None = None
) -> Raster:
    """Bands ue, un and uu (m). With a raster of ``look`` vectors, los (m, toward the satellite) comes before them;
    and with a ``wavelength`` (m) too, phase (wrapped radians) comes first."""

    def compute(window: Window) -> list[Array]:
        part = grid.subgrid(window)
        lon, lat = part.lonlat()
        moved = motion(lon.ravel(), lat.ravel()).T.reshape(3, *part.shape)
        if look is None:
            return list(moved)
        los = np.sum(moved * read_on(look, part, LOOK_BANDS), axis=0)
        return [*([phase_from_los(los, wavelength)] if wavelength else []), los, *moved]

    leading = [] if look is None else ["phase", "los"] if wavelength else ["los"]
    raster = ComputedRaster(grid, [*leading, *COMPONENTS], compute, {"unit": "m"}, "modelled displacement")
    raster.tile_shape = (64, 256)  # every pixel is costly, so small tiles keep progress and cancelling prompt
    return raster
