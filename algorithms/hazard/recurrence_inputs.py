"""The parameters of a Gutenberg-Richter model on a moment-rate map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from .earthquake_rates import FORMS

if TYPE_CHECKING:
    from ...core.hazard.recurrence import Recurrence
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


def read_recurrence(job: Job, moment_rate: float) -> Recurrence:
    from ...core.hazard.recurrence import Recurrence

    magnitude, b_value, fraction = map(job.number, ("MAX_MAGNITUDE", "B_VALUE", "SEISMIC_FRACTION"))
    return Recurrence(moment_rate, magnitude, b_value, fraction, job.choice("FORM"))
