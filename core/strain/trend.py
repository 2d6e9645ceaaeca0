"""The broadest part of a velocity field: a rigid rotation and a uniform strain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..geo import geodesy
from ..geo.rigid import rotation_design

_STEP_DEGREES = 1e-3


@dataclass(frozen=True)
class VelocityTrend:
    lon: float
    lat: float
    coefficients: Array

    @classmethod
    def fit(cls, lon: Array, lat: Array, velocity: Array) -> VelocityTrend:
        """Least squares to east and north velocities, shaped (2, point)."""
        centre = geodesy.mean_longitude(lon), float(lat.mean())
        design = _design(*centre, lon, lat).reshape(-1, 6)
        return cls(*centre, np.linalg.lstsq(design, velocity.ravel().astype(float), rcond=1e-6)[0])

    def velocity(self, lon: Array, lat: Array) -> Array:
        """East and north, on the first axis."""
        return _design(self.lon, self.lat, lon, lat) @ self.coefficients

    def gradient(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """The change of both components per km east, and per km north."""
        km = 2 * _STEP_DEGREES * geodesy.KM_PER_DEGREE
        eastward = self.velocity(lon + _STEP_DEGREES, lat) - self.velocity(lon - _STEP_DEGREES, lat)
        northward = self.velocity(lon, lat + _STEP_DEGREES) - self.velocity(lon, lat - _STEP_DEGREES)
        return eastward / (km * np.cos(np.radians(lat))), northward / km


def _design(lon0: float, lat0: float, lon: Array, lat: Array) -> Array:
    x, y = np.sin(np.radians(lon - lon0)) * np.cos(np.radians(lat0)), np.radians(lat - lat0)
    strain = np.array([np.stack([x, y, 0 * x], axis=-1), np.stack([0 * x, x, y], axis=-1)])
    return np.concatenate([rotation_design(lon, lat), geodesy.EARTH_RADIUS_KM * 1e-3 * strain], axis=-1)
