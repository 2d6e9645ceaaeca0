"""ZMAP catalogues: nine or more columns of numbers in a fixed order, with no header."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.table import Table, parse_number

_LIMITS = {
    "longitude": (-180, 360),
    "latitude": (-90, 90),
    "year": (1000, 2500),
    "month": (0, 12),
    "day": (0, 31),
    "magnitude": (-5, 10),
    "depth": (-np.inf, np.inf),
    "hour": (0, 24),
    "minute": (0, 60),
    "second": (0, 62),
}
ZMAP_COLUMNS = tuple(_LIMITS)
_WHOLE = ("month", "day", "hour", "minute")
_FEWEST_COLUMNS = 9
_SAMPLE_ROWS = 1000


def is_zmap(table: Table) -> bool:
    """Whether most rows fit the format. Those that do not are then refused by their line."""
    if table.has_header or len(table.names) < _FEWEST_COLUMNS:
        return False
    step, fits = max(len(table) // _SAMPLE_ROWS, 1), []
    for name, cells in zip(ZMAP_COLUMNS[:_FEWEST_COLUMNS], table.columns.values()):
        values, (low, high) = np.array([parse_number(cell) for cell in cells[::step]], dtype=float), _LIMITS[name]
        possible = (values >= low) & (values <= high) & ((values % 1 == 0) | (name not in _WHOLE))
        fits.append(possible | (np.isnan(values) & (name != "year")))
    return np.mean(np.all(fits, axis=0)) > 0.6


def zmap_table(table: Table) -> Table:
    """The table with its columns named. Those after the tenth, which programs use in their own ways, keep numbers."""
    names = [*ZMAP_COLUMNS, *table.names[len(ZMAP_COLUMNS) :]]
    named = replace(table, columns=dict(zip(names, table.columns.values())), has_header=True)
    year, month = named.numbers("year"), named.numbers("month")
    if not np.any(year % 1 > 0):
        return named
    # A rounded decimal year can cross New Year, so take the year in which the stated month is nearest to it.
    whole = np.where(month >= 1, np.round(year - (month - 0.5) / 12), year)
    return replace(named, columns={**named.columns, "year": ["" if np.isnan(value) else str(value) for value in whole]})
