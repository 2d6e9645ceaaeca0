"""The steps from observations to a model of them."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import rms
from ...base.progress import Progress
from ...geo import geodesy
from ...geo.grid import Grid
from .faults import Faults
from .learning import learn, patches
from .local import LocalSolution, Model
from .mapping import solve_map
from .observations import GNSS, Measurements
from .outliers import with_outliers
from .prediction import MEANS, VARIANCES
from .region import MapRegion, bounds_around
from .roughness import Roughness
from .sections import FaultSection
from .sizes import beliefs

_EVIDENCE = 3.0  # the log-likelihood that a rough field must gain: following the same data, it gains some by chance


class FittedModel(NamedTuple):
    data: Measurements  # with their outliers marked
    model: Model


def fit_model(
    data: Measurements,
    sections: Sequence[FaultSection],
    region: MapRegion,
    progress: Progress,
    executor: Executor | None,
) -> FittedModel:
    """A first pass takes the field to be alike everywhere. The second lets it be rough where the first is strained."""
    believed = beliefs(region.scale_km, data.source.max() + 1, [section.number for section in sections])
    sizes = {name: belief.centre for name, belief in believed.items()}
    model = Model(sizes, Faults.starting(sections), tied=bool(np.any(data.source == GNSS)))
    model = learn(data, model, believed, progress.part(0, 0.3), executor, scout=True).model
    data = with_outliers(data, model, progress.part(0.3, 0.35), executor)
    model = _after_first_pass(data, model, region, progress.part(0.35, 0.5), executor)
    plain = learn(data, replace(model, roughness=None), believed, progress.part(0.5, 0.6), executor)
    rough = learn(data, replace(plain.model, roughness=model.roughness), believed, progress.part(0.6, 0.95), executor)
    is_better = rough.cost < plain.cost - _EVIDENCE
    if is_better and not data.in_frames.any():  # a sparse network can put the rough ground in the wrong place
        is_better = _left_out_miss(data, rough.model) < _left_out_miss(data, plain.model)
    model = rough.model if is_better else plain.model
    return FittedModel(with_outliers(data, model, progress.part(0.95, 1), executor), model)


def _left_out_miss(data: Measurements, model: Model) -> float:
    """The root mean square of the horizontal misses at stations left out in turn, outliers aside."""
    parts = [data[rows] for rows in patches(data.positions)]
    counted = [(part.look[:, 2] == 0) & (part.outlier_variance == 0) for part in parts]
    return rms(
        np.concatenate([LocalSolution(p, model).stations_left_out()[0, rows] for p, rows in zip(parts, counted)])
    )


def _after_first_pass(
    data: Measurements, model: Model, region: MapRegion, progress: Progress, executor: Executor | None
) -> Model:
    """The model with its roughness, and with its faults linearised about their first estimates."""
    bounds = bounds_around(data.lon, data.lat, region.margin_km)
    grid = Grid.with_cell_km(bounds, 3 * region.usual_cell_km(bounds))
    first = solve_map(data, model, grid, np.ones(grid.shape, dtype=bool), None, progress, executor)
    distance = cKDTree(data.positions).query(geodesy.positions_km(*grid.lonlat()))[0]
    near_data = distance <= max(2 * region.scale_km, *grid.pixel_km())
    roughness = Roughness.of(grid, first.bands[MEANS][3:6], first.bands[VARIANCES][3:6], near_data, region.scale_km)
    faults = replace(model.faults, state=np.nan_to_num(first.faults.estimates))
    return replace(model, faults=faults, roughness=roughness)
