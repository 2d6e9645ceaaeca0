"""Carrying a marker's winding course to the fault from both sides, with the uncertainty of doing so.

The course is a straight trend, plus meanders (a Gaussian process), plus a step at the fault, which distributed shear
may have spread and erosion may have rounded. No one choice of meander size, rounding or pick noise is trusted: all are
averaged, each weighted by how well it explains the picks (universal kriging with Bayesian model averaging).
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array

# Lengths in half-widths of the marker.
_MEANDER_SIZES = (0.04, 0.12, 0.35, 1.0)
_MEANDER_LENGTHS = (1.5, 3.0, 6.0)
_PICK_NOISES = (0.015, 0.05, 0.15, 0.4)
_SHEAR_ZONES = (0.0, 0.2, 0.3, 0.45, 0.65, 0.9, 1.25, 1.7)  # over which the step is spread
_ROUNDING = 0.25  # over which erosion may cut the corner, by any amount
_DISTURBED_ZONES = (1.2, 2.2)  # within which the picks may mean nothing
_SHEAR_ODDS = 0.02  # of each spread step against a sharp one, before the picks are seen
_DISTURBANCE_ODDS = (1.0, 0.5, 0.1, 0.02)  # of none, of rounding, and of each disturbed zone
_KINK = 0.05  # usual change of trend across the fault


class MarkerCrossing(NamedTuple):
    """Where each half of a marker meets the trace, and the standard deviation of their difference, in metres."""

    left: float
    right: float
    sigma: float


def project_to_fault(left: Array, along: Array, weight: Array, width: float) -> MarkerCrossing:
    """From picks ``along`` the trace at distances to its ``left`` (both signs), with weights up to 1."""
    across, position = left / width, along / width
    shapes = np.tanh(across / np.maximum(_SHEAR_ZONES, 1e-6)[:, None]) / 2
    designs = np.stack(np.broadcast_arrays(1.0, across, shapes), axis=-1)
    rough = np.linalg.lstsq(designs[0], position, rcond=None)[0]
    covariances = _covariances(across, weight, min(abs(rough[2]) / 2, 3.0))
    columns = np.dstack([designs, position - designs @ rough])  # residuals, to keep the digits of large offsets
    products = columns.swapaxes(1, 2) @ (np.linalg.inv(covariances)[:, None] @ columns)
    normal, projected = products[..., :3, :3], products[..., :3, 3]
    spread = np.linalg.inv(normal)
    corrections = np.einsum("...ij,...j->...i", spread, projected)
    misfit = products[..., 3, 3] - np.sum(corrections * projected, axis=-1)
    evidence = -(misfit + np.linalg.slogdet(covariances)[1][:, None] + np.linalg.slogdet(normal)[1]) / 2
    prior = np.outer(np.resize(_DISTURBANCE_ODDS, len(covariances)), np.where(_SHEAR_ZONES, _SHEAR_ODDS, 1))
    belief = prior * np.exp(evidence - evidence.max())
    steps = rough[2] + corrections[..., 2]
    step = float(np.average(steps, weights=belief))
    variance = np.average(spread[..., 2, 2] + (steps - step) ** 2, weights=belief)
    nearest = [np.flatnonzero(side)[np.abs(across[side]).argmin()] for side in (across > 0, across < 0)]
    middle = float(np.mean((position - rough[1] * across)[nearest]))
    return MarkerCrossing(width * (middle + step / 2), width * (middle - step / 2), width * np.sqrt(variance))


def _covariances(across: Array, weight: Array, half_step: float) -> Array:
    """One matrix for each combination of meanders, pick noise and disturbance near the fault."""
    away, lag = np.abs(across), np.abs(np.subtract.outer(across, across))
    kink = _KINK**2 * np.outer(away, away)
    meanders = [size**2 * _matern(lag / length) for size, length in product(_MEANDER_SIZES, _MEANDER_LENGTHS)]
    noises = [np.diag(noise**2 / weight) for noise in _PICK_NOISES]
    bend = half_step * np.sign(across) * np.exp(-away / _ROUNDING)
    zones = [0 * lag, np.outer(bend, bend), *(np.diag(0.25 * (away < zone)) for zone in _DISTURBED_ZONES)]
    total = kink + np.array(meanders)[:, None, None] + np.array(noises)[:, None] + np.array(zones)
    return total.reshape(-1, *lag.shape)


def _matern(lag: Array) -> Array:
    """Correlation of a curve with a continuous direction and curvature (Matern, order 5/2)."""
    scaled = np.sqrt(5) * lag
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
