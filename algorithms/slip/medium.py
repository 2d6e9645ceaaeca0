"""The parameters that describe the Earth, for every algorithm that needs Green's functions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p

if TYPE_CHECKING:
    from ...core.data.earth import Earth
    from ...core.elastic.medium import Medium
    from ..adapters.job import Job

_UNLESS_LAYERED = "Of the uniform half-space that is used without an Earth model."


def earth_parameter(optional: bool = False) -> Any:
    help = "A table of layers, as 'Earth model' makes." + " Without one the Earth is a uniform half-space." * optional
    return p.features("EARTH", "Earth model", "table", optional=optional, help=help)


def parameters() -> list[Any]:
    sets_moments = f"{_UNLESS_LAYERED} It sets moments, not displacements."
    return [
        earth_parameter(optional=True),
        p.number("SHEAR_MODULUS", "Shear modulus (GPa)", 30, advanced=True, help=sets_moments),
        p.number("POISSON", "Poisson's ratio", 0.25, decimals=3, advanced=True, help=_UNLESS_LAYERED),
    ]


def days_parameter() -> Any:
    help = (
        "Gives the change since the earthquake, as the Earth model's viscous layers relax, instead of the step in it."
    )
    return p.number("DAYS", "Time since the earthquake (days)", optional=True, help=help)


def read_earth(job: Job) -> Earth:
    from ...core.data.earth import earth_from_fields

    return earth_from_fields(job.features("EARTH").table)


def read(job: Job, days: float | None = None) -> Medium:
    """The medium that ``parameters`` describe, or with ``days`` its relaxation. The log states it."""
    from ...core.base.errors import require
    from ...core.elastic.layered.crust import LayeredCrust, Relaxation, note_gravity
    from ...core.elastic.medium import HalfSpace

    medium: Medium
    if not job.has("EARTH"):
        require(days is None, "Displacement after the earthquake (DAYS) needs an Earth model with a viscous layer.")
        medium = HalfSpace(job.number("SHEAR_MODULUS"), job.number("POISSON"))
    elif days is None:
        medium = LayeredCrust(read_earth(job))
    else:
        medium = Relaxation(read_earth(job), days)
        note_gravity(medium.earth, days, job.progress)
    job.progress.info(f"The Earth is taken as {medium.description}.")
    return medium
