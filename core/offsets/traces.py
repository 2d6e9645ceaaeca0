"""A map of fault strands on a local plane, and positions along and across them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString
from shapely.ops import linemerge

from ..base.arrays import Array
from ..base.errors import listing, require
from ..base.progress import SILENT, Progress
from ..data.features import FeatureTable
from ..geo.geodesy import LocalPlane
from ..geo.polyline import Polyline

MAX_STATIONS = 100_000
NAMED = 20  # features with one problem that are listed in a warning
_REFERENCE_BINS = 60
_SAMPLES = 20_000  # along all strands, for the reference line and the search for the nearest strand


class Place(NamedTuple):
    """A position by a strand, in metres from its start and to its left."""

    trace: Polyline
    along: float
    left: float = 0.0

    def points(self, along: ArrayLike, left: ArrayLike, smoothing: float = 0.0) -> Array:
        """Plane coordinates, on the last axis, of positions along the trace from here and to the left of it.

        The trace's direction is averaged over ``smoothing`` metres, so that rows do not fold at its corners.
        """
        distance = self.along + np.asarray(along, dtype=float)
        normal = self.trace.direction(distance, smoothing)[..., ::-1] * [-1, 1]
        return self.trace.point(distance) + np.asarray(left)[..., None] * normal


class FaultMap:
    """Lines of longitude and latitude, joined where they meet end to end.

    Every strand runs the same way along the fault, whichever way it was digitised: eastward, or northward on a fault
    that strikes within 20 degrees of north.
    """

    def __init__(self, lines: Sequence[Array]) -> None:
        usable = [line for line in lines if has_length(line)]
        require(usable, "There is no fault trace: every line is empty or has no length.")
        self.plane = LocalPlane.around(*np.unique(np.concatenate(usable), axis=0).T)
        merged = linemerge(MultiLineString([self.to_plane(line).tolist() for line in usable]))
        parts = [np.array(part.coords) for part in getattr(merged, "geoms", [merged])]
        self._axis = main_axis(np.concatenate([_evenly(Polyline(part), 20) for part in parts]))
        forward = [part if (part[-1] - part[0]) @ self._axis >= 0 else part[::-1] for part in parts]
        self.strands = [Polyline(part) for part in sorted(forward, key=lambda part: part[0] @ self._axis)]

    @classmethod
    def of_layer(cls, layer: FeatureTable, progress: Progress = SILENT) -> FaultMap:
        """The lines of a layer. Features without a usable line are named and passed over."""
        lines, source = layer.lines(), layer.table.source
        empty = [layer.table.label(row) for row, parts in enumerate(lines) if not any(map(has_length, parts))]
        require(len(empty) < len(lines), f"{source} has no fault trace: its lines are empty or have no length.")
        if empty:
            progress.warn(f"{source}: passed over for being empty or having no length: {listing(empty, NAMED)}.")
        return cls([part for parts in lines for part in parts])

    @classmethod
    def through(cls, lonlat: Array) -> FaultMap:
        """A straight fault along the trend of points shaped (n, 2), from the first of them to the last."""
        placed = lonlat[np.isfinite(lonlat).all(axis=1)]
        require(len(placed), "No feature has a position.")
        plane = LocalPlane.around(*placed.T)
        points = np.column_stack(plane.from_lonlat(*placed.T))
        centre, axis = points.mean(axis=0), main_axis(points)
        along = (points - centre) @ axis
        ends = centre + np.outer([along.min(), max(along.max(), along.min() + 1)], axis)
        return cls([np.column_stack(plane.to_lonlat(*ends.T))])

    def to_plane(self, lonlat: ArrayLike) -> Array:
        """Metres east and north of points whose longitude and latitude are on the last axis."""
        return np.stack(self.plane.from_lonlat(*np.moveaxis(np.asarray(lonlat, dtype=float), -1, 0)), axis=-1)

    def to_lonlat(self, points: ArrayLike) -> Array:
        """The inverse of ``to_plane``."""
        return np.stack(self.plane.to_lonlat(*np.moveaxis(np.asarray(points, dtype=float), -1, 0)), axis=-1)

    def place(self, point: Array) -> Place:
        """Where a point of the plane lies by the nearest strand."""
        samples, owners, spacing = self._samples
        near = owners[samples.query_ball_point(point, samples.query(point)[0] + spacing)]
        located = [(self.strands[index], *self.strands[index].locate(point)) for index in np.unique(near)]
        strand, along, right = min(located, key=lambda found: abs(found[2]))
        return Place(strand, float(along), -float(right))

    def strike(self, place: Place, over: float = 0.0) -> float:
        """The direction in which the strand runs at a place, in degrees from true north."""
        return self.azimuth(place.points(0, 0), place.trace.direction(place.along, over))

    def azimuth(self, point: Array, direction: Array) -> float:
        """Degrees from true north of a direction on the plane."""
        return float(np.degrees(np.arctan2(*direction)) - self.plane.true_north(*self.to_lonlat(point))) % 360

    def stations(self, spacing: float, wanted: Callable[[Array], Array]) -> Array:
        """Points of the plane at even spacing along every strand, centred on it, where ``wanted(points)`` is true."""
        counts = [max(int(strand.length // spacing), 1) for strand in self.strands]
        too_many = "The traces are too long for a spacing of {:.3g} m: that gives {:,} places. Select fewer traces."
        require(sum(counts) <= 50 * MAX_STATIONS, too_many.format(spacing, sum(counts)))
        steps = [spacing * (np.arange(count) - (count - 1) / 2) for count in counts]
        points = np.concatenate([strand.point(strand.length / 2 + step) for strand, step in zip(self.strands, steps)])
        points = points[wanted(points)]
        require(len(points) <= MAX_STATIONS, too_many.format(spacing, len(points)))
        require(len(points), "No trace crosses the raster. Check the CRS of each.")
        return points

    def along_km(self, points: Array) -> Array:
        """Distance along the reference line of points of the plane; NaN for a point without a position."""
        along = self.reference.locate(np.nan_to_num(points))[0]
        return np.where(np.isfinite(points).all(axis=-1), along / 1000, np.nan)

    @cached_property
    def reference(self) -> Polyline:
        """One line for the whole fault: the only strand, or a smooth line through the middle of all of them."""
        if len(self.strands) == 1:
            return self.strands[0]
        points, normal = self._samples[0].data, self._axis[::-1] * [-1, 1]
        along, across = points @ self._axis, points @ normal
        nodes = np.linspace(along.min(), along.max(), _REFERENCE_BINS + 1)
        bins = np.rint((along - nodes[0]) / (nodes[1] - nodes[0])).astype(int)
        filled = np.unique(bins)
        middle = np.interp(nodes, nodes[filled], [np.median(across[bins == index]) for index in filled])
        chord = np.linspace(middle[0], middle[-1], len(nodes))
        middle = chord + gaussian_filter1d(middle - chord, 1.0, mode="constant")
        return Polyline(nodes[:, None] * self._axis + middle[:, None] * normal)

    @cached_property
    def _samples(self) -> tuple[cKDTree, Array, float]:
        spacing = sum(strand.length for strand in self.strands) / _SAMPLES
        points = [_evenly(strand, int(strand.length / spacing) + 2) for strand in self.strands]
        owners = np.repeat(np.arange(len(points)), [len(part) for part in points])
        return cKDTree(np.concatenate(points)), owners, spacing


def has_length(line: Array) -> bool:
    """Whether vertices shaped (n, 2) make a line."""
    return len(line) > 1 and bool(np.isfinite(line).all() and np.ptp(line, axis=0).any())


def main_axis(points: Array) -> Array:
    """The unit vector along which points spread most, between azimuths -20 and 160 degrees."""
    centred = points - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return axis if -20 <= np.degrees(np.arctan2(*axis)) < 160 else -axis


def _evenly(line: Polyline, count: int) -> Array:
    return line.point(np.linspace(0, line.length, count))
