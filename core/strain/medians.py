"""Weighted medians, in blocks and in sliding windows. A value that is NaN must have weight 0."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Array

_LARGE_BLOCK = 8000  # pixels; above this, bracketing the median beats sorting the block
_PROBE = 400
_BRACKET = 0.06  # of the weight, each side: 2.4 sigmas of a probe's median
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
    """The same median, sorting only the values that samples show to be near it."""
    half, below, above = float(weights.sum()) / 2, 0.0, 0.0
    if half == 0:
        return np.nan
    while len(values) > 4 * _PROBE:
        step = (len(values) // _PROBE) | 1
        order = step * np.argsort(values[::step])
        cumulative = np.cumsum(weights[order], dtype=float)
        shares = np.clip((half - below) / (2 * half - below - above) + np.array([-_BRACKET, _BRACKET]), 0, 1)
        low, high = values[order[np.searchsorted(cumulative, cumulative[-1] * shares)]]
        from_low, to_high = values >= low, values <= high
        near = np.flatnonzero(from_low & to_high)
        under = below + float((weights * ~from_low).sum())
        over = 2 * half - under - float(weights[near].sum())
        if max(under, over) > 0.9999 * half or len(near) > len(values) / 2:  # the sample missed, or values repeat
            break
        values, weights, below, above = values[near], weights[near], under, over
    return float(weighted_median(np.append(values, [-np.inf, np.inf]), np.append(weights, [below, above])))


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
