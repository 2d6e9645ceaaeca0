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
        from ...core.offsets.backslip import restore
        from .reports.measurements import describe_back_slip
        from .reports.symbols import hillshade

        raster, traces, bounds = job.raster("RASTER"), job.features("FAULTS"), job.optional_bounds("EXTENT")
        slip = job.number("OFFSET") * (1 if job.choice("SENSE") == "right" else -1)
        restored = restore(raster, traces, slip, job.number("LIFT"), bounds, job.progress)
        heights = restored.heights if job.choice("KIND") == "auto" else job.choice("KIND") == "dem"
        written = job.write_raster("OUTPUT", restored.after, hillshade if heights else lambda layer: None)
        job.write_report(describe_back_slip, restored.before, written, heights)
