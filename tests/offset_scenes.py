"""Seeded synthetic terrain with an offset marker of known slip, built in map coordinates without the plugin's help."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from qtectonics.core.geo import geodesy
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.offsets.ground import Ground
from qtectonics.core.offsets.measure import Survey
from qtectonics.core.offsets.traces import FaultMap

CRS = "EPSG:32647"
CENTRE = np.array([680_000.0, 4_000_000.0])  # where the map's scale is true
SHAPES = {
    "bell": lambda u: -np.exp(-(u**2) / 2),
    "vee": lambda u: -np.maximum(1 - np.abs(u) / 2.2, 0),
    "box": lambda u: -1 / (1 + (u / 1.5) ** 6),
    "ridge": lambda u: np.exp(-(u**2) / 2),
    "riser": lambda u: np.tanh(u) / 1.5,
}


class Scene(NamedTuple):
    raster: ArrayRaster
    trace: np.ndarray  # map coordinates
    site: np.ndarray
    slip: float  # m, right-lateral positive
    scarp: float
    max_offset: float

    def measure(self):
        faults = FaultMap([lonlat(self.trace)])
        survey = Survey(faults, Ground(self.raster, faults.plane), self.max_offset)
        return survey.measure(faults.to_plane(lonlat(self.site)))


def lonlat(points, crs=CRS):
    return np.stack(geodesy.transform(*np.asarray(points, dtype=float).T, crs, geodesy.WGS84), axis=-1)


def grid_of(pixel, size):
    return Grid(CENTRE[0] - pixel * size / 2, CENTRE[1] + pixel * size / 2, pixel, pixel, size, size, CRS)


def fault_coordinates(grid, strike, radius=np.inf):
    """Along and left of each pixel for a trace through the centre, and the function that maps them back."""
    forward = np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike))])
    leftward = np.array([-forward[1], forward[0]])
    relative = np.stack(np.meshgrid(grid.x, grid.y), axis=-1) - CENTRE
    u, v = relative @ forward, relative @ leftward
    if np.isinf(radius):
        return u, v, lambda along: CENTRE + np.multiply.outer(along, forward)

    def on_trace(along):
        angle = np.asarray(along) / radius
        return CENTRE + radius * (
            np.multiply.outer(np.sin(angle), forward) + np.multiply.outer(1 - np.cos(angle), leftward)
        )

    return radius * np.arctan2(u, radius - v), radius - np.hypot(u, radius - v), on_trace


def roughness(rng, shape, reliefs):
    """Noise with the given relief at each smoothing length (pixels)."""
    fields = [gaussian_filter(rng.standard_normal(shape), smoothing) for smoothing in reliefs]
    return sum(relief * field / field.std() for field, relief in zip(fields, reliefs.values()))


def channel_scene(seed, shape=None, relief=1.0, neighbours=True):
    """Oblique, sinuous, eroded on one side, rounded at the fault, noisy, with a scarp; the trace may curve."""
    rng = np.random.default_rng(seed)
    pixel = rng.choice([0.25, 0.5, 1.0, 2.0])
    grid = grid_of(pixel, 280)
    along, left, on_trace = fault_coordinates(grid, rng.uniform(0, 360), rng.choice([np.inf, 500 * pixel]))
    slip = rng.choice([-1, 1]) * rng.uniform(3, 40) * pixel
    width, depth = rng.uniform(2, 7) * pixel, rng.uniform(0.8, 3) * pixel
    profile = SHAPES[shape or rng.choice(["bell", "vee", "box"])]
    trend, wavelength = np.tan(np.radians(rng.uniform(-40, 40))), rng.uniform(10, 25) * width
    phase, meander = rng.uniform(0, 7), rng.uniform(0, 0.5) * width
    course = trend * left + meander * (np.sin(2 * np.pi * left / wavelength + phase) - np.sin(phase))
    across = along - course - slip / 2 * np.tanh(left / (rng.uniform(0.1, 1.2) * pixel))
    eroded = np.where(left * rng.choice([-1, 1]) > 0, rng.uniform(1, 1.6), 1)
    scarp = rng.uniform(-2, 2) * pixel
    height = 900 + rng.uniform(-0.1, 0.1) * left + rng.uniform(-0.04, 0.04) * (across + course)
    height += (
        scarp / 2 * np.tanh(left / (2 * pixel)) + relief * depth * profile(across / (width * eroded)) / eroded**1.5
    )
    for side in (-1, 1) if neighbours and relief else ():
        other = across - side * rng.uniform(75, 100) * pixel - rng.uniform(-0.3, 0.3) * slip * np.sign(left)
        height += rng.uniform(0.5, 1.3) * depth * profile(other / (width * rng.uniform(0.7, 1.3)))
    noise = rng.uniform(0.3, 1) * pixel
    height += roughness(rng, grid.shape, {0: 0.08 * noise, 2: 0.04 * noise, 8: 0.08 * noise})
    site = on_trace(rng.choice([-0.5, 0, 0.5]) * slip) + rng.normal(0, pixel, 2)
    trace = on_trace(np.linspace(-135, 135, 28) * pixel)
    return Scene(ArrayRaster(grid, {"z": height}), trace, site, slip, abs(scarp), 50 * pixel)


def wkt_line(points):
    return "LineString(" + ", ".join(f"{x} {y}" for x, y in np.asarray(points, dtype=float).tolist()) + ")"


def local_line(*points):
    """WKT of a line given in metres east and north of the centre."""
    return wkt_line(CENTRE + np.array(points))
