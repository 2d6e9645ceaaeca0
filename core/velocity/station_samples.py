"""A raster's values at GNSS stations: the weighted mean of a window that grows until it holds enough (Ou 2020, 4.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..data.stations import Stations
from ..geo.grid import Window
from ..geo.raster import Raster
from .frame_model import typical_sigma, usable_sigma

WANTED_PIXELS = 10
FIRST_HALF_WIDTH, LAST_HALF_WIDTH = 2, 30  # 5 x 5 to 61 x 61 pixels
MAX_REACH_KM = 5.0


@dataclass(frozen=True)
class StationSamples:
    """One element for each station that has data round it."""

    index: Array  # among the stations
    rows: Array  # the weighted centre of the pixels used
    columns: Array
    count: Array
    spread: Array  # standard deviation of the first band
    means: Array  # (band, station)


def sample_stations(
    raster: Raster, stations: Stations, bands: Sequence[str], progress: Progress = SILENT
) -> StationSamples:
    """``bands`` are the value, its sigma, and any others to average with the same weights."""
    rows, columns = (np.floor(index + 0.5) for index in raster.grid.locate(stations.lon, stations.lat))
    reach = int(np.clip(MAX_REACH_KM / max(raster.grid.pixel_km()), 1, LAST_HALF_WIDTH))
    inside = (rows >= 0) & (rows < raster.grid.height) & (columns >= 0) & (columns < raster.grid.width)
    found = []
    for index in np.flatnonzero(inside):
        progress.check()
        sample = _sample(raster, Window(int(rows[index]), int(columns[index]), 1, 1), reach, bands)
        if sample is not None:
            found.append([index, *sample])
    table = np.array(found).reshape(-1, 5 + len(bands)).T
    return StationSamples(table[0].astype(int), table[1], table[2], table[3], table[4], table[5:])


def _sample(raster: Raster, pixel: Window, reach: int, bands: Sequence[str]) -> list[float] | None:
    widest = pixel.grown(reach)
    if not np.isfinite(first := raster.band(bands[0], widest)).any():  # one band tells whether the rest are needed
        return None
    for half_width in range(min(FIRST_HALF_WIDTH, reach), reach + 1):
        window = pixel.grown(half_width)
        if np.isfinite(first[window.slices(widest)]).sum() >= min(WANTED_PIXELS, window.height**2 / 2):
            break
    else:
        return None
    values = np.vstack([first[window.slices(widest)][None], raster.read(window, bands[1:])])
    rows, columns = np.nonzero(np.isfinite(np.delete(values, 1, axis=0)).all(axis=0))
    if rows.size == 0:
        return None
    values = values[:, rows, columns].astype(float)
    values[1] = usable_sigma(values[1], typical_sigma(values[1]))
    weights = values[1] ** -2 / np.sum(values[1] ** -2)
    means = values @ weights
    spread = np.sqrt((values[0] - means[0]) ** 2 @ weights)
    return [window.row + rows @ weights, window.column + columns @ weights, rows.size, spread, *means]
