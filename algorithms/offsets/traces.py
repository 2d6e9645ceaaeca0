"""Algorithms on fault traces."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import common

if TYPE_CHECKING:
    from ..adapters.job import Job

FEATURES = {"scarp": "Scarp, or edge between tones", "trough": "Trough, or dark line", "ridge": "Ridge, or bright line"}


def _tolerance() -> Any:
    meaning = "A section ends where the fault leaves a straight line by this much. By default, 1.5% of its length."
    return p.number("TOLERANCE", "Bend that ends a section (km)", minimum=0, optional=True, help=meaning)


class RefineTrace(Algorithm):
    """Moves roughly drawn traces onto the scarp or lineament beside them, on a DEM or image.

    Each trace is replaced by the least-cost path through a corridor around it: the smoothest line that keeps to the
    feature. Where nothing shows, it stays near the rough trace.

    The output keeps the fields, and adds moved_m (root mean square) and contrast (how much more the path looks like
    the feature than the corridor does; check paths under about 2). A line that cannot be refined is kept as it is.
    """

    key = "refinetrace"
    title = "Refine a fault trace"
    keywords = "snap scarp lineament least-cost path"

    def declare(self) -> list[Any]:
        return [
            p.raster("RASTER", "DEM or image"),
            common.faults(),
            p.choice("FEATURE", "Feature to follow", FEATURES),
            p.number("CORRIDOR", "Farthest move (m)", minimum=0, optional=True, help="By default, 20 pixels."),
            p.features_output("OUTPUT", "Refined traces", "line"),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.geo import geodesy
        from ...core.offsets.refine import refine_line
        from ..adapters.features import line_shapes
        from ..adapters.styles import single
        from .reports.symbols import TRACE_COLOUR

        layer, raster = job.features("FAULTS"), job.raster("RASTER")
        parts = [(row, part) for row, lines in enumerate(layer.lines()) for part in lines or [np.empty((0, 2))]]
        feature, corridor = job.choice("FEATURE"), job.optional_number("CORRIDOR")
        refined = [
            refine_line(raster, line, feature, corridor, share) for (_, line), share in job.progress.parts(parts)
        ]
        for (row, _), result in zip(parts, refined):
            if result.problem:
                job.progress.warn(f"{layer.table.label(row)} is unchanged: {result.problem}.")
        columns = {name: [values[row] for row, _ in parts] for name, values in layer.table.columns.items()}
        columns.update(moved_m=[one.moved for one in refined], contrast=[one.contrast for one in refined])
        lines = [
            np.column_stack(geodesy.transform(one.line[:, 0], one.line[:, 1], geodesy.WGS84, layer.crs))
            for one in refined
        ]
        job.write_features("OUTPUT", columns, line_shapes(lines, layer.crs), single(TRACE_COLOUR))


class RuptureSections(Algorithm):
    """Finds the length and strike of a rupture that is mapped as many strands, and splits it into sections.

    One reference line is drawn through the middle of the strands, bridging gaps and counting overlaps once. It is cut
    where it bends. The map should show one fault: select its strands if there are crossing ones.

    The output has a line for each section, with section, length_km, strike (0 to 180 degrees), from_km and to_km. Give
    it to "Moment and magnitude of a rupture".
    """

    key = "rupturesections"
    title = "Rupture length, strike and sections"
    keywords = "segments reference line multi-strand"

    def declare(self) -> list[Any]:
        return [
            common.faults(),
            _tolerance(),
            p.features_output("OUTPUT", "Sections", "line"),
            p.report(),
            p.number_output("LENGTH", "Rupture length (km)"),
            p.number_output("STRIKE", "Strike, end to end (degrees)"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.offsets.rupture import section_between, split_sections
        from ..adapters.features import line_shapes
        from ..adapters.offsets import fault_map
        from ..adapters.styles import categorised
        from .reports.slip import describe_sections

        faults = fault_map(job.features("FAULTS"), job.progress)
        sections = split_sections(faults, job.optional_number("TOLERANCE"))
        starts, ends, strikes, lines = zip(*sections)
        numbers, lengths = range(1, len(sections) + 1), [end - start for start, end in zip(starts, ends)]
        columns = {"section": numbers, "length_km": lengths, "strike": strikes, "from_km": starts, "to_km": ends}
        classes = {n: (f"{n}: {km:.3g} km", ("#b2182b", "#2166ac")[n % 2]) for n, km in zip(numbers, lengths)}
        job.write_features("OUTPUT", columns, line_shapes(lines), categorised("section", classes, 1.0))
        job.result(LENGTH=ends[-1], STRIKE=section_between(faults, 0, faults.reference.length).strike)
        job.write_report(describe_sections, faults, sections)


class AlongStrike(Algorithm):
    """Gives any points their distance along a fault, their distance from it, and their section.

    along_km runs eastward (northward on a north-south fault) along the line of "Rupture length, strike and sections",
    whichever way the traces were drawn. fault_m is the distance to the nearest strand, and section counts from 1.
    """

    key = "alongstrike"
    title = "Distance along a fault"
    keywords = "chainage linear referencing section"

    def declare(self) -> list[Any]:
        return [
            p.features("INPUT", "Points", "point"),
            common.faults(),
            _tolerance(),
            p.features_output("OUTPUT", "Points with distances", "point"),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.offsets.rupture import split_sections
        from ..adapters.offsets import fault_map, feature_list
        from ..adapters.styles import graduated

        layer, faults = job.features("INPUT"), fault_map(job.features("FAULTS"), job.progress)
        points = faults.to_plane(np.column_stack(layer.points()))
        along, starts = (
            faults.along_km(points),
            [s.start_km for s in split_sections(faults, job.optional_number("TOLERANCE"))],
        )
        if unplaced := [layer.table.label(int(row)) for row in np.flatnonzero(np.isnan(along))]:
            job.progress.warn(f"Without a position, and so without a distance: {feature_list(unplaced)}.")
        columns: dict[str, Any] = {
            "along_km": along,
            "fault_m": [
                abs(faults.place(xy).left) if np.isfinite(xy).all() else None for xy in job.progress.each(list(points))
            ],
            "section": [None if np.isnan(km) else int(np.searchsorted(starts, km, "right")) for km in along],
        }
        job.write_features("OUTPUT", {**layer.table.columns, **columns}, layer.shapes, graduated("along_km", "km"))
