"""The model of spatially correlated noise that samples carry, and random draws of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import fft
from scipy.spatial.distance import cdist

from ..base.arrays import Array


@dataclass(frozen=True)
class Covariance:
    """``sill * exp(-distance / length_km)``, plus ``nugget`` at zero distance. Variances are in the data's unit²."""

    sill: float
    length_km: float
    nugget: float = 0.0

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.sill + self.nugget))

    def between(self, first: Array, second: Array) -> Array:
        """The correlated part, between two sets of positions in km shaped (n, 2) or (n, 3)."""
        return self.sill * np.exp(-cdist(first, second) / self.length_km)

    def matrix(self, positions: Array) -> Array:
        """The covariance matrix at positions in km."""
        matrix = self.between(positions, positions)
        matrix[np.diag_indices_from(matrix)] += self.nugget
        return matrix

    def field(self, shape: tuple[int, int], pixel_km: tuple[float, float], rng: np.random.Generator) -> Array:
        """One draw on a grid whose pixels have the given width and height, by circulant embedding."""

        def of_lag(down: Array, across: Array) -> Array:
            distance = np.hypot(down, across)
            return self.sill * np.exp(-distance / self.length_km) + self.nugget * (distance == 0)

        return next(stationary_fields(of_lag, shape, pixel_km, 5 * self.length_km, rng))


def stationary_fields(
    covariance: Callable[[Array, Array], Array],
    shape: tuple[int, int],
    pixel_km: tuple[float, float],
    reach_km: float,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Endless Gaussian fields with ``covariance(km down, km across)``, which is negligible beyond ``reach_km``."""
    steps = pixel_km[::-1]
    sizes = [fft.next_fast_len(count + min(2 * count, int(reach_km / step) + 1)) for count, step in zip(shape, steps)]
    down, across = (step * fft.fftfreq(size, 1 / size) for size, step in zip(sizes, steps))
    amplitude = np.sqrt(np.maximum(fft.rfft2(covariance(*np.meshgrid(down, across, indexing="ij"))).real, 0))
    while True:
        yield fft.irfft2(amplitude * fft.rfft2(rng.standard_normal(sizes)), sizes)[: shape[0], : shape[1]]
