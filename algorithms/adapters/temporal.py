"""Layers with a copy of each feature for each date, which QGIS's temporal controller animates."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from qgis.core import Qgis

from .styles import Style


def period_columns(dates: Sequence[date], copies: int) -> dict[str, list[date]]:
    """``copies`` rows per date, each lasting until the next. QGIS knows these field names when it opens a file."""
    ends = [*dates[1:], dates[-1] + (dates[-1] - dates[-2] if len(dates) > 1 else timedelta(1))]
    return {
        name: [day for day in days for _ in range(copies)] for name, days in (("start_date", dates), ("end_date", ends))
    }


def animated(style: Style) -> Style:
    """``style``, with the features shown only in their ``period_columns``."""

    def apply(layer: Any) -> None:
        style(layer)
        timing = layer.temporalProperties()
        timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
        timing.setStartField("start_date")
        timing.setEndField("end_date")
        timing.setIsActive(True)

    return apply
