"""Units: the one table of their sizes, and the spellings in which files state them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from .errors import InputError, require

# Exact, so that the factor between two units is rounded once.
METRES = {
    "m": Fraction(1),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
}
MOTION_UNITS = ("mm", "cm", "m")  # those in which ground motion is given
NEWTON_METRES_PER_DYNE_CM = 1e-7


def length_factor(unit: str, to: str = "m") -> float:
    """What to multiply a length in ``unit`` by, to have it in ``to``. Both are keys of ``METRES``."""
    return float(METRES[unit] / METRES[to])


METRES_PER_UNIT = {unit: length_factor(unit) for unit in MOTION_UNITS}
MM_PER_UNIT = {unit: length_factor(unit, "mm") for unit in MOTION_UNITS}

# Spellings. The readers know no others, so a new one is added here. In each pattern, group 1 is the unit.
_LENGTH = "|".join(MOTION_UNITS)
_YEAR = "(?:yr|year|y|a)"
LENGTH_SUFFIX = re.compile(rf"[\s_(\[]+({_LENGTH}|deg|degrees?)[)\]]?$", re.I)  # ends a name: "ue (cm)", "lon_deg"
RATE_SUFFIX = re.compile(rf"[\s_(\[]+({_LENGTH})(?:[\s_/.]*(?:per)?[\s_]*{_YEAR}(?:\^?-1)?)?[)\]]?$", re.I)  # "ve_mm_a"
RATE_IN_PROSE = re.compile(rf"\b({_LENGTH})(?:et(?:er|re)s)? ?(?:/|per) ?{_YEAR}\b")  # "in metres per year"
_RATE_TAG = re.compile(rf"({_LENGTH})[\s_]*(?:(?:/|per)[\s_]*{_YEAR}|[.·]?{_YEAR}\^?-1)")  # "m/year", "mm.a-1"
TAGGED_UNITS = {"RADIANS": "radians", "MILLIMETRES": "mm", "METRES": "m"}  # PyRate's DATA_UNITS
# Factors to km, km/s, g/cm³ and Pa s, by a unit's letters and digits
TO_KM = {unit: length_factor(unit, "km") for unit in ("km", "m")}
TO_KM_PER_S = {unit + second: factor for unit, factor in TO_KM.items() for second in ("s", "s1", "sec")}
TO_G_PER_CM3 = {"gcm3": 1.0, "gcc": 1.0, "tm3": 1.0, "mgm3": 1.0, "kgm3": 1e-3}
TO_PA_S = {"pas": 1.0}


def unit_of_names(names: Iterable[str], suffix: re.Pattern[str], source: str) -> str:
    """The one unit of length that a ``suffix`` of these names states, or "". ``source`` names their table."""
    units = {match[1].lower() for match in map(suffix.search, names) if match}
    require(len(units) < 2, f"{source} mixes units ({', '.join(sorted(units))}). Convert it to one.")
    return next(iter(units & set(MOTION_UNITS)), "")


def mm_per_year(tag: str, source: str) -> float:
    """What to multiply a velocity by to have it in mm/yr, from the unit that the metadata of ``source`` state."""
    match = _RATE_TAG.fullmatch(tag.strip().lower())
    if match is None:
        raise InputError(f"{source} is in {tag}, but this needs velocities, in mm/yr, cm/yr or m/yr.")
    return MM_PER_UNIT[match[1]]


def radian_length(wavelength: float, to: str = "m") -> float:
    """The change in range, in ``to``, per radian of phase. The wave (in m) travels it twice, hence 4 pi."""
    return length_factor("m", to) * wavelength / (4 * math.pi)


def checked_wavelength(metres: float, name: str = "The radar wavelength") -> float:
    """Refuse what no radar satellite uses, which is mostly a wavelength in cm or mm."""
    require(0.005 <= metres <= 1, f"{name} is {metres:g}. It must be in metres, as Sentinel-1's 0.0555 is.")
    return metres
