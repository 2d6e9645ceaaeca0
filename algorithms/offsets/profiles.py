"""Offsets from profiles across a fault."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import common

if TYPE_CHECKING:
    from ...core.offsets.profiles import Profiled, ScarpFit
    from ..adapters.job import Job
    from ..adapters.offsets import OffsetSites

STYLES = {"normal": "Normal: it dips under the lower side", "reverse": "Reverse: it dips under the higher side"}


def _place_parameters(spacing: str, swath: str) -> list[Any]:
    return [
        common.faults(),
        p.features("SITES", "Sites", "point", optional=True, help="Without sites, profiles are evenly spaced."),
        p.number("SPACING", "Spacing of the profiles (m)", minimum=0, optional=True, help=f"By default, {spacing}."),
        p.number(
            "SWATH", "Width of each stack of profiles (m)", minimum=0, optional=True, help=f"By default, {swath}."
        ),
    ]


def _scarp_parameters() -> list[Any]:
    width = "Foot to crest, centred on the trace. By default each scarp is found and sized from its profile."
    length = "By default, one and a half times the scarp's width."
    return [
        p.number("SCARP_WIDTH", "Width of the scarp (m)", minimum=0, optional=True, help=width),
        p.number("FIT_LENGTH", "Ground fitted on each side (m)", minimum=0, optional=True, help=length),
        p.field("WIDTH_FIELD", "Each site's own scarp width (m)", "SITES", optional=True, advanced=True),
        p.field("LENGTH_FIELD", "Each site's own fitted length (m)", "SITES", optional=True, advanced=True),
        p.number(
            "DIP", "Dip of the fault (degrees)", None, 1, 90, optional=True, help="For throw, heave and dip slip."
        ),
        p.number("DIP_SIGMA", "Standard deviation of the dip (degrees)", 5, 0, 30, advanced=True),
        p.choice("STYLE", "Kind of fault", STYLES),
        p.seed(),
        *common.offset_outputs(),
    ]


def _scarp_fit(job: Job) -> ScarpFit:
    from ...core.offsets.profiles import ScarpFit

    reverse = job.choice("STYLE") == "reverse"
    return ScarpFit(job.optional_number("DIP"), job.number("DIP_SIGMA"), reverse, job.integer("SEED"))


def _scarp_sites(job: Job, sites: OffsetSites) -> list[tuple[Any, Any, Any]]:
    """Each site's point, scarp width and fitted length."""
    from ...core.base.table import Table

    def sizes(name: str, field: str) -> list[float | None]:
        own = Table(sites.columns, "The sites").numbers(job.text(field)) if job.has(field) else [0] * len(sites.points)
        return [float(value) if value > 0 else job.optional_number(name) or None for value in own]

    return list(zip(sites.points, sizes("SCARP_WIDTH", "WIDTH_FIELD"), sizes("FIT_LENGTH", "LENGTH_FIELD")))


def _write(job: Job, sites: OffsetSites, results: list[Profiled], more: dict[str, Any]) -> None:
    from ..adapters.offsets import write_offsets
    from .reports.measurements import describe_profiles

    job.write_report(describe_profiles, write_offsets(job, sites, [one.offset for one in results], **more), results)


class ScarpProfiles(Algorithm):
    """Measures the vertical separation across a fault scarp on a DEM, at sites or at an even spacing.

    Profiles square to the trace are stacked by their median. A line is fitted to the ground on each side and carried
    to the scarp. Monte Carlo draws vary the fitted stretches, the lines and the fault's position; the results are
    their median and 95% range. On a compound scarp the sharpest step is measured: give a width to span all of it.

    The output has vertical, vertical_min and vertical_max (m), up_side and scarp_width (m). With a dip it also has
    throw, heave and dip_slip with their bounds, allowing for the slope of the ground. Quality is high
    where the bounds are within a quarter of the value, and low where they include zero.
    """

    key = "scarpprofiles"
    title = "Scarp profiles"
    keywords = "vertical separation throw heave dip slip normal thrust height"

    def declare(self) -> list[Any]:
        return [p.raster("RASTER", "DEM (m)"), *_place_parameters("50 pixels", "5 pixels"), *_scarp_parameters()]

    def execute(self, job: Job) -> None:
        from ...core.base.parallel import parallel_map
        from ...core.offsets.ground import Ground
        from ...core.offsets.profiles import scarp_columns
        from ..adapters.offsets import fault_map, sites_or_stations

        faults, fit = fault_map(job.features("FAULTS"), job.progress), _scarp_fit(job)
        ground = Ground(job.raster("RASTER"), faults.plane, 0)
        sites = sites_or_stations(job, ground, faults, job.optional_number("SPACING") or 50 * ground.pixel)
        swath, places = job.optional_number("SWATH") or 5 * ground.pixel, _scarp_sites(job, sites)
        results = list(parallel_map(lambda site: fit.on_dem(faults, ground, swath, *site), places, job.progress))
        _write(job, sites, results, scarp_columns(results))


class SurveyedScarps(Algorithm):
    """Measures scarps on a surveyed topographic profile: a text file of easting, northing and height (m).

    The profile must be about straight and square to the fault. Put a site on each scarp. The method and the output
    are those of "Scarp profiles".
    """

    key = "surveyedscarps"
    title = "Scarps on a surveyed profile"
    keywords = "vertical separation throw transect xyz gps"

    def declare(self) -> list[Any]:
        return [
            p.file("INPUT", "Profile file"),
            p.crs("CRS", "CRS of eastings and northings", optional=True),
            p.features("SITES", "Sites on the scarps", "point"),
            *_scarp_parameters(),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.io.offsets import read_profile
        from ...core.offsets.profiles import scarp_columns
        from ..adapters.offsets import OffsetSites

        profile, fit = read_profile(job.path("INPUT"), job.crs("CRS"), job.progress), _scarp_fit(job)
        sites = OffsetSites.of_layer(job.features("SITES"))
        survey = np.column_stack([sites.faults.to_plane(profile[:, :2]), profile[:, 2]])
        results = [fit.on_survey(survey, *site) for site in job.progress.each(_scarp_sites(job, sites))]
        _write(job, sites, results, scarp_columns(results))


class DisplacementOffsets(Algorithm):
    """Measures fault offsets on rasters of ground displacement, such as those from image correlation or lidar.

    Profiles square to the trace are stacked by their median, which ignores outliers, and are turned into
    fault-parallel and fault-normal parts. A line is fitted on each side beyond the fault zone and carried to the trace.
    The results are the median and 95% range of Monte Carlo draws.

    The output has offset with its bounds and sense, opening (negative for shortening), and with an up raster,
    vertical and up_side. All are in metres. Displacements must be in metres, positive east, north and up.
    """

    key = "displacementoffsets"
    title = "Offsets from displacement rasters"
    keywords = "cosi-corr icp pixel tracking stacked profiles coseismic"

    def declare(self) -> list[Any]:
        return [
            p.raster("EAST", "East displacement (m)"),
            p.raster("NORTH", "North displacement (m)"),
            p.raster("UP", "Up displacement (m)", optional=True),
            *_place_parameters("the width of a stack", "20 pixels"),
            p.number("ZONE", "Width of the fault zone (m)", minimum=0, optional=True, help="By default, 8 pixels."),
            p.number(
                "FIT_LENGTH", "Length fitted on each side (m)", minimum=0, optional=True, help="By default, 30 pixels."
            ),
            p.seed(),
            *common.offset_outputs(),
        ]

    def execute(self, job: Job) -> None:
        from functools import partial

        from ...core.base.parallel import parallel_map
        from ...core.data.offsets import estimate_columns
        from ...core.offsets.ground import Ground
        from ...core.offsets.profiles import displacement_offset
        from ..adapters.offsets import fault_map, sites_or_stations

        faults = fault_map(job.features("FAULTS"), job.progress)
        grounds = {n.lower(): Ground(job.raster(n), faults.plane, 0) for n in ("EAST", "NORTH", "UP") if job.has(n)}
        swath, zone, length = (
            job.optional_number(name) or pixels * grounds["east"].pixel
            for name, pixels in (("SWATH", 20), ("ZONE", 8), ("FIT_LENGTH", 30))
        )
        job.progress.info(f"Stacks are {swath:.4g} m wide, and {length:.4g} m is fitted beyond a {zone:.4g} m zone.")
        sites = sites_or_stations(job, grounds["east"], faults, job.optional_number("SPACING") or swath)
        measure = partial(displacement_offset, faults, grounds, swath, zone, length, job.integer("SEED"))
        results = list(parallel_map(measure, list(sites.points), job.progress))
        _write(job, sites, results, estimate_columns("opening", [one.opening for one in results]))
