"""The parameters that state look geometry, for every algorithm that needs it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..core.base.errors import require
from . import parameters as p

if TYPE_CHECKING:
    from ..core.geo.look import Geometry
    from .adapters.job import Job

CONVENTIONS = {
    "heading": "Incidence, and heading clockwise from north (degrees)",
    "azimuth": "Incidence, and azimuth to the satellite anticlockwise from north (degrees; ISCE, MintPy)",
    "hyp3": "lv_theta and lv_phi (radians; HyP3, GAMMA)",
}
_VECTORS = ("LOOK_EAST", "LOOK_NORTH", "LOOK_UP")
_ANGLES = ("INCIDENCE", "HEADING")


def parameters() -> list[Any]:
    """All optional: two angles, each a constant or a raster, or else three vector rasters."""
    vector_help = "A component of the unit vector from the ground to the satellite. Give all three, and no angles."
    return [
        p.number("INCIDENCE", "Incidence angle (degrees)", optional=True, help="From the vertical, at the ground."),
        p.number(
            "HEADING", "Heading or azimuth (degrees)", optional=True, help="Sentinel-1's heading is about -12 or -168."
        ),
        p.raster("INCIDENCE_RASTER", "Incidence raster (or lv_theta)", optional=True),
        p.raster("HEADING_RASTER", "Heading or azimuth raster (or lv_phi)", optional=True),
        p.choice("CONVENTION", "The angles are", CONVENTIONS),
        *(
            p.raster(name, f"Look vector raster: {name[5:].lower()}", optional=True, help=vector_help)
            for name in _VECTORS
        ),
        p.boolean("LEFT_LOOKING", "The radar looks left (as NISAR does)", advanced=True, help="Used with a heading."),
    ]


def read(job: Job) -> Geometry | None:
    """The geometry that was given, or None if none was."""
    from ..core.geo.look import Geometry

    angles = [(job.has(name), job.has(f"{name}_RASTER")) for name in _ANGLES]
    if any(map(job.has, _VECTORS)):
        require(not any(map(any, angles)), "Give the look geometry as vectors or as angles, not both.")
        job.progress.info("Look geometry: vectors from the ground to the satellite.")
        return Geometry("vectors", [job.raster(name) for name in _VECTORS])
    if not any(map(any, angles)):
        return None
    require(all(sum(given) == 1 for given in angles), "Give both angles, each as a number or as a raster.")
    convention, left = job.choice("CONVENTION"), job.boolean("LEFT_LOOKING")
    job.progress.info(f"Look geometry: {CONVENTIONS[convention]}{'; left-looking' if left else ''}.")
    return Geometry(convention, [job.optional_raster(f"{name}_RASTER") or job.number(name) for name in _ANGLES], left)
