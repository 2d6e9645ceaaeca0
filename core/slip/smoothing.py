"""Roughness of slip on any arrangement of rectangles, by finite volumes.

Neighbours are found from the geometry, so rows of growing patches and segments that meet need no special layout.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..base.arrays import Array
from ..data.patches import Patches, Rectangles

DEFAULT_ZERO_EDGES = ("start", "end", "bottom", "buried")
_MIDDLES = ((0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1))  # of the start, end, top and bottom edges
_SHARPEST_BEND = np.cos(np.radians(50))  # beyond this, one fault crosses or branches from the other
_TOUCHING, _NEARBY = 0.25, 1.0  # gaps between edges, in patch sizes


class _Edges(NamedTuple):
    """Four to a patch: all the start edges, then the end, top and bottom ones."""

    patch: Array
    side: Array
    middle: Array
    outward: Array
    tangent: Array
    length: Array
    reach: Array  # from the patch's centre


class _Links(NamedTuple):
    """Pairs of edges that face each other, and the length that they share."""

    first: Array
    second: Array
    shared: Array


@dataclass(frozen=True)
class SlipSmoothing:
    """``kind`` is "laplacian" or "gradient" (first differences).

    Slip tapers to zero at ``zero_edges``: any of start, end, bottom, buried (a top edge at depth) and surface.
    With ``join``, smoothing runs on across segments that meet end to end.
    """

    kind: str = "laplacian"
    zero_edges: Collection[str] = DEFAULT_ZERO_EDGES
    join: bool = True

    def operator(self, patches: Patches) -> sparse.csr_matrix:
        """The matrix on ``slip_components.ravel()`` whose squared result is the roughness integrated over the fault."""
        rectangles = patches.on_plane(patches.plane())
        edges = _edges(rectangles)
        links = _links(edges, rectangles.segment[edges.patch], self.join)
        # Where a segment is described from its other end, its reverse slip lifts the other side of the fault.
        along = rectangles.axes()[0]
        facing = np.sign(np.sum(along[edges.patch[links.first]] * along[edges.patch[links.second]], axis=1))
        parts = [self._component(rectangles, edges, links, sign) for sign in (np.abs(facing), facing)]
        return sparse.block_diag(parts, format="csr")

    def _component(self, rectangles: Rectangles, edges: _Edges, links: _Links, sign: Array) -> sparse.spmatrix:
        count = len(rectangles)
        zero = np.flatnonzero(self._is_zero(rectangles, edges, links))
        steps = _rows(edges.patch[links.second], sign, count) - _rows(edges.patch[links.first], 1, count)
        outward = -_rows(edges.patch[zero], 1, count)
        distance = np.concatenate([edges.reach[links.first] + edges.reach[links.second], edges.reach[zero]])
        shared = np.concatenate([links.shared, edges.length[zero]])
        slopes = sparse.diags(1 / distance) @ sparse.vstack(
            [steps - _stagger(rectangles, edges, links, steps), outward]
        )
        if self.kind == "gradient":
            return sparse.diags(np.sqrt(shared * distance)) @ slopes
        inflow = sparse.vstack([steps, outward]).T @ sparse.diags(shared) @ slopes
        return sparse.diags((rectangles.length * rectangles.width) ** -0.5) @ inflow

    def _is_zero(self, rectangles: Rectangles, edges: _Edges, links: _Links) -> Array:
        covered = np.bincount(np.concatenate(links[:2]), np.tile(links.shared, 2), len(edges.patch))
        buried = rectangles.top > rectangles.width * np.sin(np.radians(rectangles.dip)) / 2
        names = np.array(["start", "end", "surface", "bottom", "buried"])
        kinds = np.where((edges.side == 2) & buried[edges.patch], 4, edges.side)
        return (covered < edges.length / 2) & np.isin(names, list(self.zero_edges))[kinds]


def _rows(columns: Array, values: Array | float, count: int) -> sparse.csr_matrix:
    """A matrix with one value in each row."""
    entries = np.broadcast_to(np.asarray(values, dtype=float), columns.shape)
    return sparse.csr_matrix((entries, (np.arange(len(columns)), columns)), shape=(len(columns), count))


def _edges(rectangles: Rectangles) -> _Edges:
    along, down = rectangles.axes()
    length, width = rectangles.length, rectangles.width
    side, patch = np.divmod(np.arange(4 * len(rectangles)), len(rectangles))
    middle = np.concatenate([rectangles.position(*place) for place in _MIDDLES])
    directions = np.concatenate([-along, along, -down, down]), np.concatenate([down, down, along, along])
    sizes = np.concatenate([width, width, length, length]), np.concatenate([length, length, width, width]) / 2
    return _Edges(patch, side, middle, *directions, *sizes)


def _links(edges: _Edges, segment: Array, join: bool) -> _Links:
    """Edges of a segment that touch; then, among those left open, edges of different segments that are near."""
    found = cKDTree(edges.middle).query_ball_point(edges.middle, edges.length + 2 * _NEARBY * edges.reach)
    pairs = np.column_stack([np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)])
    first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
    apart = edges.middle[second] - edges.middle[first]
    offset = np.sum(apart * edges.tangent[first], axis=1)
    gap = np.sqrt(np.maximum(np.sum(apart**2, axis=1) - offset**2, 0))
    shorter = np.minimum(edges.length[first], edges.length[second])
    shared = np.minimum((edges.length[first] + edges.length[second]) / 2 - np.abs(offset), shorter)
    size = 2 * np.minimum(edges.reach[first], edges.reach[second])
    opposed = np.sum(edges.outward[first] * edges.outward[second], axis=1) < -_SHARPEST_BEND
    facing = opposed & (shared > 0.02 * shorter) & (edges.patch[first] != edges.patch[second])
    facing &= (edges.side[first] < 2) == (edges.side[second] < 2)
    same = segment[first] == segment[second]
    linked = facing & (gap < _TOUCHING * size) & (same | join)
    is_open = np.bincount(np.concatenate([first[linked], second[linked]]), minlength=len(segment)) == 0
    # Two edges of narrow neighbours can face away from each other and still be near: those are no joint.
    ahead = np.sum(apart * edges.outward[first], axis=1) > -size / 2
    linked |= facing & ahead & ~same & join & is_open[first] & is_open[second] & (gap < _NEARBY * size)
    return _Links(first[linked], second[linked], shared[linked])


def _stagger(rectangles: Rectangles, edges: _Edges, links: _Links, steps: sparse.spmatrix) -> sparse.spmatrix:
    """The part of each step between two rows that is due to their patches' centres being offset along strike."""
    count = len(rectangles)
    first, second = edges.patch[links.first], edges.patch[links.second]
    same = rectangles.segment[first] == rectangles.segment[second]
    centres = rectangles.position(0.5, 0.5)
    offset = np.sum((centres[second] - centres[first]) * rectangles.axes()[0][first], axis=1)
    both = _rows(first, 1, count) + _rows(second, 1, count)
    in_row = same & (edges.side[links.first] < 2)
    spread = both.T @ (in_row * offset**2)
    gradient = sparse.diags(1 / np.maximum(spread, 1e-12)) @ both.T @ sparse.diags(in_row * offset) @ steps
    known = np.maximum(both @ (spread > 0), 1)  # a patch that is alone in its row has no gradient
    return sparse.diags((same & ~in_row) * offset / known) @ both @ gradient
