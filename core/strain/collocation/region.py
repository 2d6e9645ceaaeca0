"""Where the map lies, and how fine the data are."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...base.arrays import Array
from ...base.errors import require
from ...geo import geodesy
from ...geo.grid import Bounds, Grid
from ..network import StationNetwork
from .blocks import LARGEST_BLOCK_KM

_MARGIN_BLOCKS = 2.0  # how far the map reaches beyond the centres of the frames' blocks
_USUAL_CELLS = 100_000


@dataclass(frozen=True)
class MapRegion:
    """It holds places within ``margin_km`` of ``positions``, and those among the stations of a ``network``."""

    bounds: Bounds
    scale_km: float  # the finest scale that the data show
    positions: Array
    margin_km: float
    network: StationNetwork | None = None

    @classmethod
    def of_blocks(cls, lon: Array, lat: Array, block_km: float) -> MapRegion:
        margin = _MARGIN_BLOCKS * block_km
        return cls(bounds_around(lon, lat, margin), block_km, geodesy.positions_km(lon, lat), margin)

    @classmethod
    def of_network(cls, network: StationNetwork) -> MapRegion:
        stations, spacing = network.stations[~network.remote], float(np.median(network.spacing_km))
        require(len(stations), "The stations are too far from each other to map the strain between them.")
        scale_km, margin = max(min(spacing, LARGEST_BLOCK_KM), spacing / 5), min(spacing, network.reach_km / 2)
        positions = geodesy.positions_km(stations.lon, stations.lat)
        return cls(bounds_around(stations.lon, stations.lat, margin), scale_km, positions, margin, network)

    def usual_cell_km(self, bounds: Bounds | None = None) -> float:
        """A third of the data's scale, or more on a large map."""
        fine = Grid.with_cell_km(bounds or self.bounds, self.scale_km / 3)
        return float(f"{self.scale_km / 3 * max(math.sqrt(fine.width * fine.height / _USUAL_CELLS), 1):.2g}")

    def holds(self, lon: Array, lat: Array) -> Array:
        distance = cKDTree(self.positions).query(geodesy.positions_km(lon, lat))[0]
        inside = distance <= self.margin_km
        if self.network:
            between = ~inside & (distance <= self.network.reach_km)
            inside[between] = self.network.triangle(lon[between], lat[between]) >= 0
        return inside

    def mask(self, grid: Grid) -> Array:
        """Gaps that frames surround are mapped too, as the sigmas show what is known there."""
        inside = self.holds(*grid.lonlat())
        return inside if self.network else ndimage.binary_fill_holes(inside)


def bounds_around(lon: Array, lat: Array, margin_km: float) -> Bounds:
    """East exceeds 180 across the antimeridian."""
    lon, margin = geodesy.wrap_longitude(lon, geodesy.mean_longitude(lon)), margin_km / geodesy.KM_PER_DEGREE
    south, north = max(lat.min() - margin, -89.0), min(lat.max() + margin, 89.0)
    across = margin / math.cos(math.radians(max(-south, north)))
    turn = 360 * (lon.min() - across < -180)
    return float(lon.min() - across + turn), float(south), float(lon.max() + across + turn), float(north)
