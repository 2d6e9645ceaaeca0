"""A synthetic earthquake catalogue that releases most of the moment of the velocity example's fault."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base.dates import date_from_year
from ..hazard.recurrence import Recurrence
from ..io.staging import Staging
from .velocity import CENTRE, LOCKING_DEPTH, SLIP_RATE, STRIKE

START, END = 1920, 2020
MAX_MAGNITUDE, B_VALUE, SEISMIC_FRACTION = 7.5, 1.0, 0.7
COMPLETENESS = 4.0
_LENGTH_KM = 300.0  # a little more than the maps cover
_MOMENT_RATE = 34e9 * 20e3 * _LENGTH_KM * SLIP_RATE / np.sqrt(2)  # what Ou's formula gives for this fault


def write_catalogue_example(folder: Path) -> dict[str, Path]:
    """Write the file "catalogue". Its network misses more and more events below ``COMPLETENESS``."""
    rng, smallest = np.random.default_rng(1), COMPLETENESS - 0.6
    model = Recurrence(_MOMENT_RATE, MAX_MAGNITUDE, B_VALUE, SEISMIC_FRACTION)
    count = int(rng.poisson(model.rate(smallest) * (END - START)))
    magnitude = np.minimum(smallest + rng.exponential(1 / (B_VALUE * np.log(10)), count), MAX_MAGNITUDE)
    magnitude = magnitude[rng.uniform(size=count) < ((magnitude - smallest) / 0.55) ** 3]
    count = len(magnitude)
    along = rng.uniform(-0.5, 0.5, count) * _LENGTH_KM
    across = LOCKING_DEPTH * np.tan(rng.uniform(-1.45, 1.45, count))  # spread as the strain is
    sin, cos = np.sin(np.radians(STRIKE)), np.cos(np.radians(STRIKE))
    lon, lat = CENTRE.to_lonlat(1000 * (along * sin - across * cos), 1000 * (along * cos + across * sin))
    events = zip(np.sort(rng.uniform(START, END, count)), lat, lon, rng.uniform(2, LOCKING_DEPTH, count), magnitude)
    rows = [f"{date_from_year(t).text},{y:.3f},{x:.3f},{z:.1f},{m:.1f},Mw" for t, y, x, z, m in events]
    path = folder / "synthetic_catalogue.csv"
    with Staging() as staging:
        header = ["# Synthetic earthquakes: none of them happened", "time,latitude,longitude,depth,mag,magType"]
        staging.write_text(path, "\n".join([*header, *rows, ""]))
    return {"catalogue": path}
