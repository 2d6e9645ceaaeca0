"""Radar look geometry. Vectors are east, north, up, and point from the ground to the satellite."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import InputError, require
from ..base.progress import SILENT, Progress
from .grid import Grid
from .raster import Raster
from .raster_units import in_unit
from .resample import read_on

LOOK_BANDS = ("east", "north", "up")

Field = Union[Raster, float]  # the first band of a raster on any grid, or a constant

Look = tuple[Array, Array, Array]
UNIT_LENGTH_TOLERANCE = 0.02


def look_from_azimuth(incidence: ArrayLike, azimuth: ArrayLike) -> Look:
    """ISCE and MintPy: degrees; azimuth of the ground-to-satellite direction, anticlockwise from north."""
    incidence, azimuth = np.broadcast_arrays(np.radians(incidence), np.radians(azimuth))
    horizontal = np.sin(incidence)
    return -horizontal * np.sin(azimuth), horizontal * np.cos(azimuth), np.cos(incidence)


def look_from_heading(incidence: ArrayLike, heading: ArrayLike, left_looking: bool = False) -> Look:
    """Degrees; the heading is the flight direction, clockwise from north."""
    return look_from_azimuth(incidence, np.subtract(-90 if left_looking else 90, heading))


def look_from_hyp3(theta: ArrayLike, phi: ArrayLike) -> Look:
    """HyP3 and GAMMA: radians; ``theta`` is up from horizontal and ``phi`` anticlockwise from east."""
    return look_from_azimuth(90 - np.degrees(theta), np.degrees(phi) - 90)


def look_vector(incidence: float, heading: float, left_looking: bool = False, progress: Progress = SILENT) -> Array:
    """The one vector for angles that a user gives, as ``look_from_heading`` takes them. The log states it."""
    require(0 <= incidence < 90, f"The incidence angle must be from 0 to 90 degrees, but is {incidence:g}.")
    vector = np.array(look_from_heading(incidence, heading, left_looking))
    progress.info("Look vector, ground to satellite: east {:.3f}, north {:.3f}, up {:.3f}.".format(*vector))
    return vector


def check_look(east: Array, north: Array, up: Array, source: str) -> None:
    """Refuse vectors that are not of unit length or that point into the ground. NaN passes."""
    length = np.sqrt(east * east + north * north + up * up)
    wrong = np.abs(length - 1) > UNIT_LENGTH_TOLERANCE
    if np.any(wrong):
        raise InputError(
            f"{source}: look vectors must have length 1, but one has length {np.asarray(length)[wrong][0]:.3g}. "
            "Check that east, north and up are the components of a unit vector, not angles."
        )
    if np.any(up < 0):
        raise InputError(
            f"{source}: look vectors point down (up = {np.nanmin(up):.2f}). They must point from the ground to the "
            "satellite: negate all three components."
        )


def read_field(field: Field, grid: Grid) -> Array:
    """A field on the pixels of ``grid``; a constant stays a scalar."""
    return read_on(field, grid, [0])[0] if isinstance(field, Raster) else np.array(field, dtype=np.float32)


@dataclass(frozen=True)
class Geometry:
    """Look geometry as it was supplied. ``parts`` by ``convention``:

    - "vectors": east, north, up, from the ground to the satellite;
    - "heading": incidence, and the flight direction clockwise from north (degrees);
    - "azimuth": incidence, and the direction to the satellite anticlockwise from north (degrees; ISCE, MintPy);
    - "hyp3": lv_theta and lv_phi (radians).
    """

    convention: str
    parts: Sequence[Field]
    left_looking: bool = False

    def in_own_units(self, progress: Progress = SILENT) -> Geometry:
        """With rasters of angles converted, from any unit that they state, to that of the convention."""
        if self.convention == "vectors":
            return self
        unit = "rad" if self.convention == "hyp3" else "deg"
        parts = [in_unit(part, unit, [0], progress) if isinstance(part, Raster) else part for part in self.parts]
        return replace(self, parts=parts)

    def look(self, grid: Grid) -> Look:
        """Vectors on the pixels of ``grid``; NaN where the first part is NaN or all are 0, which means no data."""
        parts = [read_field(part, grid) for part in self.parts]
        empty = (parts[0] == 0) & (parts[2] == 0) if self.convention == "vectors" else parts[0] == 0
        if np.any(empty):
            parts = [np.where(empty, np.float32("nan"), part) for part in parts]
        if self.convention == "vectors":
            look = (parts[0], parts[1], parts[2])
        elif self.convention == "heading":
            look = look_from_heading(parts[0], parts[1], self.left_looking)
        else:
            look = {"azimuth": look_from_azimuth, "hyp3": look_from_hyp3}[self.convention](parts[0], parts[1])
        east, north, up = (np.broadcast_to(component, grid.shape) for component in look)
        return east, north, up
