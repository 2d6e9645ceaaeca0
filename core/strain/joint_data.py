"""The observations of the joint solve, whitened so that all have unit and independent errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from ..base.arrays import Array
from ..data.stations import Stations
from ..geo.grid import Grid, Window
from ..geo.raster import FRAME_BANDS, ComputedRaster
from ..geo.resample import block_averaged
from ..stats.ramps import plane_terms
from ..velocity.frame_model import FrameModel
from ..velocity.ties import missing_vertical_sigma
from .surface import spline_rows
from .trend import VelocityTrend

MAX_BLOCKS_PER_FRAME = 900
STATION_SCATTER = 0.15  # mm/yr: local motion that no smooth field follows
_LEAST_FULLNESS = 0.15
_MEAN_DISTANCE = 0.45  # between two points of one block, in block widths, as the covariance sees it


@dataclass(frozen=True)
class Observations:
    """``design @ unknowns[columns]`` should equal ``values``."""

    columns: Array
    design: Array | sparse.csr_matrix
    values: Array
    lon: Array
    lat: Array


@dataclass(frozen=True)
class Unknowns:
    """The unknowns: east, north and up at each node of ``lattice``, less the trend; then each frame's ramp."""

    lattice: Grid
    trend: VelocityTrend
    ramp_terms: int

    @property
    def nodes(self) -> int:
        return self.lattice.width * self.lattice.height

    def ramp(self, frame: int) -> Array:
        return 3 * self.nodes + frame * self.ramp_terms + np.arange(self.ramp_terms)

    def basis(self, lon: Array, lat: Array) -> sparse.csr_matrix:
        return spline_rows(*self.lattice.locate(lon, lat), self.lattice.shape)


def gnss_observations(layout: Unknowns, stations: Stations) -> Observations:
    """A station without a vertical says, loosely, that it is 0."""
    east, north = np.array([stations.east, stations.north]) - layout.trend.velocity(stations.lon, stations.lat)
    vertical = stations.has_vertical
    unknown_up = missing_vertical_sigma(stations)
    sigma = np.concatenate(
        [stations.sigma_east, stations.sigma_north, np.where(vertical, stations.sigma_up, unknown_up)]
    )
    weight = 1 / np.hypot(sigma, STATION_SCATTER)
    design = sparse.diags(weight) @ sparse.block_diag([layout.basis(stations.lon, stations.lat)] * 3)
    values = weight * np.concatenate([east, north, np.where(vertical, stations.up, 0)])
    return Observations(np.arange(3 * layout.nodes), design.tocsr(), values, stations.lon, stations.lat)


def frame_observations(layout: Unknowns, frames: Sequence[FrameModel], number: int) -> Observations:
    """A frame's means in blocks about as large as the lattice's cells, weighted by its full noise covariance."""
    frame, grid = frames[number], frames[number].raster.grid
    pixel_km = math.sqrt(math.prod(grid.pixel_km()))
    fewest = math.ceil(math.sqrt(grid.width * grid.height / MAX_BLOCKS_PER_FRAME))
    factor = max(round(layout.lattice.pixel_km()[1] / pixel_km), fewest)
    bands = (*FRAME_BANDS, "row", "column", "fullness")
    means = block_averaged(ComputedRaster(grid, bands, partial(_with_positions, frame)), factor).read().astype(float)
    los, sigma, east, north, up, rows, columns, fullness = means[:, means[-1] >= _LEAST_FULLNESS * np.nanmax(means[-1])]
    (lon, lat), places = grid.to_lonlat(rows, columns), frame.places(rows, columns)
    covariance = frame.noise.at(np.hypot(cdist(places, places), _MEAN_DISTANCE * factor * pixel_km))
    own = frame.white_variance(sigma, places) / (fullness * factor**2) + 0.05 * frame.noise.sill / fullness + 0.05**2
    factorised = linalg.cholesky(covariance + np.diag(own), lower=True)
    basis = layout.basis(lon, lat)
    touched = np.unique(basis.indices)
    parts = [look[:, None] * basis[:, touched].toarray() for look in (east, north, up)]
    design = np.hstack([*parts, plane_terms(places, layout.ramp_terms == 3)])
    values = los - np.sum([east, north] * layout.trend.velocity(lon, lat), axis=0)
    unknowns = np.concatenate([*(touched + component * layout.nodes for component in range(3)), layout.ramp(number)])
    design, values = (linalg.solve_triangular(factorised, part, lower=True) for part in (design, values))
    return Observations(unknowns, design, values, lon, lat)


def _with_positions(frame: FrameModel, window: Window) -> list[Array]:
    values = frame.raster.read(window, FRAME_BANDS)
    blank = 0 * (values[0] + values[2] + values[3] + values[4])  # NaN where a pixel is unusable
    rows, columns = (np.arange(part.start, part.stop, dtype=np.float32) for part in window.slices())
    return [*(values + blank), rows[:, None] + blank, columns + blank, np.isfinite(blank)]
