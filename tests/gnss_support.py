"""Synthetic GNSS stations, in the core's form and as layers."""

import numpy as np
from qgis_support import memory_layer

from qtectonics.core.data.stations import Stations
from qtectonics.core.geo.geodesy import WGS84, positions_km, transform


def make_stations(lon, lat, east, north, sigma=0.5):
    lon, lat, east, north, sigma = (np.array(v, dtype=float) for v in np.broadcast_arrays(lon, lat, east, north, sigma))
    names, absent = np.array([f"S{row}" for row in range(len(lon))]), np.full(len(lon), np.nan)
    return Stations(names, lon, lat, east, north, absent, sigma, sigma, absent, np.zeros(len(lon)))


def independent_sites(stations, tying, min_km=5.0):
    """The stations over ``min_km`` from every tying one. Published solutions share many sites, under other names."""
    offsets = positions_km(stations.lon, stations.lat)[:, None] - positions_km(tying.lon, tying.lat)
    return stations[np.linalg.norm(offsets, axis=-1).min(axis=1) > min_km]


def station_layer(stations, crs=WGS84):
    points = list(zip(*transform(stations.lon, stations.lat, WGS84, crs)))
    return memory_layer("Point", points, crs, **stations.columns())


def line_wkt(points):
    return "LineString(" + ",".join(f"{x} {y}" for x, y in points) + ")"
