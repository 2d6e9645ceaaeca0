"""The EQT format of Chinese catalogues: one event to a line, in fixed columns that run together."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.table import Table

_COLUMNS = {
    "year": slice(0, 5),
    "month": slice(5, 7),
    "day": slice(7, 9),
    "hour": slice(9, 11),
    "minute": slice(11, 13),
    "second": slice(13, 15),
    "latitude": slice(15, 21),
    "longitude": slice(21, 28),
    "magnitude": slice(28, 32),
    "depth": slice(32, 35),
    "sequence": slice(35, 38),
    "place": slice(38, None),
}
_TIME = re.compile(r"[- \d]{4}\d([ \d]\d|  ){5}")
_DECIMAL = re.compile(r" *(0*-)?\d*\.\d+ *")
_MAGNITUDE = re.compile(r"[- \d]{1,2}\.\d+ ?| {4}")
_ZEROS_BEFORE_SIGN = re.compile(r"^0+(?=-)")  # some programs pad -5.9 to 000-5.9


def is_eqt(lines: Sequence[str]) -> bool:
    """Whether most of the first lines are in this format."""
    filled = [_aligned(line) for line in lines[:30] if line.strip()]
    return sum(map(_is_event, filled)) > len(filled) / 2 or (len(filled) == 2 and _is_event(filled[1]))


def _aligned(line: str) -> str:
    """The line with the blank before its year, which editors trim."""
    return f" {line}" if line[:4].isdigit() and not _is_event(line) else line


def _is_event(line: str) -> bool:
    lat, lon, magnitude = (line[_COLUMNS[name]] for name in ("latitude", "longitude", "magnitude"))
    is_placed = _TIME.match(line) and _DECIMAL.fullmatch(lat) and _DECIMAL.fullmatch(lon)
    return bool(is_placed and _MAGNITUDE.fullmatch(magnitude))


def eqt_table(lines: Sequence[str], source: str, progress: Progress = SILENT) -> Table:
    """The events' cells under the usual names. Titles and notes are passed over."""
    rows = {}
    for number, line in enumerate(map(_aligned, lines), 1):
        if _is_event(line):
            rows[f"line {number}"] = line
        elif line.strip():
            require(
                not re.match(r"\s*-?\d[\d ]{6}", line),
                f"{source}, line {number}: '{line.strip()[:60]}' does not fit the fixed columns of the EQT format.",
            )
            progress.warn(f"{source}, line {number}: '{line.strip()[:60]}' was taken as a note.")
    columns = {name: [line[part].strip() for line in rows.values()] for name, part in _COLUMNS.items()}
    for name in ("year", "latitude", "longitude", "depth"):
        columns[name] = [_ZEROS_BEFORE_SIGN.sub("", cell.replace(" ", "")) for cell in columns[name]]
    return Table(columns, source, list(rows), progress=progress)
