"""The tables and figures of a stack's network and of the quality of its pairs."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from ....core.base.arrays import Array
from ....core.geo.raster import ArrayRaster
from ....core.timeseries.inversion import root_mean_square
from ....core.timeseries.preparation import BAD, SHORT, UNREFERENCED, USED, Prepared
from ...adapters.report import Report, draw_raster

_STATUS = {
    USED: ("used", "#2166ac"),
    SHORT: ("dropped: short", "#aaaaaa"),
    BAD: ("dropped: misclosure", "#d41020"),
    UNREFERENCED: ("dropped: no data at the reference", "#e08214"),
}
_WORST_MAPS = 3
_WORST_ROWS = 15


def format_dates(axes: Any) -> None:
    """Short labels for an x axis of dates."""
    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def describe_stack(report: Report, prepared: Prepared) -> None:
    final = prepared.stack.network
    report.heading("Network")
    report.facts(
        {
            "Pairs used": f"{len(final)} of {len(prepared.status)}",
            "Dates": f"{len(final.dates)}, from {final.dates[0]} to {final.dates[-1]}",
            "Gaps in the network": final.gap_count,
            "RMS misclosure of the pairs used (radians)": prepared.rms_misclosure,
        }
    )
    with report.figure("Each arc is a pair. Dots are dates, coloured by the part of the network they are in.") as axes:
        _draw_network(axes, prepared)
    _describe_closure(report, prepared)
    if prepared.agreements:
        _describe_delays(report, np.array(prepared.agreements))


def _draw_network(axes: Any, prepared: Prepared) -> None:
    network, final = prepared.closure.network, prepared.stack.network
    along, starts = np.linspace(0, 1, 21), date2num(network.dates)[network.first]
    for status, (label, colour) in _STATUS.items():
        chosen = prepared.status == status
        if chosen.any():
            span, breaks = network.span_days[chosen, None], np.append(along, np.nan)
            x, y = starts[chosen, None] + span * breaks, span * np.sin(np.pi * breaks)
            axes.plot(x.ravel(), y.ravel(), color=colour, linewidth=1.6 if status == BAD else 0.7, label=label)
    for index, gap in enumerate(final.gaps()):
        axes.axvspan(*date2num(gap), color="#fddbc7", label=None if index else "gap")
    colours = np.array(["#222222", "#1b9e77", "#7570b3", "#e6ab02"])[final.groups() % 4]
    axes.scatter(date2num(final.dates), np.zeros(len(final.dates)), 12, colours, zorder=3)
    axes.set_ylabel("Time span (days)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False)
    format_dates(axes)


def _describe_closure(report: Report, prepared: Prepared) -> None:
    closure, pairs = prepared.closure, prepared.pair_table()
    report.heading("Closure")
    if len(closure.network) < len(closure.network.dates) - closure.network.gap_count:
        report.text("The network has no loops, so unwrapping errors cannot be found.")
        return
    with report.figure("Misclosure of all the pairs that were read, at low resolution.", columns=2) as (left, right):
        _draw_misclosure_by_time(left, prepared)
        _draw_sample(right, prepared, root_mean_square(closure.misclosure, axis=0), "RMS misclosure (radians)", False)
    worst = np.argsort(-np.nan_to_num(closure.pair_rms), kind="stable")[:_WORST_ROWS]
    caption = "The pairs that close worst. A patch near ±6.3 radians is an unwrapping error."
    with report.figure(caption, columns=_WORST_MAPS, height=2.8) as panels:
        for axes, pair in zip(panels, worst):
            _draw_sample(axes, prepared, closure.misclosure[pair], "Misclosure (radians)", True)
            axes.set_title(pairs["pair"][pair], fontsize=10)
    report.table(
        {
            "Pair": np.array(pairs["pair"])[worst],
            "Status": [_STATUS[status][0] for status in prepared.status[worst]],
            "RMS misclosure (radians)": closure.pair_rms[worst].round(2),
            "Pixels off by over π (%)": np.round(100 * closure.pair_jumps[worst], 1),
            "Open loops (%)": np.round(100 * closure.pair_open_loops[worst], 1),
        }
    )


def _draw_misclosure_by_time(axes: Any, prepared: Prepared) -> None:
    closure, network = prepared.closure, prepared.closure.network
    days = date2num(network.dates)
    colours = [_STATUS[status][1] for status in prepared.status]
    axes.scatter(days[network.first] + network.span_days / 2, closure.pair_rms, 10, colours, label="pairs")
    axes.plot(days, closure.date_rms, color="#222222", linewidth=1, label="dates")
    axes.set(ylabel="RMS misclosure (radians)", ylim=(0, None))
    axes.legend()
    format_dates(axes)


def _draw_sample(axes: Any, prepared: Prepared, values: Array, label: str, centred: bool) -> None:
    grid = prepared.sample.grid
    raster = ArrayRaster(grid, {label: values.reshape(grid.shape)})
    draw_raster(axes, raster, 0, label, centred, (-7, 7) if centred else None)
    axes.locator_params(axis="x", nbins=3)


def _describe_delays(report: Report, agreements: Array) -> None:
    correlation, gradient, before, after = agreements.T
    report.heading("GACOS")
    report.text(f"The correction lowers the scatter of {np.sum(after < before)} of {len(after)} pairs.")
    caption = "Each dot is a pair. A perfect prediction has correlation and gradient 1; under the line, it helps."
    with report.figure(caption, columns=2) as (left, right):
        left.figure.colorbar(left.scatter(correlation, gradient, 14, before), ax=left, label="Scatter before (mm)")
        left.set(xlabel="Correlation", ylabel="Gradient of GACOS against the interferogram")
        right.scatter(before, after, 14)
        right.axline((0, 0), slope=1, color="#222222", linewidth=0.8)
        right.set(xlabel="Scatter before (mm)", ylabel="Scatter after (mm)")
