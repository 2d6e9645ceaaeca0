"""The cumulative offset probability density."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.offsets.copd import Copd, Gaussian
    from ...core.offsets.densities import Densities
    from ..adapters.features import Features
    from ..adapters.job import Job

SHAPES = {
    "auto": "Triangular for bounds, Gaussian for a sigma",
    "triangular": "Triangular",
    "trapezoid": "Trapezoid: flat halfway to each bound",
    "gaussian": "Gaussian: bounds at two sigmas",
}
QUALITY_USES = {
    "fit": "Sum all; fit the first peak to the high ones",
    "high": "Only high",
    "medium": "Only high and medium",
    "weights": "Weights: high 1, medium 0.5, low 0.25",
}
FLAGS = {
    "no": ("one earthquake", "#1a9850"),
    "probably": ("probably cumulative", "#fdb924"),
    "yes": ("cumulative", "#d73027"),
}
_FIELDS = {"BEST_FIELD": "offset", "MIN_FIELD": "offset_min", "MAX_FIELD": "offset_max", "SIGMA_FIELD": "offset_sigma"}


class CumulativeDensity(Algorithm):
    """Sums the probability densities of offsets into a cumulative offset probability density (COPD), and estimates the
    slip of the last earthquake from its first peak.

    Each offset is a density of unit area, from its best value and either bounds or a sigma, in metres. The mean and
    sigma are those of a Gaussian fitted to the lower flank of the first clear peak (Ou 2020).
    Offsets without a value are passed over, and those with wrong bounds are named in the log.

    Optional outputs:
    - peaks, with bootstrap bounds and confidence. A peak is not proof of an earthquake;
    - the curve and the fit of each section;
    - the COPD in bins along the fault, which the report draws as a heat map;
    - the offsets with a field cumulative: yes where a clearly smaller offset lies nearby, and probably where the
    whole range is over two sigmas above the first peak.
    """

    key = "copd"
    title = "Cumulative offset probability density (COPD)"
    keywords = "slip per event peaks histogram stack"

    def declare(self) -> list[Any]:
        along = "By default along_km, or else the distance along the trend of the points."
        return [
            p.features("INPUT", "Offsets", "table"),
            p.field("BEST_FIELD", "Best offset (m)", default="offset"),
            p.field("MIN_FIELD", "Minimum (m)", optional=True, help="Without bounds or a sigma, offset_min is used."),
            p.field("MAX_FIELD", "Maximum (m)", optional=True, help="Without bounds or a sigma, offset_max is used."),
            p.field("SIGMA_FIELD", "Or standard deviation (m)", optional=True),
            p.choice("SHAPE", "Shape of each density", SHAPES),
            p.field("QUALITY_FIELD", "Quality (high, medium, low)", optional=True),
            p.choice("QUALITY_USE", "Use of the quality", QUALITY_USES),
            p.field("SECTION_FIELD", "Section", optional=True),
            p.field("WEIGHT_FIELD", "Weight", optional=True, advanced=True),
            p.field("ALONG_FIELD", "Distance along the fault (km)", optional=True, advanced=True, help=along),
            p.number("BIN", "Length of the bins along the fault (km)", minimum=0, optional=True, advanced=True),
            p.number("NEARBY", "Distance within which a smaller offset counts (m)", 80, 0, advanced=True),
            p.seed(),
            p.features_output("OUTPUT", "COPD", "table"),
            p.features_output("PEAKS", "Peaks", "table", optional=True, by_default=False),
            p.features_output("SECTIONS", "COPD of each section", "table", optional=True, by_default=False),
            p.features_output("BINS", "COPD along the fault", "table", optional=True, by_default=False),
            p.features_output("FLAGGED", "Offsets flagged as cumulative", "table", optional=True, by_default=False),
            p.report(),
            p.number_output("PEAK", "Highest peak (m)"),
            p.number_output("MEAN", "Mean of the first peak (m)"),
            p.number_output("SIGMA", "Standard deviation of the first peak (m)"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.offsets.copd import curves_by_section, peak_columns, section_columns
        from .reports.slip import describe_copd

        layer = job.features("INPUT")
        densities, fitted = _densities(job, layer)
        names = layer.table.text(job.text("SECTION_FIELD")) if job.has("SECTION_FIELD") else [""] * len(layer)
        curves = curves_by_section(densities, fitted, names)
        copd, fit = next(iter(curves.values()))
        job.write_features("OUTPUT", {"offset": copd.offsets, "density": copd.density})
        job.write_features("SECTIONS", section_columns(curves))
        job.result(PEAK=copd.highest, MEAN=fit.mean, SIGMA=fit.sigma)
        if job.wants("FLAGGED"):
            _write_flags(job, layer, copd, fit)
        heat_map = _heat_map(job, layer, copd) if job.wants("BINS") or job.wants("REPORT") else None
        if job.wants("PEAKS") or job.wants("REPORT"):
            peaks = peak_columns(curves, job.integer("SEED"), job.progress)
            job.write_features("PEAKS", peaks)
            job.write_report(describe_copd, curves, peaks, heat_map)


def _densities(job: Job, layer: Features) -> tuple[Densities, Array]:
    """The offsets that count, and for each row of the input whether the first peak is fitted to it."""
    import numpy as np

    from ...core.base.errors import require
    from ...core.base.table import lenient_numbers
    from ...core.offsets.densities import quality_weights, usable_densities
    from ...core.offsets.offset_import import read_estimates, read_qualities

    table, columns = layer.table, {role: job.text(key) for key, role in _FIELDS.items() if job.has(key)}
    if len(columns) == 1:
        columns.update({f"offset{end}": n for end in ("_min", "_max") if (n := table.find(columns["offset"] + end))})
    bounded = "offset_min" in columns and "offset_max" in columns
    require(bounded or "offset_sigma" in columns, "Choose both a minimum and a maximum field, or a sigma field.")
    weight, fitted = np.ones(len(layer)), np.ones(len(layer), dtype=bool)
    if job.has("QUALITY_FIELD"):
        weight, fitted = quality_weights(read_qualities(table, job.text("QUALITY_FIELD")), job.choice("QUALITY_USE"))
    if job.has("WEIGHT_FIELD"):
        weight = weight * lenient_numbers(table, job.text("WEIGHT_FIELD"), job.progress)
    shape = job.choice("SHAPE").replace("auto", "triangular" if bounded else "gaussian")
    estimates = read_estimates(table, columns, "offset", job.progress)
    densities = usable_densities(estimates, list(table.row_labels), weight, shape, job.progress)
    job.progress.info(f"{len(densities):,} of {len(layer):,} offsets count, as {shape} densities in metres.")
    if not fitted[densities.rows].any():
        job.progress.warn("No offset is of high quality, so the first peak is fitted to all of them.")
    return densities, fitted


def _lonlat(layer: Features) -> Array:
    import numpy as np

    return np.column_stack(layer.points()) if layer.shapes.crs else np.full((len(layer), 2), np.nan)


def _heat_map(job: Job, layer: Features, copd: Copd) -> tuple[Array, Array, Array] | None:
    import numpy as np

    from ...core.base.table import lenient_numbers
    from ...core.offsets.copd import along_strike
    from ...core.offsets.traces import FaultMap

    field, lonlat = job.text("ALONG_FIELD") or layer.table.find("along_km"), _lonlat(layer)
    along = lenient_numbers(layer.table, field, job.progress) if field else lonlat[:, 0] * np.nan
    if np.isnan(along).all() and np.isfinite(lonlat).any():
        trend = FaultMap.through(lonlat)
        along = trend.along_km(trend.to_plane(lonlat))
    if np.isnan(along[copd.densities.rows]).all() and not job.wants("BINS"):
        return None
    edges, offsets, density = along_strike(copd, along, job.optional_number("BIN"))
    middles, sizes = np.meshgrid((edges[1:] + edges[:-1]) / 2, offsets, indexing="ij")
    job.write_features("BINS", {"along_km": middles.ravel(), "offset": sizes.ravel(), "density": density.ravel()})
    return edges, offsets, density


def _write_flags(job: Job, layer: Features, copd: Copd, fit: Gaussian) -> None:
    from ...core.geo import geodesy
    from ...core.offsets.copd import flag_cumulative
    from ..adapters.styles import categorised

    rows = copd.densities.rows
    positions = 1000 * geodesy.EARTH_RADIUS_KM * geodesy.unit_vectors(*_lonlat(layer)[rows].T)
    flags = dict(zip(rows.tolist(), flag_cumulative(copd.densities, positions, fit, job.number("NEARBY"))))
    columns = {**layer.table.columns, "cumulative": [flags.get(row) for row in range(len(layer))]}
    job.write_features("FLAGGED", columns, layer.shapes, categorised("cumulative", FLAGS, 2.8))
