"""Small stacks whose true displacement is known."""

from datetime import date, timedelta

import numpy as np

from qtectonics.core.data.stacks import Interferogram, Stack
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.io.rasters import write_raster
from qtectonics.core.timeseries.inversion import Inversion
from qtectonics.core.timeseries.preparation import Preparation, prepare
from qtectonics.core.timeseries.reference import box
from qtectonics.core.timeseries.series import invert_stack

GRID = Grid(30.0, 40.0, 0.01, 0.01, 24, 20)
ROWS, COLUMNS = np.indices(GRID.shape)
VELOCITY = 1.5 * COLUMNS - 0.04 * ROWS**2  # mm/yr toward the satellite; 0 at the first pixel
CYCLE = 27.7329  # mm: half of Sentinel-1's wavelength


def dates_every(days, count):
    return [date(2020, 1, 3) + timedelta(days * index) for index in range(count)]


def years(dates):
    return np.array([(day - dates[0]).days / 365.25 for day in dates])


def short_pairs(dates, links=3):
    return [(first, second) for index, first in enumerate(dates) for second in dates[index + 1 : index + 1 + links]]


def differences(dates, series, pairs=None):
    """Millimetres toward the satellite by pair, each with a constant of its own."""
    by_date = dict(zip(dates, series))
    return {
        pair: by_date[pair[1]] - by_date[pair[0]] + 7.3 * n + 1 for n, pair in enumerate(pairs or short_pairs(dates))
    }


def steady_pairs(count=8, days=36):
    dates = dates_every(days, count)
    return differences(dates, years(dates)[:, None, None] * VELOCITY)


def in_memory(values, grid=GRID, coherence=None):
    def raster(array):
        return None if array is None else ArrayRaster(grid, {"": array})

    items = [Interferogram(pair, raster(v), 1.0, raster((coherence or {}).get(pair))) for pair, v in values.items()]
    return Stack(tuple(items), grid)


def pixel(row, column, grid=GRID):
    return box((grid.x[column], grid.y[row]) * 2, grid.crs)


def solve(stack, inversion=None, **preparation):
    """Referenced to the first pixel."""
    prepared = prepare(stack, Preparation(**{"reference": pixel(0, 0, stack.grid), **preparation}))
    return invert_stack(prepared, inversion or Inversion())


def phase(millimetres, wavelength=2 * CYCLE / 1000):
    """Radians, positive away from the satellite."""
    return -millimetres * 4 * np.pi / (1000 * wavelength)


def write_tif(path, values, grid=GRID, **tags):
    write_raster(path, ArrayRaster(grid, {"": values}, tags))
    return path


def write_licsar(folder, values, grid=GRID):
    names = [f"{first:%Y%m%d}_{second:%Y%m%d}" for first, second in values]
    return [write_tif(folder / n / f"{n}.geo.unw.tif", phase(v), grid) for n, v in zip(names, values.values())]
