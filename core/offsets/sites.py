"""The sites of an offset layer, and the layer that every way of measuring offsets gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import listing
from ..base.progress import Progress
from ..base.table import Table
from ..data.features import FeatureTable
from ..data.offsets import Offset, offset_columns
from ..geo import geodesy
from .traces import NAMED, FaultMap

SITE_COLUMNS = ("site", "site_id", "site_name", "name", "station", "id", "thesis_id", "pt_id", "index")


def site_names(table: Table, name: str | None = None) -> list[str]:
    """A name for each row: from the column given or one that is named like it, and else its number."""
    cells = optional_text(table, name or table.find(*SITE_COLUMNS))
    return [cell.removesuffix(".0") or str(row + 1) for row, cell in enumerate(cells)]


def optional_text(table: Table, name: str | None) -> list[str]:
    """A column as text; without a ``name``, "" for every row."""
    return table.text(name) if name else [""] * len(table)


@dataclass(frozen=True)
class OffsetSites:
    """Rows before anything is measured. ``points`` are on the plane of ``faults``, and ``xy`` the same in ``crs``."""

    faults: FaultMap
    points: Array
    names: Sequence[str]
    xy: tuple[Array, Array]
    crs: str
    columns: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of_layer(cls, layer: FeatureTable, faults: FaultMap | None = None, name: str | None = None) -> OffsetSites:
        """Without ``faults``, distances run along the points' own trend. The column ``name`` names the sites."""
        lonlat = np.column_stack(layer.points())
        faults = faults or FaultMap.through(lonlat)
        names = site_names(layer.table, name)
        return cls(faults, faults.to_plane(lonlat), names, layer.points(layer.crs), layer.crs, layer.table.columns)

    @classmethod
    def at(cls, faults: FaultMap, points: Array, crs: str, names: Sequence[str] | None = None) -> OffsetSites:
        """New points, numbered unless they have ``names``."""
        lon, lat = faults.to_lonlat(points).T
        names = names or [str(number + 1) for number in range(len(points))]
        return cls(faults, points, names, geodesy.transform(lon, lat, geodesy.WGS84, crs), crs)

    def layer(
        self, offsets: Sequence[Offset], progress: Progress, evidence: Sequence[Any] = (), **more: Array
    ) -> OffsetLayer:
        """The sites with their offsets and ``more`` fields. Each site that has a problem is named."""
        by_note: dict[str, list[str]] = {}
        for name, offset in zip(self.names, offsets):
            if offset.note and (offset.quality == "low" or not offset.measured or not offset.quality):
                by_note.setdefault(offset.note, []).append(name)
        for note, names in by_note.items():
            progress.warn(f"Site{'s' * (len(names) > 1)} {listing(names, NAMED)}: {note}.")
        progress.info("Offsets are sizes in metres; along_km runs eastward, or northward on a north-south fault.")
        fields = {**offset_columns(offsets, self.names, self.faults.along_km(self.points)), **more}
        return OffsetLayer(self, fields, sum(offset.measured for offset in offsets), evidence)


@dataclass(frozen=True)
class OffsetLayer:
    """``fields`` are the new columns, and ``evidence`` has each site's match or profile, where the method has any."""

    sites: OffsetSites
    fields: Mapping[str, Any]
    measured: int  # sites that have an offset
    evidence: Sequence[Any]

    def columns(self, positions: bool = False) -> dict[str, Any]:
        """The new fields, after ``lon`` and ``lat`` if ``positions`` are wanted, and then the input's own.

        One of those that has a new field's name is renamed, unless it only repeats the site names.
        """
        lon, lat = geodesy.transform(*self.sites.xy, self.sites.crs, geodesy.WGS84)
        new = {"lon": lon, "lat": lat, **self.fields} if positions else self.fields
        own = {
            f"source_{name}" if name.lower() in new else name: values
            for name, values in self.sites.columns.items()
            if not (name.lower() == "site" and list(values) == list(self.sites.names))
        }
        return {**new, **own}
