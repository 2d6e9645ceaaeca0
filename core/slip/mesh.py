"""Making fault planes from traces, enlarging and turning them, and cutting them into patches."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString

from ..base.arrays import Array
from ..base.errors import require, require_positive
from ..base.progress import SILENT, Progress
from ..base.table import Table, without_totals
from ..data.features import FeatureTable
from ..data.patches import Patches, Rectangles, checked, patches_from_fields, segment_labels
from ..geo.geodesy import LocalPlane
from ..geo.polyline import Polyline

MAX_PATCHES = 200_000
AUTOMATIC_PATCHES = 400
_STRAIGHTENING = 0.02  # of a trace's length


def planes_from_trace(
    name: str,
    trace: Array,
    dip: float,
    depths_km: tuple[float, float],
    dip_azimuth: float = np.nan,
    tolerance_km: float | None = None,
) -> Patches:
    """A plane below each straight piece of a trace (longitude, latitude), which is where the planes meet the ground.

    They dip to the side that faces ``dip_azimuth``, or without one to the right of the line's direction.
    """
    top, bottom = depths_km
    require(bottom > top, f"Segment {name}: its bottom ({bottom:g} km) must be deeper than its top ({top:g} km).")
    require(0 < dip <= 90, f"Segment {name}: its dip is {dip:g}. It must be above 0 and at most 90 degrees.")
    plane = LocalPlane.around(*trace.T)
    line = Polyline(np.column_stack(plane.from_lonlat(*trace.T)) / 1000)
    tolerance = _STRAIGHTENING * line.length if tolerance_km is None else tolerance_km
    vertices = np.array(LineString(line.vertices).simplify(tolerance).coords)
    if not np.isnan(dip_azimuth):
        facing = np.sin(np.radians(dip_azimuth) - np.arctan2(*(vertices[-1] - vertices[0])))
        require(abs(facing) > 0.1 or dip == 90, f"Segment {name} runs along its dip direction. Choose one across it.")
        vertices = vertices if facing > 0 else vertices[::-1]
    steps = np.diff(vertices, axis=0)
    names = [f"{name}-{piece + 1}" for piece in range(len(steps))] if len(steps) > 1 else [name]
    sin = np.sin(np.radians(dip))
    geometry = *(vertices[:-1] + steps / 2).T, 0.0, np.hypot(*steps.T), 1.0, np.degrees(np.arctan2(*steps.T)), dip
    outcrop = Rectangles(np.array(names), *np.broadcast_arrays(*geometry))
    planes = replace(_moved(outcrop, 0, top / sin), width=np.full(len(steps), (bottom - top) / sin))
    return checked(Patches.from_plane(planes, plane), lambda row: f"Segment {names[row]}")


def planes_from_traces(
    traces: FeatureTable,
    dip: float = 90.0,
    depths_km: tuple[float, float] = (0.0, 20.0),
    dip_azimuth: float = np.nan,
    tolerance_km: float | None = None,
    fields: tuple[str, str] = ("dip", "bottom_km"),
    progress: Progress = SILENT,
) -> Patches:
    """``planes_from_trace`` for every line of a layer. Its own fields rule wherever they are filled in: top_km,
    dip_dir, rake, segment, and the two that ``fields`` names for the dip and the bottom."""
    table = traces.table

    def column(name: str, default: float, unit: str = "deg") -> Array:
        if table.find(name):
            progress.info(f"The field '{table.find(name)}' is used wherever it is filled in.")
        return table.optional_numbers(name, default=default, unit=unit)

    dips, top, bottom = (
        column(fields[0], dip),
        column("top_km", depths_km[0], "km"),
        column(fields[1], depths_km[1], "km"),
    )
    azimuth, rake = column("dip_dir", dip_azimuth), column("rake", np.nan)
    names, planes = segment_labels(table, [str(row + 1) for row in range(len(table))]), []
    for row, parts in enumerate(traces.lines()):
        if not parts:
            progress.warn(f"{table.source}, {table.label(row)} has no line, and was left out.")
        is_shared = len(parts) > 1 or names.count(names[row]) > 1
        for number, part in enumerate(parts):
            name = f"{names[row]}/{row + 1}/{number + 1}" if is_shared else names[row]
            made = planes_from_trace(name, part, dips[row], (top[row], bottom[row]), azimuth[row], tolerance_km)
            planes.append(replace(made, rake=np.full(len(made), rake[row])))
    require(planes, f"{table.source} has no lines: all its geometries are empty.")
    return Patches.concatenate(planes)


def planes_from_table(table: Table) -> Patches:
    """A plane for each row of a table with the patch fields, where ``bottom_km`` may stand in for ``width_km``."""
    table = without_totals(table)
    columns = {"top_km": [0.0] * len(table)} if table.find("top_km") is None else {}
    if table.find("width_km") is None and table.find("bottom_km"):
        top, dip = table.optional_numbers("top_km", default=0, unit="km"), table.numbers("dip", unit="deg")
        height = table.numbers("bottom_km", required=True, unit="km") - top
        columns["width_km"] = (height / np.maximum(np.sin(np.radians(dip)), 1e-9)).tolist()
    planes = patches_from_fields(replace(table, columns={**table.columns, **columns}))
    return replace(planes, segment=np.array(segment_labels(table, [str(row + 1) for row in range(len(table))])))


def _moved(rectangles: Rectangles, along_km: ArrayLike, down_km: ArrayLike) -> Rectangles:
    east, north, top = rectangles.position(0.5 + along_km / rectangles.length, down_km / rectangles.width).T
    return replace(rectangles, east=east, north=north, top=np.where(np.abs(top) < 1e-9, 0, top))


def enlarged(planes: Patches, factor: float) -> Patches:
    """Each plane grown about its middle, to leave room for slip that a uniform-slip fit leaves out.

    A narrow plane widens as much as a square of its area would. Up dip the margin is doubled, as far as the ground:
    slip that is missed there would spoil the fit the most.
    """
    require(factor >= 1, f"The enlargement must be at least 1, but is {factor:g}.")
    plane = planes.plane()
    rectangles = planes.on_plane(plane)
    side = np.sqrt(rectangles.length * rectangles.width)
    ends, below = ((factor - 1) / 2 * np.maximum(size, side) for size in (rectangles.length, rectangles.width))
    above = np.minimum(2 * below, rectangles.top / np.sin(np.radians(rectangles.dip)))
    grown = replace(
        _moved(rectangles, 0, -above), length=rectangles.length + 2 * ends, width=rectangles.width + above + below
    )
    return checked(Patches.from_plane(grown, plane, planes.rake))


def enlarged_segments(planes: Patches, factor: float) -> Patches:
    """``enlarged``, for a fault that has one plane to a segment."""
    require(
        len(planes.segments) == len(planes),
        "The fault is already cut into patches, which would overlap if enlarged. Give one plane per segment.",
    )
    return enlarged(planes, factor)


def subdivided(
    planes: Patches, length_km: float | None = None, width_km: float | None = None, growth: float = 1.0
) -> Patches:
    """Planes cut into rows of patches that keep their rake and slip.

    The top row's patches are about the given size, and each row's are ``growth`` times those above (Fialko 2004).
    One size alone makes squares; without either, there are about ``AUTOMATIC_PATCHES`` in all.
    """
    require(1 <= growth <= 3, f"Patches must grow by a factor of 1 to 3 per row, not {growth:g}.")
    for size in (length_km, width_km):
        require_positive(1 if size is None else size, "The patch size")
    length = length_km or width_km or _automatic_size(planes, growth)
    width = width_km or length
    count = _count(planes, length, width, growth)
    require(count <= MAX_PATCHES, f"That makes over {MAX_PATCHES:,} patches. Use larger ones; their sizes are in km.")
    return Patches.concatenate([_cut(planes[[row]], length, width, growth) for row in range(len(planes))])


def _rows(plane_length: float, plane_width: float, length: float, width: float, growth: float) -> tuple[Array, Array]:
    """The width of each row, and the number of patches in it."""
    ratio = plane_width / width
    rows = ratio if growth == 1 else np.log1p(ratio * (growth - 1)) / np.log(growth)
    sizes = growth ** np.arange(np.clip(round(rows), 1, MAX_PATCHES + 1))
    return plane_width * sizes / sizes.sum(), np.maximum(np.round(plane_length / (length * sizes)), 1)


def _count(planes: Patches, length: float, width: float, growth: float) -> float:
    return sum(_rows(*size, length, width, growth)[1].sum() for size in zip(planes.length_km, planes.width_km))


def _automatic_size(planes: Patches, growth: float) -> float:
    uniform = np.sqrt(planes.area.sum() / 1e6 / AUTOMATIC_PATCHES)
    sizes = uniform * np.geomspace(0.1, 1, 25)
    return float(min(sizes, key=lambda size: abs(_count(planes, size, size, growth) - AUTOMATIC_PATCHES)))


def _cut(whole: Patches, length: float, width: float, growth: float) -> Patches:
    plane = whole.plane()
    widths, counts = _rows(whole.length_km[0], whole.width_km[0], length, width, growth)
    row = np.repeat(np.arange(len(widths)), counts.astype(int))
    column = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    copies = whole.on_plane(plane)[0 * row]
    moved = _moved(copies, ((column + 0.5) / counts[row] - 0.5) * copies.length, (np.cumsum(widths) - widths)[row])
    cut = replace(moved, length=copies.length / counts[row], width=widths[row])
    return Patches.from_plane(cut, plane, whole.rake, whole.slip)


def with_dip(patches: Patches, segment: str, dip: float) -> Patches:
    """The fault with one planar segment turned about its top edge. The patches keep their sizes."""
    plane, members = patches.plane(), patches.segment == segment
    rectangles = patches.on_plane(plane)
    down = np.where(members, (rectangles.top - rectangles.top[members].min()) / np.sin(np.radians(rectangles.dip)), 0)
    turned = _moved(replace(_moved(rectangles, 0, -down), dip=np.where(members, dip, rectangles.dip)), 0, down)
    return Patches.from_plane(turned, plane, patches.rake, patches.slip)


def fault_coordinates(patches: Patches) -> tuple[Array, Array]:
    """Km along strike and down dip from each segment's first top corner to each patch's own."""
    rectangles = patches.on_plane(patches.plane())
    corners, coordinates = rectangles.position(0, 0), np.zeros((2, len(patches)))
    for name in patches.segments:
        members = patches.segment == name
        for coordinate, axes in zip(coordinates, rectangles[members].axes()):
            distance = corners[members] @ axes.mean(axis=0)
            coordinate[members] = distance - distance.min()
    return coordinates[0], coordinates[1]
