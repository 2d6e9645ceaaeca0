"""Ramps: planes through values at places, such as an orbit's error or a change of reference frame leaves."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array


def plane_terms(places: Array, planar: bool = True) -> Array:
    """The design matrix of a ramp: 1, then each coordinate on the last axis of ``places``, such as km east and north.

    Unless ``planar``, it is the constant alone. A further coordinate, such as height, adds a term in proportion to it.
    """
    terms = np.concatenate([np.ones((*places.shape[:-1], 1)), places], axis=-1)
    return terms if planar else terms[..., :1]


def fit_plane(places: Array, values: Array) -> Array:
    """The least-squares coefficients of ``plane_terms``, for values or for each column of them."""
    return np.linalg.lstsq(plane_terms(places), values, rcond=None)[0]


def without_plane(places: Array, values: Array, used: Array | None = None) -> Array:
    """All the values, less the plane that best fits the ``used`` ones (by default all)."""
    coefficients = fit_plane(places, values) if used is None else fit_plane(places[used], values[used])
    return values - plane_terms(places) @ coefficients
