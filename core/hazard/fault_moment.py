"""The moment rate of mapped faults, from their slip rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.ranges import values_with_ranges
from ..base.table import Table
from ..data.features import FeatureTable
from ..geo import geodesy
from ..geo.polyline import Polyline
from ..geo.raster import Raster
from .comparison import on_map
from .moment_rate import Zone
from .rate_map import total_moment_rate

_UNITS = 1e9 * 1e3 * 1e3 * 1e-3  # GPa x km x km x mm/yr, in N m/yr
_PIECE_M = 500


@dataclass(frozen=True)
class FaultMoment:
    """The moment rate of mapped faults. ``columns()`` gives their table, with the values of each added.

    Attributes
    ----------
    total, total_sigma
        The sum over the faults and one sigma of it, in N m/yr. The faults' errors are taken as independent.
    geodetic, ratio
        The total of the moment-rate map in N m/yr, and ``total`` over it; NaN without a map.
    length_km, rate, sigma
        For each fault, the length that counts, and its moment rate and sigma in N m/yr; NaN where unknown.
    """

    table: Table
    length_km: Array
    rate: Array
    sigma: Array
    geodetic: float

    @property
    def total(self) -> float:
        return float(np.nansum(self.rate))

    @property
    def total_sigma(self) -> float:
        return float(np.sqrt(np.nansum(self.sigma**2))) if np.isfinite(self.sigma).any() else np.nan

    @property
    def ratio(self) -> float:
        return self.total / self.geodetic

    def columns(self) -> dict[str, Any]:
        per_km = self.rate / np.maximum(self.length_km, 1e-9)
        added = {"length_km": self.length_km, "m0_rate": self.rate, "m0_sigma": self.sigma, "m0_per_km": per_km}
        return {**self.table.columns, **added}


def fault_moment(
    faults: FeatureTable,
    crust: Zone,
    slip_rate_field: str = "",
    sigma_field: str = "",
    dip_field: str = "",
    slip_rate: float | None = None,
    moment: Raster | None = None,
    progress: Progress = SILENT,
) -> FaultMoment:
    """``slip_rate`` (mm/yr) is for faults that have none. With a ``moment``-rate map, only what lies on it counts."""
    geodetic = total_moment_rate(moment, progress=progress) if moment else np.nan
    length = trace_lengths(faults.lines(), partial(on_map, moment, None) if moment else None)
    require(length.any(), f"No fault has any length{' on the moment-rate map' if moment else ''}.")
    table, unknown = faults.table, np.full(len(faults), np.nan)
    dip = values_with_ranges(table, dip_field)[0] if dip_field else unknown
    slip, sigma = values_with_ranges(table, slip_rate_field) if slip_rate_field else (unknown, unknown)
    if sigma_field:
        sigma = table.numbers(sigma_field)
    if slip_rate is not None:
        slip = np.where(np.isnan(slip), slip_rate, slip)
    lacking = np.isnan(slip)
    require(not lacking.all(), "No fault has a slip rate. Choose its field, or give one for faults without.")
    if lacking.any():
        progress.warn(f"{lacking.sum()} of {len(table)} faults have no slip rate, and add nothing.")
    rate = fault_moment_rates(length, slip, dip, crust)
    rate_sigma = fault_moment_rates(length, np.where(lacking, np.nan, sigma), dip, crust)
    return FaultMoment(table, length, rate, rate_sigma, geodetic)


def trace_lengths(faults: Sequence[Sequence[Array]], counts: Callable[[Array, Array], Array] | None = None) -> Array:
    """Km along each fault's lines of longitude and latitude; only where ``counts(lon, lat)``, if that is given."""
    pieces = [np.zeros((4, 0))]
    for number, parts in enumerate(faults):
        for line in (line for line in parts if np.ptp(line, axis=0).any()):
            plane = geodesy.LocalPlane.around(*line.T)
            trace = Polyline(np.column_stack(plane.from_lonlat(*line.T)))
            count = int(trace.length / _PIECE_M) + 1 if counts else 1
            lon, lat = plane.to_lonlat(*trace.point((np.arange(count) + 0.5) * trace.length / count).T)
            pieces.append(np.array(np.broadcast_arrays(lon, lat, trace.length / count / 1000, number)))
    lon, lat, length, owner = np.concatenate(pieces, axis=1)
    return np.bincount(owner.astype(int), length * counts(lon, lat) if counts else length, len(faults))


def fault_moment_rates(length_km: Array, slip_rate: Array, dip: Array, crust: Zone) -> Array:
    """N m/yr: shear modulus x length x down-dip width x slip rate (mm/yr, of either sign). No dip is vertical."""
    dip = np.where(np.isnan(dip), 90, dip)
    wrong = (dip <= 0) | (dip > 90)
    require(not wrong.any(), f"A fault dips {dip[wrong.argmax()]:g} degrees. Dips must be over 0 and at most 90.")
    fastest = np.abs(np.nan_to_num(slip_rate)).max()
    require(fastest < 300, f"A slip rate is {fastest:g} mm/yr, beyond any plate. Set placeholders to NULL.")
    return _UNITS * crust.shear_modulus * length_km * crust.thickness / np.sin(np.radians(dip)) * np.abs(slip_rate)
