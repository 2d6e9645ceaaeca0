"""Stations and blocks that all the other data contradict count for less."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.parallel import parallel_map
from ...base.progress import Progress
from .learning import patches
from .local import LocalSolution, Model
from .observations import REFERENCE, Measurements

OUTLIER_SIGMAS = 3.5


def with_outliers(data: Measurements, model: Model, progress: Progress, executor: Executor | None) -> Measurements:
    """The data with their ``outlier_variance`` found anew."""
    data, groups = replace(data, outlier_variance=np.zeros(len(data))), patches(data.positions)
    added = np.zeros(len(data))
    found = parallel_map(partial(_added_variance, model), [data[rows] for rows in groups], progress, executor)
    for rows, variance in zip(groups, found):
        added[rows] = variance
    return replace(data, outlier_variance=added)


def _added_variance(model: Model, data: Measurements) -> Array:
    """Worst first, because one outlier makes its neighbours look wrong too."""
    system = LocalSolution(data, model).system
    precision, weights, added = (np.array(x, float) for x in (system.precision, system.weights, np.zeros(len(data))))
    for _ in range(len(data) // 10):
        sigmas = np.abs(weights) / np.sqrt(np.maximum(np.diag(precision), 1e-12))  # of each value, left out
        worst = int(np.argmax(sigmas * (added == 0) * (data.source != REFERENCE)))
        if sigmas[worst] <= OUTLIER_SIGMAS or added[worst]:
            break
        column: Array = precision[worst].copy()
        added[worst] = (sigmas[worst] ** 2 - OUTLIER_SIGMAS**2) / column[worst]
        gain = 1 / (1 / added[worst] + column[worst])  # Sherman and Morrison's update
        weights -= gain * weights[worst] * column
        precision -= gain * column[:, None] * column
    return added
