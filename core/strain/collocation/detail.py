"""East and up at the frames' own pixels.

The smooth solution supplies north, and shows each frame's ramp and long-range noise, which are removed. What is left
keeps features too small for it, such as subsidence and creep, and the frames' short-range noise with them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, robust_std
from ...base.parallel import parallel_map
from ...base.progress import Progress
from ...data.frames import VELOCITY
from ...data.noise import NoiseShape
from ...geo.grid import Grid, Window, enclosing_grid
from ...geo.raster import VELOCITY_BANDS, ArrayRaster, ComputedRaster, Raster
from ...geo.resample import read_on, sample, survey
from ...stats.ramps import fit_plane, plane_terms
from .blocks import FrameCells

_BANDS = ("los", "east", "north", "up")
_LONG_BLOCKS = 2.0  # the sigma of the smoothing that parts a frame's long-range noise from local motion
_TWO_LOOKS = 0.1  # of the normal matrix's determinant over its diagonal's product; neighbouring tracks give 0.04


@dataclass(frozen=True)
class _LevelledFrame:
    raster: Raster
    extent: Window
    correction: Raster
    noise: float  # of a pixel, once corrected


def detailed_velocity(
    frames: Sequence[Raster],
    cells: Sequence[FrameCells],
    smooth: Raster,
    block_km: float,
    short_km: float,
    progress: Progress,
) -> Raster:
    """A velocity field that is computed as it is read. Under one look only, local motion is taken to be vertical."""
    grid = enclosing_grid([frame.grid for frame in frames])
    levelled = list(parallel_map(partial(_levelled, grid, smooth, block_km), list(zip(frames, cells)), progress))
    metadata = {**smooth.metadata, **NoiseShape(white=0.3, rough=0.7, rough_km=short_km).tag("ve"), "unit": VELOCITY}
    return ComputedRaster(grid, VELOCITY_BANDS, partial(_tile, grid, levelled, smooth), metadata, "Detailed velocity")


def _misfit(smooth: Raster, lon: Array, lat: Array, los: Array, look: Array) -> Array:
    return los - np.sum(look * sample(smooth, lon, lat, bands=VELOCITY_BANDS[:3], bilinear=True), axis=0)


def _levelled(grid: Grid, smooth: Raster, block_km: float, source: tuple[Raster, FrameCells]) -> _LevelledFrame:
    frame, cells = source
    correction = _long_wavelengths(cells, _misfit(smooth, *cells.lonlat(), cells.los, cells.look.T), block_km)
    rows, columns, values = survey(frame, _BANDS)
    lon, lat = frame.grid.to_lonlat(rows, columns)
    noise = robust_std(
        _misfit(smooth, lon, lat, values[0], values[1:]) - sample(correction, lon, lat, bilinear=True)[0]
    )
    return _LevelledFrame(frame, grid.window_over(frame.grid), correction, max(np.nan_to_num(noise, nan=1e3), 0.01))


def _long_wavelengths(cells: FrameCells, misfit: Array, block_km: float) -> Raster:
    """A plane and a smooth surface through the misfit. Large local misfits are clipped, so that they stay."""
    places, known = np.moveaxis(np.indices(cells.grid.shape), 0, -1), np.isfinite(misfit)
    at_cells, misfit = (cells.row[known], cells.column[known]), misfit[known]
    weight, surface = np.zeros(cells.grid.shape), np.zeros(cells.grid.shape)
    weight[at_cells] = 1
    smoothed = partial(
        ndimage.gaussian_filter,
        sigma=[_LONG_BLOCKS * block_km / km for km in cells.grid.pixel_km()[::-1]],
        mode="constant",
    )
    total = np.maximum(smoothed(weight), 1e-6)
    for _ in range(2 * known.any()):
        plane = plane_terms(places) @ fit_plane(places[at_cells], misfit)
        left = np.zeros(cells.grid.shape)
        left[at_cells] = misfit - plane[at_cells]
        surface = plane + smoothed(left) / total
        local = misfit - surface[at_cells]
        limit = 3 * robust_std(local)
        misfit = surface[at_cells] + np.clip(local - np.median(local), -limit, limit) + np.median(local)
    return ArrayRaster(cells.grid, {"correction": surface})


def _tile(grid: Grid, frames: Sequence[_LevelledFrame], smooth: Raster, tile: Window) -> Array:
    windows = [(frame, window) for frame in frames if (window := frame.extent.intersection(tile))]
    if not windows:
        return np.full((len(VELOCITY_BANDS), *tile.shape), np.nan, dtype=np.float32)
    bands = read_on(smooth, grid.subgrid(tile), bilinear=True)
    ve, vn, vu, se, _, su = bands
    sums = np.zeros((5, *tile.shape), dtype=np.float32)
    for frame, window in windows:
        here = window.slices(tile)
        _add_frame(sums[(slice(None), *here)], frame, grid.subgrid(window), bands[(slice(3), *here)])
    east_east, east_up, up_up, east_misfit, up_misfit = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        determinant = east_east * up_up - east_up**2
        two_looks = determinant > _TWO_LOOKS * east_east * up_up
        inverse = np.where(two_looks, 1 / determinant, np.float32(0))
        east = (up_up * east_misfit - east_up * up_misfit) * inverse
        ve += east
        vu += (up_misfit - east_up * east) / up_up
        se[:] = np.sqrt(se**2 + up_up * inverse)
        su[:] = np.sqrt(su**2 + np.where(two_looks, east_east * inverse, 1 / up_up))
    bands += 0 * vu  # no data where no frame has any
    return bands


def _add_frame(sums: Array, frame: _LevelledFrame, grid: Grid, smooth: Array) -> None:
    """Add to the normal equations for the east and up that the smooth field lacks."""
    los, east, north, up = read_on(frame.raster, grid, _BANDS) / np.float32(frame.noise)
    los -= east * smooth[0] + north * smooth[1] + up * smooth[2]
    los -= read_on(frame.correction, grid, bilinear=True)[0] / np.float32(frame.noise)
    missing = np.isnan(los)
    for values in (los, east, up):
        np.copyto(values, 0, where=missing)
    for total, first, second in zip(sums, (east, east, up, east, up), (east, up, up, los, los)):
        total += first * second
