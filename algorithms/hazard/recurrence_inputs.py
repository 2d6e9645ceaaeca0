"""The parameters of a Gutenberg-Richter model on a moment-rate map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from .earthquake_rates import FORMS

if TYPE_CHECKING:
    from ..adapters.job import Job


def moment_map(**options: Any) -> Any:
    return p.raster("MOMENT", "Moment-rate map", help="The raster that the moment rate algorithm makes.", **options)


def recurrence_parameters() -> list[Any]:
    return [
        p.number("MAX_MAGNITUDE", "Maximum magnitude (Mw)", 7.9),
        p.number("B_VALUE", "b-value", 1.0),
        p.number("SEISMIC_FRACTION", "Seismic fraction (0 to 1)", 1.0),
        p.choice("FORM", "Form", FORMS),
    ]


def read_recurrence(job: Job) -> tuple[float, float, float, str]:
    """The arguments of a ``Recurrence`` that follow its moment rate."""
    return job.number("MAX_MAGNITUDE"), job.number("B_VALUE"), job.number("SEISMIC_FRACTION"), job.choice("FORM")
