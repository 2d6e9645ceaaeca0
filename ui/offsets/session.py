"""The measurement in hand: its picks, the layers that it uses, and saving and reopening it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ...algorithms.adapters.features import read_features
from ...algorithms.adapters.rasters import as_raster
from ...core.base.arrays import Array
from ...core.base.errors import require
from ...core.data.offsets import Offset, add_strands, bounds_problem, check, offset_columns
from ...core.geo.raster_units import relief_or_image
from ...core.offsets.drawn import Drawn
from ...core.offsets.ground import Ground
from ...core.offsets.measure import Measurement, Survey
from ...core.offsets.picks import Picks
from ...core.offsets.traces import FaultMap
from .store import QUIET, StoredOffsets, read_offsets, write_offset
from .summary import LayerWatch


class Session(QObject):
    """Methods raise ``InputError`` with a message for the user."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.picks = Picks()
        self.reopened: tuple[int, Array] | None = None  # the feature's id and position
        self._remark = ""  # the note that it had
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
            self._faults = FaultMap.of_layer(features, QUIET)
        return self._faults

    def clear(self) -> None:
        self.picks, self.reopened, self._remark = Picks(), None, ""

    def result(self) -> Drawn:
        return self.picks.evaluate(self.faults())

    def is_elsewhere(self, lonlat: Array, distance: float) -> bool:
        """Whether the measurement in hand lies over ``distance`` metres from a point."""
        places = [line[-1] for lines in self.picks.lines.values() for line in lines] + [self.picks.site]
        points = [self.faults().to_plane(place) for place in places if place is not None]
        return bool(points) and min(np.hypot(*(points - self.faults().to_plane(lonlat)).T)) > distance

    def propose(self, raster: Any, lonlat: Array, max_offset: float) -> Measurement:
        """Measure the marker at a point on a raster layer, and make that the picks."""
        require(raster is not None, "Choose a DEM or image.")
        faults = self.faults()
        point = faults.to_plane(lonlat)
        found = Survey(faults, Ground(relief_or_image(as_raster(raster)), faults.plane), max_offset).measure(point)
        courses = found.courses()
        check(courses, found.offset.note)
        site = faults.to_lonlat(np.mean([course[-1] for course in courses], axis=0))
        self.picks = Picks(found.offset, site, [faults.to_lonlat(course) for course in courses])
        return found

    def reopen(self, stored: StoredOffsets, row: int) -> None:
        self.picks = Picks.from_json(stored.text("picks", row), stored.offsets[row], stored.lonlat[row])
        self.reopened, self._remark = (stored.ids[row], stored.lonlat[row]), stored.offsets[row].note

    def save(self, layer: QgsVectorLayer, site: str, quality: str, **values: Any) -> None:
        """Write the offset, with its suggested quality unless one is given, and start afresh."""
        offset, position, _ = self.result()
        require(np.isfinite([offset.size.best, *position]).all(), "There is no best offset to save yet.")
        check(not bounds_problem(offset.size), "the minimum, best and maximum must rise in that order")
        values.update(self._values(replace(offset, quality=quality or offset.quality), site, position))
        values["note"] = offset.note or self._remark
        values["picks"] = self.picks.to_json()
        write_offset(layer, values, self.faults().to_lonlat(position), self._reopened_id(layer))
        self.clear()

    def _reopened_id(self, layer: QgsVectorLayer) -> int | None:
        """Saving a layer's edits gives its new features other ids, so the reopened one is then found by its place."""
        if self.reopened is None:
            return None
        feature_id, lonlat = self.reopened
        stored = read_offsets(layer)
        same_place = [stored.ids[row] for row in np.flatnonzero((stored.lonlat == lonlat).all(axis=1))]
        return feature_id if feature_id in stored.ids else next(iter(same_place), None)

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
