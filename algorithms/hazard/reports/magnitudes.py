"""Reports on magnitude regressions and on readings from old seismographs."""

from __future__ import annotations

import numpy as np

from ....core.hazard.magnitudes import mw_from_body_wave, mw_from_surface_wave
from ....core.hazard.regression import Regression
from ....core.hazard.seismographs import Readings, gain
from ...adapters.report import Report


def regression_report(report: Report, line: Regression) -> None:
    sigmas = np.sqrt(np.diag(line.covariance))
    report.table({"": ["Slope", "Intercept"], "Value": [line.slope, line.intercept], "One sigma": sigmas})
    report.facts({"Shared events": len(line.magnitudes), "Scatter of single events": line.scatter})
    span = np.linspace(line.magnitudes.min() - 0.1, line.magnitudes.max() + 0.1)
    with report.figure("The shared events, and the line with its one-sigma band.", height=4.5) as axes:
        axes.plot(span, span, ":", color="grey", label="Equal magnitudes")
        axes.fill_between(span, line(span) - line.line_sigma(span), line(span) + line.line_sigma(span), alpha=0.25)
        axes.plot(span, line(span), label=f"{line.slope:.3f} M {line.intercept:+.3f}")
        axes.plot(line.magnitudes, line.references, "o", color="#333333", markersize=4, alpha=0.6)
        axes.set(xlabel="Magnitude M to convert", ylabel="Reference magnitude")
        axes.legend()


def seismograph_report(report: Report, readings: Readings) -> None:
    scales = ("MS", "mB")
    means, deviations = zip(*map(readings.network_magnitude, scales))
    report.table(
        {
            "Scale": ["MS(20)", "mB"],
            "Magnitude": means,
            "Standard deviation": deviations,
            "Stations": [len(readings.station_magnitudes(scale)) for scale in scales],
            "As Mw": [float(mw_from_surface_wave(means[0])), float(mw_from_body_wave(means[1]))],
        }
    )
    caption = "Left: the instruments' gain curves, with a dot at each reading. Right: the readings and their means."
    with report.figure(caption, columns=2) as (curves, sizes):
        periods = np.geomspace(1, 60, 200)
        instruments = np.column_stack([readings.magnification, readings.natural_period, readings.damping])
        for instrument in np.unique(instruments, axis=0):
            curves.loglog(periods, gain(periods, *instrument), color="grey", linewidth=0.8)
        for scale, mean, colour in zip(scales, means, ("#b2182b", "#2166ac")):
            rows = readings.scale == scale
            curves.plot(readings.period[rows], readings.gain[rows], "o", color=colour, markersize=4)
            sizes.plot(readings.distance[rows], readings.magnitude[rows], "o", color=colour, label=scale)
            sizes.axhline(mean, color=colour, linestyle=":")
        curves.set(xlabel="Period (s)", ylabel="Gain")
        sizes.set(xlabel="Distance (degrees)", ylabel="Magnitude")
        sizes.legend()
