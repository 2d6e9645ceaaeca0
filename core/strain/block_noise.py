"""Random draws of the error of block medians."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array
from ..data.noise import NoiseShape, stationary_fields

_MEDIAN_PENALTY = np.pi / 2  # the variance of a median of independent values, over that of their mean
_NEAR_BLOCKS = 3.5
_QUANTILES = (np.arange(16) + 0.5) / 16
# How far apart, in blocks along one axis, two points are that lie anywhere in their blocks: a triangular density.
_OFFSETS = np.sign(_QUANTILES - 0.5) * (1 - np.sqrt(1 - np.abs(2 * _QUANTILES - 1)))


def block_errors(
    shape: NoiseShape, sigma: Array, count: Array, block_km: tuple[float, float], rng: np.random.Generator
) -> Iterator[Array]:
    """Endless draws, for blocks of ``count`` pixels with uncertainty ``sigma``, and of the given width and height."""

    def of_blocks(down: Array, across: Array) -> Array:
        covariance = shape.at(np.hypot(down, across))
        near = (np.abs(down) < _NEAR_BLOCKS * block_km[1]) & (np.abs(across) < _NEAR_BLOCKS * block_km[0])
        points_down = down[near][:, None, None] + block_km[1] * _OFFSETS[:, None]
        points_across = across[near][:, None, None] + block_km[0] * _OFFSETS
        covariance[near] = shape.at(np.hypot(points_down, points_across)).mean(axis=(1, 2))
        return covariance

    # A partly empty block averages away less of the correlated noise than a full one.
    averaged_away = shape.rough + shape.smooth - of_blocks(np.zeros(1), np.zeros(1))[0]
    empty = np.clip(1 - count / np.median(count[count > 0]), 0, 1)
    own = np.sqrt(shape.white * np.minimum(_MEDIAN_PENALTY / np.maximum(count, 1), 1) + averaged_away * empty**2)
    reach = max(5 * shape.rough_km * (shape.rough > 0), 3 * shape.smooth_km * (shape.smooth > 0), *block_km)
    for field in stationary_fields(of_blocks, (sigma.shape[0], sigma.shape[1]), block_km, reach, rng):
        yield sigma * (field + own * rng.standard_normal(sigma.shape))
