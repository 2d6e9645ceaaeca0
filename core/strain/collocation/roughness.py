"""Where a first solution shows high strain, so that a second may be rough there and smooth elsewhere.

Only the size of the strain is passed on. A second pass that also follows its direction fits the first one's noise.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...geo.grid import Grid
from ..tensor import NANO, second_invariant

_POWER = 1.5  # of the strain rate, so that faults stand out from the background
_BLUR = 0.12  # no data show how sharp a fault is below their own scale: this share of its strain joins the sigma


@dataclass(frozen=True)
class Roughness:
    grid: Grid
    spline: Array  # the cubic coefficients of the strain rate that roughness follows, in nanostrain/yr
    smoothing_km: float

    @classmethod
    def of(cls, grid: Grid, tensor: Array, variance: Array, near_data: Array, smoothing_km: float) -> Roughness:
        """From exx, exy and eyy and their variances, each shaped (3, row, column).

        It follows the expected square of the strain, so that ground without data is not taken to be quiet.
        """
        cells = [0, *(smoothing_km / km for km in grid.pixel_km()[::-1])]
        tensor, variance = (ndimage.gaussian_filter(x.astype(float), cells, mode="nearest") for x in (tensor, variance))
        invariant = np.hypot(second_invariant(*tensor), second_invariant(*np.sqrt(variance)))
        highest = max(np.percentile(invariant[near_data], 99), 0.01)
        return cls(grid, ndimage.spline_filter(highest * (invariant / highest) ** _POWER, mode="mirror"), smoothing_km)

    def velocity_change(self, lon: Array, lat: Array) -> Array:
        """What the strain at some places makes over twice the smoothing distance, in mm/yr."""
        return self._strain(lon, lat) * 2 * self.smoothing_km / NANO

    def blur(self, lon: Array, lat: Array) -> Array:
        """A sigma of each component of strain, in nanostrain/yr, that no solution removes."""
        return _BLUR * self._strain(lon, lat)

    def _strain(self, lon: Array, lat: Array) -> Array:
        index = [np.clip(each, 0, size - 1) for each, size in zip(self.grid.locate(lon, lat), self.grid.shape)]
        return ndimage.map_coordinates(self.spline, index, prefilter=False, mode="mirror")
