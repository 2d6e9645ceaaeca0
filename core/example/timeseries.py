"""A synthetic LiCSAR frame: a creeping fault and a subsiding basin under weather, with two unwrapping errors."""

from __future__ import annotations

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.constants import SENTINEL1_WAVELENGTH
from ..base.dates import DAYS_PER_YEAR, days_since
from ..data.noise import Covariance
from ..data.pairs import Pair, pair_name
from ..data.stacks import mm_toward
from ..geo.grid import Grid
from ..geo.look import look_from_heading
from ..geo.raster import ArrayRaster
from ..io.rasters import write_raster

FRAME = "055A_05300_131313"
GRID = Grid(103.0, 37.5, 0.0125, 0.01, 96, 80)
DATES = tuple(date(2019, 1, 5) + timedelta(36 * index) for index in range(31))
SLIP_RATE = 12.0  # mm/yr, left-lateral
SUBSIDENCE = 30.0  # mm/yr
SEASONAL = 12.0  # mm, in the basin
LARGE_ERROR, SMALL_ERROR = (DATES[9], DATES[11]), (DATES[20], DATES[21])
_EAST, _SOUTH = np.meshgrid(np.arange(GRID.width) * 1.11, np.arange(GRID.height) * 1.11)  # km
_LOOK = look_from_heading(34 + 8 * _EAST / _EAST.max(), -12)
_BASIN = np.exp(-((_EAST - 72) ** 2 + (_SOUTH - 66) ** 2) / 130)
_FOREST = np.exp(-((_EAST - 18) ** 2 + (_SOUTH - 72) ** 2) / 200)


def true_velocity() -> Array:
    """In mm/yr toward the satellite."""
    return _LOOK[0] * SLIP_RATE / np.pi * np.arctan((_SOUTH - 30 - 0.1 * _EAST) / 4) - _LOOK[2] * SUBSIDENCE * _BASIN


def write_stack_example(folder: Path) -> dict[str, Path]:
    """Write the frame's folder ("stack"): phase and coherence of 87 pairs, look vectors, and GACOS delays ("gacos")."""
    rng = np.random.default_rng(6)
    frame = folder / f"synthetic_{FRAME}"
    for component, values in zip("ENU", _LOOK):
        _write(frame / "metadata" / f"{FRAME}.geo.{component}.tif", values)
    displacement = {}
    for day, years in zip(DATES, days_since(DATES[0], DATES) / DAYS_PER_YEAR):
        modelled, turbulent = (Covariance(*model).field(GRID.shape, (1.11, 1.11), rng) for model in ((25, 40), (2, 8)))
        _write(frame / "GACOS" / f"{day:%Y%m%d}.ztd.tif", 2.3 + modelled / 1000)
        motion = true_velocity() * years + SEASONAL * _BASIN * np.sin(2 * np.pi * years)
        displacement[day] = motion - (2300 + modelled + turbulent) / _LOOK[2]
    for index, first in enumerate(DATES):
        for second in DATES[index + 1 : index + 4]:
            name = pair_name((first, second))
            phase, coherence = _interferogram((first, second), displacement[second] - displacement[first], rng)
            _write(frame / "interferograms" / name / f"{name}.geo.unw.tif", phase)
            _write(frame / "interferograms" / name / f"{name}.geo.cc.tif", np.rint(255 * coherence))
    return {"stack": frame, "gacos": frame / "GACOS"}


def _interferogram(pair: Pair, millimetres: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Unwrapped phase, with 0 where it is incoherent, and coherence."""
    coherence = 0.9 * np.exp(-(pair[1] - pair[0]).days / 500) * (1 - 0.8 * _FOREST) + rng.normal(0, 0.04, GRID.shape)
    phase = millimetres / mm_toward("radians", "away", SENTINEL1_WAVELENGTH) + rng.normal(0, 0.4 * (1.2 - coherence))
    if pair == LARGE_ERROR:
        phase += 2 * np.pi * (_EAST + 0.4 * _SOUTH < 45)
    if pair == SMALL_ERROR:
        phase -= 2 * np.pi * (np.hypot(_EAST - 85, _SOUTH - 15) < 9)
    return np.where(coherence < 0.22, 0, phase + rng.uniform(-20, 20)), np.clip(coherence, 0, 1)


def _write(path: Path, values: Array) -> None:
    write_raster(path, ArrayRaster(GRID, {"": values}))
