"""The data of an inversion from their layers, and a model's fit to them as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..data.features import FeatureTable
from ..data.samples import (
    DataSet,
    by_station,
    datasets_from_fields,
    gnss_dataset,
    joined_columns,
    weighted,
    with_heights,
)
from ..data.stations import Stations
from ..geo.raster import Raster
from ..geo.raster_units import heights_in_metres
from ..geo.resample import sample
from .arcs import datasets_from_arcs
from .weighting import DataSetFit

_RAMPS = ("plane", "offset", "none")


def gather_datasets(
    samples: Sequence[FeatureTable],
    arcs: FeatureTable | None = None,
    gnss: Stations | None = None,
    ramp: str = "plane",
    weights: str = "",
    dem: Raster | None = None,
    datum: float | None = None,
    read_covariance: Callable[[str], Array] | None = None,
    progress: Progress = SILENT,
) -> list[DataSet]:
    """Every data set in layers of LOS ``samples`` and of ``arcs``, each with its ``ramp``, and then GNSS (m).

    ``weights`` reads like "GNSS = 2; ascending = 0.5". With a ``dem`` (m), depths count from the elevation ``datum``,
    which by default is the lowest point's.
    """
    require(ramp in _RAMPS, f"The ramp is '{ramp}', but must be one of: {', '.join(_RAMPS)}.")
    insar = []
    for layer in samples:
        insar += datasets_from_fields(layer.table, *layer.points(), read_covariance, progress)
    if arcs:
        lines = arcs.lines()
        require(all(lines), f"{arcs.table.source} has an arc without a line.")
        insar += datasets_from_arcs(arcs.table, np.array([[parts[0][0], parts[-1][-1]] for parts in lines]))
    datasets = [replace(dataset, ramp=ramp) for dataset in insar] + ([gnss_dataset(gnss)] if gnss else [])
    require(datasets, "There are no data. Give LOS samples, arcs or GNSS displacements.")
    datasets = weighted(datasets, weights)
    progress.info("Displacements are read as metres, with LOS positive toward the satellite.")
    for dataset in datasets:
        progress.info(f"{dataset.name}: {len(dataset):,} values, weighted {dataset.weighting_summary}.")
    return _with_topography(datasets, dem, datum, progress) if dem else datasets


def _with_topography(datasets: list[DataSet], dem: Raster, datum: float | None, progress: Progress) -> list[DataSet]:
    dem = heights_in_metres(dem, 0, progress)
    elevations = [sample(dem, dataset.lon, dataset.lat, bands=[0])[0] for dataset in datasets]
    every = np.concatenate(elevations)
    require(np.isfinite(every).any(), "The elevation raster covers none of the data.")
    require(np.nanmin(every) > -12_000, f"The elevation raster holds {np.nanmin(every):g} m. Set its no-data value.")
    if np.isnan(every).any():
        progress.warn(f"{np.isnan(every).sum()} values have no elevation, and are taken to be on the datum.")
    datum = float(np.nanmin(every)) if datum is None else datum
    progress.info(f"Topography is corrected for; depths are below an elevation of {datum:.0f} m.")
    return with_heights(datasets, elevations, datum)


def fitted_samples(fits: Sequence[DataSetFit]) -> dict[str, Array]:
    """The LOS samples, with ``lon`` and ``lat``, and ``observed``, ``modelled``, ``residual`` and ``ramp`` (m)."""
    parts = []
    for fit in fits:
        values = {"observed": fit.observed, "modelled": fit.modelled, "residual": fit.residual, "ramp": fit.trend}
        parts.append({"lon": fit.dataset.lon, "lat": fit.dataset.lat, **fit.dataset.columns(), **values})
    return joined_columns(parts)


def fitted_stations(fit: DataSetFit) -> dict[str, Array]:
    """The modelled displacement of each GNSS station, and what it leaves of the observed one (m)."""
    modelled, residual = by_station(fit.dataset, fit.modelled), by_station(fit.dataset, fit.residual)
    return dict(zip(("ue", "un", "uu", "res_e", "res_n", "res_u"), [*modelled, *residual]))
