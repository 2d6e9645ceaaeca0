"""Radar look geometry. Vectors are east, north, up, and point from the ground to the satellite."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError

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
