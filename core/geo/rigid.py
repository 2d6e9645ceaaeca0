"""Rigid rotation on the sphere."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from .geodesy import EARTH_RADIUS_KM


def rotation_design(lon: ArrayLike, lat: ArrayLike) -> Array:
    """East and north velocity (mm/yr) per nanoradian/yr about each Earth-centred axis: shaped (2, *points, 3)."""
    lon, lat = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    east = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], axis=-1)
    north = np.stack([np.sin(lon), -np.cos(lon), np.zeros_like(lon)], axis=-1)
    return EARTH_RADIUS_KM * 1e-3 * np.array([east, north])


def best_rotation(lon: Array, lat: Array, east: Array, north: Array) -> Array:
    """The rotation vector (nanoradian/yr) nearest to some velocities, unweighted: a trend to take out and put back."""
    return np.linalg.lstsq(rotation_design(lon, lat).reshape(-1, 3), np.concatenate([east, north]), rcond=1e-3)[0]
