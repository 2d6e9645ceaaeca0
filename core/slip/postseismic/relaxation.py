"""Modelled relaxation at several times, at points or as a time series raster."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.errors import require
from ...base.progress import SILENT, Progress
from ...base.units import length_factor
from ...data.earth import Earth
from ...data.features import FeatureTable
from ...data.patches import Patches
from ...elastic.layered.crust import relaxation_history
from ...geo.grid import Grid, Window
from ...geo.look import LOOK_BANDS
from ...geo.raster import ComputedRaster, Raster
from ...geo.resample import read_on
from ..forward import COMPONENTS, displacement_table

MAX_TIMES = 2000


def checked_times(days: Sequence[float]) -> list[float]:
    """The distinct times, in order."""
    require(0 < len(days) <= MAX_TIMES, f"Give 1 to {MAX_TIMES:,} times, not {len(days):,}.")
    require(min(days) >= 0, f"The time {min(days):g} is before the earthquake. Give the days since it.")
    return sorted(set(days))


def dates_after(earthquake: date, days: Sequence[float]) -> list[date]:
    fits = all(day == int(day) and day <= (date.max - earthquake).days / 2 for day in days)
    require(fits, "With the earthquake's date, the times must be whole days within some thousand years of it.")
    return [earthquake + timedelta(day) for day in days]


def relaxation_table(
    earth: Earth,
    patches: Patches,
    days: Sequence[float],
    points: FeatureTable,
    look: Raster | Array | None = None,
    needs_los: bool = False,
    progress: Progress = SILENT,
) -> dict[str, Array]:
    """The ``displacement_table`` since the earthquake (m), with a row for each point at each of the ``days``."""
    motion = partial(relaxation_history, earth, patches, days, progress=progress)
    columns = displacement_table(motion, points, look, needs_los)
    return {**{name: columns[name] for name in COMPONENTS}, "days": np.repeat(days, len(points)), **columns}


def relaxation_raster(
    earth: Earth, patches: Patches, days: Sequence[float], dates: Sequence[date], grid: Grid, direction: Raster | str
) -> Raster:
    """Mm since the earthquake: "east", "north", "up", or along a raster of look vectors. Bands are named by ``dates``,
    or without any by ``days``."""

    def compute(window: Window) -> Array:
        part = grid.subgrid(window)
        lon, lat = (values.ravel() for values in part.lonlat())
        if isinstance(direction, str):
            look = np.tile(np.eye(3)[LOOK_BANDS.index(direction)], (len(lon), 1))
        else:
            look = read_on(direction, part, LOOK_BANDS).reshape(3, -1).T
        metres = relaxation_history(earth, patches, days, lon, lat, look)
        return length_factor("m", "mm") * metres.reshape(-1, *part.shape)

    names = list(map(str, dates)) or [f"day {day:g}" for day in days]
    positive = direction if isinstance(direction, str) else "toward"
    raster = ComputedRaster(grid, names, compute, {"unit": "mm", "positive": positive}, "modelled relaxation")
    raster.tile_shape = (256, 256)
    return raster
