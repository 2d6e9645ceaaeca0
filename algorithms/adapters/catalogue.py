"""Earthquake catalogue layers in and out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGraduatedSymbolRenderer, QgsRendererRange

from ...core.data.catalogue import Catalogue, catalogue_from_fields
from . import styles
from .colours import SEQUENTIAL
from .features import Features, point_shapes
from .job import Job
from .sinks import Columns


def read_catalogue(features: Features) -> Catalogue:
    """The events of a catalogue layer, in its order. Those without a geometry have NaN for a position."""
    return catalogue_from_fields(features.table, *features.points())


def write_catalogue(job: Job, name: str, catalogue: Catalogue, more: Columns | None = None) -> None:
    """Write a catalogue layer drawn by magnitude, with any ``more`` columns after its own."""
    columns = {**catalogue.columns(), **(more or {})}
    job.write_features(name, columns, point_shapes(catalogue.lon, catalogue.lat), by_magnitude)


def write_revised(job: Job, name: str, source: Features, revised: Catalogue, more: Columns | None = None) -> None:
    """Write the events of ``source`` with new values. Its other fields stay, and its first magnitudes are recorded."""
    before = read_catalogue(source)
    replaced = {*revised.columns(), "magnitude_", "fid"}
    others = {field: cells for field, cells in source.table.columns.items() if field.lower() not in replaced}
    history = {"old_mag": before.magnitude, "old_type": before.magnitude_type}
    write_catalogue(job, name, revised, {**history, **others, **(more or {})})


def by_magnitude(layer: Any) -> None:
    """The style of a catalogue: circles that grow and darken with each unit of magnitude, the largest on top."""
    values = styles.field_values(layer, "magnitude")
    known = values[np.isfinite(values)]
    classes = []
    for step, low in enumerate(range(math.floor(known.min()), math.floor(known.max()) + 1) if known.size else ()):
        shade = SEQUENTIAL[max(len(SEQUENTIAL) - 1 - math.floor(known.max()) + low, 0)]
        symbol = styles.symbol_for(layer, shade, 1.5 + 0.9 * step + 0.1 * step**2)
        classes.append(QgsRendererRange(low - 1e-6, low + 1 - 1e-6, symbol, f"M {low} to {low + 1}"))
    if known.size < values.size:
        classes.append(QgsRendererRange(-100, -98, styles.symbol_for(layer, "#bbbbbb", 1.5), "no magnitude"))
    expression = f"coalesce({styles.field_reference(layer, 'magnitude')}, -99)"
    renderer = QgsGraduatedSymbolRenderer(expression, classes)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(expression)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
