"""Offsets from lines that a geologist has drawn (Ou 2020).

The best offset joins thalweg to thalweg, the minimum the inner banks, and the maximum the outer banks.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ..base.arrays import Array, rms
from ..base.progress import SILENT, Progress
from ..base.table import name_key
from ..data.features import FeatureTable
from ..data.offsets import (
    SENSES,
    SIGMAS_IN_BOUND,
    Bounded,
    Offset,
    SiteProblem,
    add_strands,
    bounds_problem,
    check,
    suggest_quality,
)
from ..geo.polyline import Polyline
from .sites import OffsetLayer, OffsetSites, optional_text
from .traces import FaultMap, Place, has_length, main_axis

ROLES = ("best", "min", "max")
_ROLE_WORDS = {"best": ("best", "pref", "thalweg", "crest", "cent"), "min": ("min", "inner"), "max": ("max", "outer")}
_TREND_ERROR = math.radians(4)  # how well a trend is drawn
_MIN_ANGLE = 10.0  # degrees


class Piercing(NamedTuple):
    """Where a drawn line, carried on along its trend, meets a strand."""

    place: Place
    tip: Array  # the end of the line that is nearest
    side: int  # 1 on the left
    angle: float
    wander: float  # from straight, as a share of its length
    error: float  # m along the strand


class Drawn(NamedTuple):
    """An offset, where it lies on the plane, and the projections that gave it."""

    offset: Offset
    position: Array
    piercings: Sequence[Piercing] = ()


def role_of(text: str) -> str:
    """One of ``ROLES`` for words such as "thalweg", "inner bank" and "Maximum"; best if there is no text."""
    key = name_key(text) or "best"
    for role, words in _ROLE_WORDS.items():
        if key.startswith(words):
            return role
    raise SiteProblem(f"'{text}' is not a role: use best, min or max")


def measure_lines(
    layer: FeatureTable,
    traces: FeatureTable,
    fields: Mapping[str, str],
    segments: bool,
    precision: float,
    sense: str = "",
    progress: Progress = SILENT,
) -> OffsetLayer:
    """Every site of a layer of lines, with any "site" and "role" in ``fields``. Segments take the ``sense`` given."""
    faults = FaultMap.of_layer(traces, progress)
    names, roles = (optional_text(layer.table, fields.get(column)) for column in ("site", "role"))
    by_site: dict[str, list[tuple[str, Array]]] = {}
    for row, (name, role, parts) in enumerate(zip(names, roles, layer.lines())):
        by_site.setdefault(name or layer.table.label(row), []).extend((role, part) for part in parts)
    drawn = [measure_drawn(faults, lines, segments, precision) for lines in progress.each(list(by_site.values()))]
    offsets = [one.offset for one in drawn]
    if segments and sense in SENSES:
        offsets = [replace(offset, sense=sense) if offset.measured else offset for offset in offsets]
    sites = OffsetSites.at(faults, np.array([one.position for one in drawn]), layer.crs, list(by_site))
    return sites.layer(offsets, progress)


def measure_drawn(faults: FaultMap, lines: Sequence[tuple[str, Array]], segments: bool, precision: float) -> Drawn:
    """One site, from its role texts and lines of longitude and latitude. A problem is noted, and not raised."""
    usable = [(role, faults.to_plane(line)) for role, line in lines if has_length(line)]
    try:
        check(usable, "its lines are empty or have no length")
        by_role = {name: [line for role, line in usable if role_of(role) == name] for name in ROLES}
        if segments and not any(role for role, _ in usable):
            by_role = _roles_by_length(faults, by_role["best"])
        return (offset_from_segments if segments else offset_from_markers)(faults, by_role, precision)
    except SiteProblem as problem:
        middle = np.mean([line.mean(axis=0) for _, line in usable], axis=0) if usable else np.full(2, np.nan)
        return Drawn(Offset.failed(problem), middle)


def offset_from_markers(faults: FaultMap, lines: Mapping[str, Sequence[Array]], precision: float) -> Drawn:
    """From the pieces of a marker on the plane, by role: one on each side, and one between any two strands.

    Without banks, the bounds allow for the trends' error and for a drawing ``precision`` in metres.
    """
    pairs = _crossings(faults, lines.get("best", ()), "the marker")
    offset = add_strands([_offset_across(pair, precision) for pair in pairs])
    piercings = [piercing for pair in pairs for piercing in pair]
    middle = np.mean([piercing.place.points(0, 0) for piercing in piercings], axis=0)
    return Drawn(with_slips(offset, bank_slips(faults, lines)), middle, piercings)


def bank_slips(faults: FaultMap, lines: Mapping[str, Sequence[Array]]) -> dict[str, float]:
    """The slip, right-lateral positive, between the inner banks ("min") and the outer ones ("max"), if drawn."""
    names = {"min": "the inner bank", "max": "the outer bank"}
    return {
        role: sum(_slip(pair) for pair in _crossings(faults, lines[role], name))
        for role, name in names.items()
        if lines.get(role)
    }


def with_slips(offset: Offset, slips: Mapping[str, float]) -> Offset:
    """The offset with its best value or bounds replaced by signed slips, by role. A bound of the other sense is 0."""
    size = offset.size
    if "best" in slips:
        offset, size = replace(offset, sense=SENSES[slips["best"] >= 0]), size._replace(best=abs(slips["best"]))
    for role, bound in (("min", "low"), ("max", "high")):
        if role in slips:
            sign = {"left": -1, "right": 1}.get(offset.sense, math.copysign(1, slips[role]))
            size = size._replace(**{bound: max(sign * slips[role], 0.0)})
    return with_size(offset, size)


def offset_from_segments(faults: FaultMap, lines: Mapping[str, Sequence[Array]], precision: float) -> Drawn:
    """From segments on the plane that span the offset, by role. Those of one role, on different strands, add up."""
    check(lines.get("best"), "it has no segment for the best offset")
    best, low, high = (
        sum(_span(faults, segment) for segment in lines[role]) if lines.get(role) else math.nan for role in ROLES
    )
    size = Bounded(best, low, high).filled(Bounded.of_sigma(best, precision).size())
    return Drawn(with_size(Offset(), size), np.mean([(line[0] + line[-1]) / 2 for line in lines["best"]], axis=0))


def _roles_by_length(faults: FaultMap, segments: Sequence[Array]) -> dict[str, list[Array]]:
    """One segment is the best offset; of three, the shortest is the minimum and the longest the maximum."""
    check(len(segments) in (1, 3), f"it has {len(segments)} segments; without roles, a site needs one or three")
    ordered = sorted(segments, key=lambda segment: _span(faults, segment))
    return {role: [line] for role, line in zip(("min", "best", "max") if len(ordered) == 3 else ROLES, ordered)}


def with_size(offset: Offset, size: Bounded) -> Offset:
    """The offset with another size; of low quality, and with the reason, if its bounds are wrong."""
    problem = bounds_problem(size)
    note = "; ".join(filter(None, (problem, offset.note)))
    return replace(offset, size=size, note=note, quality="low" if problem else offset.quality)


def _span(faults: FaultMap, segment: Array) -> float:
    place, chord = faults.place((segment[0] + segment[-1]) / 2), segment[-1] - segment[0]
    length = float(np.hypot(*chord))
    check(abs(place.left) <= max(20 * length, 100), f"it is {abs(place.left):,.0f} m from the nearest trace")
    return abs(float(chord @ place.trace.direction(place.along, length)))


def _crossings(faults: FaultMap, pieces: Sequence[Array], name: str) -> list[tuple[Piercing, Piercing]]:
    """For each strand between the pieces, the piercing on its left and that on its right."""
    check(len(pieces) >= 2, f"{name} needs a line on each side of the fault")
    lines = [Polyline(piece) for piece in pieces]
    middles = np.array([line.point(line.length / 2) for line in lines])
    order = np.argsort(faults.place(middles.mean(axis=0)).trace.locate(middles)[1])
    pairs = []
    for first, second in zip(order, order[1:]):
        strand = _strand_between(faults, middles[first], middles[second], name)
        one, other = _pierce(strand, lines[first]), _pierce(strand, lines[second])
        check(one.side != other.side, f"two lines of {name} are on the same side of the fault")
        pairs.append((one, other) if one.side > 0 else (other, one))
    return pairs


def _strand_between(faults: FaultMap, first: Array, second: Array, name: str) -> Polyline:
    middle, link = (first + second) / 2, LineString([first, second])
    nearest = faults.place(middle).trace
    if link.intersects(LineString(nearest.vertices)):
        return nearest
    crossed = [strand for strand in faults.strands if link.intersects(LineString(strand.vertices))]
    check(crossed, f"no fault trace runs between the lines of {name}")
    return min(crossed, key=lambda strand: abs(strand.locate(middle)[1]))


def _pierce(strand: Polyline, line: Polyline) -> Piercing:
    points = line.point(np.linspace(0, line.length, 50))
    centre, trend = points.mean(axis=0), main_axis(points)
    meeting = centre
    for _ in range(8):  # Newton's method, since the strand may curve
        along = float(strand.locate(meeting)[0])
        forward = strand.direction(along)
        sine = _cross(forward, trend)
        check(abs(sine) > math.sin(math.radians(_MIN_ANGLE)), "a line runs almost parallel to the fault")
        meeting = centre - trend * _cross(forward, centre - strand.point(along)) / sine
    along = float(strand.locate(meeting)[0])
    tip = min(points[[0, -1]], key=lambda end: np.hypot(*(end - meeting)))
    wander = rms((points - centre) @ (trend[::-1] * [-1, 1]))
    error = math.hypot(2 * wander, _TREND_ERROR * np.hypot(*(centre - meeting))) / abs(sine)
    angle = math.degrees(math.asin(min(abs(_cross(strand.direction(along, line.length), trend)), 1)))
    side = -1 if strand.locate(centre)[1] > 0 else 1
    return Piercing(Place(strand, along), tip, side, angle, wander / line.length, error)


def _cross(first: Array, second: Array) -> float:
    return float(first[0] * second[1] - first[1] * second[0])


def _slip(pair: tuple[Piercing, Piercing]) -> float:
    return pair[0].place.along - pair[1].place.along


def _offset_across(pair: tuple[Piercing, Piercing], precision: float) -> Offset:
    """Sharpness cannot be told from lines, so the suggested quality takes it for granted."""
    angle, straight = min(half.angle for half in pair), max(half.wander for half in pair) < 0.03
    margin = math.hypot(pair[0].error, pair[1].error, SIGMAS_IN_BOUND * precision)
    quality = suggest_quality(straight, True, angle)
    return Offset.from_slip(Bounded.around(_slip(pair), margin), quality=quality, crossing_angle=angle)
