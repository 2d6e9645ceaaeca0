"""Carrying a marker's winding course to the fault from both sides, with the uncertainty of doing so.

The course is a straight trend, plus meanders (a Gaussian process), plus a step at the fault, which erosion or
distributed shear may have rounded. No one choice of meander size, rounding or pick noise is trusted: all are averaged,
each weighted by how well it explains the picks (universal kriging with Bayesian model averaging).
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array

# Lengths in half-widths of the marker.
_MEANDER_SIZES = (0.04, 0.12, 0.35, 1.0)
_MEANDER_LENGTHS = (1.5, 3.0, 6.0)
_PICK_NOISES = (0.015, 0.05, 0.15, 0.4)
_ROUNDING_LENGTHS = (0.0, 0.25)
_KINK = 0.05  # usual change of trend across the fault


class Crossing(NamedTuple):
    """Where each half of a marker meets the trace, and the standard deviation of their difference, in metres."""

    left: float
    right: float
    sigma: float


def project_to_fault(left: Array, along: Array, weight: Array, width: float) -> Crossing:
    """From picks ``along`` the trace at distances to its ``left`` (both signs), with weights up to 1."""
    across, position = left / width, along / width
    design = np.column_stack([across > 0, across < 0, across]).astype(float)
    rough = np.linalg.lstsq(design, position, rcond=None)[0]
    covariances = _covariances(across, weight, min(abs(rough[0] - rough[1]) / 2, 3.0))
    columns = np.column_stack([design, position - design @ rough])
    products = columns.T @ np.linalg.solve(covariances, np.broadcast_to(columns, (len(covariances), *columns.shape)))
    normal, projected = products[:, :3, :3], products[:, :3, 3]
    spread = np.linalg.inv(normal)
    solutions = np.einsum("mij,mj->mi", spread, projected)
    misfit = products[:, 3, 3] - np.sum(solutions * projected, axis=1)
    evidence = -(misfit + np.linalg.slogdet(covariances)[1] + np.linalg.slogdet(normal)[1]) / 2
    belief = np.exp(evidence - evidence.max())
    steps = solutions[:, 0] - solutions[:, 1]
    step = np.average(steps, weights=belief)
    variances = spread[:, 0, 0] + spread[:, 1, 1] - 2 * spread[:, 0, 1] + (steps - step) ** 2
    ends = width * (rough[:2] + np.average(solutions[:, :2], axis=0, weights=belief))
    nearest = [np.flatnonzero(side)[np.abs(across[side]).argmin()] for side in (across > 0, across < 0)]
    meander = width * np.mean(columns[nearest, 3] - design[nearest] @ np.average(solutions, axis=0, weights=belief))
    return Crossing(ends[0] + meander, ends[1] + meander, width * np.sqrt(np.average(variances, weights=belief)))


def _covariances(across: Array, weight: Array, rounding: float) -> Array:
    lag = np.abs(np.subtract.outer(across, across))
    kink = _KINK**2 * np.multiply.outer(np.abs(across), np.abs(across))
    meanders = [size**2 * _matern(lag / length) for size, length in product(_MEANDER_SIZES, _MEANDER_LENGTHS)]
    noises = [np.diag(noise**2 / weight) for noise in _PICK_NOISES]
    bends = [rounding * np.sign(across) * np.exp(-np.abs(across) / max(length, 1e-3)) for length in _ROUNDING_LENGTHS]
    corners = [np.multiply.outer(bend, bend) for bend in bends]
    total = kink + np.array(meanders)[:, None, None] + np.array(noises)[:, None] + np.array(corners)
    return total.reshape(-1, *lag.shape)


def _matern(lag: Array) -> Array:
    """Correlation of a curve with a continuous direction and curvature (Matern, order 5/2)."""
    scaled = np.sqrt(5) * lag
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
