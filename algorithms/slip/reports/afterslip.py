"""Afterslip in a report."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from ....core.arrays import Array, rms
from ....core.slip.mesh import fault_coordinates
from ....core.slip.patches import Patches
from ....core.slip.postseismic.afterslip import Afterslip
from ....core.slip.postseismic.decay import fit_decay
from ...adapters.report import Report, colour_map
from .series import map_fit

_DATES_DRAWN = 6
_RUPTURE = 0.3  # of the peak coseismic slip


def describe_afterslip(report: Report, result: Afterslip) -> None:
    series, (moments, sigmas) = result.series, result.moments()
    start = "the earthquake (projected back)" if result.back_projected else f"day {series.days[0]:g}"
    report.text(
        f"From {start} to day {series.days[-1]:g}, afterslip released {moments[-1]:.3g} ± {sigmas[-1]:.2g} N m, "
        f"which is {result.shares[-1]:.1f}% of the coseismic moment. The smoothing is {result.smoothing:.3g}."
    )
    _show_planes(report, result)
    _show_decay(report, result)
    report.heading("Fit")
    last = result.fits[-1]
    caption = f"The change from day {series.days[0]:g} to day {series.days[-1]:g}, without its ramp."
    map_fit(report, caption, series, last.observed, last.modelled)
    residuals = [1000 * rms(fit.residual) for fit in result.fits]
    report.table({"Date": series.dates, "Moment (N m)": moments, "Its sigma": sigmas, "RMS residual (mm)": residuals})


def _show_planes(report: Report, result: Afterslip) -> None:
    days = result.series.days
    shown = np.unique(np.linspace(not result.back_projected, len(days) - 1, _DATES_DRAWN - 1).round().astype(int))
    views = {f"Day {days[index]:g}": result.size[index] for index in shown}
    views[f"Sigma on day {days[-1]:g}"] = result.size_sigma[-1]
    caption = (
        f"Cumulative afterslip on the fault. Dots mark patches with over {_RUPTURE:.0%} of the peak coseismic slip."
    )
    with report.figure(caption, rows=-(-len(views) // 3), columns=3, height=2.9) as panels:
        for axes, (title, values) in zip(panels, views.items()):
            drawn = _draw_plane(axes, result.coseismic, values, float(result.size.max()))
            axes.set_title(title)
        for axes in panels[len(views) :]:
            axes.set_axis_off()
        panels[0].figure.colorbar(drawn, ax=panels, label="Slip (m)", shrink=0.7)


def _draw_plane(axes: Any, patches: Patches, values: Array, peak: float) -> PolyCollection:
    """The segments side by side, as seen from the hanging wall."""
    along, down = fault_coordinates(patches)
    start = 0.0
    for name in patches.segments:
        members = patches.segment == name
        along[members] += start
        start = 1.02 * (along + patches.length_km)[members].max()
    corners, sizes = np.column_stack([along, down]), np.column_stack([patches.length_km, patches.width_km])
    shapes = corners[:, None] + sizes[:, None] * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    drawn = axes.add_collection(PolyCollection(shapes, array=values, cmap=colour_map(False), clim=(0, peak), lw=0))
    ruptured = np.abs(patches.slip) > _RUPTURE * np.abs(patches.slip).max()
    axes.plot(*(corners + sizes / 2)[ruptured].T, ".", ms=2.5, color="#2166ac")
    right, bottom = shapes.max(axis=(0, 1))
    axes.set(xlim=(0, right), ylim=(bottom, 0), xlabel="Along strike (km)", ylabel="Down dip (km)")
    return drawn


def _show_decay(report: Report, result: Afterslip) -> None:
    report.heading("Decay")
    trends, days = result.trends, result.series.days
    report.table(
        {
            "Patches": list(trends),
            "Decay time (days)": [trend.decay.days for trend in trends.values()],
            "Its sigma": [trend.decay_sigma for trend in trends.values()],
            "Decay time of each date's own moment (days)": [fit_decay(days, result.moments(n)[0]).days for n in trends],
            "Mean slip at the last date (m)": [result.mean_slip(name)[-1] for name in trends],
            "Moment from the earthquake to the end of the decay (N m)": [
                trend.decay.total for trend in trends.values()
            ],
        }
    )
    caption = (
        "Left: the moment of each date's own inversion. Right: that of one fixed pattern of slip, scaled to each date, "
        "counted from the earthquake. It is less noisy, so the decay is fitted to it; but where parts of the fault "
        "decay at different rates, it follows those that the data see best."
    )
    with report.figure(caption, columns=2) as (free, fixed):
        for number, (name, trend) in enumerate(trends.items()):
            look = {"fmt": "o", "ms": 4, "color": f"C{number % 10}"}
            free.errorbar(days, *result.moments(name), label=name, **look)
            fixed.errorbar(days, trend.moments - np.nan_to_num(trend.decay.level), trend.moment_sigma, **look)
            curve = np.linspace(0, days[-1], 200)
            fixed.plot(curve, trend.decay.at(curve), color=look["color"], label=f"τ = {trend.decay.days:.0f} days")
        for axes in (free, fixed):
            axes.set(xlabel="Days since the earthquake", ylabel="Moment (N m)", xlim=(0, None))
            axes.legend()
