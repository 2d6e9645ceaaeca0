"""Maps of a sampled time series in a report."""

from __future__ import annotations

import numpy as np

from ....core import geodesy
from ....core.arrays import Array
from ....core.slip.postseismic.series import SampledSeries
from ...adapters.colours import colour_limits
from ...adapters.report import Report, colour_map


def map_fit(report: Report, caption: str, series: SampledSeries, observed: Array, modelled: Array) -> None:
    """Three maps on one colour scale, from metres at the series' samples."""
    lon, lat = geodesy.wrap_longitude(series.dataset.lon, series.dataset.lon[0]), series.dataset.lat
    low, high = colour_limits(1000 * observed, centred=True)
    maps = {"Observed": observed, "Modelled": modelled, "Residual": observed - modelled}
    with report.figure(caption, columns=3, height=3.1) as panels:
        for axes, (title, values) in zip(panels, maps.items()):
            image = axes.tripcolor(lon, lat, 1000 * values, cmap=colour_map(True), vmin=low, vmax=high)
            axes.set(title=title, aspect=1 / np.cos(np.radians(lat.mean())))
            axes.set(xlim=np.percentile(lon, [3, 97]), ylim=np.percentile(lat, [3, 97]))  # most are near the fault
            axes.locator_params(nbins=4)
        panels[0].figure.colorbar(image, ax=panels, label="mm toward the satellite", shrink=0.8)
