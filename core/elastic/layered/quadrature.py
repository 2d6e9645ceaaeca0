"""Where to put the point sources that stand for a rectangle.

Every pair of a site and a rectangle gets a Gauss rule of its own, whose nodes crowd toward the site (the sinh
transformation of Johnston and Elliott 2005, Int. J. Numer. Meth. Engng 62). A far pair takes one node, and the count
grows only with the logarithm of size over distance. Rectangles are cut where they cross an interface.

Axes are x along strike, y toward the hanging wall and z down.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...data.patches import Rectangles
from ..sites import Receivers
from .tables import KernelTable

_MAX_NODES = 48
_RULES = [np.polynomial.legendre.leggauss(count) for count in range(1, _MAX_NODES + 1)]
_NODES, _WEIGHTS = (np.concatenate(column) / 2 for column in zip(*_RULES))  # one after another, for -1/2 to 1/2
_NODES_AT_ONCE = 60_000  # at most; usually far fewer, so that the temporaries stay in the processor's cache


class Nodes(NamedTuple):
    """Point sources, in the order of their pairs."""

    pair: Array  # the site's index times the number of pieces, plus the piece's
    piece: Array
    row: Array  # of the table
    distance: Array  # km
    cos: Array  # of the site's azimuth, from the x axis
    sin: Array
    area: Array  # km²


@dataclass(frozen=True)
class Quadrature:
    """Rectangles cut into pieces that lie in one layer each."""

    table: KernelTable
    owner: Array  # the rectangle of each piece, in ascending order
    parts: Rectangles  # that whole rectangle
    layer: Array
    start: Array  # km down dip
    end: Array
    spans: Array  # the longest transformed interval for 1, 2, 3... nodes

    @classmethod
    def of(cls, rectangles: Rectangles, table: KernelTable) -> Quadrature:
        below_top = np.append(table.tops_km, np.inf) - rectangles.top[:, None]
        below_top[:, 0] = 0
        edges = np.clip(below_top / np.sin(np.radians(rectangles.dip))[:, None], 0, rectangles.width[:, None])
        owner, layer = np.nonzero(np.diff(edges) > 0)
        start, end = edges[owner, layer], edges[owner, layer + 1]
        return cls(table, owner, rectangles[owner], layer, start, end, _spans(table.maxwell_times))

    def sites_at_once(self) -> int:
        """How many sites to ask ``nodes`` for, from the most that one could need."""
        sizes = np.array([self.parts.length, self.end - self.start])
        spans = 2 * _stretch(sizes / 2 / np.maximum(self.table.mirror_km, self.parts.top))
        most = np.maximum((np.searchsorted(self.spans, spans) + 1).prod(axis=0), 8).sum()
        return max(1, _NODES_AT_ONCE // int(most))

    def nodes(self, sites: Receivers) -> Nodes:
        """First lines along strike, spaced down dip, and then nodes on each line."""
        parts, mirror = self.parts, self.table.mirror_km
        strike, dip = np.radians(parts.strike), np.radians(parts.dip)
        east, north = sites.east[:, None] - parts.east, sites.north[:, None] - parts.north
        x, y = east * np.sin(strike) + north * np.cos(strike), east * np.cos(strike) - north * np.sin(strike)
        nearest = np.clip(x, -parts.length / 2, parts.length / 2)
        pair, down, width = self._lines(x - nearest, y)
        piece = np.tile(np.arange(len(parts)), len(sites))[pair]
        depth, across = parts.top[piece] + down * np.sin(dip)[piece], y.ravel()[pair] - down * np.cos(dip)[piece]
        half, beyond_end, nearest = (parts.length / 2)[piece], (x - nearest).ravel()[pair], nearest.ravel()[pair]
        gap = np.sqrt(beyond_end**2 + across**2 + (mirror + np.abs(depth - mirror)) ** 2)
        line, along, length = self._rule(-half - nearest, half - nearest, gap)
        along, across = beyond_end[line] - along, across[line]
        distance = np.sqrt(along**2 + across**2) + 1e-12
        row = self.table.row(self.layer[piece], depth)[line]
        return Nodes(pair[line], piece[line], row, distance, along / distance, across / distance, length * width[line])

    def _lines(self, beyond_end: Array, y: Array) -> tuple[Array, Array, Array]:
        """Each line's pair, distance down dip and width, for offsets shaped (site, piece)."""
        top, mirror, dip = self.parts.top, self.table.mirror_km, np.radians(self.parts.dip)
        side = np.where(top + np.sin(dip) * (self.start + self.end) / 2 < mirror, -1, 1)
        image_top, sin, cos = mirror + side * (top - mirror), side * np.sin(dip), np.cos(dip)
        nearest = np.clip(y * cos - image_top * sin, self.start, self.end)
        gap = np.sqrt(beyond_end**2 + (y - nearest * cos) ** 2 + (image_top + nearest * sin) ** 2)
        pair, down, width = self._rule((self.start - nearest).ravel(), (self.end - nearest).ravel(), gap.ravel())
        return pair, down + nearest.ravel()[pair], width

    def _rule(self, low: Array, high: Array, gap: Array) -> tuple[Array, Array, Array]:
        """Each node's interval, position and weight, for integrands with a peak at 0 that is ``gap`` wide."""
        start, end = _stretch(low / gap), _stretch(high / gap)
        span = end - start
        counts = np.searchsorted(self.spans, span) + 1
        owner = np.repeat(np.arange(len(counts)), counts)
        index = np.arange(len(owner)) + (counts * (counts + 1) // 2 - np.cumsum(counts))[owner]
        span, half_gap = span[owner], (gap / 2)[owner]
        growing = np.exp(((start + end) / 2)[owner] + span * _NODES[index])
        shrinking = 1 / growing
        return owner, half_gap * (growing - shrinking), half_gap * (growing + shrinking) * span * _WEIGHTS[index]


def _spans(maxwell_times: float) -> Array:
    """Set against rules with ten times the nodes, to keep the error near 0.1% of the peak.

    Relaxation needs more nodes, since there the table is the whole signal and not a correction. Late in it the lid
    bends as a plate, and the large effects of slip above and below its middle all but cancel even far away.
    """
    if maxwell_times == 0:
        one, two, further = 0.1, 0.55, 0.42
    else:
        one, two, further = 0.03 * (maxwell_times < 300), 0.22, 0.25
    return np.array([one, *(two + further * np.arange(_MAX_NODES - 2))])


def _stretch(value: Array) -> Array:
    """The inverse hyperbolic sine, faster than numpy's."""
    return np.copysign(np.log(np.abs(value) + np.sqrt(1 + value * value)), value)
