"""Fault traces, sites and offset layers, between QGIS and ``core.offsets``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.base.arrays import Array
from ...core.base.errors import require
from ...core.base.progress import SILENT, Progress
from ...core.data.offsets import Offset, offset_columns
from ...core.geo import geodesy
from ...core.offsets.ground import Ground
from ...core.offsets.offset_import import site_names
from ...core.offsets.traces import FaultMap, has_length
from ..offsets.reports.symbols import offset_style
from .features import Features, Shapes, point_shapes

if TYPE_CHECKING:
    from .job import Job

_NAMED = 20  # features with one problem that are listed in a warning


def feature_list(labels: Sequence[str]) -> str:
    """The first few labels, and how many more there are."""
    return ", ".join(labels[:_NAMED]) + (f" and {len(labels) - _NAMED:,} more" if len(labels) > _NAMED else "")


def fault_map(layer: Features, progress: Progress = SILENT) -> FaultMap:
    """The lines of a layer. Features without a usable line are named and passed over."""
    lines = layer.lines()
    empty = [layer.table.label(row) for row, parts in enumerate(lines) if not any(map(has_length, parts))]
    require(len(empty) < len(lines), f"{layer.table.source} has no fault trace: its lines are empty or have no length.")
    if empty:
        progress.warn(f"{layer.table.source}: passed over for being empty or having no length: {feature_list(empty)}.")
    return FaultMap([part for parts in lines for part in parts])


@dataclass(frozen=True)
class OffsetSites:
    """The rows of an offset layer before anything is measured. ``points`` are on the plane of ``faults``."""

    faults: FaultMap
    points: Array
    names: Sequence[str]
    shapes: Shapes
    columns: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of_layer(cls, layer: Features, faults: FaultMap | None = None, name_field: str | None = None) -> OffsetSites:
        """Without ``faults``, distances run along the points' own trend."""
        lonlat = np.column_stack(layer.points())
        faults = faults or FaultMap.through(lonlat)
        shapes = point_shapes(*layer.points(layer.crs), layer.crs)
        return cls(faults, faults.to_plane(lonlat), site_names(layer.table, name_field), shapes, layer.table.columns)

    @classmethod
    def at(cls, faults: FaultMap, points: Array, crs: str, names: Sequence[str] | None = None) -> OffsetSites:
        """New points, numbered unless they have ``names``."""
        lon, lat = faults.to_lonlat(points).T
        shapes = point_shapes(*geodesy.transform(lon, lat, geodesy.WGS84, crs), crs)
        return cls(faults, points, names or [str(number + 1) for number in range(len(points))], shapes)


def sites_or_stations(job: Job, ground: Ground, faults: FaultMap, spacing: float) -> OffsetSites:
    """The SITES, or else points on the raster that are ``spacing`` metres apart along the traces."""
    if job.has("SITES"):
        return OffsetSites.of_layer(job.features("SITES"), faults)
    points = faults.stations(spacing, ground.covers)
    job.progress.info(f"{len(points):,} profiles, {spacing:.4g} m apart.")
    return OffsetSites.at(faults, points, ground.raster.grid.crs)


def write_offsets(job: Job, sites: OffsetSites, offsets: Sequence[Offset], **more: Any) -> dict[str, Any]:
    """Write OUTPUT and set MEASURED, naming each site that has a problem. Returns the new columns."""
    by_note: dict[str, list[str]] = {}
    for name, offset in zip(sites.names, offsets):
        if offset.note and (offset.quality == "low" or not offset.measured or not offset.quality):
            by_note.setdefault(offset.note, []).append(name)
    for note, names in by_note.items():
        job.progress.warn(f"Site{'s' * (len(names) > 1)} {feature_list(names)}: {note}.")
    columns = {**offset_columns(offsets, sites.names, sites.faults.along_km(sites.points)), **more}
    job.write_features("OUTPUT", {**columns, **_own_columns(sites, columns)}, sites.shapes, offset_style())
    job.progress.info("Offsets are sizes in metres; along_km runs eastward, or northward on a north-south fault.")
    job.result(MEASURED=sum(offset.measured for offset in offsets))
    return columns


def _own_columns(sites: OffsetSites, new: Mapping[str, Any]) -> dict[str, Any]:
    """The input's columns. One that has a new column's name is renamed, unless it only repeats the site names."""
    return {
        f"source_{name}" if name.lower() in new else name: values
        for name, values in sites.columns.items()
        if not (name.lower() == "site" and list(values) == list(sites.names))
    }
