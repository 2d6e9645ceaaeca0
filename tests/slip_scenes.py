"""Simulated earthquakes, and their data as layers."""

import numpy as np
from qgis_support import memory_layer, table_of

from qtectonics.core.data.patches import Patches, patches_from_fields
from qtectonics.core.data.samples import DataSet, joined_columns
from qtectonics.core.elastic.medium import HalfSpace
from qtectonics.core.geo.look import look_from_heading
from qtectonics.core.slip.mesh import fault_coordinates, subdivided

EARTH = HalfSpace()


def plane(**changes):
    values = {"lon": 20, "lat": 45, "top_km": 0, "length_km": 24, "width_km": 12, "strike": 30, "dip": 50}
    return Patches.of(**{**values, "rake": 70, "slip": 1, **changes})


def bump(whole=None, size=2.0, peak=2.0):
    """A plane's patches with one smooth maximum of slip."""
    whole = whole or plane()
    patches = subdivided(whole, size)
    along, down = fault_coordinates(patches)
    x, y = (along + patches.length_km / 2) / whole.length_km, (down + patches.width_km / 2) / whole.width_km
    slip = peak * np.exp(-(((x - 0.5) / 0.27) ** 2) - ((y - 0.35) / 0.3) ** 2)
    return patches.with_slip(slip * patches.slip_components)


def observe(source, count=300, noise=0.003, reach_km=15, seed=0, headings=(-12, 192), stated=True):
    """A data set for each heading, denser near the fault, with white noise and an unknown constant."""
    rng, datasets = np.random.default_rng(seed), []
    for heading in headings:
        lon, lat = source.plane().to_lonlat(*rng.normal(0, 1000 * reach_km, (2, count)))
        look = np.column_stack(look_from_heading(rng.uniform(30, 44, count), heading))
        values = EARTH.displacement(source, lon, lat, look) + rng.normal(0, noise, count) + 0.05
        datasets.append(DataSet(f"track {heading}", lon, lat, look, values, np.full(count, noise) if stated else None))
    return datasets


def samples_layer(datasets, **changes):
    points = np.hstack([[dataset.lon, dataset.lat] for dataset in datasets]).T.tolist()
    return memory_layer("Point", points, **{**joined_columns([dataset.columns() for dataset in datasets]), **changes})


def fault_layer(patches):
    return memory_layer("None", [None] * len(patches), **patches.columns())


def patches_of(result):
    return patches_from_fields(table_of(result["OUTPUT"]))


def angle_between(first, second):
    return np.abs((np.subtract(first, second) + 180) % 360 - 180)


def mean_rake(patches):
    return np.degrees(np.arctan2(*(patches.slip_components @ patches.area)[::-1]))
