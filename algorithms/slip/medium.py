"""The parameters that describe the elastic Earth, for every algorithm that needs Green's functions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p

if TYPE_CHECKING:
    from ...core.slip.medium import Medium
    from ..adapters.job import Job


def parameters() -> list[Any]:
    return [
        p.number("SHEAR_MODULUS", "Shear modulus (GPa)", 30, advanced=True, help="It sets moments, not displacements."),
        p.number("POISSON", "Poisson's ratio", 0.25, decimals=3, advanced=True),
    ]


def read(job: Job) -> Medium:
    """The medium that ``parameters`` describe. The log states it."""
    from ...core.slip.medium import HalfSpace

    medium = HalfSpace(job.number("SHEAR_MODULUS"), job.number("POISSON"))
    job.progress.info(f"The Earth is taken as {medium.description}.")
    return medium
