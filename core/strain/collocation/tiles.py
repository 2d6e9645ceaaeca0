"""A large map as overlapping tiles, each solved from all the data in it and ever fewer with distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...geo.grid import Grid, Window
from .observations import Measurements

ONE_TILE = 2600  # observations that are solved exactly
_IN_CORE, _IN_TILE = 600, 2000
_OVERLAP = 0.12  # of a core's shorter side, on each side of its edge
_GNSS_PREFERENCE = 2.5  # stations are kept this much further out than blocks, since they alone fix long wavelengths


@dataclass(frozen=True)
class Tile:
    """The cores of the tiles share out the map, and their windows overlap by twice the ``margin``."""

    core: Window
    margin: int
    rows: Array  # of the observations

    def window(self, grid: Grid) -> Window:
        return self.core.grown(self.margin).intersection(grid.window) or self.core

    def weight(self, grid: Grid) -> Array:
        """On the window: 1 well inside the core, and falling smoothly to 0 across its edge."""
        window, tapers = self.window(grid), []
        for axis in (0, 1):
            centres = window[axis] + np.arange(window.shape[axis]) + 0.5 - self.core[axis]
            inside = np.minimum(centres, self.core.shape[axis] - centres)
            tapers.append(np.sin(np.pi / 4 * (1 + np.clip(inside / (self.margin + 0.5), -1, 1))) ** 2)
        return np.outer(*tapers)

    def distance(self, row: Array, column: Array) -> Array:
        """From the core, in cells."""
        down, across = (
            np.maximum(np.abs(index + 0.5 - start - size / 2) - size / 2, 0)
            for index, start, size in zip((row, column), self.core[:2], self.core.shape)
        )
        return np.hypot(down, across)


def make_tiles(grid: Grid, covered: Array, data: Measurements) -> list[Tile]:
    if len(data) <= ONE_TILE:
        return [Tile(grid.window, 0, np.arange(len(data)))]
    row, column = grid.locate(data.lon, data.lat)
    spacing = np.maximum(data.spacing_km, 1e-3) * np.where(data.in_frames, 1, _GNSS_PREFERENCE)
    tiles = []
    for core in _cores(grid.window, row, column):
        if covered[core.slices()].any():
            margin = max(round(_OVERLAP * min(core.shape)), 1)
            beyond = np.maximum(Tile(core, margin, row).distance(row, column) - margin, 0)
            # Within the window all data count, unless there are too many even there.
            remoteness = (beyond + 1e-3) / spacing
            tiles.append(Tile(core, margin, np.sort(np.argsort(remoteness, kind="stable")[:_IN_TILE])))
    return tiles


def _cores(window: Window, row: Array, column: Array) -> list[Window]:
    """Halve a window across its longer side until each part holds few enough of the points."""
    inside = Tile(window, 0, row).distance(row, column) == 0
    if inside.sum() <= _IN_CORE or max(window.shape) < 8:
        return [window]
    height, width = window.shape
    halves = window.tiles(-(-height // 2), width) if height > width else window.tiles(height, -(-width // 2))
    return [core for half in halves for core in _cores(half, row[inside], column[inside])]
