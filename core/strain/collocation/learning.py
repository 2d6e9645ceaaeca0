"""Learning the sizes by marginal likelihood.

Steps use the average information matrix (Gilmour et al. 1995). Many observations are cut into patches,
whose likelihoods are multiplied.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.parallel import parallel_map
from ...base.progress import Progress
from ...stats.products import multiply
from .covariance import noise_terms, signal_terms, summed
from .local import LinearTerms, Model
from .observations import Measurements
from .sizes import Belief
from .system import System, whitener

_ONE_PATCH, _PATCH = 1600, 1100  # observations
_SCOUTS = 3
_STEPS, _LARGEST_STEP = 25, 1.0
_SETTLED = 0.2  # the gain in log-likelihood, for each patch, at which to stop
_FRAME_KNEE = 2.0  # sigmas; beyond this a size is held less firmly, so that a bad frame can stand out


class Score(NamedTuple):
    """Minus the log-likelihood, and its slope and curvature by the logarithms of the sizes."""

    cost: float
    gradient: Array
    information: Array


def patches(positions: Array) -> list[Array]:
    """The rows of compact groups of about equal size."""
    count = 1 if len(positions) <= _ONE_PATCH else -(-len(positions) // _PATCH)

    def split(rows: Array, parts: int) -> list[Array]:
        if parts == 1:
            return [np.sort(rows)]
        centred = positions[rows] - positions[rows].mean(axis=0)
        longest = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        order = rows[np.argsort(centred @ longest, kind="stable")]
        cut = len(rows) * (parts // 2) // parts
        return split(order[:cut], parts // 2) + split(order[cut:], parts - parts // 2)

    return split(np.arange(len(positions)), count)


class Learned(NamedTuple):
    model: Model
    cost: float  # minus the logarithm of its probability, but for a constant


def learn(
    data: Measurements,
    model: Model,
    beliefs: Mapping[str, Belief],
    progress: Progress,
    executor: Executor | None,
    scout: bool = False,
) -> Learned:
    """The model with the most probable sizes, starting from its own.

    If that start is a guess, ``scout`` lets a few patches take the long first steps cheaply.
    """
    groups = patches(data.positions)
    if scout and len(groups) >= 2 * _SCOUTS:
        scouts = [data[groups[index]] for index in np.linspace(0, len(groups), 2 * _SCOUTS + 1)[1::2].astype(int)]
        model = _learn(scouts, model, beliefs, progress.part(0, 0.2), executor).model
    return _learn([data[rows] for rows in groups], model, beliefs, progress.part(0.2, 1), executor)


def _learn(
    parts: Sequence[Measurements],
    model: Model,
    beliefs: Mapping[str, Belief],
    progress: Progress,
    executor: Executor | None,
) -> Learned:
    designs = [LinearTerms(part, model.faults[model.faults.near(part.positions)], model.tied) for part in parts]
    names = list(beliefs)
    centre, spread, low, high = np.array(list(beliefs.values())).T

    def with_sizes(logs: Array) -> Model:
        return replace(model, sizes=dict(zip(names, np.exp(logs).tolist())))

    def score(logs: Array, step: int) -> Score:
        total = _prior_score((logs - np.log(centre)) / spread, spread)
        share = progress.part(1 - 0.8**step, 1 - 0.8 ** (step + 1))
        for used, part in parallel_map(partial(_patch_score, with_sizes(logs)), designs, share, executor):
            index = np.array([names.index(name) for name in used])
            total.gradient[index] += part.gradient
            total.information[np.ix_(index, index)] += part.information
            total = total._replace(cost=total.cost + part.cost)
        return total

    logs = np.log([model.sizes[name] for name in names])
    best, reach = score(logs, 0), _LARGEST_STEP
    for step in range(1, _STEPS):
        trial = np.clip(logs + _newton_step(best, logs, np.log(low), np.log(high), reach), np.log(low), np.log(high))
        if -best.gradient @ (trial - logs) / 2 < _SETTLED * len(designs):
            break
        tried = score(trial, step)
        if tried.cost < best.cost:
            logs, best, reach = trial, tried, min(2 * reach, _LARGEST_STEP)
        else:
            reach = np.abs(trial - logs).max() / 2
    return Learned(with_sizes(logs), best.cost)


def _prior_score(deviation: Array, spread: Array) -> Score:
    """Huber's penalty on deviations in sigmas."""
    limited = np.clip(deviation, -_FRAME_KNEE, _FRAME_KNEE)
    weight = _FRAME_KNEE / np.maximum(np.abs(deviation), _FRAME_KNEE)
    return Score(float(limited @ (deviation - limited / 2)), limited / spread, np.diag(weight / spread**2))


def _newton_step(score: Score, logs: Array, low: Array, high: Array, reach: float) -> Array:
    """Damped until no size moves beyond ``reach``. Sizes that press against a limit stay there."""
    free = ~((logs <= low + 1e-9) & (score.gradient > 0) | (logs >= high - 1e-9) & (score.gradient < 0))
    step, information = np.zeros(len(logs)), score.information[np.ix_(free, free)]
    for damping in (0, *np.geomspace(0.1, 1e7, 25)):
        step[free] = -np.linalg.solve(information + damping * np.eye(len(information)), score.gradient[free])
        if np.abs(step).max() <= reach:
            break
    return step


def _patch_score(model: Model, design: LinearTerms) -> tuple[Sequence[str], Score]:
    """With P the precision and w = P y, a derivative D of the covariance gives the slope sum((P - w w') * D) / 2."""
    data = design.data
    signal, noise = signal_terms(data, model.fields(data.lon, data.lat), True), noise_terms(data, model.sizes)
    amplitudes = signal.by_amplitude + noise.by_amplitude
    columns, column_names = design.at_data(model.sizes)
    system = System(whitener(summed(amplitudes, len(data))), columns, design.values)
    surprise: Array = system.precision - np.outer(system.weights, system.weights)
    slopes: dict[str, float] = {}
    changes: dict[str, Array] = {}  # D w

    def add(name: str, slope: float, rows: slice, change: Array) -> None:
        slopes[name] = slopes.get(name, 0.0) + slope
        changes.setdefault(name, np.zeros(len(data)))[rows] += change

    for terms, power in ((amplitudes, 2), (signal.by_length + noise.by_length, 1)):
        for term in terms:
            slope, change = power * term.inner(surprise) / 2, power * term.times(system.weights)
            for name in term.names:
                add(name, slope, term.rows, change)
    unexplained = 1 - np.sum(system.coefficient_root**2, axis=1) - system.coefficients**2
    for name in sorted(set(column_names) - {""}):
        own = np.array(column_names) == name
        add(name, unexplained[own].sum(), slice(None), 2 * columns[:, own] @ system.coefficients[own])
    stacked = np.array(list(changes.values()))
    return list(slopes), Score(
        system.cost, np.array(list(slopes.values())), multiply(stacked, system.precision) @ stacked.T / 2
    )
