"""Summing tabulated point sources over rectangles.

Every pair of a site and a rectangle gets a Gauss rule of its own, whose nodes crowd toward the site (the sinh
transformation of Johnston and Elliott 2005, Int. J. Numer. Meth. Engng 62). A far pair takes one node, and the count
grows only with the logarithm of size over distance. Rectangles are cut where they cross an interface.

Axes are x along strike, y toward the hanging wall and z down.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...parallel import parallel_map
from ...progress import SILENT, Progress
from ..patches import Rectangles
from ..sites import Sites
from .tables import KernelTable

_MAX_NODES = 64
_RULES = [np.polynomial.legendre.leggauss(count) for count in range(1, _MAX_NODES + 1)]
_NODES, _WEIGHTS = (np.concatenate(column) / 2 for column in zip(*_RULES))  # one after another, for -1/2 to 1/2
# The longest transformed interval for 1, 2, 3... nodes. Against rules with far more nodes, these keep the error near
# 0.03% of the peak in ordinary crust, and within 0.2% under thin, very soft sediment.
_SPANS = np.array([0.1, *(0.55 + 0.42 * np.arange(_MAX_NODES - 2))])
_NODES_AT_ONCE = 60_000  # at most; usually far fewer, so that the temporaries stay in the processor's cache
_BLOCKS_PER_TASK = 16


@dataclass(frozen=True)
class _Pieces:
    """The parts of rectangles that lie in one layer each, in order."""

    rectangles: Rectangles
    layer: Array
    start: Array  # km down dip
    end: Array
    firsts: Array  # the first piece of each rectangle


class _Lines(NamedTuple):
    """Lines of nodes along strike. Offsets are in km, from the source to the site."""

    pair: Array  # of a site and a piece
    piece: Array
    depth: Array
    across: Array
    counts: Array  # of the nodes on each line, for which the rest are given
    along: Array
    area: Array


def layering_response(table: KernelTable, rectangles: Rectangles, sites: Sites, progress: Progress = SILENT) -> Array:
    """The table's displacement per unit of slip, shaped (site, direction, slip mode, rectangle)."""
    pieces = _cut(rectangles, table.tops_km)
    response = np.empty((*sites.directions.shape[:2], 2, len(rectangles)))
    step = max(1, _NODES_AT_ONCE // _most_nodes(pieces, table.mirror_km))
    starts = range(0, len(sites), step)

    def fill(task: int) -> None:
        for start in starts[task : task + _BLOCKS_PER_TASK]:
            response[start : start + step] = _block(table, pieces, sites[start : start + step])

    tasks = range(0, len(starts), _BLOCKS_PER_TASK)
    list(parallel_map(fill, tasks, progress) if len(tasks) > 1 else map(fill, tasks))
    return response


def _cut(rectangles: Rectangles, tops_km: Array) -> _Pieces:
    down_dip = (np.append(tops_km, np.inf) - rectangles.top[:, None]) / np.sin(np.radians(rectangles.dip))[:, None]
    down_dip[:, 0] = 0
    edges = np.clip(down_dip, 0, rectangles.width[:, None])
    owner, layer = np.nonzero(np.diff(edges) > 0)
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    return _Pieces(rectangles[owner], layer, edges[owner, layer], edges[owner, layer + 1], firsts)


def _most_nodes(pieces: _Pieces, mirror: float) -> int:
    """How many nodes all the pieces could need for one site."""
    sizes = np.array([pieces.rectangles.length, pieces.end - pieces.start])
    spans = 2 * _stretch(sizes / 2 / np.maximum(mirror, pieces.rectangles.top))
    return int(np.maximum((np.searchsorted(_SPANS, spans) + 1).prod(axis=0), 8).sum())


def _block(table: KernelTable, pieces: _Pieces, sites: Sites) -> Array:
    parts = pieces.rectangles
    sin, cos = np.sin(np.radians(parts.strike)), np.cos(np.radians(parts.strike))
    east, north = sites.east[:, None] - parts.east, sites.north[:, None] - parts.north
    lines = _lines(pieces, table.mirror_km, east * sin + north * cos, east * cos - north * sin)
    along, across, down = _summed(table, pieces, lines).reshape(3, 2, *east.shape)
    moved = np.array([along * sin + across * cos, along * cos - across * sin, -down])
    projected = sites.directions @ moved.transpose(2, 0, 1, 3).reshape(len(sites), 3, -1)
    projected = projected.reshape(len(sites), -1, 2, len(parts))
    return projected if len(pieces.firsts) == len(parts) else np.add.reduceat(projected, pieces.firsts, axis=-1)


def _lines(pieces: _Pieces, mirror: float, x: Array, y: Array) -> _Lines:
    """The nodes for sites at ``x, y`` from each rectangle's top centre; both are shaped (site, piece)."""
    parts = pieces.rectangles
    sin, cos, half = np.sin(np.radians(parts.dip)), np.cos(np.radians(parts.dip)), parts.length / 2
    side = np.where(parts.top + sin * (pieces.start + pieces.end) / 2 < mirror, -1, 1)
    image_top, image_sin = mirror + side * (parts.top - mirror), side * sin
    nearest_x = np.clip(x, -half, half)
    nearest_down = np.clip(y * cos - image_top * image_sin, pieces.start, pieces.end)
    gap = np.sqrt((x - nearest_x) ** 2 + (y - nearest_down * cos) ** 2 + (image_top + nearest_down * image_sin) ** 2)
    counts, down, width = _rule((pieces.start - nearest_down).ravel(), (pieces.end - nearest_down).ravel(), gap.ravel())

    pair = np.repeat(np.arange(x.size), counts)
    piece = np.tile(np.arange(len(parts)), len(x))[pair]
    down += nearest_down.ravel()[pair]
    depth, across = parts.top[piece] + down * sin[piece], y.ravel()[pair] - down * cos[piece]
    half, nearest_x, beyond_end = half[piece], nearest_x.ravel()[pair], (x - nearest_x).ravel()[pair]
    gap = np.sqrt(beyond_end**2 + across**2 + (mirror + np.abs(depth - mirror)) ** 2)
    counts, along, length = _rule(-half - nearest_x, half - nearest_x, gap)
    area = length * np.repeat(width, counts)
    return _Lines(pair, piece, depth, across, counts, np.repeat(beyond_end, counts) - along, area)


def _summed(table: KernelTable, pieces: _Pieces, lines: _Lines) -> Array:
    """Displacement, shaped (axis and slip mode, pair)."""
    line = np.repeat(np.arange(len(lines.counts)), lines.counts)
    across, pair, piece = lines.across[line], lines.pair[line], lines.piece[line]
    distance = np.sqrt(lines.along**2 + across**2) + 1e-12
    kernels = table.lookup(table.row(pieces.layer[lines.piece], lines.depth)[line], distance, lines.area)
    dip = np.radians(pieces.rectangles.dip)
    terms = _point_sources(kernels, lines.along / distance, across / distance, np.sin(dip)[piece], np.cos(dip)[piece])
    return np.array([np.bincount(pair, term) for term in terms])


def _rule(low: Array, high: Array, gap: Array) -> tuple[Array, Array, Array]:
    """Node counts, and all positions and weights, for intervals about 0 whose integrands peak there, ``gap`` wide."""
    start, end = _stretch(low / gap), _stretch(high / gap)
    span = end - start
    counts = np.searchsorted(_SPANS, span) + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    index = np.arange(len(owner)) + (counts * (counts + 1) // 2 - np.cumsum(counts))[owner]
    span, half_gap = span[owner], (gap / 2)[owner]
    growing = np.exp(((start + end) / 2)[owner] + span * _NODES[index])
    shrinking = 1 / growing
    return counts, half_gap * (growing - shrinking), half_gap * (growing + shrinking) * span * _WEIGHTS[index]


def _stretch(value: Array) -> Array:
    """The inverse hyperbolic sine, faster than numpy's."""
    return np.copysign(np.log(np.abs(value) + np.sqrt(1 + value * value)), value)


def _point_sources(kernels: Array, cos: Array, sin: Array, sin_dip: Array, cos_dip: Array) -> list[Array]:
    """Displacement along x, y and z, each for left-lateral and then reverse slip, at an azimuth from the x axis."""
    down_0, down_1, down_2, radial_0, low_1, high_1, low_2, high_2 = kernels
    radial_1, turning_1, radial_2, turning_2 = low_1 - high_1, low_1 + high_1, low_2 - high_2, low_2 + high_2
    cos_2, sin_2 = 2.0 * cos**2 - 1, 2.0 * sin * cos

    first, second = cos_dip * cos, sin_dip * sin_2
    radial, turning = second * radial_2 - first * radial_1, cos_dip * sin * turning_1 + sin_dip * cos_2 * turning_2
    lateral = radial * cos - turning * sin, radial * sin + turning * cos, first * down_1 - second * down_2

    both, cos_2_dip = sin_dip * cos_dip, 1 - 2 * sin_dip * sin_dip
    order_0, order_1, order_2 = 2 * both, cos_2_dip * sin, both * cos_2
    radial = order_0 * radial_0 + order_1 * radial_1 + order_2 * radial_2
    turning = cos_2_dip * cos * turning_1 - both * sin_2 * turning_2
    down = order_0 * down_0 - order_1 * down_1 - order_2 * down_2
    reverse = radial * cos - turning * sin, radial * sin + turning * cos, down
    return [term for axis in zip(lateral, reverse) for term in axis]
