"""The measurement in hand: its picks, the layers that it uses, and saving and reopening it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ...algorithms.adapters.features import read_features
from ...algorithms.adapters.offsets import fault_map
from ...algorithms.adapters.rasters import as_raster
from ...core.arrays import Array
from ...core.errors import require
from ...core.offsets.drawn import Drawn
from ...core.offsets.ground import Ground
from ...core.offsets.measure import Measurement, Survey
from ...core.offsets.offset import Offset, add_strands, bounds_problem, check, offset_columns
from ...core.offsets.picks import Picks
from ...core.offsets.traces import FaultMap
from .store import QUIET, StoredOffsets, read_offsets, write_offset
from .summary import LayerWatch


class Session(QObject):
    """Methods raise ``InputError`` with a message for the user. ``feature_id`` is that of a reopened offset."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.picks = Picks()
        self.feature_id: int | None = None
        self._faults: FaultMap | None = None
        self.traces = LayerWatch(self._forget_faults, self)

    def _forget_faults(self) -> None:
        self._faults = None

    def faults(self) -> FaultMap:
        """The traces, unsaved ones included."""
        if self._faults is None:
            require(self.traces.layer is not None, "Choose a layer of fault traces, or make new layers.")
            features = read_features(self.traces.layer)
            require(len(features), "Draw a fault trace first, with 'Add trace'.")
            self._faults = fault_map(features, QUIET)
        return self._faults

    def clear(self) -> None:
        self.picks, self.feature_id = Picks(), None

    def result(self) -> Drawn:
        return self.picks.evaluate(self.faults())

    def propose(self, raster: Any, lonlat: Array, max_offset: float) -> Measurement:
        """Measure the marker at a point on a raster layer, and make that the picks."""
        require(raster is not None, "Choose a DEM or image.")
        faults = self.faults()
        point = faults.to_plane(lonlat)
        found = Survey(faults, Ground(as_raster(raster), faults.plane), max_offset).measure(point)
        courses = found.courses()
        if self.picks.site is not None and courses and not _near(faults.to_plane(self.picks.site), courses, max_offset):
            self.feature_id = None  # this is another marker, so it must not replace the reopened one
        check(courses, found.offset.note)
        site = faults.to_lonlat(np.mean([course[-1] for course in courses], axis=0))
        self.picks = Picks(found.offset, site, [faults.to_lonlat(course) for course in courses])
        return found

    def reopen(self, stored: StoredOffsets, row: int) -> None:
        self.picks = Picks.from_json(stored.text("picks", row), stored.offsets[row], stored.lonlat[row])
        self.feature_id = stored.ids[row]

    def save(self, layer: QgsVectorLayer, site: str, quality: str, **values: Any) -> None:
        """Write the offset, with its suggested quality unless one is given, and start afresh."""
        offset, position, _ = self.result()
        require(np.isfinite([offset.size.best, *position]).all(), "There is no best offset to save yet.")
        check(not bounds_problem(offset.size), "the minimum, best and maximum must rise in that order")
        exists = self.feature_id is not None and layer.getFeature(self.feature_id).isValid()
        values.update(self._values(replace(offset, quality=quality or offset.quality), site, position))
        values["picks"] = self.picks.to_json()
        write_offset(layer, values, self.faults().to_lonlat(position), self.feature_id if exists else None)
        self.clear()

    def add_up_selected(self, layer: QgsVectorLayer) -> None:
        """Replace the selected offsets by their sum."""
        stored = read_offsets(layer)
        rows = np.flatnonzero(np.isin(stored.ids, layer.selectedFeatureIds())).tolist()
        offsets = [stored.offsets[row] for row in rows]
        require(len(rows) > 1, "Select the offsets of one marker on two or more strands.")
        require(all(np.isfinite(o.size.best) and o.sense for o in offsets), "Each needs an offset and a sense.")
        position = self.faults().to_plane(stored.lonlat[rows]).mean(axis=0)
        parts = " + ".join(f"{stored.names[row]} ({offset.size.best:.3g} m)" for row, offset in zip(rows, offsets))
        values = self._values(replace(add_strands(offsets), note=f"sum of {parts}"), stored.names[rows[0]], position)
        values["marker"] = stored.text("marker", rows[0])
        write_offset(layer, values, self.faults().to_lonlat(position), None, [stored.ids[row] for row in rows])

    def _values(self, offset: Offset, site: str, position: Array) -> dict[str, Any]:
        columns = offset_columns([offset], [site], self.faults().along_km(position[None]))
        return {name: column[0] for name, column in columns.items()}


def _near(point: Array, courses: list[Array], distance: float) -> bool:
    return min(np.hypot(*(course[-1] - point)) for course in courses) <= distance
