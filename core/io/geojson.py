"""Writing GeoJSON, in longitude and latitude."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .decoding import FilePath
from .staging import Staging


def write_geojson(path: FilePath, kind: str, coordinates: Sequence[Any], **columns: Sequence[Any]) -> None:
    """One feature of the geometry type ``kind`` ("Point", "LineString", "Polygon") for each of ``coordinates``."""
    features = [
        {
            "type": "Feature",
            "properties": _row(columns, row),
            "geometry": {"type": kind, "coordinates": np.asarray(shape).tolist()},
        }
        for row, shape in enumerate(coordinates)
    ]
    with Staging() as staging:
        staging.write_text(path, json.dumps({"type": "FeatureCollection", "features": features}))


def _row(columns: Mapping[str, Sequence[Any]], row: int) -> dict[str, Any]:
    return {name: np.asarray(values[row]).item() for name, values in columns.items()}
