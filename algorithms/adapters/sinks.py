"""Writing columns and geometries to a feature sink without losing a row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Union

from qgis.core import QgsFeature, QgsFeatureSink, QgsFields, QgsWkbTypes

from ...core.base.arrays import Array
from ...core.base.progress import Progress
from ...core.base.table import inert_text
from ...core.io.staging import cannot_write
from .features import Shapes
from .fields import column_kind, make_field, to_qgis
from .layers import qgis_crs

Columns = Mapping[str, Union[Sequence[Any], Array]]
_RESERVED = ("fid", "geom")  # a GeoPackage's own columns, which a copied one must not replace


class Rows:
    """An output table. Of two columns whose names differ only in case the later stays, as files cannot hold both."""

    def __init__(self, columns: Columns, shapes: Shapes | None) -> None:
        latest = {name.lower(): name for name in columns}
        self._columns = {(f"source_{key}" if key in _RESERVED else name): columns[name] for key, name in latest.items()}
        self._kinds = [column_kind(values) for values in self._columns.values()]
        self._shapes = shapes
        lengths = {len(values) for values in columns.values()} | ({len(shapes.geometries)} if shapes else set())
        (self.count,) = lengths

    def schema(self) -> tuple[QgsFields, Any, Any]:
        """Fields, geometry type and CRS, as the functions that create sinks take them."""
        fields = QgsFields()
        for name, kind in zip(self._columns, self._kinds):
            fields.append(make_field(name, kind))
        if self._shapes is None:
            return fields, QgsWkbTypes.Type.NoGeometry, qgis_crs("")
        return fields, self._shapes.wkb_type, qgis_crs(self._shapes.crs)

    def write(self, sink: QgsFeatureSink, destination: str, progress: Progress) -> None:
        fields = self.schema()[0]
        for_spreadsheet = destination.lower().endswith((".csv", ".tsv"))
        for row in range(self.count):
            progress.check()
            values = [to_qgis(column[row], kind) for column, kind in zip(self._columns.values(), self._kinds)]
            feature = QgsFeature(fields)
            feature.setAttributes([inert_text(v) if for_spreadsheet and isinstance(v, str) else v for v in values])
            if self._shapes is not None:
                feature.setGeometry(self._shapes.geometries[row])
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise cannot_write(destination, sink.lastError() or f"row {row + 1} was refused")
        if not sink.flushBuffer():
            raise cannot_write(destination, sink.lastError())
