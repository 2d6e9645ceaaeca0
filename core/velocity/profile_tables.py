"""Profiles as the columns of output layers. Each function also returns the rows' longitudes and latitudes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Array
from .locked_fault import LockedFaultFit, MeanAndSigma
from .profiles import Profile
from .swath import Samples

Rows = tuple[dict[str, Array], Array, Array]
DEFAULT_BINS = 80


def aligned(profile: Profile, samples: Samples) -> Samples:
    """The samples moved along the fault's trace onto the line, so that a bent or oblique fault stays sharp."""
    return replace(samples, along=profile.along(profile.distance(samples)))


def bin_size(profile: Profile, bin_km: float | None) -> float:
    return bin_km or profile.swath.line.length / DEFAULT_BINS


def bin_rows(profiles: Sequence[Profile], bin_km: float | None = None) -> Rows:
    """The statistics of each bin, with the model and the mean height there."""
    parts = []
    for profile in profiles:
        size = bin_size(profile, bin_km)
        bins, heights = aligned(profile, profile.pixels).binned(size), profile.heights.binned(size)
        along = bins["along_km"]
        height = (
            np.interp(along, heights["along_km"], heights["mean"], np.nan, np.nan) if len(profile.heights) else np.nan
        )
        parts.append(_placed(profile, along, 0.0, {**bins, "model": _model(profile, along), "height": height}))
    return _stacked(parts)


def station_rows(profiles: Sequence[Profile]) -> Rows:
    """The component of each GNSS station in each swath."""
    parts = []
    for profile in profiles:
        stations = profile.stations
        columns = {"site": profile.sites, "along_km": stations.along, "across_km": stations.across}
        columns |= {"value": stations.value, "sigma": stations.sigma}
        columns["model"] = _model(profile, aligned(profile, stations).along)
        parts.append(_placed(profile, stations.along, stations.across, columns))
    return _stacked(parts)


def fit_rows(profiles: Sequence[Profile]) -> Rows:
    """A row for each profile, at the fault. Slip is a size with a sense; creep is positive in that sense."""
    return _stacked([_placed(profile, np.array([profile.fault_km]), 0.0, fit_values(profile)) for profile in profiles])


def median_fit(profiles: Sequence[Profile], field: str) -> float:
    """The median of one of ``fit_values`` over the profiles that were fitted; NaN if none was."""
    values = [fit_values(profile)[field] for profile in profiles if profile.fit]
    return float(np.median(values)) if values else np.nan


def fit_values(profile: Profile) -> dict[str, Any]:
    """The fitted values by field name; NaN where there is no fit."""
    fit, unknown = profile.fit, MeanAndSigma()
    slip, depth, creep, creep_depth = (
        (fit.slip_rate, fit.locking_depth, fit.creep_rate, fit.creep_depth) if fit else (unknown,) * 4
    )
    has_sense = fit and profile.component != "band"
    return {
        "slip_rate": abs(slip.value),
        "slip_sigma": slip.sigma,
        "sense": ("right" if slip.value > 0 else "left") if has_sense else "",
        "locking_km": depth.value,
        "lock_sigma": depth.sigma,
        "slip_lock": fit.correlation if fit else np.nan,
        "creep_rate": creep.value * np.sign(slip.value),
        "creep_sig": creep.sigma,
        "creep_km": creep_depth.value,
        "creep_km_s": creep_depth.sigma,
        "along_km": profile.fault_km,
        "along_sig": fit.position.sigma if fit else np.nan,
        "noise": fit.noise.sill**0.5 if fit else np.nan,
        "noise_km": fit.noise.length_km if fit else np.nan,
        "note": profile.problem or _depth_note(fit),
    }


def _depth_note(fit: LockedFaultFit | None) -> str:
    if not fit or fit.depth_is_resolved:
        return ""
    return (
        "The field is too smooth to give a locking depth: this is the prior's."
        if fit.smoothed_km
        else "The locking depth is poorly bounded."
    )


def _model(profile: Profile, along: Array) -> Array:
    if not profile.fit:
        return np.full(len(along), np.nan)
    return np.interp(along, profile.along(profile.fit.curve[0]), profile.fit.curve[1])


def _placed(profile: Profile, along: Array, across: Array | float, columns: dict[str, Any]) -> Rows:
    filled = {name: np.full(len(along), value) if np.ndim(value) == 0 else value for name, value in columns.items()}
    return {"profile": np.full(len(along), profile.swath.name), **filled}, *profile.swath.to_lonlat(along, across)


def _stacked(parts: Sequence[Rows]) -> Rows:
    tables, lon, lat = zip(*parts)
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return columns, np.concatenate(lon), np.concatenate(lat)
