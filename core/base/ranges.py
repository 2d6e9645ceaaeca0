"""Cells that hold a value with its range, as fault databases write them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .arrays import Array
from .table import Table

_TRIPLE = re.compile(r"\(([^,]*),([^,]*),([^,]*)\)")


def values_with_ranges(table: Table, name: str, unit: str = "", assumed: str = "") -> tuple[Array, Array]:
    """A column of numbers, or of the GEM database's "(best, min, max)"; and a quarter of each range as a sigma."""
    name = table.column(name)
    cells = table.text(name)
    triples = [match.groups() if (match := _TRIPLE.fullmatch(cell)) else (cell, "", "") for cell in cells]
    parts = (replace(table, columns={**table.columns, name: part}) for part in zip(*triples))
    best, low, high = (part.numbers(name, unit=unit, assumed=assumed) for part in parts)
    return np.where(np.isnan(best), (low + high) / 2, best), np.abs(high - low) / 4
