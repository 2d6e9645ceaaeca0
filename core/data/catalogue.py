"""Earthquake catalogues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.dates import Date, days_from_years, parse_dates
from ..base.errors import require
from ..base.table import Table


@dataclass(frozen=True)
class Catalogue:
    """One array element per event. Unknown numbers are NaN, and unknown text is ""."""

    time: Array  # ISO 8601 text in UTC, as far as it is known
    year: Array  # decimal
    lon: Array
    lat: Array
    depth_km: Array
    magnitude: Array
    magnitude_type: Array
    event: Array  # the source's identifier

    def __len__(self) -> int:
        return len(self.year)

    def __getitem__(self, selection: Any) -> Catalogue:
        """The events picked by a mask, an index array or a slice."""
        return Catalogue(*(getattr(self, field.name)[selection] for field in fields(self)))

    @property
    def days(self) -> Array:
        """Origin times in days since 1970 began."""
        return days_from_years(self.year)

    def columns(self) -> dict[str, Array]:
        """The fields of a catalogue layer, in order."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name not in ("lon", "lat")}


def time_columns(dates: Sequence[Date | None]) -> tuple[Array, Array]:
    """The ``time`` and ``year`` of a catalogue."""
    time = np.array([date.text if date else "" for date in dates], dtype=str)
    return time, np.array([date.decimal_year if date else np.nan for date in dates], dtype=float)


def catalogue_from_fields(table: Table, lon: Array, lat: Array) -> Catalogue:
    """Events from a table with the fields of a catalogue layer, of which ``magnitude`` and a date are needed."""
    require(
        table.find("magnitude") and table.find("year", "time"),
        f"{table.source} is not an earthquake catalogue: it needs the fields magnitude, and year or time. Make one "
        "with 'Import earthquake catalogue'.",
    )
    type_field = next((name for name in table.names if name.lower() in ("magnitude_type", "magnitude_")), None)
    time, kind, event = (
        np.array(table.text(name) if name else [""] * len(table), dtype=str)
        for name in (table.find("time"), type_field, table.find("event"))
    )
    year = table.optional_numbers("year")
    lacking = np.isnan(year)
    dates = parse_dates(np.where(lacking, time, "").tolist(), label=lambda row: f"{table.source}, {table.label(row)}")
    year = np.where(lacking, time_columns(dates)[1], year)
    return Catalogue(time, year, lon, lat, table.optional_numbers("depth_km"), table.numbers("magnitude"), kind, event)
