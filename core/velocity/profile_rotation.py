"""The rigid rotation in a profile, which depends on the reference frame and must not be taken for slip.

A rotation tilts the fault-parallel velocity across the fault, and the fault-normal velocity along it by as much. Slip
does only the first, so the second measures the rotation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ..base.arrays import Array
from ..data.noise import exponential_correlation
from ..data.stations import Stations
from ..geo import geodesy
from ..geo.raster import Raster
from ..geo.resample import sample_pixels
from ..geo.rigid import best_rotation, rotation_design
from .interpolation import SIGMA_FLOOR
from .profile_errors import noise_shapes, shared_out, stated_correlation, variance_shares
from .swath import Samples, Swath

_POINTS, _CELLS = 72, 12  # a side: where a raster is read, and the cells in which values are averaged
_LEAST_CELLS = 8
_STEP_WIDTHS_KM = (5.0, 20.0)
_LOOSE = 1e3  # mm/yr, and nanoradian/yr: a prior that matters only where the data fix nothing
_SCATTERS = np.geomspace(0.01, 10, 13)  # mm/yr, of what rigid blocks do not explain
_SCATTER_LENGTH = 0.25  # of the square's side


class LocalRotation(NamedTuple):
    """The mean rotation of a fault's two sides. Both fields are in nanoradian/yr."""

    vector: Array  # on Earth-centred axes
    sigma: float  # of its part about the vertical


class Surroundings:
    """A square on the ground, as wide as a swath is long, with x across the fault and y along it, in km."""

    def __init__(self, swath: Swath, fault_km: float, skew: float) -> None:
        self.centre = swath.to_lonlat(np.array(fault_km))
        self._plane = geodesy.LocalPlane(*map(float, self.centre))
        self._azimuth = float(swath.azimuth(*self.centre)) + skew
        sin, cos = np.sin(np.radians(self._azimuth)), np.cos(np.radians(self._azimuth))
        self._axes = np.array([[sin, cos], [cos, -sin]])
        self.size = np.array([swath.line.length, max(swath.line.length, swath.width_km)])
        self._corner = -np.array([fault_km, self.size[1] / 2])

    def lattice(self) -> tuple[Array, Array]:
        shares = (np.indices((_POINTS, _POINTS)).reshape(2, -1).T + 0.5) / _POINTS
        return self._plane.to_lonlat(*(1000 * (self._corner + shares * self.size) @ self._axes).T)

    def places(self, lon: Array, lat: Array) -> Array:
        return np.column_stack(self._plane.from_lonlat(lon, lat)) / 1000 @ self._axes.T

    def cells(self, places: Array) -> Array:
        """The number of each place's cell; -1 outside the square."""
        index = np.floor((places - self._corner) / self.size * _CELLS)
        return np.where(np.all((index >= 0) & (index < _CELLS), axis=1), index @ [_CELLS, 1], -1)

    def normal(self, lon: Array, lat: Array) -> Array:
        """The east and north parts of the x axis."""
        azimuth = np.radians(self._azimuth - self._plane.true_north(lon, lat))
        return np.array([np.sin(azimuth), np.cos(azimuth)])


def local_rotation(around: Surroundings, source: Raster | Stations) -> LocalRotation | None:
    """From the stations, or the velocity field's east and north, in the square. None if they are too few."""
    lon, lat, velocity, sigma = _horizontal(around, source)
    places = around.places(lon, lat)
    cells = around.cells(places)
    used = (cells >= 0) & np.isfinite(velocity).all(axis=0)
    lon, lat, velocity, sigma, places = lon[used], lat[used], velocity[:, used], sigma[:, used], places[used]
    cells = np.unique(cells[used], return_inverse=True)[1]
    if cells.max(initial=0) < _LEAST_CELLS - 1:
        return None
    # Whatever this first guess takes from the fault, it takes the same in every reference frame.
    guess, vertical = best_rotation(lon, lat, *velocity), geodesy.unit_vectors(*around.centre)
    normal = around.normal(lon, lat)
    design = np.einsum("cn,cni->ni", normal, rotation_design(lon, lat))
    left = np.sum(normal * velocity, axis=0) - design @ guess
    error = np.maximum(np.hypot(*np.nan_to_num(normal * sigma)), SIGMA_FLOOR)
    to_cells = (cells == np.arange(cells.max() + 1)[:, None]) / np.maximum(error, np.median(error) / 3) ** 2
    to_cells /= to_cells.sum(axis=1, keepdims=True)
    apart = cdist(to_cells @ places, to_cells @ places)
    known = np.diag(to_cells**2 @ error**2)
    if isinstance(source, Raster):
        shares = variance_shares(dict(zip(("ve", "vn"), normal * sigma)), sigma.any(axis=0))
        shapes, typical = shared_out(noise_shapes(source), shares), to_cells @ error
        within = 0.45 * around.size.mean() / _CELLS  # the distance between two points of one cell
        known += stated_correlation(shapes, np.hypot(apart, within)) * np.outer(typical, typical)
    columns = to_cells @ np.column_stack([design @ vertical, *_other_motions(places)])
    scatter = exponential_correlation(apart, _SCATTER_LENGTH * around.size[0])
    spin, spin_sigma = _first_coefficient(columns, to_cells @ left, known, scatter)
    return LocalRotation(guess + spin * vertical, spin_sigma)


def _horizontal(around: Surroundings, source: Raster | Stations) -> tuple[Array, Array, Array, Array]:
    """Longitude, latitude, and the east and north velocities and sigmas (0 if there are none)."""
    if isinstance(source, Stations):
        sigma = np.array([source.sigma_east, source.sigma_north])
        return source.lon, source.lat, np.array([source.east, source.north]), sigma
    rows, columns = np.unique(np.round(source.grid.locate(*around.lattice())), axis=1)
    bands = ["ve", "vn"] + (["se", "sn"] if {"se", "sn"} <= set(source.bands) else [])
    values = sample_pixels(source, rows, columns, bands).astype(float)
    sigma = np.nan_to_num(values[2:]) if len(bands) == 4 else np.zeros_like(values)
    return *source.grid.to_lonlat(rows, columns), values[:2], sigma


def _other_motions(places: Array) -> list[Array]:
    """What else moves ground across a fault: a shift, shortening, and a step that grows as one side turns."""
    x, y = places.T / 100
    step = np.arctan(places[:, 0] / _STEP_WIDTHS_KM[1]) / np.pi
    return [np.ones_like(x), x, step, step * y]


def _first_coefficient(design: Array, values: Array, known: Array, scatter: Array) -> tuple[float, float]:
    """Its mean and sigma, summed over the size of a correlated ``scatter`` that adds to the ``known`` covariance."""
    fits = []
    for size in _SCATTERS:
        root = linalg.cholesky(known + size**2 * scatter, lower=True)
        basis, data = (linalg.solve_triangular(root, part, lower=True) for part in (design, values))
        inverse = np.linalg.inv(basis.T @ basis + np.eye(design.shape[1]) / _LOOSE**2)
        right = basis.T @ data
        twice_log = (
            np.linalg.slogdet(inverse)[1] - 2 * np.log(np.diag(root)).sum() - data @ data + right @ inverse @ right
        )
        fits.append((twice_log / 2, inverse[0] @ right, inverse[0, 0]))
    evidence, means, variances = np.transpose(fits)
    weight = np.exp(evidence - evidence.max())
    mean = np.average(means, weights=weight)
    return float(mean), float(np.sqrt(np.average(variances + (means - mean) ** 2, weights=weight)))


def fitted_plane(samples: Samples, from_fault: Array) -> Array:
    """The plane that one component holds beside the fault's step. Without it, no rotation is left but a tilt."""
    plane = np.column_stack([samples.along - samples.along.mean(), samples.across - samples.across.mean()])
    steps = [np.arctan(from_fault / width) for width in _STEP_WIDTHS_KM]
    design = np.column_stack([plane, np.ones(len(samples)), *steps])
    return plane @ np.linalg.lstsq(design, samples.value, rcond=1e-6)[0][:2]
