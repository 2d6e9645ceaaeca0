"""SEISAN's Nordic format, versions 1 and 2: lines of 80 columns, the last of which gives the line's type."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ..base.dates import DAY_SECONDS, DAYS_PER_YEAR, Date
from ..data.catalogue import Catalogue
from .catalogue_events import NO_MECHANISM, Event, FixedLine, catalogue_of, fixed_lines

_TIME = re.compile(r" [ \d]{3}\d [ \d]{4}[ F][ \d]{4}[ \d.]{5}")
_SHIFTED_ORIGIN = re.compile(r" *\d{4}.{70,}1")
_SCALES = {"L": "ML", "l": "ML", "b": "mb", "B": "mB", "s": "Ms", "S": "MS", "W": "Mw", "w": "Mw", "C": "Mc"}
_SCALES |= {"G": "MbLg", "N": "MN"}
_EVENT_TYPES = {
    "Q": "earthquake",
    "*": "earthquake",
    "V": "volcanic event",
    "I": "induced or triggered event",
    "E": "explosion",
    "P": "suspected explosion",
    "L": "landslide",
    "X": "landslide",
    "S": "acoustic signal",
    "C": "ice quake",
    "G": "ice quake",
    "O": "other event",
}
_ONE_EVENT_YEARS = 120 / DAY_SECONDS / DAYS_PER_YEAR  # agencies agree on an origin time to within two minutes


def is_nordic(lines: Sequence[str]) -> bool:
    """Whether the lines are in this format."""
    return any(_is_origin(line) and re.match("[LRD]|.{58}1$", line[21:].rstrip()) for line in lines[:10])


def _is_origin(line: str) -> bool:
    """Whether a line is of type 1. It may leave its type blank, and then has L, R or D for the event's distance."""
    kind = line[79:80].strip()
    return bool(_TIME.match(line)) and (kind == "1" or (not kind and line[21:22] in ("L", "R", "D")))


def parse_nordic(lines: Sequence[str], source: str) -> Catalogue:
    """Each event at its first origin, with its first magnitude, which SEISAN takes as the main one."""
    filled = [line for line in fixed_lines(lines, source) if line.content]
    for line in filled:
        if _SHIFTED_ORIGIN.fullmatch(line.content) and not _is_origin(line.content):
            raise line.damaged("this origin line is out of shape")
    blocks = _blocks(filled)
    if all(_is_origin(line.content) for block in blocks for line in block) and not _are_single_events(blocks):
        blocks = _compact_events([line for block in blocks for line in block])
    return catalogue_of([_event(block) for block in blocks], source)


def _blocks(lines: Sequence[FixedLine]) -> list[list[FixedLine]]:
    """An event starts with an origin that follows a blank line or the phases of the event before."""
    blocks: list[list[FixedLine]] = []
    previous_row, has_phases = 0, False
    for line in lines:
        if _is_origin(line.content) and (not blocks or has_phases or line.row > previous_row + 1):
            blocks.append([])
            has_phases = False
        if blocks:
            blocks[-1].append(line)
        previous_row, has_phases = line.row, has_phases or line.text(80) == "7"
    return blocks


def _are_single_events(blocks: Sequence[Sequence[FixedLine]]) -> bool:
    """Whether blocks of nothing but origins are events. A compact file lists one event to a line, with no blanks."""
    years = [[_date(line).decimal_year for line in block] for block in blocks]
    return len(blocks) > 1 and all(max(times) - min(times) < _ONE_EVENT_YEARS for times in years)


def _compact_events(lines: Sequence[FixedLine]) -> list[list[FixedLine]]:
    """A line that repeats the time and has no position only carries more magnitudes."""
    events = [[lines[0]]]
    for before, line in zip(lines, lines[1:]):
        if line.text(2, 20) != before.text(2, 20) or line.text(24, 38):
            events.append([])
        events[-1].append(line)
    return events


def _date(line: FixedLine, second_columns: tuple[int, int] = (17, 20)) -> Date:
    year, *rest = (line.number(*columns) for columns in ((2, 5), (7, 8), (9, 10), (12, 13), (14, 15), second_columns))
    return line.date(year + 1900 if year < 100 else year, *rest)  # files from before 2000 leave out the century


def _event(block: Sequence[FixedLine]) -> Event:
    first = block[0]
    event = Event(first.row, _date(first), event_type=_EVENT_TYPES.get(first.text(23), ""))
    event.lat, event.lon, event.depth_km = first.number(24, 30), first.number(31, 38), first.number(39, 43)
    event.magnitude, event.magnitude_type = _magnitude([line for line in block if _is_origin(line.content)])
    by_type = {line.text(80): line for line in reversed(block)}
    precise = by_type.get("H")
    if precise and precise.text(61, 63) in ("", first.text(46, 48)) and precise.text(24, 43):
        event.date = _date(precise, (17, 22))
        event.lat, event.lon, event.depth_km = precise.number(24, 32), precise.number(34, 43), precise.number(45, 52)
    if "F" in by_type:
        event.planes = [*(by_type["F"].number(start, start + 9) for start in (1, 11, 21)), *NO_MECHANISM[3:]]
    if "I" in by_type:
        event.event = by_type["I"].text(61, 74)
    return event


def _magnitude(origins: Sequence[FixedLine]) -> tuple[float, str]:
    slots = [(line.number(start, start + 3), line.text(start + 4)) for line in origins for start in (56, 64, 72)]
    known = ((value, _SCALES.get(letter, letter)) for value, letter in slots if not math.isnan(value))
    return next(known, (math.nan, ""))
