"""The series of one pixel or area of a time series raster, with a fitted model."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..arrays import Array
from ..errors import require
from ..polygons import Area
from ..progress import SILENT, Progress
from ..raster import Raster
from .dates import find_dates
from .model import TimeModel, fit_connected
from .reference import Region

_TILE_SIDE = 256
_MM_PER_UNIT = {"m": 1000.0, "cm": 10.0}


def band_dates(raster: Raster) -> list[date]:
    """The date of each band of a time series."""
    found = [find_dates(band) for band in raster.bands]
    require(
        len(found) > 1 and all(len(dates) == 1 for dates in found),
        f"{raster.name} is not a time series: each of its bands must be described by a date.",
    )
    return [dates[0] for dates in found]


@dataclass(frozen=True)
class Series:
    """The mean and standard deviation (mm) of ``pixels`` pixels, at the dates that have values."""

    dates: list[date]
    mean: Array
    spread: Array
    pixels: int


def read_series(raster: Raster, area: Area, progress: Progress = SILENT) -> Series:
    """Average over ``area``; one that is smaller than a pixel gives the pixel under it."""
    dates, region = band_dates(raster), Region.of(area, raster.grid, "The selection")
    sums = np.zeros((3, len(dates)))
    for tile in progress.each(region.window.tiles(_TILE_SIDE, _TILE_SIDE)):
        values = region.select(raster.read(tile), tile) * np.float64(
            _MM_PER_UNIT.get(raster.metadata.get("unit", ""), 1)
        )
        sums += np.isfinite(values).sum(axis=1), np.nansum(values, axis=1), np.nansum(values**2, axis=1)
    known = sorted(np.flatnonzero(sums[0]), key=dates.__getitem__)
    require(len(known) > 1, "There are no values here.")
    count, total, squares = sums[:, known]
    spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    return Series([dates[index] for index in known], total / count, spread, int(count.max()))


@dataclass(frozen=True)
class SeriesFit:
    """``terms`` holds each term's value and sigma; ``curve`` is the model on each of ``days``."""

    model: TimeModel
    terms: dict[str, tuple[float, float]]
    fitted: Array  # at the series' dates
    days: list[date]
    curve: Array


def fit_series(series: Series, model: TimeModel) -> SeriesFit:
    fit = fit_connected(model.design(series.dates), series.mean[:, None])
    fitted, first = series.mean - fit.residuals[:, 0], series.dates[0]
    days = [first + timedelta(day) for day in range((series.dates[-1] - first).days + 1)]
    terms = model.terms(days)
    curve = fit.coefficients[:, 0] @ np.array(list(terms.values()))
    values = zip(fit.coefficients[:, 0].tolist(), fit.sigmas[:, 0].tolist())
    return SeriesFit(model, dict(zip(terms, values)), fitted, days, curve - curve[0] + fitted[0])
