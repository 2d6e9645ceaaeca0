"""One displacement series and its fit as a CSV table."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..base.arrays import Array
from ..data.series import Series
from .decoding import FilePath
from .staging import Staging


class _Fitted(Protocol):
    @property
    def fitted(self) -> Array:
        """A model's values at the dates of the series."""


def write_series(path: FilePath, series: Series, fit: _Fitted | None) -> None:
    """A row per date, in mm toward the satellite. ``std_mm`` is the spread among the pixels."""
    columns = {"los_mm": series.mean, "std_mm": series.spread, **({"fit_mm": fit.fitted} if fit else {})}
    rows = np.column_stack(list(columns.values()))
    lines = [",".join([str(day), *(f"{value:.3f}" for value in row)]) for day, row in zip(series.dates, rows)]
    with Staging() as staging:
        staging.write_text(path, "\n".join([",".join(["date", *columns]), *lines, ""]))
