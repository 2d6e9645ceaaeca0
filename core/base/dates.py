"""Dates as catalogues, file names and users spell them, to days, ISO 8601 text in UTC and decimal years.

Years are astronomical, as in ISO 8601: 780 BC is -779. A year written with a minus sign is kept as written. No
calendar is converted: an old date stays the date that its source gives.
"""

from __future__ import annotations

import calendar
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError, require
from .table import MISSING, plain

DAY_SECONDS = 86400
DAYS_PER_YEAR = 365.25
LAST_YEAR = 2500
_LAST_JULIAN_YEAR = 1923  # until then some countries had a 29 February in every fourth year
_FIRST_SHORT_YEAR = 90  # of the 1900s: there are no earlier interferograms with two-digit years
_EPOCHS = {"excel": ((1899, 12, 30), DAY_SECONDS), "unix": ((1970, 1, 1), 1), "unix_ms": ((1970, 1, 1), 1e-3)}
_MONTH_STARTS = (  # English, Spanish, Portuguese, Italian, French, German, Turkish, Indonesian and Russian
    "jan ene gen oca янв",
    "feb fev sub фев",
    "mar mrz maer мар",
    "apr abr avr nis апр",
    "may mai mag mei маи мая",
    "jun giu juin haz июн",
    "jul lug juil tem июл",
    "aug ago aou agu авг",
    "sep set eyl сен",
    "oct okt out ott eki окт",
    "nov kas ноя",
    "dec dic dez des ara дек",
)
_CLOCK = re.compile(
    r"(?<!\d)(\d{1,2}) ?[:h时時] ?(\d{1,2})(?: ?[:m分] ?(\d{1,2}(?:[.,]\d*)?)[s秒]?|分)?"
    r" ?(?:([ap])\.? ?m\.?)? ?\(?(?:z|utc?|gmt)? ?(?:([+-]\d{1,2}):?(\d\d)?)?\)?$"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?z?)?")
_BEFORE_CHRIST = re.compile(r"\b(b\.? ?c\.?(e\.?)?|a\. ?c\.?|v\. ?chr\.?|av\. ?j\.?-?c\.?)(?![a-z])|公元前|^前")
_FILLERS = re.compile(r"\b(a\.?d|c\.?e|del?|of|at|utc)\b\.?|(?<=\d)(st|nd|rd|th|er|t|z)\b|公元|[日号г]")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
# Inside a longer text, such as a file's name, only these strict spellings count as dates.
_ENGLISH_MONTH = "|".join(starts.split()[0] for starts in _MONTH_STARTS)
_NUMERIC = re.compile(r"(?<!\d)((?:19|20)\d\d)([-/.]?)(\d\d)\2(\d\d)(?!\d)")
_SNAP = re.compile(rf"(?<!\d)(\d\d)({_ENGLISH_MONTH})(\d{{4}})(?!\d)")
_SHORT_PAIR = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d)[-_](\d\d)(\d\d)(\d\d)(?!\d)")


class Date(NamedTuple):
    """An unknown month or day is 0, and an unknown time of day None."""

    year: int
    month: int = 0
    day: int = 0
    seconds: float | None = None  # since midnight

    @property
    def text(self) -> str:
        """ISO 8601, as far as the date is known."""
        parts = [f"{self.year:05d}" if self.year < 0 else f"{self.year:04d}"]
        parts += [f"{part:02d}" for part in (self.month, self.day) if part]
        if self.seconds is None:
            return "-".join(parts)
        minutes, seconds = divmod(self.seconds, 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return f"{'-'.join(parts)}T{clock}Z"

    @property
    def decimal_year(self) -> float:
        """Of a partial date, that of its first day."""
        days = sum(_month_length(self.year, month) for month in range(1, self.month)) + max(self.day - 1, 0)
        return self.year + (days + (self.seconds or 0) / DAY_SECONDS) / (365 + calendar.isleap(self.year))


def make_date(year: int, month: int = 0, day: int = 0, seconds: float | None = None) -> Date:
    """A checked date. ``seconds`` beyond the day, as a time zone leaves them, move it. Raises ValueError."""
    if not (-100_000 < year <= LAST_YEAR and 0 <= month <= 12):
        raise ValueError("there is no such year or month")
    if not (month and day):
        return Date(year, month)
    julian_leap_day = (month, day) == (2, 29) and year % 4 == 0 and year <= _LAST_JULIAN_YEAR
    if not (1 <= day <= _month_length(year, month) or julian_leap_day):
        raise ValueError("there is no such day")
    if seconds is None:
        return Date(year, month, day)
    days, seconds = divmod(round(seconds, 3), DAY_SECONDS)
    if days:
        moved = np.datetime64(Date(year, month).text, "D") + int(day - 1 + days)
        year, month, day = map(int, str(moved).rsplit("-", 2))
    return Date(year, month, day, seconds)


def _month_length(year: int, month: int) -> int:
    return 28 + calendar.isleap(year) if month == 2 else 30 if month in (4, 6, 9, 11) else 31


def clock_seconds(hour: float, minute: float, second: float) -> float:
    """Seconds since midnight. Catalogues round up to 60 seconds and 24 hours. Raises ValueError."""
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 62):
        raise ValueError("there is no such time of day")
    return 3600 * hour + 60 * minute + second


def month_number(word: str) -> int:
    """1 to 12 for a month's name or its abbreviation. Raises ValueError."""
    for number, starts in enumerate(_MONTH_STARTS, 1):
        if _folded(word).startswith(tuple(starts.split())):
            return number
    raise ValueError(f"'{word}' is not a month")


def _folded(text: str) -> str:
    """Lower case, with single spaces and no accents."""
    text = " ".join(plain(text).casefold().split())
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


class _Spelling(NamedTuple):
    """A date whose two middle numbers may still be either way round."""

    year: int
    first: int
    second: int
    order: str  # "mdy" if the first is surely the month, "dotted" for 1.2.2003 (day first by custom), else ""
    seconds: float | None
    zone_seconds: float | None


def parse_dates(
    cells: Sequence[str],
    order: str = "auto",
    utc_offset_hours: float = 0.0,
    label: Callable[[int], str] = lambda row: f"Date {row + 1}",
) -> list[Date | None]:
    """A column of dates, each with or without a time; None for an empty cell.

    ``order`` says how to read 01/02/2003 ("dmy" or "mdy"), or that the cells count "excel" days, "unix" seconds or
    "unix_ms". With "auto", the column's other dates must show the order. ``utc_offset_hours`` is the time zone of
    times that do not state one. ``label`` names a row in messages.
    """

    def each(function: Callable, items: Sequence) -> list:
        results = []
        for row, item in enumerate(items):
            try:
                results.append(None if item is None else function(item))
            except ValueError as error:
                raise InputError(f"{label(row)}: '{cells[row][:40]}' is not a usable date: {error}.") from error
        return results

    texts = [None if text in MISSING else text for text in map(_folded, cells)]
    if order in _EPOCHS:
        zone = 3600 * utc_offset_hours * (order == "excel")
        return each(lambda text: _from_count(_decimal(text), order, zone), texts)
    spellings = each(_spelling, texts)
    if order == "auto":
        order = _column_order(spellings, cells, label)
    return each(lambda spelling: _resolved(spelling, order, 3600 * utc_offset_hours), spellings)


def parse_date(text: str, name: str = "The date", order: str = "auto") -> Date:
    """One date, such as a parameter's. ``name`` starts the message if it is not one."""
    (parsed,) = parse_dates([text], order, label=lambda row: name)
    if parsed is None:
        raise InputError(f"{name} is empty.")
    return parsed


def find_dates(text: str) -> list[date]:
    """The dates in ``text``, in order: 20170317, 2017-03-17, 17Mar2017 (SNAP) or a pair 170317-170410 (ROI_PAC)."""
    text = _folded(text)
    numeric = [(year, month, day) for year, _, month, day in _NUMERIC.findall(text)]
    named = [(year, month_number(month), day) for day, month, year in _SNAP.findall(text)]
    short = [
        (int(year) + (1900 if int(year) >= _FIRST_SHORT_YEAR else 2000), month, day)
        for digits in _SHORT_PAIR.findall(text)
        for year, month, day in (digits[:3], digits[3:])
    ]
    return _real_days(named) or _real_days(numeric) or _real_days(short)


def _real_days(candidates: Sequence[Sequence[str | int]]) -> list[date]:
    found = []
    for parts in candidates:
        with suppress(ValueError):  # an orbit or burst number
            found.append(date(*map(int, parts)))
    return found


def parse_date_groups(text: str) -> list[tuple[date, ...]]:
    """The dates in each word of a list; a word may be a date or a pair such as 20170317_20170410."""
    groups = []
    for word in re.findall(r"[^\s,;]+", plain(text)):
        groups.append(tuple(find_dates(word)))
        require(groups[-1], f"'{word}' is not a date. Write it as YYYY-MM-DD.")
    return groups


def parse_date_list(text: str) -> tuple[date, ...]:
    """The distinct dates of a list, earliest first."""
    return tuple(sorted({day for group in parse_date_groups(text) for day in group}))


def _from_count(count: float, kind: str, zone_seconds: float) -> Date:
    epoch, unit_seconds = _EPOCHS[kind]
    if not abs(count * unit_seconds) < 1.6e10:
        raise ValueError("it is centuries out of range")
    return make_date(*epoch, count * unit_seconds - zone_seconds)


def _spelling(text: str) -> _Spelling:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = compact.groups()
        seconds = None if hour is None else clock_seconds(int(hour), int(minute), _decimal(second))
        return _Spelling(int(year), int(month), int(day), "mdy", seconds, None)
    if re.fullmatch(r"-?\d{5,}([.,]\d*)?", text) and not -100_000 < _decimal(text) < 0:
        raise ValueError("if it counts Excel days or Unix seconds, choose that as the date format")
    if re.fullmatch(r"(-?\d{3,4}|-\d{1,2})[.,]\d+", text):
        moment = date_from_year(_decimal(text))
        return _Spelling(moment.year, moment.month, moment.day, "mdy", moment.seconds, 0)
    seconds = zone = None
    if clock := _CLOCK.search(text):
        text, (seconds, zone) = text[: clock.start()], _time_of_day(clock)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text)
    text, before_christ = _BEFORE_CHRIST.subn(" ", text)
    year, first, second, order = _calendar_numbers(_FILLERS.sub(" ", _WEEKDAY.sub("", text)).strip(), before_christ > 0)
    return _Spelling(1 - abs(year) if before_christ else year, first, second, order, seconds, zone)


def _decimal(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def _time_of_day(clock: re.Match[str]) -> tuple[float, float | None]:
    """Seconds since midnight, and those by which the stated zone is ahead of UTC."""
    hour, minute, second, half, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    zone = 0.0 if re.search("z|ut|gmt", clock.group()) else None
    if zone_hours:
        zone = math.copysign(3600 * abs(int(zone_hours)) + 60 * int(zone_minutes or 0), float(zone_hours))
    return clock_seconds(hours, int(minute), _decimal(second)), zone


def _calendar_numbers(text: str, before_christ: bool) -> tuple[int, int, int, str]:
    """The year, the other two numbers (0 if absent) and their order, if the spelling shows it."""
    numbers = re.findall(r"^-\d+|\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", re.sub("[年月]", " ", text)) if word.strip("x")]
    if not 0 < len(numbers) <= 3 - len(words) or len(words) > 1 or ":" in text:
        raise ValueError("write it as 2003-02-01 14:05:09")
    year_first = len(numbers[0]) > 2 or numbers[0][0] == "-" or "年" in text or len(numbers) == 1
    year = numbers.pop(0 if year_first else -1)
    if len(year) < 3 and (numbers or words) and not (before_christ or "年" in text or year[0] == "-"):
        raise ValueError("its century is not given; write the year in full")
    first, second = [*(month_number(word) for word in words), *map(int, numbers), 0, 0][:2]
    if words or year_first or len(numbers) == 1:
        return int(year), first, second, "mdy"
    return int(year), first, second, "dotted" if "." in text else ""


def _column_order(spellings: Sequence[_Spelling | None], cells: Sequence[str], label: Callable[[int], str]) -> str:
    open_rows = {row: s for row, s in enumerate(spellings) if s and s.order != "mdy" and s.first != s.second}
    day_first = [row for row, spelling in open_rows.items() if spelling.first > 12]
    month_first = [row for row, spelling in open_rows.items() if spelling.second > 12]
    if day_first and month_first:
        raise InputError(
            f"{label(day_first[0])}: '{cells[day_first[0]]}' has the day first, but '{cells[month_first[0]]}' the "
            "month. Write all dates one way, best as 2003-02-01."
        )
    unsure = [row for row, spelling in open_rows.items() if spelling.order != "dotted"]
    if unsure and not (day_first or month_first):
        raise InputError(
            f"{label(unsure[0])}: '{cells[unsure[0]]}' may have the day or the month first, and no other date shows "
            "which. Choose the date format, or write it as 2003-02-01."
        )
    return "mdy" if month_first else "dmy"


def _resolved(spelling: _Spelling, order: str, default_zone: float) -> Date:
    year, month, day, own_order, seconds, zone = spelling
    if own_order != "mdy" and order == "dmy":
        month, day = day, month
    if seconds is not None:
        seconds -= default_zone if zone is None else zone
    return make_date(year, month, day, seconds)


def date_from_year(decimal_year: float) -> Date:
    """The moment of a decimal year; a whole number is taken for a year without a month."""
    year = math.floor(decimal_year)
    if year == decimal_year:
        return make_date(year)
    return make_date(year, 1, 1, round((decimal_year - year) * (365 + calendar.isleap(year)) * DAY_SECONDS))


def days_since(origin: date, dates: Sequence[date]) -> Array:
    return np.array([(day - origin).days for day in dates], dtype=float)


def days_from_years(decimal_years: ArrayLike) -> Array:
    """Days since 1970 began, so that intervals come out right across leap years. NaN stays NaN."""
    years = np.asarray(decimal_years, dtype=float)
    whole = np.floor(np.nan_to_num(years)).astype(int)
    start, end = (
        (whole - 1970 + step).astype("datetime64[Y]").astype("datetime64[D]").astype(float) for step in (0, 1)
    )
    return start + (years - whole) * (end - start)
