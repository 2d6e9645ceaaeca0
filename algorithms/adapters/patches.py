"""Fault patch layers in and out."""

from __future__ import annotations

import numpy as np

from ...core.data.patches import Patches, patches_from_fields
from . import styles
from .features import Features, polygon_shapes
from .job import Job
from .sinks import Columns


def read_patches(features: Features, needs_slip: bool = False) -> Patches:
    """The patches that a layer's fields describe. Its geometries are not used."""
    return patches_from_fields(features.table, needs_slip)


def slip_style(patches: Patches) -> styles.Style:
    """Classes of slip, or one plain colour for a fault that has none yet."""
    peak = float(np.nan_to_num(patches.slip).max())
    return styles.graduated("slip", "m", limit=peak) if peak > 0 else styles.single("#fee187")


def write_patches(
    job: Job, name: str, patches: Patches, more: Columns | None = None, style: styles.Style | None = None
) -> None:
    """Write a patch layer coloured by slip, with ``more`` columns after its own or in their place."""
    columns = {**patches.columns(), **(more or {})}
    job.write_features(name, columns, polygon_shapes(patches.outlines()), style or slip_style(patches))
