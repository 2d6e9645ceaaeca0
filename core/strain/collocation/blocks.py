"""Frames reduced to the medians of blocks, which are what the solution is fitted to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...base.errors import require
from ...data.frames import frame_name
from ...geo.grid import Grid
from ...geo.look import check_look
from ...geo.raster import Raster, refuse_filler
from ...geo.resample import block_averaged
from .observations import Measurements

LARGEST_BLOCK_KM = 15.0  # about a locking depth
CELLS_ACROSS_BLOCK = 8
_FEWEST_BLOCKS = 900  # a small area gets smaller blocks
_SURROUNDINGS = 7  # cells a side
_LEAST_SCATTER, _SCATTER_LIMITS = 0.01, (0.4, 8.0)
_LEAST_FILL = 0.2
_STRIP_EDGES = (-0.8, -0.35, -0.08, 0.08, 0.35, 0.8)  # in blocks; the middle strip straddles the trace, and is not used


@dataclass(frozen=True)
class FrameCells:
    """The cells of ``grid`` that hold data. Each is the mean of a few pixels, and a block has many."""

    name: str
    grid: Grid
    row: Array
    column: Array
    los: Array
    look: Array  # (n, 3)

    def lonlat(self) -> tuple[Array, Array]:
        return self.grid.to_lonlat(self.row, self.column)


def block_size(frames: Sequence[Raster]) -> float:
    """In km."""
    area = sum(math.prod(frame.grid.pixel_km()) * math.prod(frame.grid.shape) for frame in frames)
    return min(math.sqrt(area / _FEWEST_BLOCKS), LARGEST_BLOCK_KM)


def frame_cells(frame: Raster, block_km: float) -> FrameCells:
    pixel_km = math.sqrt(math.prod(frame.grid.pixel_km()))
    factor = max(round(block_km / CELLS_ACROSS_BLOCK / pixel_km), 1)
    means = block_averaged(frame, factor, ["los", "east", "north", "up"])
    values = means.read()
    row, column = np.nonzero(np.isfinite(values).all(axis=0))
    require(row.size, f"{frame_name(frame)} has no data: every pixel is empty. Check its mask.")
    los, look = values[0, row, column], values[1:, row, column]
    refuse_filler(los, frame_name(frame))
    check_look(look[0], look[1], look[2], frame_name(frame))
    return FrameCells(frame_name(frame), means.grid, row.astype(np.int32), column.astype(np.int32), los, look.T)


def block_observations(cells: FrameCells, number: int, block_km: float, fault_km: Array | None = None) -> Measurements:
    """The median of each block, at the mean position and look of its cells.

    ``fault_km`` is each cell's signed distance from a mapped fault. Blocks beside one are divided into strips along
    it, which show its locking depth and creep.
    """
    across, down = (max(round(block_km / km), 1) for km in cells.grid.pixel_km())
    block = (cells.row // down).astype(int) * cells.grid.width + cells.column // across
    strip = (
        np.zeros_like(block) if fault_km is None else np.digitize(fault_km / block_km, _STRIP_EDGES) % len(_STRIP_EDGES)
    )
    counts = np.bincount(block)
    well_filled = counts[block] >= _LEAST_FILL * np.median(counts[counts > 0])
    kept = np.flatnonzero(well_filled & (strip != len(_STRIP_EDGES) // 2))
    _, label, count = np.unique(len(_STRIP_EDGES) * block[kept] + strip[kept], return_inverse=True, return_counts=True)

    def mean(values: Array) -> Array:
        return np.bincount(label, values[kept]) / count

    lon, lat = cells.grid.to_lonlat(mean(cells.row), mean(cells.column))
    look = np.column_stack([mean(component) for component in cells.look.T])
    median = np.array(ndimage.median(cells.los[kept].astype(float), label, np.arange(len(count))))
    noise = _relative_scatter(cells, block)
    # Noise is mostly correlated, so a part-filled block has a little more of it, not as much as white noise would give.
    return Measurements.of(lon, lat, look, median, mean(noise) ** 2 * np.sqrt(across * down / count), number)


def _relative_scatter(cells: FrameCells, block: Array) -> Array:
    """For each cell, how much the cells of its block scatter about their surroundings, over the frame's usual scatter.

    It marks decorrelated ground and unwrapping errors better than the sigmas that frames come with.
    """
    sums = np.zeros((2, *cells.grid.shape))
    sums[:, cells.row, cells.column] = cells.los, np.ones(len(cells.los))
    total, count = ndimage.uniform_filter(sums, (1, _SURROUNDINGS, _SURROUNDINGS), mode="constant")[
        :, cells.row, cells.column
    ]
    _, label, size = np.unique(block, return_inverse=True, return_counts=True)
    scatter = np.bincount(label, np.abs(cells.los - total / count)) / size + _LEAST_SCATTER
    return np.clip(scatter / np.median(scatter), *_SCATTER_LIMITS)[label]
