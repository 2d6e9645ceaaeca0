"""Distances along and across a line on a plane."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.errors import require

_CANDIDATES = 4  # nearby pieces that are tested for each point


class Polyline:
    """Vertices shaped (n, 2), east and north in one unit of length. Repeated vertices are dropped."""

    def __init__(self, vertices: ArrayLike) -> None:
        points = np.asarray(vertices, dtype=float).reshape(-1, 2)
        require(np.isfinite(points).all(), "The line has a vertex without a position. Check its CRS.")
        self.vertices = np.delete(points, 1 + np.flatnonzero(~np.diff(points, axis=0).any(axis=1)), axis=0)
        require(len(self.vertices) > 1, "The line has no length.")
        steps = np.diff(self.vertices, axis=0)
        self.distances = np.concatenate([[0], np.cumsum(np.hypot(*steps.T))])
        self.length = float(self.distances[-1])
        self._directions = steps / np.diff(self.distances)[:, None]

    def point(self, along: ArrayLike) -> Array:
        """Positions, on the last axis, at distances from the start. Beyond its ends the line runs straight on."""
        segment = self._segment(along)
        return self.vertices[segment] + (along - self.distances[segment])[..., None] * self._directions[segment]

    def direction(self, along: ArrayLike, over: float = 0.0) -> Array:
        """Unit vectors along the line, on the last axis; averaged ``over`` a length, if one is given."""
        if not over:
            return self._directions[self._segment(along)]
        ahead, behind = (self.point(np.clip(np.add(along, step), 0, self.length)) for step in (over / 2, -over / 2))
        length = np.linalg.norm(ahead - behind, axis=-1, keepdims=True)
        return np.where(length > 0, (ahead - behind) / np.maximum(length, 1e-300), self.direction(along))

    def locate(self, points: ArrayLike) -> tuple[Array, Array]:
        """For points (east, north on the last axis): distance along to the nearest place, and distance from there,
        positive to the right of the line. The first runs from 0 to the length."""
        points = np.asarray(points, dtype=float)
        flat = points.reshape(-1, 1, 2)
        segments = np.arange(len(self._directions))[None]
        if segments.size > 2 * _CANDIDATES:
            tree, owners = self._pieces
            segments = owners[tree.query(np.nan_to_num(flat[:, 0]), _CANDIDATES)[1]]
        relative, direction = flat - self.vertices[segments], self._directions[segments]
        step = np.clip(np.sum(relative * direction, axis=-1), 0, np.diff(self.distances)[segments])
        distance = np.linalg.norm(relative - step[..., None] * direction, axis=-1)
        nearest = np.arange(len(flat)), distance.argmin(axis=1)
        along = (self.distances[segments] + step)[nearest]
        # At a corner the side is judged against both segments' mean direction, which is right for sharp bends too.
        away, forward = flat[:, 0] - self.point(along), self.direction(along, 1e-7 * self.length)
        side = np.where(away[:, 0] * forward[:, 1] < away[:, 1] * forward[:, 0], -1, 1)
        return along.reshape(points.shape[:-1]), (side * distance[nearest]).reshape(points.shape[:-1])

    def _segment(self, along: ArrayLike) -> Array:
        return np.clip(np.searchsorted(self.distances, along, side="right") - 1, 0, len(self._directions) - 1)

    @cached_property
    def _pieces(self) -> tuple[cKDTree, Array]:
        """Midpoints of short pieces, and the segment of each: a long segment is near wherever one of its pieces is."""
        edges = np.union1d(self.distances, np.linspace(0, self.length, 4 * len(self.vertices) + 256))
        middles = (edges[1:] + edges[:-1]) / 2
        return cKDTree(self.point(middles)), self._segment(middles)
