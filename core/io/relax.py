"""Relax's tables of fault patches (.flt)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.patches import Patches, Rectangles, checked, wrap_rake
from ..geo.geodesy import LocalPlane
from .decoding import FilePath
from .text import read_table

_UNITS = ("", "m", "km", "km", "km", "km", "km", "deg", "deg", "deg")


def read_relax(path: FilePath, origin: LocalPlane, progress: Progress = SILENT) -> Patches:
    """Rows of number, slip (m), north, east, depth, length, width (km), strike, dip and rake.

    The position is that of the top corner where the strike starts. Patches with one strike and dip are a segment.
    """
    table = read_table(path, progress)
    require(
        len(table.names) == 10,
        f"{table.source} has {len(table.names)} columns. A Relax table has 10: number, slip, north, east, depth, "
        "length, width, strike, dip, rake.",
    )
    _, slip, north, east, depth, length, width, strike, dip, rake = (
        table.numbers(name, required=True, unit=unit) for name, unit in zip(table.names, _UNITS)
    )
    numbers = {angles: index + 1 for index, angles in enumerate(dict.fromkeys(zip(strike, dip)))}
    segment = np.array([numbers[angles] for angles in zip(strike, dip)])
    at_corner = Rectangles(segment, east, north, depth, length, width, strike, dip)
    east, north, _ = at_corner.position(1, 0).T
    overturned = dip > 90  # the same plane, seen from its other side
    angles = {"strike": strike + 180 * overturned, "dip": np.where(overturned, 180 - dip, dip)}
    rake = wrap_rake(np.where(overturned, -rake, rake) + 180 * (slip < 0))
    patches = Patches.from_plane(replace(at_corner, east=east, north=north, **angles), origin, rake, np.abs(slip))
    return checked(patches, lambda row: f"{table.source}, {table.label(row)}")
