"""Uniform strain fitted to the stations around each of many places."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..data.stations import Stations
from ..geo import geodesy
from ..geo.rigid import best_rotation, rotation_design
from ..velocity.euler import horizontal, local_axes
from .tensor import NANO, Tensor

_FLATTEST = 1e-5  # the square of width over length, below which a group of stations is a line


@dataclass(frozen=True)
class Frames:
    """Places with the axes in which strain is fitted there. Vectors are Earth-centred, on the last axis."""

    position: Array  # km
    east: Array
    north: Array

    @classmethod
    def on_sphere(cls, lon: Array, lat: Array) -> Frames:
        return cls(geodesy.positions_km(lon, lat), *local_axes(lon, lat))

    @classmethod
    def on_plane(cls, points: Array) -> Frames:
        """A flat Earth, on which north is the same direction everywhere."""
        east, north = (np.broadcast_to(axis, (len(points), 3)) for axis in np.eye(3)[:2])
        return cls(np.column_stack([points, np.zeros(len(points))]), east, north)

    def __getitem__(self, rows: Array | slice) -> Frames:
        return Frames(self.position[rows], self.east[rows], self.north[rows])

    def components(self, vectors: Array) -> tuple[Array, Array]:
        """East and north components, in each place's axes, of its vectors shaped (place, station, 3)."""
        return (vectors @ self.east[..., None])[..., 0], (vectors @ self.north[..., None])[..., 0]


class Motion:
    """Stations' velocities as Earth-centred vectors, less the rigid rotation nearest to them.

    Projected on the tangent plane of a place, their gradient is the strain on the sphere, with no further terms.
    """

    def __init__(self, stations: Stations, flat_points: Array | None = None) -> None:
        velocity, self.sigma = horizontal(stations)
        if flat_points is None:
            self.frames = Frames.on_sphere(stations.lon, stations.lat)
            self._rotation = best_rotation(stations.lon, stations.lat, *velocity)
            velocity = velocity - rotation_design(stations.lon, stations.lat) @ self._rotation
        else:
            self.frames, self._rotation = Frames.on_plane(flat_points), np.zeros(3)
        self._vectors = velocity[0, :, None] * self.frames.east + velocity[1, :, None] * self.frames.north

    def offsets(self, places: Frames, near: Array) -> tuple[Array, Array]:
        """Km east and north from each place to its stations ``near``, which are shaped (place, station)."""
        return places.components(self.frames.position[near] - places.position[:, None])

    def fit(self, places: Frames, near: Array, weight: Array, sigma_floor: float) -> Array:
        """A ``Tensor`` and that of its sigmas, shaped (2, 4, place); NaN where the stations lie in a line.

        Stations count by ``weight`` over their variance, with sigmas of at least ``sigma_floor``. The errors are those
        that the stations' own sigmas give through these weights.
        """
        x, y = self.offsets(places, near)
        gradients, variances = [], []
        for values, sigma in zip(places.components(self._vectors[near]), self.sigma):
            operator = _gradient_operator(x, y, weight * (np.maximum(sigma, sigma_floor) ** -2)[near])
            gradients.append(np.einsum("dpk,pk->dp", operator, values))
            variances.append(np.einsum("dpk,dpk,pk->dp", operator, operator, (sigma**2)[near]))
        (dve_dx, dve_dy), (dvn_dx, dvn_dy) = NANO * np.array(gradients)
        (exx, by_y), (by_x, eyy) = NANO * np.sqrt(variances)
        spin, shear = places.position @ self._rotation / geodesy.EARTH_RADIUS_KM, np.hypot(by_x, by_y) / 2
        tensor = Tensor(dve_dx, (dve_dy + dvn_dx) / 2, dvn_dy, (dvn_dx - dve_dy) / 2 + spin)
        return np.array([tensor, Tensor(exx, shear, eyy, shear)]) + 0 * (exx + eyy)


def _gradient_operator(x: Array, y: Array, weight: Array) -> Array:
    """What each station's value adds to the east and north slopes of a weighted least-squares plane."""
    with np.errstate(invalid="ignore", divide="ignore"):
        weight = weight / weight.sum(axis=1, keepdims=True)
        x, y = (axis - _row_sums(weight, axis) for axis in (x, y))
        weighted_x, weighted_y = weight * x, weight * y
        xx, xy, yy = _row_sums(weighted_x, x), _row_sums(weighted_x, y), _row_sums(weighted_y, y)
        determinant = xx * yy - xy**2
        determinant[determinant < _FLATTEST * (xx + yy) ** 2] = np.nan
        xx, xy, yy = xx / determinant, xy / determinant, yy / determinant
        return np.array([yy * weighted_x - xy * weighted_y, xx * weighted_y - xy * weighted_x])


def _row_sums(first: Array, second: Array) -> Array:
    return np.einsum("pk,pk->p", first, second)[:, None]
