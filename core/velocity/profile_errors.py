"""The error that a raster states for itself. A smooth field fits a model closely, but is no more precise for that."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Array, robust_std
from ..data.noise import NoiseShape
from ..geo.raster import Raster
from ..geo.resample import sample_pixels, survey

SIGMA_OF = {"ve": "se", "vn": "sn", "los": "sigma"}
UNSTATED_LENGTH_KM = 50.0  # that of interpolation between GNSS stations
_LITTLE = 0.05  # of the variance
_ALL_SEEN = 0.7  # of the variance: a sigma that is only a little above the scatter hides nothing
_NEAR_KM = 15.0


def noise_shapes(raster: Raster) -> dict[str, NoiseShape]:
    """For each band that has a sigma: how its error is correlated, as the raster records or else as it shows."""
    bands = [band for band, sigma in SIGMA_OF.items() if {band, sigma} <= set(raster.bands)]
    return {band: NoiseShape.of(raster, band) or _guessed_shape(raster, band) for band in bands}


def variance_shares(errors: Mapping[str, Array], used: Array) -> dict[str, float]:
    """Each band's share of the variance of a sum, from the errors that it adds at the places ``used``."""
    if not used.any():
        return {}
    variances = {band: float(np.median(np.nan_to_num(error[used]) ** 2)) for band, error in errors.items()}
    return {band: variance / sum(variances.values()) for band, variance in variances.items() if variance > 0}


def shared_out(shapes: Mapping[str, NoiseShape], shares: Mapping[str, float]) -> list[NoiseShape]:
    """The parts of the error of a sum of bands, each with its shares of the whole variance."""
    parts = [(shapes[band], share) for band, share in shares.items()]
    return [
        replace(part, white=share * part.white, rough=share * part.rough, smooth=share * part.smooth)
        for part, share in parts
    ]


def _guessed_shape(raster: Raster, band: str) -> NoiseShape:
    """Error that the sigma band states, but that does not show as scatter between near pixels, is shared by them."""
    rows, columns, (_, sigma) = survey(raster, [band, SIGMA_OF[band]])
    if not np.any(sigma > 0):
        return NoiseShape(white=1.0)
    lags = [np.ones(2), np.maximum(np.round(_NEAR_KM / np.array(raster.grid.pixel_km()[::-1])), 1)]
    white, seen = (_scatter(raster, band, rows, columns, lag) / np.median(sigma[sigma > 0]) ** 2 for lag in lags)
    white = min(white, 1.0)
    if band == "los":  # a frame's sigma is that of single pixels, or a placeholder, and its noise is there to be seen
        return NoiseShape(white)
    seen = max(seen, white) if white > _LITTLE else white  # in a smooth field, what varies over the lag is signal
    return NoiseShape(white, smooth=0.0 if seen > _ALL_SEEN else 1 - seen, smooth_km=UNSTATED_LENGTH_KM)


def _scatter(raster: Raster, band: str, rows: Array, columns: Array, lag: Array) -> float:
    """The variance that second differences at a lag show, down or across, whichever is less."""
    every = slice(None, None, len(rows) // 2000 + 1)
    steps = np.array([-1, 0, 1])[:, None]
    variances = []
    for down, across in np.diag(lag):
        before, here, after = sample_pixels(
            raster, rows[every] + down * steps, columns[every] + across * steps, [band]
        )[0]
        difference = before - 2 * here + after
        if np.isfinite(difference).any():
            variances.append(robust_std(difference) ** 2 / 6)
    return min(variances, default=0.0)


def smoothing_length(shapes: Sequence[NoiseShape]) -> float:
    """The km over which the errors of a smoothed field are alike; 0 if it has kept its pixels' noise."""
    smooth = sum(shape.smooth for shape in shapes)
    if sum(shape.white + shape.rough for shape in shapes) >= _LITTLE * smooth:
        return 0.0
    return sum(shape.smooth * shape.smooth_km for shape in shapes) / smooth


def stated_correlation(shapes: Sequence[NoiseShape], apart: Array) -> Array:
    """A smoothed field lacks the short waves of the truth, so its error has them: that error is taken as rough."""
    if smoothing_length(shapes):
        shapes = [NoiseShape(rough=shape.rough + shape.smooth, rough_km=shape.smooth_km) for shape in shapes]
    return sum((shape.at(apart) for shape in shapes), np.zeros_like(apart))
