"""Earthquake catalogue files: ndk, and tables read by the names in their header."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base import dates
from ..base.arrays import Array
from ..base.errors import InputError, require
from ..base.progress import SILENT, Progress
from ..base.table import MISSING, Table, name_key, parse_number, plain
from ..base.units import NEWTON_METRES_PER_DYNE_CM
from ..data.catalogue import Catalogue, time_columns
from ..data.moment import magnitude_from_moment
from ..geo import geodesy
from .catalogue_names import DATE_PARTS, MAGNITUDE_SCALES, find_columns, scale_of
from .decoding import FilePath
from .ndk import is_ndk, parse_ndk
from .text import parse_table, read_text

MAGNITUDE_RANGE = (-5.0, 10.5)
DEEPEST_KM = 800.0
_PLACEHOLDERS = (-9, -9.9, -9.99, -99, -99.9, -999, -999.9, -9999, 99, 99.9, 999, 9999)
_SEXAGESIMAL = re.compile(r"(\d+) ?[°度] ?(\d+(?:[.,]\d+)?) ?['′’分](?: ?(\d+(?:[.,]\d+)?) ?(?:[\"”秒]|['′]{2}))?")
_HEMISPHERE = re.compile(r"([NSEW]?) ?([-+\d.,]+) ?°? ?([NSEW]?)", re.I)


def read_catalogue_file(
    path: FilePath,
    named: Mapping[str, str] | None = None,
    date_order: str = "auto",
    utc_offset_hours: float | None = None,
    progress: Progress = SILENT,
) -> tuple[Catalogue, dict[str, list[str]]]:
    """The events, and the table's columns that were not used, as text.

    ``named`` gives the column of any role that the header does not make plain: date, time, lon, lat, depth,
    magnitude, type, id, or one of ``DATE_PARTS``. The other options are those of ``dates.parse_dates``.
    """
    lines, source = read_text(path, progress), Path(path).name
    if is_ndk(lines):
        progress.info(f"{source} was read as Global CMT ndk: centroid positions, and Mw from the scalar moment.")
        return parse_ndk(lines, source), {}
    table = parse_table(lines, source, progress)
    columns = find_columns(table, named or {})
    progress.info(f"{source}: columns used: {', '.join(f'{role} = {name}' for role, name in columns.items())}.")
    progress.update(0.3)
    when = _dates(table, columns, date_order, utc_offset_hours, progress)
    progress.update(0.7)
    event = np.array(table.text(columns["id"]) if "id" in columns else [""] * len(table), dtype=str)
    place = *_positions(table, columns), _depths(table, columns, progress)
    catalogue = Catalogue(*time_columns(when), *place, *_magnitudes(table, columns, progress), event)
    _report_gaps(catalogue, progress)
    return catalogue, {name: table.text(name) for name in table.names if name not in columns.values()}


def _report_gaps(catalogue: Catalogue, progress: Progress) -> None:
    gaps = {"magnitude": catalogue.magnitude, "position": catalogue.lon + catalogue.lat, "date": catalogue.year}
    for name, values in gaps.items():
        if np.isnan(values).any():
            progress.warn(f"{np.isnan(values).sum()} of {len(catalogue)} events have no {name}; they were kept.")
    if np.any(catalogue.year < 1):
        progress.info("Years with a minus sign were kept as written; N BC became the year 1 - N, as in ISO 8601.")


def _dates(
    table: Table, columns: Mapping[str, str], order: str, offset: float | None, progress: Progress
) -> list[dates.Date | None]:
    if offset is None:
        offset = _stated_zone([columns[role] for role in ("date", "time", "hour") if role in columns])
    progress.info(f"Times that state no zone were taken as UTC{f'{offset:+g}' if offset else ''}.")
    days = table.text(columns["date"]) if "date" in columns else _joined_days(table, columns)
    clocks = _clocks(table, columns)
    cells = [_with_clock(day, clock) for day, clock in zip(days, clocks)]
    return dates.parse_dates(cells, order, offset, lambda row: f"{table.source}, {table.label(row)}")


def _with_clock(day: str, clock: str) -> str:
    if not (day and clock):
        return day
    day = re.sub(r"[ T]0?0:00(:00)?$", "", day)  # a spreadsheet gives every date a midnight
    return day if ":" in day else f"{day} {clock}"


def _stated_zone(names: list[str]) -> float:
    header = plain(" ".join(names)).lower()
    zone = re.search(r"(?:utc|gmt) ?([+-]\d{1,2})(?::(\d\d))?", header)
    if zone:
        return float(zone[1]) + np.copysign(int(zone[2] or 0) / 60, float(zone[1]))
    return 8.0 if re.search("北京|beijing|bjt", header) else 0.0


def _joined_days(table: Table, columns: Mapping[str, str]) -> list[str]:
    """Year, month and day columns as one date. Zero, negative and 99 stand for an unknown month or day."""
    years, months, days = (
        table.text(columns[part]) if part in columns else [""] * len(table) for part in DATE_PARTS[:3]
    )
    joined = []
    for year, month, day in zip(years, map(_known_part, months), map(_known_part, days)):
        number = parse_number(year)
        if number is not None and number == number // 1:
            year = dates.Date(int(number)).text
        elif number is not None and month:  # a decimal year beside its month and day
            year = "" if np.isnan(number) else dates.Date(int(number // 1)).text
        joined.append(f"{year} 年 {month} {day}" if year and month else year)
    return joined


def _known_part(cell: str) -> str:
    number = parse_number(cell)
    if number is None:
        return cell
    return f"{number:g}" if 0 < number < 99 else ""


def _clocks(table: Table, columns: Mapping[str, str]) -> list[str]:
    """The time of day as h:m:s, from its own column or from hour, minute and second; "" where it is unknown."""
    if "time" in columns:
        cells = ["" if plain(cell).lower() in MISSING else cell for cell in table.text(columns["time"])]
        return [re.sub(r"^(\d\d)\.?(\d\d)\.?(\d\d([.,]\d*)?)$", r"\1:\2:\3", cell) for cell in cells]
    parts = np.array([table.optional_numbers(columns.get(part, "")) for part in DATE_PARTS[3:]])
    parts[(parts < 0) | (parts >= 99)] = np.nan
    known = np.isfinite(parts[0])
    return [f"{h:g}:{m:g}:{s:.3f}" if use else "" for use, (h, m, s) in zip(known, np.nan_to_num(parts).T)]


def _positions(table: Table, columns: Mapping[str, str]) -> tuple[Array, Array]:
    lon, lat = (_degrees(table, columns[role]) for role in ("lon", "lat"))
    table.require_on_earth(lon, lat)
    return geodesy.wrap_longitude(lon), lat


def _degrees(table: Table, name: str) -> Array:
    """Numbers that may be in degrees, minutes and seconds and carry a hemisphere, as may the column's name."""

    def decimal(match: re.Match[str]) -> str:
        parts = (float(part.replace(",", ".")) for part in match.groups("0"))
        return f"{sum(part / 60**place for place, part in enumerate(parts)):.8f}"

    def signed(cell: str) -> str:
        match = _HEMISPHERE.fullmatch(_SEXAGESIMAL.sub(decimal, plain(cell)))
        if not match:
            return cell
        return f"-{match[2].lstrip('+-')}" if (match[1] + match[3]).upper() in ("S", "W") else match[2]

    values = _tidied_numbers(table, name, signed)
    values[np.isin(values, (-999, -9999, 999, 9999))] = np.nan
    return -values if table.unit(name).strip("°º ") in ("s", "w") and not np.any(values < 0) else values


def _tidied_numbers(table: Table, name: str, tidy: Callable[[str], str]) -> Array:
    return replace(table, columns={**table.columns, name: [tidy(cell) for cell in table.text(name)]}).numbers(name)


def _depths(table: Table, columns: Mapping[str, str], progress: Progress) -> Array:
    if "depth" not in columns:
        return np.full(len(table), np.nan)
    name = columns["depth"]
    depth = _tidied_numbers(table, name, lambda cell: cell.removesuffix("km"))
    if np.sum(depth < 0) <= np.sum(depth > 0):
        depth[np.isin(depth, (-99, -99.9, -999, -999.9, -9999, 999, 9999))] = np.nan
    if table.unit(name) in ("m", "米") or re.search(r"[_ /]m$", name, re.I):
        depth = depth / 1000
    require(
        not np.any(np.abs(depth) > DEEPEST_KM),
        f"{table.source}: column '{name}' has depths over {DEEPEST_KM:g} km. If in metres, rename it 'depth (m)'.",
    )
    if np.sum(depth < -5) > np.sum(np.isfinite(depth)) / 2 and not np.all(np.isin(depth, _PLACEHOLDERS)):
        progress.warn("Most depths are negative, so they were taken as heights and their sign was changed.")
        return -depth
    return depth


def _magnitudes(table: Table, columns: Mapping[str, str], progress: Progress) -> tuple[Array, Array]:
    """Each event's magnitude and its type, from the first of the magnitude columns that has one for it."""
    magnitude, kind = np.full(len(table), np.nan), np.full(len(table), "", dtype=object)
    several = sum(role in columns for role in MAGNITUDE_SCALES) > 1
    for role in (role for role in ("magnitude", *MAGNITUDE_SCALES) if role in columns):
        values = _checked_magnitudes(table, columns[role])
        if several or np.mean(values == 0) > 0.02 and not np.any((values != 0) & (values < 2)):
            values[values == 0] = np.nan  # a filler, since no other event is anywhere near as small
        use = np.isnan(magnitude) & np.isfinite(values)
        magnitude[use], kind[use] = values[use], scale_of(columns[role])
        if role == "magnitude" and "type" in columns:
            kind[use] = np.array(table.text(columns["type"]), dtype=object)[use]
    if "moment" in columns:
        magnitude = np.round(magnitude_from_moment(_moments(table, columns["moment"], progress)), 3)
        kind[np.isfinite(magnitude)] = "Mw"
    if re.search("isc-?gem", " ".join(table.text("agency")[:1] if table.find("agency") else ()), re.I):
        kind[(kind == "") & np.isfinite(magnitude)] = "Mw"
    return magnitude, kind.astype(str)


def _checked_magnitudes(table: Table, name: str) -> Array:
    values = table.numbers(name)
    values[np.isin(values, _PLACEHOLDERS)] = np.nan
    impossible = np.flatnonzero((values < MAGNITUDE_RANGE[0]) | (values > MAGNITUDE_RANGE[1]))
    if impossible.size:
        row = int(impossible[0])
        raise InputError(f"{table.source}, {table.label(row)}: {values[row]:g} in column '{name}' is not a magnitude.")
    return values


def _moments(table: Table, name: str, progress: Progress) -> Array:
    in_dyne_cm = "dyn" in name.lower()
    require(
        in_dyne_cm or "nm" in name_key(name) + name_key(table.unit(name)),
        f"{table.source}: the unit of the moments is not stated. Rename '{name}' to 'M0 (N m)' or 'M0 (dyne cm)'.",
    )
    progress.info(f"Mw was computed from the moments, in {'dyne cm' if in_dyne_cm else 'N m'}.")
    moments = table.numbers(name) * (NEWTON_METRES_PER_DYNE_CM if in_dyne_cm else 1)
    return np.where(moments > 0, moments, np.nan)
