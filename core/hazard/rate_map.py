"""Earthquake rates and chances on a map of moment rate."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import require, require_positive
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from ..base.units import converts
from ..geo.grid import Grid, Window
from ..geo.polygons import Area
from ..geo.raster import ComputedRaster, Raster
from ..geo.raster_units import band_unit, in_unit
from .moment_rate import MOMENT_BANDS
from .recurrence import Recurrence

RATE_BANDS = ("chance", "rate", "rate_density")  # per cent and per year within the radius; per year and km²
_MAX_RADIUS_CELLS = 500


def total_moment_rate(moment: Raster, area: Area | None = None, progress: Progress = SILENT) -> float:
    """The sum of a moment-rate raster in N m/yr, over ``area`` if one is given."""
    moment.require_bands(MOMENT_BANDS, "a moment-rate raster (make one from a strain rate)")
    moment = _in_newton_metres(moment, progress)

    def tile_sum(tile: Window) -> float:
        grid = moment.grid.subgrid(tile)
        cells = moment.band("moment_rate_density", tile) * grid.cell_areas()  # right for a resampled map too
        return float(np.nansum(cells[area.mask(grid)] if area else cells))

    total = sum(parallel_map(tile_sum, moment.grid.window.tiles(512, 512), progress))
    require(total > 0, f"{moment.name} has no moment rate{' inside the area' if area else ''}.")
    return total


def _in_newton_metres(moment: Raster, progress: Progress = SILENT) -> Raster:
    """A unit that the whole raster states is that of its first band, and leaves "per km²" unsaid."""
    per_cell = converts(band_unit(moment, "moment_rate_density"), "N m/yr")
    return in_unit(moment, "N m/yr" if per_cell else "N m/yr/km2", ["moment_rate_density"], progress)


def chance(rate: Array, years: float) -> Array:
    """The chance in per cent of one or more events of a Poisson process."""
    return -100 * np.expm1(-rate * years)


def rate_map(moment: Raster, model: Recurrence, magnitude: float, years: float, radius_km: float) -> Raster:
    """Rates of events of at least ``magnitude``: the whole map's ``model``, shared out by moment rate."""
    require_positive(years, "The number of years")
    require_positive(radius_km, "The radius")
    per_moment = float(model.rate(magnitude)) / model.moment_rate
    require(per_moment > 0, f"No earthquake reaches Mw {magnitude:g} if the maximum is {model.max_magnitude:g}.")
    require(
        radius_km <= _MAX_RADIUS_CELLS * min(moment.grid.pixel_km()),
        f"The radius spans over {_MAX_RADIUS_CELLS} cells. Use a smaller one, or a coarser map.",
    )
    compute = partial(_tile_bands, _in_newton_metres(moment), per_moment, years, radius_km)
    metadata = {"magnitude": f"{magnitude:g}", "years": f"{years:g}", "radius_km": f"{radius_km:g}"}
    raster = ComputedRaster(moment.grid, RATE_BANDS, compute, metadata, "Earthquake rate")
    raster.tile_shape = (256, 256)
    return raster


def _tile_bands(moment: Raster, per_moment: float, years: float, radius_km: float, tile: Window) -> list[Array]:
    widths, heights = _cell_sizes(moment.grid.subgrid(tile))
    margin = min(math.ceil(radius_km / min(widths.min(), heights.min())) + 1, 4 * _MAX_RADIUS_CELLS)
    grown = tile.grown(margin)
    density = per_moment * moment.band("moment_rate_density", grown).astype(float)
    own = density[tile.slices(grown)]
    mean = _disc_mean(np.nan_to_num(density), margin, radius_km / widths, radius_km / heights)
    rate = np.where(np.isnan(own), np.nan, np.pi * radius_km**2 * mean)
    return [chance(rate, years), rate, own]


def _cell_sizes(grid: Grid) -> Array:
    """The ground width and height in km of the middle cell of each row."""
    return np.linalg.norm(grid.subgrid(Window(0, grid.width // 2, grid.height, 1)).pixel_steps(), axis=1)[::-1]


def _disc_mean(values: Array, margin: int, across: Array, down: Array) -> Array:
    """Means over ellipses with these half-axes in cells (one per row), for all but the margin, from running sums."""
    running = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    rows, centres = np.arange(margin, len(values) - margin)[:, None], np.arange(margin, values.shape[1] - margin) + 0.5
    total, cells = np.zeros((len(rows), len(centres))), np.zeros((len(rows), 1))
    reach = min(math.ceil(down.max()), margin)
    for offset in range(-reach, reach + 1):
        half = np.minimum(across * np.sqrt(np.maximum(1 - (offset / down) ** 2, 0)), margin - 1)
        for side in (1, -1):
            column, part = np.divmod(centres + side * half, 1)
            index = rows + offset, column.astype(int)
            total += side * (running[index] + part * values[index])
        cells += 2 * half
    return np.maximum(total / cells, 0)
