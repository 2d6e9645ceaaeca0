"""Choosing the joint solve's smoothing, and checking its errors, by leaving out one GNSS velocity at a time.

InSAR cannot be the judge: its errors are too correlated, and would be fitted as if they were signal.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ..base.arrays import Array
from ..base.progress import Progress
from ..data.stations import Stations
from .joint_data import STATION_SCATTER, Observations, Unknowns
from .joint_system import JointSystem

TRIAL_WEIGHTS = np.geomspace(1, 1e4, 6)
DEFAULT_WEIGHT = 50.0
_FEWEST_STATIONS, _MOST_STATIONS = 10, 400
_MEDIAN_OF_NORMAL = 0.6745


@dataclass(frozen=True)
class JointSmoothing:
    east: float  # and up, which InSAR sees as well
    north: float
    misses: Array | None = None  # mean, in mm/yr, east and north for each of TRIAL_WEIGHTS


class Judge:
    """``gnss`` are the system's rows for ``stations``."""

    def __init__(self, system: JointSystem, layout: Unknowns, gnss: Observations, stations: Stations) -> None:
        self._system, self._nodes, self._gnss = system, layout.nodes, gnss
        chosen = np.arange(len(stations))[:: math.ceil(len(stations) / _MOST_STATIONS)]
        self._rows = np.array([chosen, len(stations) + chosen])
        self._sigma = np.hypot([stations.sigma_east[chosen], stations.sigma_north[chosen]], STATION_SCATTER)

    def solve(self, smoothing: JointSmoothing) -> Array:
        weights = np.full(self._system.size, smoothing.east)
        weights[self._nodes : 2 * self._nodes] = smoothing.north
        return self._system.solve(weights)

    def _left_out(self, unknowns: Array) -> Array:
        return np.reshape(self._system.left_out(unknowns, self._gnss, self._rows.ravel()), (2, *self._rows.shape))

    def cross_validate(self, progress: Progress) -> JointSmoothing:
        """The weights that best predict left-out stations. East and north hardly interact, so one sweep finds both."""
        if self._rows.shape[1] < _FEWEST_STATIONS:
            progress.warn(
                f"There are too few stations to cross-validate, so the smoothing weight is {DEFAULT_WEIGHT:g}."
            )
            return JointSmoothing(DEFAULT_WEIGHT, DEFAULT_WEIGHT)
        trials = (
            self._left_out(self.solve(JointSmoothing(weight, weight)))[0]
            for weight in progress.each(list(TRIAL_WEIGHTS))
        )
        misses = np.array([np.mean(np.abs(miss * self._sigma), axis=1) for miss in trials])
        weights = np.geomspace(TRIAL_WEIGHTS[0], TRIAL_WEIGHTS[-1], 101)
        east, north = weights[CubicSpline(np.log(TRIAL_WEIGHTS), misses)(np.log(weights)).argmin(axis=0)]
        return JointSmoothing(east, north, misses)

    def calibrated(self, unknowns: Array, errors: Array) -> Array:
        """Error draws scaled to how well left-out stations are really predicted: the penalty is only a rough prior."""
        miss, expected = self._left_out(unknowns)
        trust = miss.shape[1] / (miss.shape[1] + _FEWEST_STATIONS)
        east, north = np.maximum(np.median(np.abs(miss / expected), axis=1) / _MEDIAN_OF_NORMAL, 0.1) ** trust
        factors = np.full((len(errors), 1), east)
        factors[self._nodes : 2 * self._nodes] = north
        return errors * factors
