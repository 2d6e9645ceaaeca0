"""Seismic moment (N m) and moment magnitude."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array


def magnitude_from_moment(moment: ArrayLike) -> Array:
    """Mw = (log10 M0 - 9.1) / 1.5; minus infinity for no moment."""
    with np.errstate(divide="ignore"):
        return (np.log10(np.asarray(moment, dtype=float)) - 9.1) / 1.5


def moment_from_magnitude(magnitude: ArrayLike) -> Array:
    """The inverse of ``magnitude_from_moment``."""
    return 10 ** (1.5 * np.asarray(magnitude, dtype=float) + 9.1)
