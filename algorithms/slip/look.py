"""The parameters that give a radar's viewing geometry: a frame's look vectors, or one incidence and heading."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.base.constants import SENTINEL1_WAVELENGTH
from .. import parameters as p

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.geo.grid import Grid
    from ...core.geo.raster import Raster
    from ..adapters.job import Job


def angles() -> list[Any]:
    return [
        p.number("INCIDENCE", "Incidence angle (degrees from vertical)", optional=True),
        p.number(
            "HEADING",
            "Heading (degrees clockwise from north)",
            optional=True,
            help="The flight direction: about -12 on ascending and 192 on descending Sentinel-1 passes.",
        ),
        p.boolean("LEFT_LOOKING", "The radar looks left", advanced=True),
    ]


def parameters() -> list[Any]:
    frame = p.raster("FRAME", "LOS frame with the look vectors", optional=True, help="Or give incidence and heading.")
    return [frame, *angles()]


def wavelength() -> Any:
    known = "Sentinel-1 0.0555, Envisat 0.0562, ALOS 0.236, ALOS-2 0.229 to 0.243, TerraSAR-X 0.0311."
    return p.number("WAVELENGTH", "Radar wavelength (m)", SENTINEL1_WAVELENGTH, decimals=6, help=known)


def read_wavelength(job: Job) -> float:
    from ...core.base.errors import require

    value = job.number("WAVELENGTH")
    require(0.005 <= value <= 1, f"The radar wavelength is {value:g} m. Give it in metres, such as 0.0555.")
    return value


def read_angles(job: Job) -> Array | None:
    """The look vector of ``angles``, if they are set. The log states it."""
    import numpy as np

    from ...core.base.errors import require
    from ...core.geo.look import look_from_heading

    if not (job.has("INCIDENCE") or job.has("HEADING")):
        return None
    incidence = job.number("INCIDENCE")
    require(0 <= incidence < 90, f"The incidence angle must be from 0 to 90 degrees, but is {incidence:g}.")
    vector = np.array(look_from_heading(incidence, job.number("HEADING"), job.boolean("LEFT_LOOKING")))
    job.progress.info("Look vector, ground to satellite: east {:.3f}, north {:.3f}, up {:.3f}.".format(*vector))
    return vector


def read_frame(job: Job) -> Raster | None:
    from ...core.slip.forward import LOOK_BANDS

    frame = job.optional_raster("FRAME")
    if frame:
        frame.require_bands(LOOK_BANDS, "a LOS frame")
        job.progress.info(f"Look vectors are taken from {frame.name}.")
    return frame


def read_raster(job: Job, grid: Grid) -> Raster:
    """The look vectors of ``parameters`` as bands east, north and up, which cover ``grid`` if they are constant."""
    from ...core.base.errors import InputError
    from ...core.geo.raster import ArrayRaster
    from ...core.slip.forward import LOOK_BANDS

    frame = read_frame(job)
    if frame:
        return frame
    vector = read_angles(job)
    if vector is None:
        raise InputError("The viewing geometry is needed. Give a LOS frame, or the incidence angle and the heading.")
    return ArrayRaster(grid, dict(zip(LOOK_BANDS, vector)))
