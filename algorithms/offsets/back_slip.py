"""Restoring a raster to before the slip."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import common

if TYPE_CHECKING:
    from ..adapters.job import Job


class BackSlip(Algorithm):
    """Slides one side of a DEM or image back along a fault, to show the ground as it was before an offset.

    The side to the north or west moves, following the trace's curves; the log names it. The other side is unchanged.
    Of several traces the longest is used, so select the one you want. A DEM is drawn as shaded relief.
    """

    key = "backslip"
    title = "Back-slip a raster"
    keywords = "restore reconstruct retrodeform hillshade"

    def declare(self) -> list[Any]:
        return [
            p.raster("RASTER", "DEM or image"),
            common.faults(),
            p.number("OFFSET", "Offset to undo (m)", minimum=0),
            p.choice("SENSE", "Sense of that offset", common.SENSES, default=""),
            p.number("LIFT", "Raise the moved side by (m)", 0, advanced=True, help="Negative lowers it."),
            p.extent("EXTENT", "Extent", optional=True),
            common.raster_kind(),
            p.raster_output("OUTPUT", "Back-slipped raster"),
            p.report(),
        ]

    def execute(self, job: Job) -> None:
        from ...core.data.offsets import compass
        from ...core.offsets.backslip import back_slip, cropped
        from ...core.offsets.ground import Ground
        from ...core.offsets.traces import Place
        from ..adapters.offsets import fault_map
        from .reports.measurements import describe_back_slip
        from .reports.symbols import hillshade

        faults, raster = fault_map(job.features("FAULTS"), job.progress), job.raster("RASTER")
        trace = max(faults.strands, key=lambda strand: strand.length)
        if len(faults.strands) > 1:
            job.progress.warn(f"There are {len(faults.strands)} separate traces; the longest was used.")
        slip = job.number("OFFSET") * (1 if job.choice("SENSE") == "right" else -1)
        ground, before = Ground(raster, faults.plane), cropped(raster, job.optional_bounds("EXTENT"))
        restored = back_slip(ground, trace, slip, job.number("LIFT"), before.grid)
        strike = faults.strike(Place(trace, trace.length / 2), trace.length)
        job.progress.info(
            f"The {compass(strike - 90)} side moves {abs(slip):g} m {compass(strike + 180 * (slip > 0))}."
        )
        heights = common.HEIGHTS[job.choice("KIND")]
        if heights is None:
            heights = not ground.is_picture(faults.to_plane(before.grid.centre))
        written = job.write_raster("OUTPUT", restored, hillshade if heights else lambda layer: None)
        job.write_report(describe_back_slip, before, written, heights)
