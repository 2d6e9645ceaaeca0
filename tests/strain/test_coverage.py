"""Over scenes with correlated noise, one sigma must hold the truth about 68% of the time."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import random_scene

from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.hazard.moment_errors import moment_errors
from qtectonics.core.hazard.moment_rate import COMPONENTS, Zone, moment_rates
from qtectonics.core.strain import from_velocity
from qtectonics.core.strain.from_velocity import strain_rate
from qtectonics.core.strain.tensor import NOISE_BANDS, SIGMA_BANDS
from qtectonics.core.velocity.decompose import decompose
from qtectonics.core.velocity.stitch import stitch_frames


def share_inside(values, truth, sigma):
    return np.mean((np.abs(values - truth) < sigma)[np.isfinite(values)])


def coverage(seed):
    scene = replace(random_scene(seed), pixel=0.045)  # the noise's shortest length is still over a pixel
    stations = scene.stations(vertical=seed % 2 == 0)
    velocity = decompose(stitch_frames(scene.frames(), stations).tracks, stations)
    strain = strain_rate(velocity, 15)
    tensor = strain.read(bands=COMPONENTS)
    truth = scene.true_strain(*strain.grid.lonlat()) + 0 * tensor
    errors = moment_errors(strain, [Zone()], "ou", moment_rates(strain).total)
    true_rate = moment_rates(ArrayRaster(strain.grid, dict(zip(COMPONENTS, truth)))).total
    return [
        share_inside(velocity.band("ve"), scene.velocity(*velocity.grid.lonlat())[0], velocity.band("se")),
        share_inside(tensor, truth, strain.read(bands=SIGMA_BANDS)),
        share_inside(tensor, truth, strain.read(bands=NOISE_BANDS)),
        abs(errors.corrected - true_rate) < errors.sigma,
    ]


@pytest.mark.slow
def test_east_velocity_strain_and_moment_rate(monkeypatch):
    monkeypatch.setattr(from_velocity, "_DRAWS", (40, 40))  # as on a large map
    shares = np.mean([coverage(seed) for seed in range(200, 300)], axis=0)
    print("coverage of ve, strain, strain by its noise alone, moment rate:", shares)
    assert np.all((shares >= 0.60) & (shares <= [0.76, 0.90, 0.76, 0.76]))
