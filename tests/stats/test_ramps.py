import numpy as np
import pytest

from qtectonics.core.stats.ramps import fit_plane, plane_terms, without_plane

PLACES = np.stack(np.meshgrid(np.arange(5.0), np.arange(4.0)), axis=-1)
PLANE = 7 + 2 * PLACES[..., 0] - 3 * PLACES[..., 1]


def test_the_constant_comes_first():
    assert fit_plane(PLACES.reshape(-1, 2), PLANE.ravel()) == pytest.approx([7, 2, -3])
    assert plane_terms(PLACES, planar=False).shape == (4, 5, 1)


def test_signal_that_is_left_out_of_the_fit_survives():
    signal = np.where(PLACES[..., 0] > 3, 10.0, 0)
    assert without_plane(PLACES, PLANE + signal, signal == 0) == pytest.approx(signal, abs=1e-12)
