"""Layers of LOS samples and of arcs, in and out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Array
from ...core.base.errors import require
from ...core.base.progress import Progress
from ...core.data.samples import DataSet, datasets_from_fields
from ...core.io.los_points import read_covariance
from ...core.slip.arcs import datasets_from_arcs
from . import styles
from .features import Features, point_shapes
from .job import Job
from .sinks import Columns


def read_samples(features: Features, progress: Progress) -> list[DataSet]:
    """A data set for each value of the layer's ``dataset`` field."""
    return datasets_from_fields(features.table, *features.points(), read_covariance, progress)


def read_arcs(features: Features) -> list[DataSet]:
    """The same for a layer of arcs."""
    lines = features.lines()
    require(all(lines), f"{features.table.source} has an arc without a line.")
    return datasets_from_arcs(features.table, np.array([[parts[0][0], parts[-1][-1]] for parts in lines]))


def read_traces(job: Job, name: str) -> Sequence[Array]:
    """Every line of an optional layer, as longitude and latitude."""
    layer = job.optional_features(name)
    return [part for parts in layer.lines() for part in parts] if layer else []


def write_samples(job: Job, name: str, lon: Array, lat: Array, columns: Columns, limit: float | None = None) -> None:
    """Write samples coloured by their ``los`` field, up to ``limit`` (m) if one is given."""
    job.write_features(name, columns, point_shapes(lon, lat), styles.graduated("los", "m", True, limit))
