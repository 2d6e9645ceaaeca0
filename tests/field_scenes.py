"""Locked faults under frames with short- and long-range noise."""

from dataclasses import dataclass

import numpy as np
from scenes import KM, Scene

from qtectonics.core.base.progress import Progress
from qtectonics.core.geo.raster import ArrayRaster


@dataclass
class NoisyScene(Scene):
    """Each frame also has smooth noise of ``long`` mm/yr, which no plane removes."""

    long: float = 1.5
    long_km: float = 80.0

    def frame(self, *arguments, **options):
        frame = super().frame(*arguments, **options)
        x, y = self.km(*frame.grid.lonlat())
        waves = self.rng.normal(0, 1 / self.long_km, (60, 2, 1, 1))
        phases = waves[:, 0] * x + waves[:, 1] * y + self.rng.uniform(0, 2 * np.pi, (60, 1, 1))
        return with_los(frame, frame.band("los") + self.long * np.sqrt(2 / 60) * np.cos(phases).sum(axis=0))

    def across(self, lon, lat):
        """Km from the fault."""
        x, y = self.km(lon, lat)
        return y * np.sin(np.radians(self.strike)) - x * np.cos(np.radians(self.strike))

    def trace(self, half_km=190):
        along = np.linspace(-half_km, half_km, 21)
        x, y = along * np.sin(np.radians(self.strike)), along * np.cos(np.radians(self.strike))
        return np.column_stack([self.lon + x / KM / np.cos(np.radians(self.lat)), self.lat + y / KM])


def noisy_scene(seed):
    uniform = np.random.default_rng(20_000 + seed).uniform
    fault = {
        "slip_rate": uniform(8, 30),
        "depth": uniform(8, 22),
        "strike": uniform(45, 135),
        "stretch": uniform(-20, 20),
    }
    noise = {
        "white": uniform(0.5, 1.5),
        "rough": uniform(0.5, 1.5),
        "rough_km": uniform(8, 30),
        "long": uniform(0.5, 3),
    }
    return NoisyScene(**fault, **noise, long_km=uniform(50, 120), seed=seed)


def with_los(frame, los):
    return ArrayRaster(frame.grid, {**dict(zip(frame.bands, frame.read())), "los": los}, frame.metadata, frame.name)


def heard():
    """A progress, and the list that collects its warnings."""
    warnings = []
    return Progress(warn=warnings.append), warnings
