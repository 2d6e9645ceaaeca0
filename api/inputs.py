"""Arguments that may be paths or records, as records."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Union

from ..core.data.features import FeatureTable
from ..core.geo.raster import Raster
from ..core.io.decoding import FilePath
from ..core.io.rasters import open_raster
from ..core.io.vectors import read_vectors

RasterLike = Union[Raster, FilePath]
LayerLike = Union[FeatureTable, FilePath]


def as_raster(given: RasterLike) -> Raster:
    return given if isinstance(given, Raster) else open_raster(given)


def as_rasters(given: Sequence[RasterLike]) -> list[Raster]:
    return [as_raster(each) for each in given]


def as_layer(given: LayerLike) -> FeatureTable:
    return given if isinstance(given, FeatureTable) else read_vectors(given)
