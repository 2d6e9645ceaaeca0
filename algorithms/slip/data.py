"""The data that the inversions share: their parameters, and the layers that show how well they are fitted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import parameters as p

if TYPE_CHECKING:
    from ...core.data.samples import DataSet
    from ...core.slip.weighting import DataSetFit
    from ..adapters.job import Job

RAMPS = {"plane": "A plane", "offset": "A constant", "none": "Nothing"}
_VIEWS = {"OBSERVED": "Observed LOS, without ramps", "MODELLED": "Modelled LOS", "RESIDUAL": "Residual LOS"}


def parameters() -> list[Any]:
    return [
        p.features("LOS", "LOS samples", "point", optional=True, help="Each value of its dataset field is a data set."),
        p.several("MORE_LOS", "More layers of LOS samples", "point", optional=True),
        p.features("ARCS", "Arcs from wrapped phase", "line", optional=True),
        p.features("GNSS", "GNSS displacements", "point", optional=True),
        p.choice("RAMP", "For each InSAR data set, also solve for", RAMPS),
        p.text(
            "WEIGHTS",
            "Weights of data sets",
            optional=True,
            advanced=True,
            help="Such as 'GNSS = 2; track_64 = 0.5'. Each multiplies a set's squared misfit; 0 leaves the set out.",
        ),
        p.boolean(
            "BALANCE",
            "Widen each data set's errors to its residuals",
            True,
            advanced=True,
            help="So that a set whose errors are optimistic, or missing, does not drown the others.",
        ),
        p.number(
            "MODEL_ERROR",
            "Model error (% of each displacement)",
            2,
            0,
            100,
            advanced=True,
            help="Added to stated errors: planes in an elastic Earth cannot fit large offsets to the millimetre.",
        ),
        p.raster(
            "DEM",
            "Elevation (m), to correct for topography",
            optional=True,
            advanced=True,
            help="Each point sees the fault deeper by its height above the datum (Tong et al. 2010).",
        ),
        p.number(
            "DATUM", "Elevation of zero depth (m)", optional=True, advanced=True, help="If empty, the lowest point's."
        ),
    ]


def outputs() -> list[Any]:
    return [
        *(p.features_output(name, label, "point", optional=True, by_default=False) for name, label in _VIEWS.items()),
        p.features_output("GNSS_FIT", "Modelled GNSS", "point", optional=True, by_default=False),
        p.features_output("FIT", "Fit of each data set", "table", optional=True, by_default=False),
        p.report(),
        p.number_output("MOMENT", "Moment (N m)"),
        p.number_output("MOMENT_SD", "Standard deviation of the moment (N m)"),
        p.number_output("MAGNITUDE", "Moment magnitude"),
        p.number_output("VARIANCE_REDUCTION", "Variance reduction (%)"),
    ]


def read(job: Job) -> list[DataSet]:
    """Every data set, with its ramp, weight and heights. The log lists them."""
    from dataclasses import replace

    from ...core.base.errors import require
    from ...core.data.samples import gnss_dataset, weighted
    from ..adapters.gnss import read_stations
    from ..adapters.samples import read_arcs, read_samples

    layers = [*([job.features("LOS")] if job.has("LOS") else []), *job.feature_layers("MORE_LOS")]
    insar = [dataset for layer in layers for dataset in read_samples(layer, job.progress)]
    insar += read_arcs(job.features("ARCS")) if job.has("ARCS") else []
    datasets = [replace(dataset, ramp=job.choice("RAMP")) for dataset in insar]
    datasets += [gnss_dataset(read_stations(job.features("GNSS"), displacement=True))] if job.has("GNSS") else []
    require(datasets, "There are no data. Give LOS samples, arcs or GNSS displacements.")
    datasets = weighted(datasets, job.text("WEIGHTS"))
    job.progress.info("Displacements are read as metres, with LOS positive toward the satellite.")
    for dataset in datasets:
        job.progress.info(f"{dataset.name}: {len(dataset):,} values, weighted {dataset.weighting_summary}.")
    return _with_topography(job, datasets) if job.has("DEM") else datasets


def _with_topography(job: Job, datasets: Sequence[DataSet]) -> list[DataSet]:
    import numpy as np

    from ...core.base.errors import require
    from ...core.data.samples import with_heights
    from ...core.geo.resample import sample

    elevations = [sample(job.raster("DEM"), dataset.lon, dataset.lat, bands=[0])[0] for dataset in datasets]
    every = np.concatenate(elevations)
    require(np.isfinite(every).any(), "The elevation raster covers none of the data.")
    require(np.nanmin(every) > -12_000, f"The elevation raster holds {np.nanmin(every):g} m. Set its no-data value.")
    if np.isnan(every).any():
        job.progress.warn(f"{np.isnan(every).sum()} values have no elevation, and are taken to be on the datum.")
    datum = job.number("DATUM") if job.has("DATUM") else float(np.nanmin(every))
    job.progress.info(f"Topography is corrected for; depths are below an elevation of {datum:.0f} m.")
    return with_heights(datasets, elevations, datum)


def write_fits(job: Job, fits: Sequence[DataSetFit], moment: float, moment_sd: float) -> None:
    """The layers and numbers of ``outputs``."""
    from ...core.data.moment import magnitude_from_moment
    from ...core.slip.weighting import fit_table, variance_reduction

    table = fit_table(fits)
    for name, reduction, misfit in zip(table["dataset"], table["var_red"], table["rms"]):
        job.progress.info(f"{name}: variance reduction {reduction:.1f}%, residual {misfit:.4f} m rms.")
    job.write_features("FIT", table)
    if any(not fit.dataset.is_gnss for fit in fits) and any(map(job.wants, _VIEWS)):
        _write_los(job, [fit for fit in fits if not fit.dataset.is_gnss])
    if fits[-1].dataset.is_gnss:
        _write_gnss(job, fits[-1])
    magnitude = float(magnitude_from_moment(moment))
    job.result(MOMENT=moment, MOMENT_SD=moment_sd, MAGNITUDE=magnitude, VARIANCE_REDUCTION=variance_reduction(fits))


def _write_los(job: Job, fits: Sequence[DataSetFit]) -> None:
    """Three layers of samples that differ in their los field, and share a colour scale."""
    import numpy as np

    from ...core.data.samples import joined_columns
    from ..adapters.colours import colour_limits
    from ..adapters.samples import write_samples

    values = [{"observed": f.observed, "modelled": f.modelled, "residual": f.residual, "ramp": f.trend} for f in fits]
    columns = joined_columns([{**fit.dataset.columns(), **own} for fit, own in zip(fits, values)])
    lon, lat = np.hstack([[fit.dataset.lon, fit.dataset.lat] for fit in fits])
    for name in _VIEWS:
        write_samples(
            job, name, lon, lat, {**columns, "los": columns[name.lower()]}, colour_limits(columns["observed"], True)[1]
        )


def _write_gnss(job: Job, fit: DataSetFit) -> None:
    import numpy as np

    from ...core.data.samples import by_station
    from ..adapters import styles
    from ..adapters.colours import colour_limits
    from ..adapters.features import point_shapes
    from ..adapters.gnss import read_stations

    stations = read_stations(job.features("GNSS"), displacement=True)
    columns = {"site": stations.site, **dict(zip(("ue", "un", "uu"), by_station(fit.dataset, fit.modelled)))}
    columns.update(zip(("res_e", "res_n", "res_u"), by_station(fit.dataset, fit.residual)))
    observed_scale = colour_limits(np.hypot(stations.east, stations.north), False, 90)[1]
    style = styles.arrows("ue", "un", "m", "#d41020", observed_scale)
    job.write_features("GNSS_FIT", columns, point_shapes(stations.lon, stations.lat), style)
