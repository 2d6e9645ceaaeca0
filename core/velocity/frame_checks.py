"""Spotting a frame with the wrong sign or unit, from how it follows GNSS."""

from __future__ import annotations

import numpy as np
from scipy import stats

from ..arrays import Array, rms
from .ties import StationTies

_SIGNIFICANCE = 0.01
_UNIT_HINTS = {-3: "m/yr", -1: "cm/yr"}


def diagnose(name: str, ties: StationTies) -> list[str]:
    """Warnings for one frame. A plane is removed first where there are stations enough, as ramps are arbitrary."""
    count = len(ties.insar)
    if count < 3 or ties.interpolated:
        return []
    plane = np.column_stack([np.ones(count), ties.places])
    gnss_noise = rms(np.sqrt(ties.known_variance + ties.guessed_variance))
    insar, gnss, freedom = _without(plane, ties.insar), _without(plane, ties.gnss), count - 4
    if not _related(insar, gnss, freedom):
        insar, gnss, freedom = ties.insar - ties.insar.mean(), ties.gnss - ties.gnss.mean(), count - 2
    related, ratio = _related(insar, gnss, freedom), rms(insar) / max(rms(gnss), 1e-12)
    warnings = []
    if related and insar @ gnss < 0:
        warnings.append(
            f"{name} is anticorrelated with GNSS (r = {np.corrcoef(insar, gnss)[0, 1]:.2f} at {count} stations): "
            "its sign may be wrong. LOS must be positive toward the satellite; rebuild the frame with the other sign."
        )
    too_large = ratio > 100 or (ratio > 5 and related)
    too_small = ratio < 0.01 or (ratio < 0.2 and (related or rms(gnss) > 2 * gnss_noise))
    if (too_large or too_small) and rms(gnss) > 1e-6:
        power = int(np.sign(np.log10(ratio + 1e-30))) * (3 if not 0.01 < ratio < 100 else 1)
        hint = f" (is it in {_UNIT_HINTS[power]}?)" if power in _UNIT_HINTS else ""
        warnings.append(
            f"{name} varies {'more' if too_large else 'less'} than GNSS by a factor of about {10 ** abs(power)}: its "
            f"units may be wrong{hint}. Frames must be in mm/yr; rebuild it with the right unit."
        )
    return warnings


def _without(design: Array, values: Array) -> Array:
    return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]


def _related(first: Array, second: Array, freedom: int) -> bool:
    """Whether two series without means are correlated strongly, and beyond chance."""
    scale = np.linalg.norm(first) * np.linalg.norm(second)
    if freedom < 1 or scale < 1e-12:
        return False
    r = min(float(abs(first @ second) / scale), 1 - 1e-12)
    return bool(r > 0.5 and stats.t.sf(r * np.sqrt(freedom / (1 - r**2)), freedom) < _SIGNIFICANCE)
