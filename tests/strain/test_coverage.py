"""Over scenes with correlated noise, one sigma must hold the truth about 68% of the time."""

import numpy as np
import pytest
from scenes import random_scene

from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.hazard.moment_errors import moment_errors
from qtectonics.core.hazard.moment_rate import COMPONENTS, Zone, moment_rates
from qtectonics.core.strain.from_velocity import strain_rate
from qtectonics.core.strain.tensor import SIGMA_BANDS
from qtectonics.core.velocity.decompose import decompose
from qtectonics.core.velocity.stitch import stitch_frames


def share_inside(values, truth, sigma):
    return np.mean((np.abs(values - truth) < sigma)[np.isfinite(values)])


def coverage(seed):
    scene = random_scene(seed)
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
        abs(errors.corrected - true_rate) < errors.sigma,
    ]


@pytest.mark.slow
def test_east_velocity_strain_and_moment_rate():
    shares = np.mean([coverage(seed) for seed in range(200, 300)], axis=0)
    print("coverage of ve, strain, moment rate:", shares)
    assert np.all((shares >= 0.60) & (shares <= 0.76))
