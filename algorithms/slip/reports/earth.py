"""An Earth model in a report."""

from __future__ import annotations

import numpy as np

from ....core.data.earth import Earth
from ...adapters.report import Report


def tabulate_earth(report: Report, earth: Earth) -> None:
    columns = earth.columns()
    report.table(
        {
            "Top (km)": earth.top_km,
            "Vp (km/s)": columns["vp"],
            "Vs (km/s)": columns["vs"],
            "Density (g/cm³)": columns["density"],
            "Shear modulus (GPa)": earth.rigidity / 1e9,
            "Poisson's ratio": earth.poisson,
            "Viscosity (Pa s)": earth.viscosity,
            "Maxwell time (days)": earth.maxwell_days,
        }
    )


def describe_earth(report: Report, earth: Earth) -> None:
    tabulate_earth(report, earth)
    edges, columns = np.append(earth.top_km, max(1.5 * earth.top_km[-1], 10)), earth.columns()
    depths = np.repeat(edges, 2)[1:-1]  # each layer's top and bottom
    with report.figure("The layers. Viscous ones are shaded, and the last has no bottom.", columns=2) as panels:
        for name in ("vp", "vs"):
            panels[0].plot(np.repeat(columns[name], 2), depths, label=name.title(), lw=2)
        panels[0].legend()
        panels[1].plot(np.repeat(earth.rigidity / 1e9, 2), depths, color="black", lw=2)
        for axes, label in zip(panels, ("Velocity (km/s)", "Shear modulus (GPa)")):
            axes.set(xlabel=label, ylabel="Depth (km)", ylim=(edges[-1], 0), xlim=(0, None))
            for row in earth.viscous:
                axes.axhspan(edges[row], edges[row + 1], color="#fee187", alpha=0.5, zorder=0, lw=0)
