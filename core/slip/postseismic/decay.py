"""Fitting A (1 - exp(-t / tau)) to a quantity that builds up after an earthquake."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Array

FEWEST_DATES = 4
_TRIALS = 800


@dataclass(frozen=True)
class Decay:
    """``total`` is A, all that builds up from the earthquake on; ``level`` is the series' value at that time.

    The time is NaN where the data do not fix it: they look like a straight line or a step.
    """

    days: float
    total: float
    level: float

    def at(self, days: ArrayLike) -> Array:
        """The amount since the earthquake."""
        return -self.total * np.expm1(-np.asarray(days) / self.days)


def fit_decay(days: Array, values: Array) -> Decay:
    """The least-squares fit with a free level, since a time series starts some time after the earthquake."""
    if len(days) < FEWEST_DATES:
        return Decay(np.nan, np.nan, np.nan)
    trials = np.geomspace(max(days[1] - days[0], days[0]) / 5, 10 * np.ptp(days) + days[0], _TRIALS)
    shapes = -np.expm1(-days / trials[:, None])
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    totals = centred @ values / np.sum(centred**2, axis=1)
    best = int(np.argmax(totals * (centred @ values)))
    if best in (0, _TRIALS - 1) or totals[best] <= 0:
        return Decay(np.nan, np.nan, np.nan)
    return Decay(float(trials[best]), float(totals[best]), float(np.mean(values - totals[best] * shapes[best])))


def decay_sigma(days: Array, draws: Array) -> float:
    """Half the central 68% range of the decay times of noisy copies, shaped (draw, date); NaN if that has no end."""
    times = np.nan_to_num([fit_decay(days, values).days for values in draws], nan=1e30)
    low, high = np.percentile(times, [16, 84]) if len(times) > 1 else (0, np.inf)
    return float(high - low) / 2 if high < 1e20 else np.nan
