"""Solving the tiles of a map, and blending them into one."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.parallel import parallel_map
from ...base.progress import Progress
from ...geo.grid import Grid
from .draws import simulated_noise
from .faults import DEPTH
from .local import LocalSolution, Model
from .observations import Measurements
from .prediction import ERROR_DRAWS, VARIANCES, Predictor
from .tiles import Tile, make_tiles

_CHUNK = 20  # cells a side that are predicted at a time


class FaultEstimates(NamedTuple):
    """Each is shaped (5, section), in the order that ``faults`` names."""

    estimates: Array
    sigmas: Array
    with_depth: Array  # the covariance of each with its section's DEPTH


@dataclass(frozen=True)
class Mapped:
    """``bands`` are those of ``prediction``, and NaN off the map."""

    bands: Array
    faults: FaultEstimates
    left_out: Array  # each station's value less its prediction from all else, and the variance: (2, observation)


class _Task(NamedTuple):
    data: Measurements
    grid: Grid
    wanted: Array  # the cells to predict
    noise: Array | None  # None in a first pass


def solve_map(
    data: Measurements,
    model: Model,
    grid: Grid,
    covered: Array,
    seed: int | None,
    progress: Progress,
    executor: Executor | None,
) -> Mapped:
    """Without a ``seed`` it is a first pass, as ``Predictor`` describes."""
    tiles = make_tiles(grid, covered, data)
    noise = None if seed is None else simulated_noise(data, model.sizes, seed)
    tasks = [
        _Task(
            data[t.rows],
            grid.subgrid(t.window(grid)),
            covered[t.window(grid).slices()],
            None if noise is None else noise[t.rows],
        )
        for t in tiles
    ]
    if len(tasks) == 1:  # its chunks are then shared among the threads
        results = iter([_solve_tile(model, seed, tasks[0], partial(parallel_map, progress=progress))])
    else:
        results = parallel_map(partial(_solve_tile, model, seed), tasks, progress, executor)
    bands = np.zeros((VARIANCES.stop if seed is None else ERROR_DRAWS.stop, *grid.shape), np.float32)
    total = np.zeros(grid.shape, np.float32)
    faults, left_out = np.full((3, *model.faults.state.shape), np.nan), np.full((2, len(data)), np.nan)
    middles = np.array([section.line[len(section.line) // 2] for section in model.faults.sections]).reshape(-1, 2)
    section_tile, datum_tile = _owners(tiles, grid, *middles.T), _owners(tiles, grid, data.lon, data.lat)
    for number, (tile, result) in enumerate(zip(tiles, results)):
        here, weight = tile.window(grid).slices(), tile.weight(grid)
        bands[(slice(None), *here)] += weight * result.bands
        total[here] += weight
        faults[..., section_tile == number] = np.array(result.faults)[..., section_tile == number]
        own = datum_tile[tile.rows] == number
        left_out[:, tile.rows[own]] = result.left_out[:, own]
    bands /= np.where(covered, total, np.float32("nan"))
    return Mapped(bands, FaultEstimates(*faults), left_out)


def _owners(tiles: Sequence[Tile], grid: Grid, lon: Array, lat: Array) -> Array:
    """The tile whose core is nearest to each place."""
    row, column = grid.locate(lon, lat)
    return np.argmin([tile.distance(row, column) for tile in tiles], axis=0)


def _solve_tile(model: Model, seed: int | None, task: _Task, each: Callable = map) -> Mapped:
    solution = LocalSolution(task.data, model)
    predict = Predictor(solution, task.noise, seed or 0).on
    bands = np.zeros((VARIANCES.stop if task.noise is None else ERROR_DRAWS.stop, *task.grid.shape), np.float32)
    even = [-(-size // -(-size // _CHUNK)) for size in task.grid.shape]
    chunks = [chunk for chunk in task.grid.window.tiles(*even) if task.wanted[chunk.slices()].any()]
    for chunk, values in zip(chunks, each(predict, [task.grid.subgrid(chunk) for chunk in chunks])):
        bands[(slice(None), *chunk.slices())] = values
    estimates, errors = solution.fault_estimates()
    faults = np.full((3, *model.faults.state.shape), np.nan)
    faults[..., solution.near] = estimates, np.linalg.norm(errors, axis=-1), np.sum(errors * errors[DEPTH], axis=-1)
    return Mapped(bands, FaultEstimates(*faults), solution.stations_left_out())
