"""Parameters that several of the offset algorithms have."""

from __future__ import annotations

from typing import Any

from .. import parameters as p

SENSES = {"left": "Left-lateral", "right": "Right-lateral"}
RASTER_KINDS = {"auto": "Detect", "dem": "DEM, with heights in metres", "image": "Image"}
HEIGHTS = {"auto": None, "dem": True, "image": False}


def faults(**options: Any) -> Any:
    return p.features("FAULTS", "Fault traces", "line", **options)


def raster_kind() -> Any:
    detection = "Colour rasters, and those of whole numbers from 0 to 255, are detected as images."
    return p.choice("KIND", "Kind of raster", RASTER_KINDS, advanced=True, help=detection)


def offset_outputs() -> list[Any]:
    """What ``write_offsets`` writes, and the report."""
    return [
        p.features_output("OUTPUT", "Offsets", "point"),
        p.report(),
        p.number_output("MEASURED", "Offsets measured"),
    ]
