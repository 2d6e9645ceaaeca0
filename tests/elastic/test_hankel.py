import numpy as np
import pytest

from qtectonics.core.elastic.layered.hankel import fast_hankel


@pytest.mark.parametrize("count", [400, 401])
@pytest.mark.parametrize("order", range(4))
def test_a_gaussian_is_its_own_transform(order, count):
    wavenumbers = np.geomspace(1e-11, 1e11, count)
    distances, transformed = fast_hankel(wavenumbers ** (order + 1) * np.exp(-(wavenumbers**2) / 2), wavenumbers, order)
    assert transformed == pytest.approx(distances ** (order + 1) * np.exp(-(distances**2) / 2), abs=1e-5)
