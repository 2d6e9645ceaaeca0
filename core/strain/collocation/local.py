"""The solution from as many observations as one matrix holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...geo import geodesy
from ...geo.rigid import rotation_design
from ...stats.products import multiply
from .covariance import noise_terms, signal_terms, summed
from .faults import DEPTH, Faults
from .observations import Measurements
from .roughness import Roughness
from .signal import RandomField, random_fields
from .sizes import Sizes
from .system import System, whitener

# Broad priors, in mm/yr and mm/yr per km
_CONSTANT_SIGMA, _STRAIN_SIGMA = 100.0, 0.02
_UNMEASURED_UP_SIGMA = 0.5  # frames cannot see a uniform uplift, so without GNSS verticals it is taken to be slight
_SPIN_SIGMA, _RELATIVE_SPIN_SIGMA = 200.0, 30.0  # nanoradian/yr
_OFFSET_SIGMA, _RAMP_SIGMA = 1000.0, 1.0
_ROTATION_SIGMA = 10.0  # nanoradian/yr: a fast plate's
_DEPTH_ROUNDS, _DEPTH_TOLERANCE = 8, 0.03


@dataclass(frozen=True)
class Model:
    """All that is assumed of the field and the noise. It is ``tied`` if GNSS fixes the frames' ramps."""

    sizes: Sizes
    faults: Faults
    tied: bool
    roughness: Roughness | None = None

    def fields(self, lon: Array, lat: Array) -> list[RandomField]:
        return random_fields(lon, lat, self.sizes, self.roughness)


class LinearTerms:
    """The terms that are linear in a few coefficients: planes, faults, and what belongs to the frames alone."""

    def __init__(self, data: Measurements, faults: Faults, tied: bool) -> None:
        self.data, self.faults, self.tied = data, faults, tied
        self.plane = geodesy.LocalPlane.around(data.lon, data.lat)
        self._planes = np.einsum("nd,ndk->nk", data.look, self.planes_at(data.lon, data.lat))
        self._response = faults.response(self.plane, data.lon, data.lat, data.look)[:, 0]
        self.values = data.value + self._response @ faults.origin
        self._offsets, self._ramps = self._frame_terms()

    def at_data(self, sizes: Sizes) -> tuple[Array, list[str]]:
        """H, with the columns of the planes and faults first, and the size that scales each column."""
        root, fault_names = self.faults.prior_root(sizes)
        ramp_sigma, ramp_name = (_RAMP_SIGMA, "") if self.tied else (sizes["ramp"], "ramp")
        columns = np.hstack([self._planes, multiply(self._response, root), self._offsets, ramp_sigma * self._ramps])
        names = [""] * self._planes.shape[1] + fault_names + [""] * self._offsets.shape[1]
        return columns, names + [ramp_name] * self._ramps.shape[1]

    def at_places(self, lon: Array, lat: Array, sizes: Sizes) -> tuple[Array, Array]:
        """The leading columns of H for east, north and up, shaped (place, 3, column); and the velocity at z = 0."""
        response = self.faults.response(self.plane, lon, lat)
        columns = np.concatenate(
            [self.planes_at(lon, lat), multiply(response, self.faults.prior_root(sizes)[0])], axis=-1
        )
        return columns, -response @ self.faults.origin

    @property
    def fault_start(self) -> int:
        return self._planes.shape[1]

    def _km(self, lon: Array, lat: Array) -> Array:
        return np.column_stack(self.plane.from_lonlat(lon, lat)) / 1000

    def planes_at(self, lon: Array, lat: Array) -> Array:
        """A rigid motion, a constant uplift and a uniform strain rate: shaped (place, 3, 7)."""
        terms = np.zeros((len(lon), 3, 7))
        centre = self.plane.lon, self.plane.lat
        sliding = _CONSTANT_SIGMA * np.linalg.pinv(rotation_design(*centre))  # the rotations that move the centre
        spinning = (_SPIN_SIGMA if self.tied else _RELATIVE_SPIN_SIGMA) * geodesy.unit_vectors(*centre)
        terms[:, :2, :3] = np.moveaxis(rotation_design(lon, lat) @ np.column_stack([sliding, spinning]), 0, 1)
        terms[:, 2, 3] = _CONSTANT_SIGMA if np.any(self.data.look[:, 2] == 1) else _UNMEASURED_UP_SIGMA
        east, north = _STRAIN_SIGMA * self._km(lon, lat).T
        terms[:, 0, 4], terms[:, 1, 5] = east, north
        terms[:, 0, 6], terms[:, 1, 6] = north / np.sqrt(2), east / np.sqrt(2)
        return terms

    def _frame_terms(self) -> tuple[Array, Array]:
        """Each frame's offset and ramp. With GNSS, the frames may also be in another reference frame than it."""
        data, frames = self.data, list(self.data.frames())
        offsets, ramps = np.zeros((len(data), len(frames))), np.zeros((len(data), len(frames), 2))
        km = self._km(data.lon, data.lat)
        for column, (_, rows) in enumerate(frames):
            offsets[rows, column] = _OFFSET_SIGMA
            ramps[rows, column] = km[rows] - km[rows].mean(axis=0)
        if self.tied and frames:
            rotation = np.einsum("nd,dnk->nk", data.look[:, :2], rotation_design(data.lon, data.lat))
            offsets = np.hstack([offsets, _ROTATION_SIGMA * rotation * data.in_frames[:, None]])
        return offsets, ramps.reshape(len(data), -1)


class LocalSolution:
    """``near`` lists the model's fault sections that take part. Their depths are refined by Gauss-Newton steps."""

    def __init__(self, data: Measurements, model: Model) -> None:
        self.data, self.model = data, model
        self.fields = model.fields(data.lon, data.lat)
        terms = signal_terms(data, self.fields, False).by_amplitude + noise_terms(data, model.sizes).by_amplitude
        whiten = whitener(summed(terms, len(data)))
        self.near = model.faults.near(data.positions)
        faults = model.faults[self.near]
        for _ in range(_DEPTH_ROUNDS):
            self.design = LinearTerms(data, faults, model.tied)
            self.system = System(whiten, self.design.at_data(model.sizes)[0], self.design.values)
            moved = faults.moved_to(self.fault_estimates()[0])
            change = np.abs(moved.state - faults.state)
            if np.all(change[DEPTH] < _DEPTH_TOLERANCE) and np.all(change[:2] < 1):
                break
            faults = moved

    def fault_estimates(self) -> tuple[Array, Array]:
        """The estimates, shaped (5, section), and a root of their covariance, shaped (5, section, coefficient)."""
        root = self.design.faults.prior_root(self.model.sizes)[0]
        own = slice(self.design.fault_start, self.design.fault_start + root.shape[1])
        estimates, errors = root @ self.system.coefficients[own], multiply(root, self.system.coefficient_root[own])
        return estimates.reshape(5, -1), errors.reshape(5, len(self.near), len(self.system.coefficients))

    def stations_left_out(self) -> Array:
        """Each station's values less their prediction from all other data, and the variance: (2, observation)."""
        result = np.full((2, len(self.data)), np.nan)
        for station in np.unique(self.data.station[self.data.station >= 0]):
            rows = np.flatnonzero(self.data.station == station)
            result[:, rows] = self.system.left_out(rows)
        result[1] -= self.data.outlier_variance  # a new station would not be known to be an outlier
        return result
