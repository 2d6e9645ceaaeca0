"""Fault traces cut into the sections that each get a slip rate and a locking depth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...base.arrays import Array
from ...geo import geodesy
from ...geo.polyline import Polyline
from .traces import FaultTrace

SECTION_KM = 100.0
_PIECE_KM = 20.0  # the straight pieces of a section: finer bends do not reach the locking depth
_JOINED_KM, _JOINED_DEGREES = 15.0, 45.0  # ends this near, and this well in line, continue one fault
_BEYOND_KM = np.array([80.0, 120, 200, 400, 800, 3000])  # along an end's continuation

OnMap = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class FaultSection:
    """``line`` has a few straight pieces. ``drawn`` is the same stretch as mapped; None beyond the mapped ends."""

    line: Array
    drawn: Array | None
    middle: Array  # Earth-centred, km
    fault: int
    name: str
    dip: float
    depth_km: float
    number: int = 0


def cut_sections(traces: Sequence[FaultTrace], on_map: OnMap) -> list[FaultSection]:
    """Sections of about 100 km. A trace that ends where the map does is taken to run straight on."""
    if not traces:
        return []
    pieces = [_cut(trace) for trace in traces]
    ends = np.array([[parts[0].line[0], parts[-1].line[-1]] for parts in pieces]).reshape(-1, 2)
    inner = np.array([[parts[0].line[-1], parts[-1].line[0]] for parts in pieces]).reshape(-1, 2)
    outward = geodesy.azimuth_and_distance(*ends.T, *inner.T)[0] + 180
    links = _continuing(ends, outward)
    fault = connected_components(coo_matrix((np.ones(len(links)), (links // 2).T), shape=(len(traces),) * 2))[1]
    sections = [replace(section, fault=int(number)) for parts, number in zip(pieces, fault) for section in parts]
    for end in np.setdiff1d(np.arange(len(ends)), links):
        beyond = np.column_stack(geodesy.travel(ends[end, 0], ends[end, 1], outward[end], 1000 * _BEYOND_KM))
        if not on_map(*beyond.T).any():
            line = np.array([ends[end], beyond[3], beyond[-1]])[:: 1 if end % 2 else -1]  # in the trace's direction
            middle = geodesy.positions_km(*beyond[0])
            last = pieces[end // 2][0]
            sections.append(replace(last, line=line, drawn=None, middle=middle, fault=int(fault[end // 2])))
    return [replace(section, number=number) for number, section in enumerate(sections)]


def signed_distance(sections: Sequence[FaultSection], reach_km: float) -> Callable[[Array, Array], Array]:
    """A function that gives km from the nearest mapped trace, positive on its right; infinite beyond ``reach_km``."""
    lines = [_dense_points(section.drawn, reach_km / 30) for section in sections if section.drawn is not None]
    points, right = (np.concatenate(part) for part in zip(*lines))
    tree = cKDTree(points)

    def distance(lon: Array, lat: Array) -> Array:
        positions = geodesy.positions_km(lon, lat)
        km, nearest = tree.query(positions, distance_upper_bound=reach_km)
        nearest = np.minimum(nearest, len(points) - 1)
        return np.copysign(km, np.sum((positions - points[nearest]) * right[nearest], axis=1))

    return distance


def _dense_points(line: Array, step_km: float) -> tuple[Array, Array]:
    """Earth-centred points along a line, and a vector to the right at each."""
    corners = geodesy.positions_km(*line.T)
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    places = np.linspace(0, along[-1], int(along[-1] / step_km) + 2)
    points = np.column_stack([np.interp(places, along, axis) for axis in corners.T])
    points *= geodesy.EARTH_RADIUS_KM / np.linalg.norm(points, axis=1, keepdims=True)
    return points, np.cross(np.gradient(points, axis=0), points)


def _cut(trace: FaultTrace) -> list[FaultSection]:
    plane = geodesy.LocalPlane.around(*trace.line.T)
    line = Polyline(np.column_stack(plane.from_lonlat(*trace.line.T)) / 1000)

    def lonlat(along: Array) -> Array:
        return np.column_stack(plane.to_lonlat(*(1000 * line.point(along).T)))

    edges = np.linspace(0, line.length, max(round(line.length / SECTION_KM), 1) + 1)
    sections = []
    for start, end in zip(edges, edges[1:]):
        corners = np.linspace(start, end, max(round((end - start) / _PIECE_KM), 1) + 1)
        drawn = np.union1d([start, end], line.distances[(line.distances > start) & (line.distances < end)])
        middle = geodesy.positions_km(*lonlat(np.array([start + end]) / 2)[0])
        sections.append(FaultSection(lonlat(corners), lonlat(drawn), middle, 0, trace.name, trace.dip, trace.depth_km))
    return sections


def _continuing(ends: Array, outward: Array) -> Array:
    """The pairs of ends, shaped (n, 2), where one trace continues another. At a branch the straightest pair does."""
    pairs = cKDTree(geodesy.positions_km(*ends.T)).query_pairs(_JOINED_KM, output_type="ndarray")
    bend = np.abs(geodesy.wrap_longitude(outward[pairs[:, 0]] - outward[pairs[:, 1]] + 180))
    links: list[Array] = []
    for index in np.argsort(bend):
        first, second = pairs[index]
        if bend[index] < _JOINED_DEGREES and first // 2 != second // 2 and not np.isin(pairs[index], links).any():
            links.append(pairs[index])
    return np.array(links, dtype=int).reshape(-1, 2)
