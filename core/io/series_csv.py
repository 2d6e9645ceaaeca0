"""One displacement series and its fit as a CSV table."""

from __future__ import annotations

from typing import Protocol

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
    columns = {**series.columns(), **({"fit_mm": fit.fitted} if fit else {})}
    lines = [",".join([str(day), *(f"{value:.3f}" for value in row)]) for day, *row in zip(*columns.values())]
    with Staging() as staging:
        staging.write_text(path, "\n".join([",".join(columns), *lines, ""]))
