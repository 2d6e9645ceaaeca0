"""A velocity field's maps, and its comparison with GNSS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.base.arrays import Array, rms
from ....core.data.stations import Stations
from ....core.geo.raster import Raster
from ....core.velocity.decompose import compare_with_gnss
from ...adapters.gnss import write_at_stations
from ...adapters.job import Job
from ...adapters.report import Report, draw_raster

_COMPONENTS = {"e": "East", "n": "North", "u": "Up"}


def write_comparison(job: Job, velocity: Raster, stations: Stations | None) -> Mapping[str, Array] | None:
    """Set the outputs COMPARISON, EAST_RMS and UP_RMS."""
    if stations is None:
        job.result(EAST_RMS=None, UP_RMS=None)
        return None
    comparison = compare_with_gnss(velocity, stations, job.progress)
    write_at_stations(job, "COMPARISON", comparison, "diff_ve")
    job.result(EAST_RMS=rms(comparison["diff_ve"]), UP_RMS=rms(comparison["diff_vu"]))
    return comparison


def describe_velocity(report: Report, velocity: Raster, comparison: Mapping[str, Array] | None) -> None:
    with report.figure("Velocities and their one-sigma uncertainties. Grey has no estimate.", 3, 2, 2.8) as axes:
        for (value, sigma), (letter, name) in zip(axes.reshape(3, 2), _COMPONENTS.items()):
            draw_raster(value, velocity, f"v{letter}", "mm/yr")
            draw_raster(sigma, velocity, f"s{letter}", "mm/yr", centred=False)
            value.set_title(name)
            sigma.set_title(f"{name}: sigma")
    if comparison is not None:
        report.heading("Against GNSS")
        report.text("Stations that also tied the frames are not an independent check.")
        with report.figure("The field against GNSS, at the stations that have data round them.", 1, 2) as axes:
            for panel, letter in zip(axes, "eu"):
                _one_to_one(panel, comparison[f"gnss_v{letter}"], comparison[f"insar_v{letter}"], _COMPONENTS[letter])


def _one_to_one(axes: Any, gnss: Array, insar: Array, name: str) -> None:
    both = np.isfinite(gnss + insar)
    axes.set(xlabel=f"GNSS {name.lower()} (mm/yr)", ylabel=f"InSAR {name.lower()} (mm/yr)")
    if not both.any():
        axes.set(title=f"{name}: no station to compare", xticks=[], yticks=[])
        return
    difference = (insar - gnss)[both]
    axes.axline((gnss[both][0],) * 2, slope=1, color="#999999", lw=1)
    axes.scatter(gnss, insar, s=16, color="#b2182b", zorder=3)
    axes.set_aspect("equal", "datalim")
    axes.set_title(
        f"{name}: mean {difference.mean():+.2f}, rms {rms(difference):.2f} mm/yr, {both.sum()} stations", size=10
    )
