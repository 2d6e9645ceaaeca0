"""The part of a catalogue's report that sets its Kostrov sum beside the geodetic strain."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.base.arrays import Array
from ....core.hazard.kostrov import KostrovSum
from ....core.strain.tensor import principal_rates
from ...adapters.report import Report

_ROWS = ("exx (east)", "exy", "eyy (north)", "e1 (most extensional)", "e2", "Azimuth of e1 (degrees)")


def describe_kostrov(report: Report, kostrov: KostrovSum) -> None:
    report.heading("Strain rate from the mechanisms (Kostrov sum)")
    report.text(
        f"The {kostrov.count} events with a mechanism hold {kostrov.moment_share:.0%} of the moment, and the largest "
        f"has {kostrov.largest_share:.0%} of theirs. Rates are the region's mean in nanostrain/yr, extension positive. "
        "The sigma is that of which events happened to occur; it cannot allow for larger ones that did not."
    )
    report.table(
        {
            "": _ROWS,
            "Earthquakes": [*kostrov.seismic, *principal_rates(*kostrov.seismic)],
            "Sigma": [*kostrov.seismic_sigma, None, None, kostrov.azimuth_sigma],
            "Geodesy": [*kostrov.geodetic, *principal_rates(*kostrov.geodetic)],
        }
    )
    tensors = {"Earthquakes": kostrov.seismic}
    if np.isfinite(kostrov.angle):
        report.facts({"Angle from the geodetic axes to the seismic ones (degrees clockwise)": kostrov.angle})
        tensors["Geodesy"] = kostrov.geodetic
    caption = "Principal strain rates, with north up. Arrows point out for extension, in for shortening."
    with report.figure(caption, columns=len(tensors)) as panels:
        for axes, (title, tensor) in zip(np.atleast_1d(panels), tensors.items()):
            _draw_cross(axes, tensor)
            axes.set(title=title, xlabel="nanostrain/yr")


def _draw_cross(axes: Any, tensor: Array) -> None:
    e1, e2, azimuth = principal_rates(*tensor)
    reach = 1.15 * max(abs(e1), abs(e2)) or 1
    axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    for rate, direction in zip((e1, e2, e1, e2), np.radians(azimuth + np.arange(0, 360, 90))):
        tip = abs(rate) * np.array([np.sin(direction), np.cos(direction)])
        style = {"arrowstyle": "->", "color": "#2166ac"} if rate > 0 else {"arrowstyle": "<-", "color": "#b2182b"}
        axes.annotate("", tip, (0, 0), arrowprops={**style, "lw": 2, "mutation_scale": 16})
