"""Strain rates by the adaptive weighted least squares of Shen et al. (2015), known as VISR.

At each place a uniform strain is fitted to the stations, weighted by a Gaussian of their distance and by the area
that each stands for. The Gaussian is as narrow as it can be while the weights reach a threshold and the stations
surround the place.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..base.errors import require
from ..base.parallel import parallel_map
from ..base.progress import SILENT, Progress
from .local_fit import Frames, Motion
from .network import StationNetwork

CUTOFF = 2.15  # smoothing distances: beyond it a station's weight is under 1%, and is dropped
_USUAL_LIMIT_KM = 100.0  # to find stations all round, smoothing may grow to this, or to the multiple below
_MOST_WIDENING = 2.5
_CHUNK_PAIRS = 100_000  # places times stations at a time: what stays in the processor's cache
_MOST_STATIONS = 4096
_RUNGS, _HALVINGS = 8, 5


class Visr:
    """``threshold`` is the sum of weights over both components, so half of it counts stations. ``barriers`` are lines
    of longitude and latitude that hide the stations behind them. ``flat`` ignores the Earth's curvature, as Shen's
    program does."""

    def __init__(
        self,
        network: StationNetwork,
        threshold: float = 24.0,
        sigma_floor: float = 0.5,
        barriers: Sequence[Array] = (),
        flat: bool = False,
    ) -> None:
        require(2 <= threshold <= 500, f"The weight threshold is {threshold:g}, but must be between 2 and 500.")
        self._network, self._sigma_floor, self._flat = network, sigma_floor, flat
        self.threshold = min(threshold, len(network.sites))  # a small network could not reach more locally
        self._motion = Motion(network.stations, network.points if flat else None)
        self._tree = cKDTree(self._motion.frames.position)
        self._areas = network.areas()
        lines = [network.project(*line.T) for line in barriers]
        self._segments = [segment for line in lines for segment in zip(line[:-1], line[1:])]

    def strain(self, lon: Array, lat: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        """The tensor and its sigmas shaped (2, 4, place), and the smoothing distance in km; NaN where unsolved."""
        points = self._network.project(lon, lat)
        places = Frames.on_plane(points) if self._flat else Frames.on_sphere(lon, lat)
        estimates, smoothing = np.full((2, 4, len(lon)), np.nan), np.full(len(lon), np.nan)
        waiting, count, most = np.arange(len(lon)), int(3 * self.threshold), min(self._tree.n, _MOST_STATIONS)
        while waiting.size:  # places that need more than their nearest ``count`` stations go round again with more
            count, done = min(count, most), 1 - waiting.size / len(lon)
            chunks = np.array_split(waiting, -(-waiting.size * count // _CHUNK_PAIRS))
            solve = partial(self._solve, places, points, count)
            again = []
            for rows, solved in zip(chunks, parallel_map(solve, chunks, progress.part(done, (1 + done) / 2))):
                estimates[..., rows], smoothing[rows], needs_more = solved
                again.append(rows[needs_more & (count < most)])
            waiting, count = np.concatenate(again), 2 * count
        return estimates, np.where(np.isfinite(estimates[0, 0]), smoothing, np.nan)

    def _solve(self, all_places: Frames, points: Array, count: int, rows: Array) -> tuple[Array, Array, Array]:
        places = all_places[rows]
        distance, near = self._tree.query(places.position, count)
        area = self._areas[near] * self._visible(points[rows], near)
        widest = distance[:, -1] / CUTOFF if count < self._tree.n else 4 * distance[:, -1]
        by_weight = _smoothing_for_weight(distance, area, widest, self.threshold)
        limit = np.minimum(np.maximum(_USUAL_LIMIT_KM, _MOST_WIDENING * by_weight), self._network.widest_km)
        smoothing = np.maximum(by_weight, _enclosing_distance(*self._motion.offsets(places, near), distance) / CUTOFF)
        solved = smoothing <= np.minimum(widest, limit)
        estimates = np.full((2, 4, len(rows)), np.nan)
        weight = area[solved] * _gaussian(distance[solved], smoothing[solved])
        estimates[..., solved] = self._motion.fit(places[solved], near[solved], weight, self._sigma_floor)
        return estimates, smoothing, ~solved & (widest < limit)

    def _visible(self, points: Array, near: Array) -> Array:
        """Whether the straight line from each place to each of its stations is clear of barriers."""
        visible = np.ones(near.shape, dtype=bool)
        if not self._segments:
            return visible
        rays = self._network.points[near] - points[:, None]
        reach = np.linalg.norm(rays, axis=-1).max(axis=1)
        for start, end in self._segments:
            rows = np.flatnonzero(np.hypot(*(points - start).T) < reach + np.hypot(*(end - start)))
            ray, first, second = rays[rows], (start - points[rows])[:, None], (end - points[rows])[:, None]
            between_ends = _cross(ray, first) * _cross(ray, second) <= 0
            beyond = _cross(end - start, ray - first) * _cross(end - start, -first) < 0
            visible[rows] &= ~(between_ends & beyond)
        return visible


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _gaussian(distance: Array, smoothing: Array) -> Array:
    squared = (distance / smoothing[:, None].astype(distance.dtype)) ** 2
    return np.exp(-np.minimum(squared, 50)) * (squared <= CUTOFF**2 * (1 + 1e-6))


def _smoothing_for_weight(distance: Array, area: Array, widest: Array, threshold: float) -> Array:
    """The least smoothing distance at which the weights reach the threshold; infinite if ``widest`` does not.

    Areas count relative to their mean over the stations in range.
    """
    distance, area = distance.astype(np.float32), area.astype(np.float32)
    rows, counts, totals = np.arange(len(area)), np.cumsum(area > 0, axis=1), np.cumsum(area, axis=1)

    def enough(smoothing: Array) -> Array:
        weight = _gaussian(distance, smoothing)
        last = np.maximum(np.count_nonzero(weight, axis=1) - 1, 0)
        weighted = 2 * np.einsum("pk,pk->p", weight, area) * counts[rows, last]
        return (weighted >= threshold * totals[rows, last]) & (counts[rows, last] >= 3)

    high = np.maximum(widest, 1e-6)
    low, reached = np.maximum(distance[:, int(threshold / 2)] / CUTOFF, high / 1000), enough(high)
    ladder = np.geomspace(low, high, _RUNGS + 1)  # the sum is not monotonic, so bracket its first crossing
    rung = np.argmax([*map(enough, ladder[1:-1]), np.ones_like(reached)], axis=0)
    low, high, reached = ladder[rung, rows], ladder[rung + 1, rows], reached | (rung < _RUNGS - 1)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        wide = enough(middle)
        low, high = np.where(wide, low, middle), np.where(wide, middle, high)
    return np.where(reached, high, np.inf)


def _enclosing_distance(x: Array, y: Array, distance: Array) -> Array:
    """How far out stations, nearest first, must be taken until they no longer fit in a half-plane; else infinite."""
    bearing = np.arctan2(y, x, dtype=np.float32)
    turn = (bearing - bearing[:, :1] + np.pi) % (2 * np.pi)
    enclosed = np.maximum.accumulate(turn, axis=1) - np.minimum.accumulate(turn, axis=1) > np.pi
    return np.where(enclosed[:, -1], distance[np.arange(len(x)), enclosed.argmax(axis=1)], np.inf)
