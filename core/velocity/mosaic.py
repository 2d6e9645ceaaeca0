"""Joining the corrected frames of a track into one raster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..geo.grid import Grid, Window, enclosing_grid
from ..geo.raster import FRAME_BANDS, ComputedRaster, Raster
from ..geo.resample import read_on
from .frame_model import usable_sigma

CORRECTION_BANDS = ("ramp", "sigma_factor", "correlated_variance")


@dataclass(frozen=True)
class CorrectedFrame:
    frame: Raster
    correction: Raster  # CORRECTION_BANDS on a coarse lattice
    typical_sigma: float


def mosaic(frames: Sequence[CorrectedFrame], name: str, metadata: Mapping[str, str]) -> Raster:
    """The weighted mean of the frames less their ramps, on the finest one's grid.

    Only the pixel noise averages down in an overlap, since frames of one track share their atmosphere and ramps.
    """
    grid = enclosing_grid([part.frame.grid for part in frames])
    placed = [(grid.window_over(part.frame.grid), part) for part in frames]
    return ComputedRaster(grid, FRAME_BANDS, partial(_mosaic_tile, grid, placed), metadata, name)


def _mosaic_tile(grid: Grid, placed: Sequence[tuple[Window, CorrectedFrame]], tile: Window) -> Array:
    sums = np.zeros((len(FRAME_BANDS), *tile.shape), dtype=np.float32)
    total, shared = np.zeros((2, *tile.shape), dtype=np.float32)
    for extent, part in placed:
        window = extent.intersection(tile)
        if window is not None:
            values, weight, correlated = _weighted(part, grid.subgrid(window))
            here = window.slices(tile)
            sums[(slice(None), *here)] += values
            total[here] += weight
            shared[here] += correlated
    total[total == 0] = np.nan
    sums /= total
    sums[1] = np.sqrt((sums[1] + shared) / total)
    return sums


def _weighted(part: CorrectedFrame, grid: Grid) -> tuple[Array, Array, Array]:
    """The bands times their weight (pixel variance times its square), the weight, and the weighted shared variance."""
    values = read_on(part.frame, grid, FRAME_BANDS)
    ramp, factor, correlated = read_on(part.correction, grid, bilinear=True)
    values[0] -= ramp
    values[1] = usable_sigma(values[1] * factor, part.typical_sigma) ** 2
    missing = np.isnan(values.sum(axis=0))
    weight = 1 / (values[1] + correlated)
    values *= weight
    values[1] *= weight
    correlated *= weight
    for array in (values, weight, correlated):
        np.copyto(array, 0, where=missing)
    return values, weight, correlated
