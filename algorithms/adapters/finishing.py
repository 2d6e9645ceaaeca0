"""Storing an output's style and provenance with it, and applying the style when QGIS loads it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingLayerPostProcessorInterface, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...core.io.staging import cannot_write
from .styles import Style

_waiting: set[_Styler] = set()  # without a Python reference a post-processor is collected, and silently does nothing


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        document = QDomDocument()
        document.setContent(self._style)
        layer.importNamedStyle(document)
        layer.triggerRepaint()
        _waiting.discard(self)


def style_on_load(context: Any, destination: str, style: str) -> None:
    """Apply ``style`` if this output is going to be added to the map."""
    if context.willLoadLayerOnCompletion(destination):  # asking for the details of any other would add it
        styler = _Styler(style)
        _waiting.add(styler)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


@contextmanager
def _closed_after(layer: Any) -> Iterator[Any]:
    """A styled layer outlives its last reference, and would hold its file open and its blocks in memory."""
    try:
        yield layer
    finally:
        sip.delete(layer)


def finish_raster(path: str, style: Style) -> str:
    """Store the style beside a raster, and return it."""
    _write_style(path, "<qgis/>")  # with a style to load, QGIS skips its slow histograms of three bands
    with _closed_after(QgsRasterLayer(path, Path(path).stem, "gdal")) as layer:
        style(layer)
        return _store_beside(layer, path)


def finish_vector_file(path: str, count: int, style: Style | None, provenance: Mapping[str, str]) -> str:
    """Check that a file holds its ``count`` rows (closing it can fail silently), then finish it."""
    name = Path(path).stem
    # A GeoPackage takes metadata only through a source that names the layer.
    source = f"{path}|layername={name}" if path.lower().endswith(".gpkg") else path
    with _closed_after(QgsVectorLayer(source, name, "ogr")) as layer:
        if count and not (layer.isValid() and layer.featureCount() == count):
            raise cannot_write(Path(path).name, f"it does not hold all {count} rows")
        document = finish_vector(layer, style, provenance)
        return _store_beside(layer, path) if style and layer.storageType() != "GPKG" else document


def finish_vector(layer: QgsVectorLayer, style: Style | None, provenance: Mapping[str, str]) -> str:
    """Style a layer and record its provenance, in its file where it has one. Returns the style."""
    metadata = layer.metadata()
    metadata.setAbstract("\n".join(f"{key}: {value}" for key, value in provenance.items()))
    layer.setMetadata(metadata)
    if style and layer.isSpatial():
        style(layer)
    if layer.providerType() == "ogr":
        layer.saveDefaultMetadata()
        if style and layer.storageType() == "GPKG":
            layer.saveStyleToDatabase("QTectonics", "", True, "")
    return _document(layer)


def _document(layer: QgsMapLayer) -> str:
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document.toString()


def _store_beside(layer: QgsMapLayer, path: str) -> str:
    document = _document(layer)
    _write_style(path, document)
    return document


def _write_style(path: str, text: str) -> None:
    sidecar = Path(path).with_suffix(".qml")
    try:
        sidecar.write_text(text, encoding="utf-8")
    except OSError as error:
        raise cannot_write(sidecar.name, error.strerror) from error
