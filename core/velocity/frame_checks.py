"""Spotting a frame with the wrong sign or unit, from how it follows GNSS."""

from __future__ import annotations

import numpy as np
from scipy import stats

from ..base.arrays import Array, rms
from ..stats.ramps import without_plane
from .ties import StationTies

_SIGNIFICANCE = 0.01
_TILT_OVER_NOISE = 0.005  # per km; a ratio, so that it holds in any unit
_UNIT_HINTS = {-3: "m/yr", -1: "cm/yr"}


def diagnose(name: str, ties: StationTies) -> list[str]:
    """Warnings for one frame."""
    count = len(ties.insar)
    if count < 3 or ties.interpolated or _agrees_apart_from_a_ramp(ties):
        return []
    gnss_noise = rms(np.hypot(ties.stations.sigma_east, np.sqrt(ties.guessed_variance)))
    insar, gnss = _discount_ramps(ties.places, np.column_stack([ties.insar, ties.gnss])).T
    related, ratio = _related(insar, gnss, count - 2), rms(insar) / max(rms(gnss), 1e-12)
    has_signal = rms(gnss) > 2 * gnss_noise
    warnings = []
    if insar @ gnss < 0 and (related or (has_signal and count >= 8 and np.corrcoef(insar, gnss)[0, 1] < -0.2)):
        warnings.append(
            f"{name} is anticorrelated with GNSS (r = {np.corrcoef(insar, gnss)[0, 1]:.2f} at {count} stations): "
            "its sign may be wrong. LOS must be positive toward the satellite; rebuild the frame with the other sign."
        )
    too_large = ratio > 100 or (ratio > 5 and (related or has_signal))
    too_small = ratio < 0.01 or (ratio < 0.25 and (related or has_signal))
    if (too_large or too_small) and rms(gnss) > 1e-6:
        power = int(np.sign(np.log10(ratio + 1e-30))) * (3 if not 0.01 < ratio < 100 else 1)
        hint = f" (is it in {_UNIT_HINTS[power]}?)" if power in _UNIT_HINTS else ""
        warnings.append(
            f"{name} varies {'more' if too_large else 'less'} than GNSS by a factor of about {10 ** abs(power)}: its "
            f"units may be wrong{hint}. Frames must be in mm/yr; rebuild it with the right unit."
        )
    return warnings


def _agrees_apart_from_a_ramp(ties: StationTies) -> bool:
    """Whether what no plane explains follows GNSS one to one. That clears a frame, however steep its ramp."""
    insar, gnss = without_plane(ties.places, np.column_stack([ties.insar, ties.gnss])).T
    return _related(insar, gnss, len(insar) - 4) and bool(0.5 < (insar @ gnss) / (gnss @ gnss) < 2)


def _discount_ramps(places: Array, values: Array) -> Array:
    """Remove the mean, and shrink the tilt by as much as an ordinary ramp could explain, as ramps are arbitrary."""
    directions, spans, _ = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)
    kept = 1 / np.hypot(1, spans * _TILT_OVER_NOISE)
    centred = values - values.mean(axis=0)
    return centred - (directions * (1 - kept)) @ (directions.T @ centred)


def _related(first: Array, second: Array, freedom: int) -> bool:
    """Whether two series without means are correlated strongly, and beyond chance."""
    scale = np.linalg.norm(first) * np.linalg.norm(second)
    if freedom < 1 or scale < 1e-12:
        return False
    r = min(float(abs(first @ second) / scale), 1 - 1e-12)
    return bool(r > 0.5 and stats.t.sf(r * np.sqrt(freedom / (1 - r**2)), freedom) < _SIGNIFICANCE)
