"""The files and tables behind a layer, by whatever route it reads them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer, QgsVirtualLayerDefinition
from qgis.PyQt.QtCore import QUrl

_ARCHIVE = re.compile(r"/vsi\w+/\{?(.+?\.(?:zip|gz|tar|tgz))\b", re.IGNORECASE)


class FileSource(NamedTuple):
    """A file, and the table in it where that is named."""

    path: str
    table: str = ""


def decoded(provider: str, uri: str) -> list[FileSource]:
    """What a data source names. Layers in memory and on servers name no file."""
    if provider == "virtual":
        layers = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(uri.encode())).sourceLayers()
        return [source for layer in layers for source in decoded(layer.provider(), layer.source())]
    if provider == "virtualraster":
        uris = [value for key, value in parse_qsl(uri.replace("+", "%2B")) if key.endswith(":uri")]
        return [source for each in uris for source in decoded("gdal", each)]
    if archive := _ARCHIVE.match(uri):
        return [FileSource(archive[1])]
    parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
    path = str(parts.get("path") or "")
    return [FileSource(path, str(parts.get("layerName") or ""))] if os.path.isfile(path) else []


def layer_sources(layer: Any) -> tuple[FileSource, ...]:
    """The sources of a layer, and of those that it joins or queries. Call it on the main thread."""
    layers = [layer]
    for each in layers:
        layers += [other for other in _used_layers(each) if other is not None and other not in layers]
    return tuple(source for each in layers for source in decoded(each.providerType(), each.source()))


def _used_layers(layer: Any) -> Iterator[Any]:
    if isinstance(layer, QgsVectorLayer) and layer.isValid():
        yield from (join.joinLayer() for join in layer.vectorJoins())
        if layer.providerType() == "virtual":  # it finds its layers in the current project, whatever the run's is
            yield from (QgsProject.instance().mapLayer(used.layerId()) for used in layer.dataProvider().dependencies())


def loaded_layers(project: Any) -> list[tuple[FileSource, str]]:
    """The source and name of each layer of a project that is a file. Call it on the main thread."""
    layers = project.mapLayers().values() if project else []
    return [(source, layer.name()) for layer in layers for source in decoded(layer.providerType(), layer.source())]
