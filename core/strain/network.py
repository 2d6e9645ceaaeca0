"""The geometry of a GNSS network: where it says anything about strain, and how much ground each station stands for."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, Voronoi, cKDTree

from ..base.arrays import Array
from ..base.errors import require
from ..data.stations import Stations
from ..geo import geodesy
from ..geo.grid import Bounds

MIN_SITES = 3
MAX_STATIONS = 200_000
_THINNEST = 0.02  # width over length: a thinner network is a line
_NEIGHBOURS = 6
_LEAST_REACH_KM = 75.0
_WIDEST = 4  # times the reach: smoothing over more would bring in the strain of other regions


class StationNetwork:
    """Stations on a local plane in km. Those within a metre of each other are one site.

    Strain is estimated up to ``reach_km`` from a station. By default that spans the ordinary gaps, but not holes.
    """

    def __init__(self, stations: Stations, reach_km: float | None = None) -> None:
        require(len(stations) <= MAX_STATIONS, f"There are over {MAX_STATIONS:,} stations. Select a region.")
        self.stations = stations
        self.plane = geodesy.LocalPlane.around(stations.lon, stations.lat)
        self.points = self.project(stations.lon, stations.lat)
        self.sites, self.site_of = np.unique(self.points.round(3), axis=0, return_inverse=True)
        self.site_of = self.site_of.ravel()
        require(
            len(self.sites) >= MIN_SITES,
            f"Too few stations: strain needs {MIN_SITES} or more at different places, but there are {len(self.sites)}.",
        )
        self._lon = geodesy.wrap_longitude(stations.lon, self.plane.lon)
        on_map = np.column_stack([self._lon * np.cos(np.radians(self.plane.lat)), stations.lat])
        require(
            min(_thickness(self.sites), _thickness(on_map)) > _THINNEST,
            "The stations are collinear: along one line they cannot show strain across it. Add stations off the line, "
            "or use 'Swath profiles and slip rates'.",
        )
        self.triangulation = Delaunay(self.sites)
        nearest = cKDTree(self.sites).query(self.sites, min(_NEIGHBOURS + 1, len(self.sites)))[0]
        self.spacing_km = nearest[:, 1:].mean(axis=1)  # around each site
        usual_reach = max(_LEAST_REACH_KM, 1.5 * float(np.percentile(self.spacing_km, 80)))
        self.reach_km = reach_km or usual_reach
        self.widest_km = _WIDEST * max(self.reach_km, usual_reach)
        # Published fields include reference stations continents away, which must not become islands of strain.
        self.remote = (self.spacing_km > self.widest_km / 2)[self.site_of]

    def project(self, lon: Array, lat: Array) -> Array:
        return np.column_stack(self.plane.from_lonlat(lon, lat)) / 1000

    @property
    def bounds(self) -> Bounds:
        """Of the stations that are not remote, in degrees. East exceeds 180 across the antimeridian."""
        lon, lat = self._lon[~self.remote], self.stations.lat[~self.remote]
        lon = lon + 360 * (lon.min() < -180)
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def distance_km(self, lon: Array, lat: Array) -> Array:
        """To the nearest station that is not remote."""
        tree = cKDTree(geodesy.positions_km(self.stations.lon, self.stations.lat)[~self.remote])
        return tree.query(geodesy.positions_km(lon, lat))[0]

    def triangle(self, lon: Array, lat: Array) -> Array:
        """The triangle of sites that holds each place; -1 outside the network."""
        return self.triangulation.find_simplex(self.project(lon, lat))

    def areas(self) -> Array:
        """Each station's Voronoi cell in km². An open or overlarge one, at an edge, gives way to a circle whose radius
        is the spacing there (Shen et al. 2015). Stations at one site share its cell."""
        diagram = Voronoi(self.sites)
        ends = np.array(diagram.ridge_vertices)
        lengths = np.linalg.norm(np.diff(diagram.vertices[ends], axis=1)[:, 0], axis=1)
        apart = np.linalg.norm(np.diff(self.sites[diagram.ridge_points], axis=1)[:, 0], axis=1)
        wedges = np.where((ends < 0).any(axis=1), np.inf, lengths * apart / 4)
        cells = np.bincount(diagram.ridge_points.ravel(), np.repeat(wedges, 2), len(self.sites))
        circles = np.pi * self.spacing_km**2
        return (np.where((cells > 0) & (cells <= 2 * circles), cells, circles) / np.bincount(self.site_of))[
            self.site_of
        ]


def _thickness(points: Array) -> float:
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(width / length)
