"""Units: the one table of their sizes."""

from __future__ import annotations

from fractions import Fraction

# Exact, so that the factor between two units is rounded once.
METRES = {
    "m": Fraction(1),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
}


def length_factor(unit: str, to: str = "m") -> float:
    """What to multiply a length in ``unit`` by, to have it in ``to``. Both are keys of ``METRES``."""
    return float(METRES[unit] / METRES[to])
