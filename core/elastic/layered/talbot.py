"""Numerical inversion of the Laplace transform."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...base.arrays import Array

_NODES = 14  # the error falls by a factor of 3.89 with each


def step_response(transfer: Callable[[complex], Array], time: float) -> Array:
    """The response, at a positive ``time``, to a unit step: the inverse transform of ``transfer(s) / s``.

    Uses Talbot's contour with the constants of Trefethen, Weideman and Schmelzer (2006, BIT 46). All singularities
    must lie on the negative real axis, as those of Maxwell bodies without gravity do.
    """
    angle = (np.arange(_NODES // 2) + 0.5) * 2 * np.pi / _NODES  # the other half is the complex conjugate
    cotangent = 1 / np.tan(0.6407 * angle)
    contour = _NODES * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    weights = 2 * np.exp(contour) * slope / contour
    return np.asarray(sum((weight * transfer(s / time)).imag for weight, s in zip(weights, contour)))
