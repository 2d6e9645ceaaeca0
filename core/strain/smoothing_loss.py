"""How much strain rate the smoothing has taken away, estimated from the data.

Two things show it. The slopes of what the surface leaves of the data are the loss itself, but noisy. The detail that
the smooth map still holds is far less noisy, and marks where a loss is likely. So the second is the prior for the
first. The widths, in blocks, and the factors were set on simulated locked faults.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, robust_std

_DETAIL_WIDTH, _PRIOR_WIDTH, _FINE_WIDTH = 0.5, 0.4, 0.15
_GAIN = 6.0  # the loss's variance over the detail's
_LEAST_PRIOR = 0.01  # of the noise's variance, so that a loss can be found where the smooth map shows nothing
_PASSES = 6
_MARGIN = 1.25  # an error lies within its own local rms only half of the time
_SPIKE = 4.0  # sigmas
_TINY = 1e-12


def leftover_slopes(leftover: Array, cells_per_block: Array) -> tuple[Array, Array]:
    """The change per block, down and across, of a map of the data less the surface. Lone wild cells are ignored."""
    around = ndimage.median_filter(np.nan_to_num(leftover), 3)
    is_spike = np.abs(leftover - around) > _SPIKE * robust_std(leftover - around)
    down, across = np.gradient(_local_mean(np.where(is_spike, around, leftover), _FINE_WIDTH * cells_per_block))
    return down * cells_per_block[0], across * cells_per_block[1]


def smoothing_loss(smooth: Array, leftover: Array, noise: Array, draw: Array, cells_per_block: Array) -> Array:
    """One sigma of what smoothing took from one component of strain rate.

    Parameters
    ----------
    smooth
        The map of the component.
    leftover
        The same component of the ``leftover_slopes``.
    noise, draw
        The sigma that noise gives ``smooth``, and one random draw of that noise.
    cells_per_block
        Down and across.
    """
    noise = np.maximum(noise, _TINY)
    detail, false_detail = (part - _local_mean(part, _DETAIL_WIDTH * cells_per_block) for part in (smooth, draw))
    excess = detail**2 - np.nanmean((false_detail / noise) ** 2) * noise**2
    variance = _GAIN * np.maximum(_local_mean(excess, _PRIOR_WIDTH * cells_per_block), 0) + _LEAST_PRIOR * noise**2
    scatter = (robust_std(leftover / noise) * noise) ** 2
    for _ in range(_PASSES):  # each takes the posterior mean square of the loss as the next prior
        trust = np.where(np.isfinite(leftover), variance / (variance + scatter + _TINY), 0)
        mean_square = (trust * np.nan_to_num(leftover)) ** 2 + (1 - trust) * variance
        variance = _local_mean(mean_square, _FINE_WIDTH * cells_per_block)
    return np.where(np.isfinite(smooth), _MARGIN * np.sqrt(variance), np.nan)


def _local_mean(values: Array, width: Array) -> Array:
    """The mean of the finite values under a Gaussian whose sigma is ``width`` cells; NaN beyond their reach."""
    known = np.isfinite(values)
    total, weight = (
        ndimage.gaussian_filter(part.astype(np.float32), width, mode="constant", truncate=3)
        for part in (np.where(known, values, 0), known)
    )
    return total / np.where(weight > 0, weight, np.nan)
