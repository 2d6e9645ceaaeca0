"""Simulated signal and noise, from which draws of the solution's error are made.

Solving for simulated data and comparing with the simulated truth gives such a draw. Each simulation is a function of
place alone, so that neighbouring tiles draw the same errors.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv

from ...base.arrays import Array
from ...stats.products import multiply
from .covariance import noise_terms
from .observations import Measurements
from .signal import RandomField
from .sizes import Sizes

DRAWS = 32
_WAVES = 400
_RAREST = 1e-5  # the share of a field's variance in waves that are too short to be drawn


def simulated_velocity(fields: Sequence[RandomField], seed: int) -> Array:
    """Shaped (place, 3, draw). Each field is a sum of random waves."""
    velocity = np.zeros((len(fields[0].coordinates), 3, DRAWS))
    for number, field in enumerate(fields):
        rng = np.random.default_rng([seed, number])
        wavenumbers, shares = _waves(field, rng)
        turns = multiply(field.coordinates, wavenumbers.T / (2 * np.pi))
        phases = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
        waves = np.hstack([np.cos(phases), np.sin(phases)])
        for component in field.components:
            amplitudes = np.sqrt(np.tile(shares, 2))[:, None] * rng.standard_normal((2 * _WAVES, DRAWS))
            velocity[:, component.axis] += component.sigma[:, None] * multiply(waves, amplitudes.astype(np.float32))
    return velocity


def _waves(field: RandomField, rng: np.random.Generator) -> tuple[Array, Array]:
    """Wavenumbers, and each one's share of the variance.

    Matern's spectrum is a Student distribution. Its tail gets most of the waves, as the data leave those unknown.
    """
    axes, freedom = 3, 3 if field.smooth else 1
    shorter = np.geomspace(1, _RAREST, _WAVES + 1)  # the share of variance beyond each wavenumber
    ratio = betaincinv(freedom / 2, axes / 2, np.sqrt(shorter[1:] * shorter[:-1]))
    directions = rng.standard_normal((_WAVES, axes))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.sqrt(freedom * (1 / ratio - 1))[:, None] * directions, -np.diff(shorter)


def simulated_noise(data: Measurements, sizes: Sizes, seed: int) -> Array:
    """Shaped (observation, draw)."""
    rng, noise = np.random.default_rng(seed), np.zeros((len(data), DRAWS))
    for source in np.unique(data.source):
        rows = np.flatnonzero(data.source == source)
        for term in noise_terms(data[rows], sizes).by_amplitude:
            unit = rng.standard_normal((len(rows), DRAWS))
            if term.correlation is not None:
                unit = multiply(np.linalg.cholesky(term.correlation + 1e-8 * np.eye(len(rows))), unit)
            noise[rows] += term.loads.T * unit
    return noise
