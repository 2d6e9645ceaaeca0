"""Dates in file names and in what users type."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from .arrays import Array
from .errors import require
from .table import plain

DAYS_PER_YEAR = 365.25
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = re.compile(r"(?<!\d)((?:19|20)\d\d)([-/.]?)(\d\d)\2(\d\d)(?!\d)")
_SNAP = re.compile(rf"(?<!\d)(\d\d)({'|'.join(_MONTHS)})(\d{{4}})(?!\d)")
_SHORT_PAIR = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d)[-_](\d\d)(\d\d)(\d\d)(?!\d)")
_FIRST_SHORT_YEAR = 90  # of the 1900s: there are no earlier interferograms with two-digit years


def find_dates(text: str) -> list[date]:
    """The dates in ``text``, in order: 20170317, 2017-03-17, 17Mar2017 (SNAP) or a pair 170317-170410 (ROI_PAC)."""
    text = plain(text).lower()
    numeric = [(year, month, day) for year, _, month, day in _NUMERIC.findall(text)]
    named = [(year, _MONTHS.index(month) + 1, day) for day, month, year in _SNAP.findall(text)]
    short = [
        (int(year) + (1900 if int(year) >= _FIRST_SHORT_YEAR else 2000), month, day)
        for digits in _SHORT_PAIR.findall(text)
        for year, month, day in (digits[:3], digits[3:])
    ]
    return _real(named) or _real(numeric) or _real(short)


def _real(candidates: Sequence[Sequence[str | int]]) -> list[date]:
    found = []
    for parts in candidates:
        try:
            found.append(date(*map(int, parts)))
        except ValueError:  # an orbit or burst number
            continue
    return found


def parse_date_groups(text: str) -> list[tuple[date, ...]]:
    """The dates in each word of a list; a word may be a date or a pair such as 20170317_20170410."""
    groups = []
    for word in re.findall(r"[^\s,;]+", plain(text)):
        groups.append(tuple(find_dates(word)))
        require(groups[-1], f"'{word}' is not a date. Write it as YYYY-MM-DD.")
    return groups


def parse_dates(text: str) -> tuple[date, ...]:
    """The distinct dates of a list, earliest first."""
    return tuple(sorted({day for group in parse_date_groups(text) for day in group}))


def days_since(origin: date, dates: Sequence[date]) -> Array:
    return np.array([(day - origin).days for day in dates], dtype=float)
