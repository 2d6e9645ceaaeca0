"""The decay of an aftershock sequence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import postseismic

if TYPE_CHECKING:
    from ..adapters.job import Job


class AftershockDecay(Algorithm):
    """Fits Omori's law to an aftershock sequence, and compares its growth with that of the afterslip.

    Aftershocks are the events after the main shock that lie in the area; without one, within the distance of Gardner
    and Knopoff (1974), which is 58 km for magnitude 6.3. Those from the magnitude of completeness up are fitted with
    the rate n(t) = k (c + t)^-p per day, by maximum likelihood (Ogata 1983). Catalogues miss events in the first
    hours; start the fit later to leave those out.

    The output is the aftershocks with days since the main shock, cum_count and cum_moment (N m). Moments take every
    magnitude for Mw, so convert other types first. With the history table from "Invert a time series for afterslip",
    the report plots count and moment against the afterslip.
    """

    key = "aftershocks"
    title = "Aftershock decay"
    keywords = "omori postseismic catalogue afterslip"

    def declare(self) -> list[Any]:
        largest = "Empty: the largest event. With a date alone, that day's largest. A time may follow, as in 08:30:45."
        return [
            p.features("CATALOGUE", "Earthquake catalogue", "point"),
            postseismic.earthquake_parameter(optional=True, help=largest),
            p.features("AREA", "Area", "polygon", optional=True),
            p.number("COMPLETENESS", "Magnitude of completeness", optional=True, help="Empty: from the catalogue."),
            p.number("START", "Start of the fit (days)", 0, 0, decimals=3),
            p.number("END", "End of the sequence (days)", 730, 0, help="Or the catalogue's end, if that is sooner."),
            p.features("HISTORY", "Afterslip history", "table", optional=True),
            p.features_output("OUTPUT", "Aftershocks", "point"),
            p.report(),
            p.number_output("P", "Omori exponent p"),
            p.number_output("P_SIGMA", "Its sigma"),
            p.number_output("C", "Omori delay c (days)"),
            p.number_output("K", "Omori productivity k"),
            p.number_output("COUNT", "Aftershocks from the magnitude of completeness up"),
            p.number_output("MOMENT", "Moment of all the aftershocks (N m)"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.base.dates import parse_date
        from ...core.slip.postseismic import aftershocks as core
        from ..adapters.catalogue import read_catalogue, write_catalogue
        from .reports.aftershocks import describe_aftershocks

        catalogue, area = read_catalogue(job.features("CATALOGUE")), job.optional_features("AREA")
        history = core.afterslip_from_fields(job.features("HISTORY").table) if job.has("HISTORY") else None
        date = parse_date(job.text("EARTHQUAKE"), job.label("EARTHQUAKE")) if job.text("EARTHQUAKE") else None
        period, completeness = (job.number("START"), job.number("END")), job.optional_number("COMPLETENESS")
        within = area.area() if area else None
        main, shocks, law = core.aftershock_decay(catalogue, date, period, within, completeness, job.progress)
        job.result(P=law.p, P_SIGMA=law.sigmas[2], C=law.c, K=law.k)
        job.result(COUNT=shocks.counted.sum(), MOMENT=shocks.cumulative_moment[-1])
        write_catalogue(job, "OUTPUT", shocks.events, shocks.columns())
        job.write_report(describe_aftershocks, main, shocks, law, history)
