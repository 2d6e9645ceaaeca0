"""Earthquake rates from a moment rate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ..adapters.job import Job

FORMS = {
    "cutoff": "Straight up to the maximum (Ou 2020)",
    "truncated": "Truncated: falls to zero at the maximum",
    "tapered": "Tapered: the maximum is the corner magnitude",
}
_INPUTS = {  # name: label, default, largest value in the dialog
    "MOMENT_RATE": ("Moment rate (N m/yr)", None, 1e30),
    "MAX_MAGNITUDE": ("Maximum magnitude (Mw)", 7.9, None),
    "B_VALUE": ("b-value", 1.0, None),
    "SEISMIC_FRACTION": ("Seismic fraction (0 to 1)", 1.0, None),
}


class EarthquakeRates(Algorithm):
    """Turns a moment rate into the number of earthquakes to expect each year, by magnitude.

    The rates follow Gutenberg and Richter's law, scaled so that earthquakes up to the maximum magnitude release the
    seismic fraction of the moment rate (Molnar 1979; Ou 2020, section 5.3). The b-value must be under 1.5. You can
    type the moment rate as 1.1e19.

    The table gives, for each Mw, the rate per year of earthquakes at least that large and their mean recurrence time
    in years. Low and high inputs (under Advanced) give the range over all their combinations. These are long-term
    averages, not a forecast.
    """

    key = "earthquakerates"
    title = "Earthquake rates from moment rate"
    keywords = "gutenberg richter recurrence frequency magnitude"

    def declare(self) -> list[Any]:
        return [
            *(p.number(name, label, default, maximum=most) for name, (label, default, most) in _INPUTS.items()),
            p.choice("FORM", "Form", FORMS),
            *(
                p.number(f"{name}_{end.upper()}", f"{label}: {end}", maximum=most, optional=True, advanced=True)
                for name, (label, _, most) in _INPUTS.items()
                for end in ("low", "high")
            ),
            p.number(
                "MIN_MAGNITUDE",
                "Smallest magnitude in the table",
                optional=True,
                advanced=True,
                help="If empty, 4, or one less than the maximum if that is lower.",
            ),
            p.number("STEP", "Magnitude step", 0.1, advanced=True),
            p.features_output("OUTPUT", "Earthquake rates", "table"),
            p.report(),
            p.number_output("ALPHA", "Alpha in N = alpha M0^(-2b/3)"),
            p.number_output("MAX_RECURRENCE", "Recurrence of the maximum magnitude (years)"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.hazard.recurrence import Recurrence, alternatives, rate_table
        from .reports.earthquake_rates import describe_rates

        rate, magnitude, b_value, fraction = map(job.number, _INPUTS)
        best = Recurrence(rate, magnitude, b_value, fraction, job.choice("FORM"))
        others = alternatives(
            best, [(job.optional_number(f"{n}_LOW"), job.optional_number(f"{n}_HIGH")) for n in _INPUTS]
        )
        table = rate_table(best, others, job.optional_number("MIN_MAGNITUDE"), job.number("STEP"))
        job.write_features("OUTPUT", table)
        job.result(ALPHA=best.alpha, MAX_RECURRENCE=best.max_recurrence)
        job.write_report(describe_rates, best, others, table)
