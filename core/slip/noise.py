"""The noise of an interferogram, from where the ground did not move (Bie et al. 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, robust_std
from ..data.noise import Covariance
from ..geo.polygons import Area
from ..geo.raster import Raster
from ..stats.covariance import fit_covariance, semivariogram
from ..stats.ramps import without_plane

_SIGNAL = 3.5  # standard deviations
_MARGIN = 0.08  # of the frame, around the signal, where it is still fading
_LEAST_QUIET = 0.25  # of the data
_ROUNDS = 4


@dataclass(frozen=True)
class Noise:
    """A covariance model, the semivariogram (km, m²) that it was fitted to, and the pixels that were used."""

    model: Covariance
    distance_km: Array
    semivariance: Array
    quiet: Array


def estimate_noise(raster: Raster, deforming: Area | None = None, islands: Array | None = None, seed: int = 0) -> Noise:
    """The noise of the ``los`` band about a plane, outside the ``deforming`` area, which is found if not given.

    Of several ``islands`` only the largest is used, as their levels are unrelated.
    """
    values = raster.band("los").astype(float)
    if islands is not None:
        values[islands != np.bincount(islands[np.isfinite(values)]).argmax()] = np.nan
    rows, columns = np.indices(values.shape)
    positions = np.stack([columns, rows], axis=-1) * raster.grid.pixel_km()
    quiet = np.isfinite(values) & ~deforming.mask(raster.grid) if deforming else _quiet(values, positions)
    distance, semivariance = semivariogram(positions[quiet], without_plane(positions, values, quiet)[quiet], seed=seed)
    return Noise(fit_covariance(distance, semivariance), distance, semivariance, quiet)


def _quiet(values: Array, positions: Array) -> Array:
    """The pixels that are well away from anything that stands out from the rest."""
    quiet = valid = np.isfinite(values)
    for _ in range(_ROUNDS):
        residual = without_plane(positions, values, quiet)
        residual -= np.median(residual[quiet])
        signal = ndimage.binary_opening(np.abs(np.nan_to_num(residual)) > _SIGNAL * robust_std(residual[quiet]))
        if not signal.any():
            break
        distance = ndimage.distance_transform_edt(~signal)
        margin = min(_MARGIN * max(values.shape), np.quantile(distance[valid], 1 - _LEAST_QUIET))
        quiet = valid & (distance >= margin)
    return quiet
