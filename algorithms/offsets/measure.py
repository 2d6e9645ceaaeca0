"""Offsets measured on a DEM or image."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import common

if TYPE_CHECKING:
    from ...core.offsets.measure import Measurement, Survey
    from ..adapters.job import Job
    from ..adapters.offsets import OffsetSites


class MeasureOffsets(Algorithm):
    """Measures how far a fault has offset channels, ridges and terrace edges, on a DEM or an image.

    Put each site on one half of a marker, or on the trace between the halves. Without sites, candidate markers are
    searched for along all the traces; check each before you use it.

    Both halves are followed away from the fault and projected onto it along their trends. Their stacked profiles are
    then matched for lateral shift, vertical shift and relief, as in LaDiCaoz. The bounds, about
    95%, come from how much the marker winds and how well the profiles agree. They do not cover matching the wrong
    marker; where another fits almost as well, the quality is low and the note says so.

    The output has a point for every site, with:
    - offset, offset_min, offset_max (m) and sense (left or right);
    - quality: high for a straight, sharp marker that crosses at over 60 degrees, and a step lower for each that fails;
    - vertical, vertical_min, vertical_max (m) and up_side, on a DEM;
    - angle (degrees to the fault), correlation, relief_scale (the lower relief over the higher) and along_km;
    - note: any doubt, or why a site has no offset.
    """

    key = "measureoffsets"
    title = "Measure offsets on a DEM or image"
    keywords = "lateral displacement channel gully ladicaoz lidar strike-slip"

    def declare(self) -> list[Any]:
        reach = "Searched for in both senses. A value not far above the largest real offset avoids false matches."
        return [
            p.raster("RASTER", "DEM or image"),
            common.faults(),
            p.features("SITES", "Sites", "point", optional=True),
            p.number("MAX_OFFSET", "Largest offset (m)", 30, help=reach),
            p.choice("SENSE", "Sense of slip", {"either": "Either", **common.SENSES}),
            common.raster_kind(),
            *common.offset_outputs(),
            p.features_output("MARKERS", "Followed markers", "line", optional=True, by_default=False),
        ]

    def execute(self, job: Job) -> None:
        from ...core.offsets.ground import Ground
        from ...core.offsets.measure import Survey, match_columns
        from ..adapters.offsets import OffsetSites, fault_map, write_offsets
        from .reports.measurements import describe_matches

        faults, raster = fault_map(job.features("FAULTS"), job.progress), job.raster("RASTER")
        heights, sense = common.HEIGHTS[job.choice("KIND")], job.choice("SENSE").replace("either", "")
        ground = Ground(raster, faults.plane, 0 if heights else None)
        survey = Survey(faults, ground, job.number("MAX_OFFSET"), heights, sense)
        job.progress.info(f"Pixels are {ground.pixel:.3g} m on the ground. A DEM's heights are taken to be metres.")
        if job.has("SITES"):
            sites = OffsetSites.of_layer(job.features("SITES"), faults)
            found = survey.measure_all(sites.points, job.progress)
        else:
            points, found = survey.search(job.progress)
            sites = OffsetSites.at(faults, points, raster.grid.crs)
            if not found:
                job.progress.warn(
                    "No marker was found. Check that the traces lie on the fault, and the largest offset."
                )
        columns = write_offsets(job, sites, [one.offset for one in found], **match_columns(found))
        if job.wants("MARKERS"):
            _write_markers(job, survey, sites, found)
        job.write_report(describe_matches, columns, survey, found)


def _write_markers(job: Job, survey: Survey, sites: OffsetSites, found: list[Measurement]) -> None:
    from ..adapters.features import line_shapes
    from ..adapters.styles import single

    courses = [(name, course) for name, measurement in zip(sites.names, found) for course in measurement.courses()]
    shapes = line_shapes([survey.faults.to_lonlat(course) for _, course in courses])
    job.write_features("MARKERS", {"site": [name for name, _ in courses]}, shapes, single("#00a8d8", 0.5))
