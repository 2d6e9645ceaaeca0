"""Synthetic InSAR scenes with known answers. The geometry is written out here, not taken from the package."""

from dataclasses import dataclass, field

import numpy as np

from qtectonics.core.data.stations import Stations
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import ArrayRaster

R = 6371.0088
KM = R * np.pi / 180
HEADINGS = {"A": -12.0, "D": -168.0}


def look(incidence, heading):
    i, h = np.radians(incidence), np.radians(heading)
    return np.array(np.broadcast_arrays(-np.cos(h) * np.sin(i), np.sin(h) * np.sin(i), np.cos(i)))


def correlated_noise(x, y, sigma, length, rng, waves=400):
    """Exponential covariance as a sum of random waves, on the lattice of the 1-D km coordinates ``x`` and ``y``."""
    k = np.sqrt(1 / rng.uniform(size=waves) ** 2 - 1) / length
    direction, phase = rng.uniform(0, 2 * np.pi, (2, waves))
    down = np.exp(1j * (np.outer(y, k * np.sin(direction)) + phase))
    return sigma * np.sqrt(2 / waves) * (down @ np.exp(1j * np.outer(k * np.cos(direction), x))).real


@dataclass
class Scene:
    """A locked fault through the centre, right-lateral for a positive rate, and a uniform east-west stretch."""

    lon: float = 100.0
    lat: float = 36.0
    slip_rate: float = 20.0
    depth: float = 15.0
    strike: float = 90.0
    stretch: float = 0.0  # nanostrain/yr
    white: float = 0.5
    rough: float = 0.0
    rough_km: float = 20.0
    pixel: float = 0.025
    seed: int = 0
    ramps: dict = field(default_factory=dict)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)

    def km(self, lon, lat):
        return ((lon - self.lon + 180) % 360 - 180) * KM * np.cos(np.radians(self.lat)), (lat - self.lat) * KM

    def velocity(self, lon, lat):
        x, y = self.km(lon, lat)
        sin, cos = np.sin(np.radians(self.strike)), np.cos(np.radians(self.strike))
        along = self.slip_rate / np.pi * np.arctan((y * sin - x * cos) / self.depth)
        return np.array([along * sin + self.stretch * 1e-3 * x, along * cos, 0 * x])

    def frame(self, track, number, south, north, west=-1.3, east=1.3):
        """Degrees from the centre. Each frame has a grid of its own, and a random ramp that is kept in ``ramps``."""
        shift_x, shift_y = self.rng.uniform(0, self.pixel, 2)
        bounds = (
            self.lon + west + shift_x,
            self.lat + south + shift_y,
            self.lon + east + shift_x,
            self.lat + north + shift_y,
        )
        grid = Grid.covering(bounds, self.pixel, self.pixel)
        lon, lat = np.meshgrid(grid.x, grid.y)
        x, y = self.km(lon, lat)
        vectors = look(38 + 6 * (lon - self.lon) * (1 if track[-1] == "A" else -1), HEADINGS[track[-1]])
        name = f"{track}_{number:05d}_000000"
        ramp = self.ramps[name] = self.rng.normal(0, [5, 2, 2])  # mm/yr, and mm/yr per 100 km
        los = np.sum(vectors * self.velocity(lon, lat), axis=0)
        los += ramp[0] + (ramp[1] * (x - x.mean()) + ramp[2] * (y - y.mean())) / 100
        los += self.rng.normal(0, self.white, grid.shape) + correlated_noise(
            x[0], y[:, 0], self.rough, self.rough_km, self.rng
        )
        bands = {"los": los, "sigma": np.array(self.white or 0.5), **dict(zip(("east", "north", "up"), vectors))}
        return ArrayRaster(grid, bands, {"frame": name, "track": track, "unit": "mm/yr"}, name)

    def frames(self):
        """An ascending and a descending track of two frames each."""
        spans = ((-1.3, 0.15), (-0.15, 1.3))
        return [self.frame(track, number, *span) for track in ("001A", "002D") for number, span in enumerate(spans)]

    def stations(self, count=60, sigma=0.3, vertical=True, south=-1.5, north=1.5):
        lon, lat = self.lon + self.rng.uniform(-1.5, 1.5, count), self.lat + self.rng.uniform(south, north, count)
        ve, vn, vu = self.velocity(lon, lat) + self.rng.normal(0, sigma, (3, count))
        errors, up = np.full(count, sigma), np.ones(count) if vertical else np.full(count, np.nan)
        names = np.array([f"S{number:03d}" for number in range(count)])
        return Stations(names, (lon + 180) % 360 - 180, lat, ve, vn, vu * up, errors, errors, errors * up, 0 * errors)

    def true_los(self, track):
        lon, lat = track.grid.lonlat()
        return np.sum(track.read(bands=["east", "north", "up"]) * self.velocity(lon, lat), axis=0)

    def true_strain(self, lon, lat, step=1e-3):
        """exx, exy and eyy in nanostrain/yr."""
        ve, vn, _ = self.velocity(lon, lat)
        dx = (self.velocity(lon + step, lat) - self.velocity(lon - step, lat)) / (
            2 * step * KM * np.cos(np.radians(lat))
        )
        dy = (self.velocity(lon, lat + step) - self.velocity(lon, lat - step)) / (2 * step * KM)
        curvature = np.tan(np.radians(lat)) / R
        return 1e3 * np.array([dx[0] - vn * curvature, (dx[1] + dy[0] + ve * curvature) / 2, dy[1]])


def random_scene(seed):
    """Faults, background strain and noise of many kinds."""
    uniform = np.random.default_rng(10_000 + seed).uniform
    fault = {
        "slip_rate": uniform(5, 25),
        "depth": uniform(12, 25),
        "strike": uniform(60, 120),
        "stretch": uniform(-25, 25),
    }
    return Scene(**fault, white=uniform(0.4, 1), rough=uniform(0.4, 1.3), rough_km=uniform(8, 40), seed=seed)


def velocity_field(grid, east, north, sigma=0.5):
    bands = {"ve": east, "vn": north, "vu": 0 * east, **dict.fromkeys(("se", "sn", "su"), np.array(sigma))}
    return ArrayRaster(grid, bands, name="velocity")


def rigid_rotation(lon, lat, pole_lon, pole_lat, degrees_per_myr):
    """East and north in mm/yr, from the cross product."""

    def unit(lon, lat):
        lon, lat = np.radians(lon), np.radians(lat)
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)

    velocity = np.cross(np.radians(degrees_per_myr) * unit(pole_lon, pole_lat), R * unit(lon, lat))
    return np.sum(velocity * unit(lon + 90, 0 * lat), axis=-1), np.sum(velocity * unit(lon, lat + 90), axis=-1)
