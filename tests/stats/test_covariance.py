import numpy as np
import pytest

from qtectonics.core.data.noise import Covariance
from qtectonics.core.stats.covariance import fit_covariance, semivariogram


def test_noise_model_is_recovered_from_a_draw():
    field = Covariance(4.0, 10.0, 1.0).field((400, 200), (2.0, 1.0), np.random.default_rng(0))
    rows, columns = np.indices(field.shape)
    fitted = fit_covariance(*semivariogram(np.column_stack([2 * columns.ravel(), rows.ravel()]), field.ravel(), 80))
    assert fitted.sigma == pytest.approx(np.sqrt(5), rel=0.1)
    assert fitted.length_km == pytest.approx(10, rel=0.3)
