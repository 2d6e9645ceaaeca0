"""The observations that hold frames in place: differences from GNSS, and differences in overlaps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..data.stations import Stations
from ..geo.raster import FRAME_BANDS
from ..geo.resample import sample_pixels
from ..stats.ramps import without_plane
from .frame_model import FrameModel
from .interpolation import SIGMA_FLOOR, HorizontalField, stations_around
from .station_samples import sample_stations

ENOUGH_3D_STATIONS = 10
DEFAULT_VERTICAL_SIGMA = 1.0  # mm/yr, for the up velocity of 0 that a station without one is given
_MAX_OVERLAP_SAMPLES = 20_000
_OVERLAP_CELLS = 16  # a side


@dataclass(frozen=True)
class StationTies:
    """One frame against GNSS, in mm/yr along the line of sight."""

    stations: Stations
    places: Array
    insar: Array
    gnss: Array
    spread: Array  # of the pixels round the station
    known_variance: Array  # of the GNSS velocity and the pixels' mean
    guessed_variance: Array  # of the vertical that a 2-D station lacks
    usable: Array  # False for 2-D stations where there are enough 3-D ones
    interpolated: bool = False


def missing_vertical_sigma(stations: Stations) -> float:
    """The sigma of the 0 that stands in for a missing vertical: the largest vertical that the others have."""
    return max(np.max(np.abs(stations.up[stations.has_vertical]), initial=0), DEFAULT_VERTICAL_SIGMA)


def station_ties(frame: FrameModel, stations: Stations, progress: Progress = SILENT) -> StationTies:
    """Project the stations' velocities and variances on the frame's look vectors (Ou 2020, equations 4.1 and 4.2)."""
    samples = sample_stations(frame.raster, stations, FRAME_BANDS, progress)
    here, (los, _, east, north, up) = stations[samples.index], samples.means
    vertical = here.has_vertical
    gnss_los = east * here.east + north * here.north + up * np.where(vertical, here.up, 0)
    along_east, along_north = east * here.sigma_east, north * here.sigma_north
    gnss_variance = along_east**2 + along_north**2 + 2 * here.corr * along_east * along_north
    gnss_variance += np.where(vertical, up * here.sigma_up, 0) ** 2
    return StationTies(
        stations=here,
        places=frame.places(samples.rows, samples.columns),
        insar=los,
        gnss=gnss_los,
        spread=samples.spread,
        known_variance=np.maximum(gnss_variance, SIGMA_FLOOR**2) + samples.spread**2 / samples.count,
        guessed_variance=np.where(vertical, 0, up * missing_vertical_sigma(here)) ** 2,
        usable=vertical | (vertical.sum() <= ENOUGH_3D_STATIONS),
    )


def interpolated_stations(frame: FrameModel, stations: Stations, progress: Progress = SILENT) -> Stations:
    """Stand-in stations on a frame that has none, from the GNSS field round it."""
    grid = frame.raster.grid
    east, north = (frame.outline[:: max(1, len(frame.outline) // 12)] / grid.pixel_km()).T
    lon, lat = grid.to_lonlat((grid.height - 1) / 2 - north, (grid.width - 1) / 2 + east)
    near = stations_around(stations, grid)
    (ve, se), (vn, sn) = (HorizontalField(near, component, progress).predict(lon, lat) for component in (0, 1))
    shared = math.sqrt(len(lon))  # they all share one error, so together they must count as one station
    none = np.full(len(lon), np.nan)
    names = np.full(len(lon), "interpolated")
    return Stations(names, lon, lat, ve, vn, none, shared * se, shared * sn, none, np.zeros(len(lon)))


@dataclass(frozen=True)
class Overlap:
    """Differences (first frame minus second) at a sample of the pixels that two frames share."""

    places: Array  # (frame, pixel, 2)
    difference: Array
    variance: Array
    pixels: float  # how many they share in all

    def scatter_ratio(self) -> float:
        """The variance of the differences about their best plane, over the mean of ``variance``."""
        left = without_plane(self.places[0], self.difference)
        return max(float(np.mean(left**2 / self.variance)), 0.01) if len(left) >= 30 else 1.0

    def cells(self) -> tuple[Overlap, Array]:
        """Means over a few hundred cells, which fit a plane as the pixels do, and each cell's share of the pixels."""
        span = np.ptp(self.places[0], axis=0) + 1e-9
        column, row = ((self.places[0] - self.places[0].min(axis=0)) / span * _OVERLAP_CELLS).astype(int).T
        cell = np.unique(row * (_OVERLAP_CELLS + 1) + column, return_inverse=True)[1]
        total = np.bincount(cell, 1 / self.variance)

        def mean(values: Array) -> Array:
            return np.bincount(cell, values / self.variance) / total

        places = np.array([np.column_stack([mean(axis) for axis in frame.T]) for frame in self.places])
        return Overlap(places, mean(self.difference), 1 / total, self.pixels), np.bincount(cell) / len(cell)


def find_overlap(first: FrameModel, second: FrameModel, progress: Progress = SILENT) -> Overlap | None:
    """The second frame is interpolated at the first's pixels, so their grids need not align."""
    grid = first.raster.grid
    window = grid.window_over(second.raster.grid).intersection(grid.window)
    if window is None:
        return None
    step = math.ceil(math.sqrt(window.height * window.width / _MAX_OVERLAP_SAMPLES))
    down, across = step, step
    if min(window.shape) < 4 * step:  # a thin strip keeps its width, which is what measures the tilt
        down, across = (1, step**2) if window.height < window.width else (step**2, 1)
    along = np.arange(grid.height)[window.slices()[0]][::down], np.arange(grid.width)[window.slices()[1]][::across]
    rows, columns = (index.ravel() for index in np.meshgrid(*along, indexing="ij"))
    other_rows, other_columns = second.raster.grid.locate(grid.x[columns], grid.y[rows], grid.crs)
    los, sigma = sample_pixels(first.raster, rows, columns, ["los", "sigma"])
    progress.check()
    snapped = [
        np.where(np.abs(index - index.round()) < 0.01, index.round(), index) for index in (other_rows, other_columns)
    ]
    other_los, other_sigma = sample_pixels(second.raster, snapped[0], snapped[1], ["los", "sigma"], bilinear=True)
    shared = np.isfinite(los) & np.isfinite(other_los)
    if shared.sum() < 3:
        return None
    places = np.array([first.places(rows, columns), second.places(other_rows, other_columns)])[:, shared]
    variance = first.white_variance(sigma[shared], places[0]) + second.white_variance(other_sigma[shared], places[1])
    return Overlap(places, (los - other_los)[shared].astype(float), variance, float(shared.sum() * down * across))
