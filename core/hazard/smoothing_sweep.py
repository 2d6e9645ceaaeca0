"""Strain and moment rate as functions of the smoothing distance (Ou 2020, 5.2.1)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.table import stack_columns
from ..geo.raster import ArrayRaster, Raster
from ..strain.from_velocity import strain_rate
from .moment_errors import moment_errors
from .moment_rate import Zone, moment_rates

MAX_DISTANCES = 30


def smoothing_sweep(
    velocity: Raster,
    distances_km: Sequence[float],
    crust: Zone,
    sliding: bool = False,
    seed: int = 0,
    progress: Progress = SILENT,
) -> tuple[dict[str, Array], list[Raster]]:
    """A table with a row per distance, and the map of the second invariant for each."""
    distances = sorted(set(distances_km))
    require(
        2 <= len(distances) <= MAX_DISTANCES, f"Give from 2 to {MAX_DISTANCES} smoothing distances, such as 10 20 40."
    )
    rows = []
    maps: list[Raster] = []
    for distance, part in progress.parts(distances):
        strain = strain_rate(velocity, distance, sliding, seed, part)
        invariant, total = strain.band("second_invariant"), moment_rates(strain, [crust]).total
        errors = moment_errors(strain, [crust], "ou", total, seed)
        statistics = {"mean_invariant": np.nanmean(invariant), "std_invariant": np.nanstd(invariant)}
        rows.append({"smoothing_km": distance, **statistics, "moment_rate": total, **vars(errors)})
        maps.append(ArrayRaster(strain.grid, {"second_invariant": invariant}))
    return stack_columns(rows), maps
