"""Offsets from drawn lines."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import common

if TYPE_CHECKING:
    from ..adapters.job import Job


class _FromLines(Algorithm):
    segments = False

    def declare(self) -> list[Any]:
        roles = "Values such as best, min and max, or thalweg, inner and outer."
        return [
            p.features("INPUT", "Offset segments" if self.segments else "Marker lines", "line"),
            common.faults(),
            p.field("SITE_FIELD", "Site", optional=True, help="Without it, each feature is one site."),
            p.field("ROLE_FIELD", "Role", optional=True, help=roles),
            *([p.choice("SENSE", "Sense of slip", {"unknown": "Not stated", **common.SENSES})] * self.segments),
            p.number("PRECISION", "Drawing precision (m)", 0.5, 0, help="About a pixel. For sites without bounds."),
            *common.offset_outputs(),
        ]

    def execute(self, job: Job) -> None:
        from ...core.offsets.drawn import measure_lines

        lines, traces = job.features("INPUT"), job.features("FAULTS")
        fields = common.chosen_fields(job, {"SITE_FIELD": "site", "ROLE_FIELD": "role"})
        precision, sense = job.number("PRECISION"), job.choice("SENSE") if self.segments else ""
        common.write_offsets(job, measure_lines(lines, traces, fields, self.segments, precision, sense, job.progress))


class OffsetsFromMarkers(_FromLines):
    """Measures offsets from lines drawn along a marker on each side of a fault.

    Each line is projected onto the trace along its trend. The lines of the thalweg or crest give the best offset,
    those of the inner banks the minimum, and those of the outer banks the maximum (Ou 2020). Without banks, the bounds
    allow for the drawing precision and the error of the trends. Where several strands cut one marker, also draw the
    pieces between them: the offsets add up.

    The output has a point for each site, with offset, offset_min and offset_max (m), sense, angle, a suggested
    quality and along_km. A site that cannot be measured is kept, and its note says why.
    """

    key = "offsetsfrommarkers"
    title = "Offsets from drawn marker lines"
    keywords = "piercing thalweg bank project"


class OffsetsFromSegments(_FromLines):
    """Measures offsets from segments drawn along a fault from one half of a marker to the other.

    A segment counts by its length along the trace. Without a role field, a site has one segment, or three that are
    taken as minimum, best and maximum by their lengths. With it, segments of one role on different strands add up.

    The output has a point for each site, with offset, offset_min and offset_max (m) and along_km. A site that cannot
    be measured is kept, and its note says why.
    """

    key = "offsetsfromsegments"
    title = "Offsets from minimum, best and maximum segments"
    keywords = "three lines gully"
    segments = True
