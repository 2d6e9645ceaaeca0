"""How a raster's uncertainty is correlated in space. It travels in the metadata, from frames to strain rates."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ..base.errors import InputError
from ..data.noise import Covariance
from ..geo.raster import Raster


@dataclass(frozen=True)
class NoiseShape:
    """Three parts, each as a share of the variance in the sigma band."""

    white: float = 0.0  # independent between pixels
    rough: float = 0.0  # exp(-distance / rough_km): mostly atmosphere
    rough_km: float = 1.0
    smooth: float = 0.0  # exp(-(distance / smooth_km)²): ramps, and interpolation between stations
    smooth_km: float = 1.0

    @classmethod
    def from_covariance(cls, noise: Covariance, sigma: float) -> NoiseShape:
        """For data with measured ``noise`` and a stated ``sigma``. What the first does not explain is white."""
        return cls(max(noise.nugget, sigma**2 - noise.sill) / sigma**2, noise.sill / sigma**2, noise.length_km)

    @classmethod
    def mean(cls, shapes: Sequence[NoiseShape]) -> NoiseShape:
        white, rough, rough_km, smooth, smooth_km = np.array([list(asdict(s).values()) for s in shapes]).T
        lengths = (np.average(km, weights=share + 1e-12) for km, share in ((rough_km, rough), (smooth_km, smooth)))
        return cls(white.mean(), rough.mean(), next(lengths), smooth.mean(), next(lengths))

    @classmethod
    def of(cls, raster: Raster, band: str) -> NoiseShape | None:
        """The shape that ``tag`` recorded for a band, if any."""
        text = raster.metadata.get(f"noise_{band}")
        try:
            return cls(**{key: float(value) for key, value in json.loads(text).items()}) if text else None
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{raster.name}: its metadata item noise_{band} is damaged. Remove it.") from error

    def tag(self, band: str) -> dict[str, str]:
        """The metadata item for a band."""
        return {f"noise_{band}": json.dumps({key: float(f"{value:.4g}") for key, value in asdict(self).items()})}
