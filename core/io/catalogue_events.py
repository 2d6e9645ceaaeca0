"""What the readers of event-by-event formats share: one event's record, and lines of fixed columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.dates import Date, make_date
from ..base.errors import InputError, require
from ..base.table import Table, parse_number
from ..data.catalogue import Catalogue, time_columns
from ..geo import geodesy

MAGNITUDE_RANGE = (-5.0, 10.5)
DEEPEST_KM = 800.0
MAGNITUDE_PLACEHOLDERS = (-9, -9.9, -9.99, -99, -99.9, -999, -999.9, -9999, 99, 99.9, 999, 9999)
DEPTH_PLACEHOLDERS = (-99, -99.9, -999, -999.9, -9999, 999, 999.9, 9999)
NO_MECHANISM = (math.nan,) * 6

# The second letter of the ISC's codes. The first is k for known or s for suspected.
_ISC_KINDS = {
    "e": "earthquake",
    "r": "rock burst",
    "i": "induced or triggered event",
    "m": "mining explosion",
    "h": "chemical explosion",
    "x": "experimental explosion",
    "n": "nuclear explosion",
}
_EVENT_TYPES = {
    **{f"k{letter}": kind for letter, kind in _ISC_KINDS.items()},
    **{f"s{letter}": f"suspected {kind}" for letter, kind in _ISC_KINDS.items()},
    **dict.fromkeys(("de", "fe", "eq"), "earthquake"),
    **dict.fromkeys(("uk", "null", "none", "nan", "unknown", "not reported"), ""),
    "ls": "landslide",
    "qb": "quarry blast",
    "ex": "explosion",
    "nt": "nuclear explosion",
}


@dataclass
class Event:
    """A row of a ``Catalogue``, in its units, and the number of the line that it starts on."""

    line: int
    date: Date | None = None
    lon: float = math.nan
    lat: float = math.nan
    depth_km: float = math.nan
    magnitude: float = math.nan
    magnitude_type: str = ""
    event: str = ""
    event_type: str = ""
    moment: float = math.nan
    tensor: Sequence[float] = NO_MECHANISM
    planes: Sequence[float] = NO_MECHANISM


class FixedLine(NamedTuple):
    """A line whose columns are counted from 1, with both ends included, as format descriptions count them."""

    source: str
    row: int
    content: str

    def text(self, first: int, last: int | None = None) -> str:
        return self.content[first - 1 : last or first].strip()

    def number(self, first: int, last: int) -> float:
        """NaN if the columns are blank."""
        value = parse_number(self.text(first, last))
        if value is None:
            raise self.damaged(f"'{self.text(first, last)}' in columns {first} to {last} is not a number")
        return value

    def date(self, *parts: float) -> Date:
        """From the year, month, day, hour, minute and second; NaN where they are blank."""
        year, month, day, hour, minute, second = np.nan_to_num(parts).tolist()
        if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 100):
            raise self.damaged("there is no such time of day")
        seconds = None if math.isnan(parts[3]) else 3600 * hour + 60 * minute + second
        try:
            return make_date(int(year), int(month), int(day), seconds)
        except ValueError as error:
            raise self.damaged(str(error)) from error

    def damaged(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.row}: {problem}. The columns of this format must stay in place.")


def fixed_lines(lines: Sequence[str], source: str) -> list[FixedLine]:
    return [FixedLine(source, number, line.rstrip()) for number, line in enumerate(lines, 1)]


def event_type_name(stated: str) -> str:
    """A type in words: "quarry blast" for "qb" or "Quarry_Blast", and "" for a way of saying that it is unknown."""
    words = stated.strip().lower().replace("_", " ")
    return _EVENT_TYPES.get(words, words)


def catalogue_of(events: Sequence[Event], source: str) -> Catalogue:
    """The events as columns. Placeholders become NaN, and any other impossible value is refused by its line."""
    require(events, f"{source} has no events.")
    columns = {name: np.array([getattr(event, name) for event in events]) for name in vars(events[0]) if name != "date"}
    rows = Table({}, source, [f"line {line}" for line in columns.pop("line")])
    rows.require_on_earth(columns["lon"], columns["lat"])
    columns["lon"] = geodesy.wrap_longitude(columns["lon"])
    for name, placeholders, (low, high) in (
        ("magnitude", MAGNITUDE_PLACEHOLDERS, MAGNITUDE_RANGE),
        ("depth_km", DEPTH_PLACEHOLDERS, (-DEEPEST_KM, DEEPEST_KM)),
    ):
        values = columns[name]
        values[np.isin(values, placeholders)] = np.nan
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise InputError(f"{source}, {rows.label(row)}: this event's {name} is {values[row]:g}, which cannot be.")
    return Catalogue(*time_columns([event.date for event in events]), **columns)
