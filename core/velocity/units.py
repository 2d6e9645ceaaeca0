"""Velocity rasters that another tool wrote, in the unit that their metadata state."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..data.frames import UNITS, VELOCITY
from ..geo.grid import Window
from ..geo.raster import VELOCITY_BANDS, ComputedRaster, Raster

_PER_YEAR = re.compile(r"(mm|cm|m)[\s_]*(?:(?:/|per)[\s_]*(?:yr|year|y|a)|[.·]?(?:yr|year|y|a)\^?-1)")
_RATE_BANDS = ("los", "sigma", *VELOCITY_BANDS)


def in_mm_per_year(raster: Raster) -> Raster:
    """A frame, track or velocity field in mm/yr. One that states no unit is taken to be so already."""
    stated = raster.metadata.get("unit") or VELOCITY
    match = _PER_YEAR.fullmatch(stated.strip().lower())
    if match is None:
        raise InputError(f"{raster.name} is in {stated}, but this needs velocities, in mm/yr, cm/yr or m/yr.")
    factor = UNITS[f"{match[1]}/yr"][1]
    if factor == 1:
        return raster
    factors = np.array([factor if band in _RATE_BANDS else 1 for band in raster.bands], dtype=np.float32)
    metadata = {**raster.metadata, "unit": VELOCITY}
    return ComputedRaster(raster.grid, raster.bands, partial(_scaled, raster, factors), metadata, raster.name)


def _scaled(raster: Raster, factors: Array, window: Window) -> Array:
    return raster.read(window) * factors[:, None, None]
