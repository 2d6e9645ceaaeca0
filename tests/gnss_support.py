"""Synthetic GNSS stations, in the core's form and as layers."""

import numpy as np
from qgis_support import memory_layer

from qtectonics.core.data.stations import Stations
from qtectonics.core.geo.geodesy import WGS84, transform


def make_stations(lon, lat, east, north, sigma=0.5):
    lon, lat, east, north, sigma = (np.array(v, dtype=float) for v in np.broadcast_arrays(lon, lat, east, north, sigma))
    names, absent = np.array([f"S{row}" for row in range(len(lon))]), np.full(len(lon), np.nan)
    return Stations(names, lon, lat, east, north, absent, sigma, sigma, absent, np.zeros(len(lon)))


def station_layer(stations, crs=WGS84):
    points = list(zip(*transform(stations.lon, stations.lat, WGS84, crs)))
    return memory_layer("Point", points, crs, **stations.columns())


def line_wkt(points):
    return "LineString(" + ",".join(f"{x} {y}" for x, y in points) + ")"
