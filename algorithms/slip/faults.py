"""Fault patches from traces, from a table of planes, or around a fitted plane."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ...core.data.patches import Patches
    from ..adapters.job import Job

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
DIP_SIDES = {"right": "Right of the direction in which the line was drawn", **{k: k.capitalize() for k in COMPASS}}


def _patch_parameters() -> list[Any]:
    return [
        p.number("PATCH_LENGTH", "Patch length (km)", optional=True, help="If empty, about 400 patches are made."),
        p.number("PATCH_WIDTH", "Patch width down dip (km)", optional=True, help="If empty, patches are square."),
        p.number(
            "GROWTH",
            "Growth of patches with depth (factor per row)",
            1,
            help="1 gives uniform patches. 1.5 follows the loss of resolution with depth; sizes are the top row's.",
        ),
        p.features_output("OUTPUT", "Fault patches", "polygon"),
        p.number_output("PATCHES", "Number of patches"),
    ]


def _write_subdivided(job: Job, planes: Patches) -> None:
    from ...core.slip.mesh import subdivided
    from ..adapters.patches import write_patches

    sizes = job.optional_number("PATCH_LENGTH"), job.optional_number("PATCH_WIDTH")
    patches = subdivided(planes, *sizes, job.number("GROWTH"))
    for row in range(min(len(planes), 50)):
        job.progress.info(
            f"Segment {planes.segment[row]}: strike {planes.strike[row]:.0f}, dip {planes.dip[row]:.0f}, "
            f"{planes.length_km[row]:.1f} km long, {planes.top_km[row]:.1f} to {planes.bottom_km[row]:.1f} km deep."
        )
    write_patches(job, "OUTPUT", patches)
    job.result(PATCHES=len(patches))


class FaultFromTraces(Algorithm):
    """Hangs fault planes below drawn traces and cuts them into patches, ready for a slip inversion.

    Each trace is straightened, and each straight piece becomes a plane and a segment. Traces may cross or run side
    by side. A trace is where the plane meets the ground, so a buried top edge lies down dip of it.

    The fields dip, dip_dir (azimuth of the dip, degrees), top_km, bottom_km, rake and segment are used where the
    layer has them. The values given here fill in for the rest.

    In the output, lon and lat are the centre of a patch's top edge. Patches steeper than 85 degrees are drawn at
    that dip so that they can be seen; their fields keep the true one.
    """

    key = "faultfromtraces"
    title = "Fault patches from traces"
    keywords = "mesh discretise segments geometry"

    def declare(self) -> list[Any]:
        return [
            p.features("INPUT", "Fault traces", "line"),
            p.number("DIP", "Dip (degrees)", 90),
            p.choice("DIP_SIDE", "Dips toward", DIP_SIDES),
            p.number("TOP", "Depth of the top (km)", 0),
            p.number("BOTTOM", "Depth of the bottom (km)", 20),
            p.field("DIP_FIELD", "Dip field, if not named dip", optional=True, advanced=True),
            p.field("BOTTOM_FIELD", "Bottom depth field, if not named bottom_km", optional=True, advanced=True),
            p.number(
                "TOLERANCE",
                "Straightening tolerance (km)",
                minimum=0,
                optional=True,
                advanced=True,
                help="How far a plane may stray from its trace. If empty, 2% of the trace's length.",
            ),
            *_patch_parameters(),
        ]

    def execute(self, job: Job) -> None:
        from ...core.slip.mesh import planes_from_traces

        traces, side = job.features("INPUT"), job.choice("DIP_SIDE")
        azimuth = 45 * COMPASS.index(side) if side in COMPASS else float("nan")
        shape = job.number("DIP"), (job.number("TOP"), job.number("BOTTOM")), azimuth, job.optional_number("TOLERANCE")
        fields = job.text("DIP_FIELD") or "dip", job.text("BOTTOM_FIELD") or "bottom_km"
        _write_subdivided(job, planes_from_traces(traces, *shape, fields, job.progress))


class FaultFromPlanes(Algorithm):
    """Cuts the fault planes listed in a table into patches.

    Each row needs lon and lat (the centre of the top edge, degrees), strike, dip, length_km, and either width_km
    (down dip) or bottom_km. It may have top_km (0 otherwise), segment, rake and slip (m), which the patches keep.
    Angles follow Aki and Richards: the plane dips to the right of its strike.
    """

    key = "faultfromplanes"
    title = "Fault patches from a table of planes"
    keywords = "mesh discretise subdivide segments geometry"

    def declare(self) -> list[Any]:
        return [p.features("INPUT", "Planes", "table"), *_patch_parameters()]

    def execute(self, job: Job) -> None:
        from ...core.slip.mesh import planes_from_table

        _write_subdivided(job, planes_from_table(job.features("INPUT").table))


class EnlargeFault(Algorithm):
    """Enlarges a fitted fault plane and cuts it into patches, ready for a slip inversion.

    A uniform-slip fit is smaller than the area that slipped. The plane is grown about its middle by the given
    factor, with twice the margin up dip as far as the ground. The patches keep its rake, and have no slip.
    """

    key = "enlargefault"
    title = "Enlarge and subdivide a fault plane"
    keywords = "mesh discretise extend patches"

    def declare(self) -> list[Any]:
        return [
            p.features("FAULT", "Fault plane", "table", help="The output of 'Fit a uniform-slip fault'."),
            p.number("FACTOR", "Enlargement (factor)", 2),
            *_patch_parameters(),
        ]

    def execute(self, job: Job) -> None:
        from ...core.slip.mesh import enlarged_segments, planes_from_table

        _write_subdivided(job, enlarged_segments(planes_from_table(job.features("FAULT").table), job.number("FACTOR")))
