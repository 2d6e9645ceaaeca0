import numpy as np
import pytest

from qtectonics.core.velocity.interpolation import Spline


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("noise, limits", [(30, {"scatter": 10}), (0.01, {"amplitude": 0.05, "scatter": 0.01})])
def test_the_tension_stops_at_its_bounds(noise, limits):
    """Noise far above or below the stated sigma would take it beyond them."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(30, 34, (2, 40))
    tension = Spline(lon, lat, rng.normal(0, noise, 40), np.full(40, 0.5)).tension
    assert {name: getattr(tension, name) for name in limits} == pytest.approx(limits, rel=0.01)
