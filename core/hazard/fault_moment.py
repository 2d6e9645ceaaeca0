"""The moment rate of mapped faults, from their slip rates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.table import Table
from ..geo import geodesy
from ..geo.polyline import Polyline
from .moment_rate import Zone

_UNITS = 1e9 * 1e3 * 1e3 * 1e-3  # GPa x km x km x mm/yr, in N m/yr
_PIECE_M = 500
_TRIPLE = re.compile(r"\(([^,]*),([^,]*),([^,]*)\)")


def values_with_ranges(table: Table, name: str) -> tuple[Array, Array]:
    """A column of numbers, or of the GEM database's "(best, min, max)"; and a quarter of each range as a sigma."""
    cells = table.text(name)
    triples = [match.groups() if (match := _TRIPLE.fullmatch(cell)) else (cell, "", "") for cell in cells]
    best, low, high = (replace(table, columns={**table.columns, name: part}).numbers(name) for part in zip(*triples))
    return np.where(np.isnan(best), (low + high) / 2, best), np.abs(high - low) / 4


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
