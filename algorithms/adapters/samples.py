"""Layers of LOS samples."""

from __future__ import annotations

from collections.abc import Mapping

from ...core.base.arrays import Array
from . import styles
from .features import point_shapes
from .job import Job


def write_samples(job: Job, name: str, table: Mapping[str, Array], limit: float | None = None) -> None:
    """Write a table with lon and lat as points coloured by its ``los`` field, up to ``limit`` (m) if one is given."""
    columns = dict(table)
    shapes = point_shapes(columns.pop("lon"), columns.pop("lat"))
    job.write_features(name, columns, shapes, styles.graduated("los", "m", True, limit))
