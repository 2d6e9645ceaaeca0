"""Afterslip at every date of a time series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import medium, postseismic

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.data.patches import Patches
    from ...core.slip.postseismic.afterslip import Afterslip
    from ...core.slip.postseismic.series import SampledSeries
    from ..adapters.job import Job

BACK_PROJECTIONS = {
    "none": "Leave it out",
    "linear": "Project back at the rate of the first interval",
    "decay": "Project back along the fitted decay",
}


class InvertAfterslip(Algorithm):
    """Finds the slip that followed an earthquake on its own fault, at every date of an InSAR time series.

    Each date is inverted for smooth slip in the coseismic direction, with a ramp. The fault should reach beyond the
    rupture, as afterslip mostly does. Slip counts from the first date after the earthquake, unless it is projected
    back. Errors are the scatter for draws of the series' own noise. The method is that of Bie et al. (2014).

    The decay time is τ in A (1 - exp(-t / τ)). It is fitted for the whole fault, and for the patches whose middles lie
    in the selection polygons: draw some, or choose selected patches of the fault layer. Where parts of a fault decay
    at different rates, the whole fault's time leans toward that of the shallow ones, which the data see best.

    - Afterslip: the patches once for each date, with cumulative slip and slip_sd (m). Press play in the Temporal
      Controller to animate it.
    - History: for each date the mean slip (m), the moment (N m) and its percentage of the coseismic moment.
      "Aftershock decay" plots it against a catalogue.

    Viscous relaxation can bias deep afterslip unless it is subtracted. "Viscosity scan" shows if there is any.
    """

    key = "afterslip"
    title = "Invert a time series for afterslip"
    keywords = "postseismic decay time creep temporal"

    def declare(self) -> list[Any]:
        rake_help = "0 keeps each segment's mean coseismic rake, which suits data from one direction."
        return [
            *postseismic.parameters(),
            *medium.parameters(),
            p.boolean("SUBTRACT_RELAXATION", "Subtract the relaxation of the Earth model's viscous layers"),
            p.choice("BACK_PROJECTION", "Slip before the first date", BACK_PROJECTIONS),
            p.features("SELECTION", "Areas with decay times of their own", "polygon", optional=True),
            p.field("SELECTION_FIELD", "Their names", "SELECTION", optional=True, help="Without it, all are one area."),
            p.number("RAKE_SPREAD", "The rake may vary by (degrees)", 0, advanced=True, help=rake_help),
            p.number("SMOOTHING", "Smoothing", decimals=3, optional=True, advanced=True, help="Empty: from the data."),
            p.integer("DRAWS", "Noise draws for the errors", 50, 0, 1000, advanced=True),
            p.seed(),
            p.features_output("OUTPUT", "Afterslip", "polygon"),
            p.features_output("HISTORY", "Afterslip history", "table", optional=True),
            p.report(),
            p.number_output("MOMENT", "Afterslip moment at the last date (N m)"),
            p.number_output("MOMENT_SIGMA", "Its sigma (N m)"),
            p.number_output("PERCENT", "Share of the coseismic moment (%)"),
            p.number_output("DECAY_TIME", "Decay time (days)"),
            p.number_output("DECAY_TIME_SIGMA", "Its sigma (days)"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.slip.postseismic.afterslip import WHOLE_FAULT, back_projected, invert_afterslip
        from .reports.afterslip import describe_afterslip

        earth = medium.read(job)
        patches, series = postseismic.read(job, job.progress.part(0, 0.1))
        selections = _selections(job, patches)
        if job.boolean("SUBTRACT_RELAXATION"):
            series = _without_relaxation(job, patches, series)
        settings = (
            job.number("RAKE_SPREAD"),
            job.optional_number("SMOOTHING"),
            job.integer("DRAWS"),
            job.integer("SEED"),
        )
        result = invert_afterslip(series, patches, earth, selections, *settings, job.progress.part(0.2, 0.95))
        result = back_projected(result, job.choice("BACK_PROJECTION"), job.progress)
        (moments, sigmas), trend = result.moments(), result.trends[WHOLE_FAULT]
        job.result(MOMENT=moments[-1], MOMENT_SIGMA=sigmas[-1], PERCENT=result.shares[-1])
        job.result(DECAY_TIME=trend.decay.days, DECAY_TIME_SIGMA=trend.decay_sigma)
        _write_dates(job, result)
        job.write_features("HISTORY", result.history())
        job.write_report(describe_afterslip, result)


def _selections(job: Job, patches: Patches) -> dict[str, Array]:
    from ...core.slip.postseismic.afterslip import patches_in

    layer = job.optional_features("SELECTION")
    if layer is None:
        return {}
    names = layer.table.text(job.text("SELECTION_FIELD")) if job.has("SELECTION_FIELD") else [""] * len(layer)
    return patches_in(patches, layer.areas(), [name or "selection" for name in names])


def _without_relaxation(job: Job, patches: Patches, series: SampledSeries) -> SampledSeries:
    from ...core.elastic.layered.crust import note_gravity, relaxation_history

    earth, at = medium.read_earth(job), series.dataset
    relaxed = relaxation_history(earth, patches, series.days, at.lon, at.lat, at.look, job.progress.part(0.1, 0.2))
    job.progress.info(f"Relaxation of up to {1000 * abs(relaxed[-1] - relaxed[0]).max():.2g} mm is subtracted.")
    note_gravity(earth, series.days[-1], job.progress)
    return series.without(relaxed)


def _write_dates(job: Job, result: Afterslip) -> None:
    from ...core.data.patches import Patches
    from ..adapters.patches import slip_style, write_patches
    from ..adapters.temporal import animated, period_columns

    dates = result.series.dates
    patches, count = Patches.concatenate([result.patches(index) for index in range(len(dates))]), len(result.coseismic)
    columns = {"slip_sd": result.size_sigma.ravel(), "days": result.series.days.repeat(count)}
    write_patches(job, "OUTPUT", patches, {**columns, **period_columns(dates, count)}, animated(slip_style(patches)))
