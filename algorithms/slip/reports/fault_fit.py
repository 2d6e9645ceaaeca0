"""The report of a uniform-slip fit."""

from __future__ import annotations

import numpy as np

from ....core.data.moment import magnitude_from_moment
from ....core.slip.fault_search import NodalPlane, UniformSlipFit
from ....core.slip.weighting import variance_reduction
from ...adapters.report import Report
from .panels import describe_fits

_LABELS = {
    "strike": "Strike (°)",
    "dip": "Dip (°)",
    "rake": "Rake (°)",
    "slip": "Slip (m)",
    "length": "Length (km)",
    "width": "Width (km)",
    "top": "Top (km)",
    "moment": "Moment (N m)",
}


def describe_fit(report: Report, fit: UniformSlipFit) -> None:
    best, errors = _facts(fit, fit.best), fit.errors()
    deviations = {label: errors[name] for name, label in _LABELS.items()}
    report.table(
        {
            "": list(best),
            "Best plane": list(best.values()),
            "Standard deviation": [deviations.get(label) for label in best],
            "Other nodal plane": list(_facts(fit, fit.auxiliary).values()),
        }
    )
    describe_fits(report, fit.fits, fit.best.patch)
    if len(fit.draws) > 1:
        _trade_offs(report, fit)


def _facts(fit: UniformSlipFit, plane: NodalPlane) -> dict[str, float | str]:
    patch, moment = plane.patch, fit.medium.moment(plane.patch)
    values = patch.strike, patch.dip, patch.rake, patch.slip, patch.length_km, patch.width_km, patch.top_km
    return {
        **{label: value[0] for label, value in zip(_LABELS.values(), values)},
        _LABELS["moment"]: moment,
        "Moment magnitude": round(float(magnitude_from_moment(moment)), 2),
        "Bottom (km)": patch.bottom_km[0],
        "Centre of the top edge": f"{patch.lon[0]:.4f}, {patch.lat[0]:.4f}",
        "Variance reduction (%)": variance_reduction(plane.fits),
        "Weighted misfit, over the best": plane.misfit / max(fit.best.misfit, 1e-300),
    }


def _trade_offs(report: Report, fit: UniformSlipFit) -> None:
    drawn, best = fit.parameters(fit.draws), fit.parameters(fit.best.patch)
    power = np.floor(np.log10(max(best["moment"][0], 1)))
    for values in (drawn, best):
        values["moment"] = values["moment"] / 10**power
    labels, count = {**_LABELS, "moment": f"M0 (1e{power:.0f} N m)"}, len(_LABELS)
    report.heading("Errors and trade-offs")
    caption = f"Fits to the data plus {len(fit.draws)} draws of their noise. The red dot is the best fit."
    with report.figure(caption, count, count, 1.1) as panels:
        for index, axes in enumerate(panels):
            row, column = divmod(index, count)
            x, y = list(labels)[column], list(labels)[row]
            if column > row:
                axes.remove()
                continue
            if column == row:
                axes.hist(drawn[x], 12, range=(drawn[x].min() - 1e-6, drawn[x].max() + 1e-6), color="#999999")
            else:
                axes.plot(drawn[x], drawn[y], ".", color="#444444", markersize=2)
                axes.plot(best[x], best[y], "o", color="#d41020", markersize=4)
            last, first = row == count - 1, column == 0 < row
            axes.locator_params(nbins=2)
            axes.ticklabel_format(useOffset=False)
            axes.tick_params("x", labelrotation=45)
            axes.tick_params(labelsize=7, labelbottom=last, labelleft=first, left=column != row)
            axes.set_xlabel(labels[x] * last, fontsize=8)
            axes.set_ylabel(labels[y] * first, fontsize=8)
