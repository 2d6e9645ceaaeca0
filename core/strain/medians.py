"""Weighted medians, in blocks and in sliding windows. A value that is NaN must have weight 0."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array

_LARGE_BLOCK = 8000  # pixels; above this, bracketing the median beats sorting the block
_PROBE = 1000
_TIE = 1e-6


def weighted_median(values: Array, weights: Array) -> Array:
    """Along the last axis: the value with half the weight on each side, or midway between two; NaN with no weight."""
    order = np.argsort(values, axis=-1)
    cumulative = np.cumsum(np.take_along_axis(weights, order, -1), axis=-1, dtype=float)
    half = cumulative[..., -1:] / 2
    ranks = np.stack([np.sum(cumulative < half * (1 + tie), axis=-1) for tie in (-_TIE, _TIE)], axis=-1)
    middle = np.take_along_axis(values, np.take_along_axis(order, ranks, -1), -1).mean(axis=-1)
    return np.where(half[..., 0] > 0, middle, np.nan)


def block_medians(values: Array, weights: Array, block: tuple[int, int]) -> Array:
    """The weighted median of each block of an array whose shape is a multiple of ``block``."""
    rows, columns = values.shape[0] // block[0], values.shape[1] // block[1]
    values, weights = (x.reshape(rows, block[0], columns, block[1]).swapaxes(1, 2) for x in (values, weights))
    if block[0] * block[1] < _LARGE_BLOCK:
        return np.array(
            [weighted_median(v.reshape(columns, -1), w.reshape(columns, -1)) for v, w in zip(values, weights)]
        )
    medians = [_large_median(values[index].ravel(), weights[index].ravel()) for index in np.ndindex(rows, columns)]
    return np.reshape(medians, (rows, columns))


def _large_median(values: Array, weights: Array) -> float:
    """The same median, sorting only the values that a sample shows to be near it."""
    total = weights.sum()
    if total == 0:
        return np.nan
    step = (len(values) // _PROBE) | 1
    order = step * np.argsort(values[::step])
    cumulative = np.cumsum(weights[order])
    low, high = values[order[np.searchsorted(cumulative, cumulative[-1] * np.array([0.455, 0.545]))]]
    under, over = values < low, values > high
    below, above = (weights * under).sum(), (weights * over).sum()
    if max(below, above) < 0.499 * total:
        near = np.flatnonzero(~(under | over) & (weights > 0))
        values, weights = np.append(values[near], [low, high]), np.append(weights[near], [below, above])
    return float(weighted_median(values, weights))


def sliding_median(values: Array, weights: Array, size: int) -> Array:
    """The weighted median of the ``size`` x ``size`` window round each element that has weight.

    An element counts only if its opposite in the window does, and as much, so that an edge does not shift a slope.
    """
    values_round, weights_round = (
        sliding_window_view(np.pad(array, size // 2), (size, size)).reshape(*array.shape, -1)
        for array in (values, weights)
    )
    paired = np.minimum(weights_round, weights_round[..., ::-1])
    return np.where(weights > 0, weighted_median(np.where(paired > 0, values_round, np.nan), paired), np.nan)
