import math

import pytest

from qtectonics.core.base import units
from qtectonics.core.base.errors import InputError


def test_factors_are_rounded_once():
    assert units.MM_PER_UNIT == {"mm": 1, "cm": 10, "m": 1000}
    assert units.METRES_PER_UNIT == {"mm": 0.001, "cm": 0.01, "m": 1}
    assert units.length_factor("ft", "mm") == 304.8


@pytest.mark.parametrize("tag, factor", [("mm/yr", 1), ("m/year", 1000), ("CM per a", 10), ("mm.a-1", 1)])
def test_velocity_tags(tag, factor):
    assert units.mm_per_year(tag, "v.tif") == factor


@pytest.mark.parametrize("tag", ["mm", "m/s", "mm/day", "km/yr"])
def test_other_tags_are_not_velocities(tag):
    with pytest.raises(InputError, match=f"v.tif is in {tag},"):
        units.mm_per_year(tag, "v.tif")


def test_names_state_one_unit_or_none():
    assert units.unit_of_names(["Ve (cm/yr)", "vn_CM_a", "se"], units.RATE_SUFFIX, "t.csv") == "cm"
    assert units.unit_of_names(["sum", "lon_deg"], units.LENGTH_SUFFIX, "t.csv") == ""
    with pytest.raises(InputError, match=r"t.csv mixes units \(m, mm\)"):
        units.unit_of_names(["ue [m]", "se [mm]"], units.LENGTH_SUFFIX, "t.csv")


def test_a_fringe_is_half_a_wavelength():
    assert 2 * math.pi * units.radian_length(0.236, "mm") == pytest.approx(118)


@pytest.mark.parametrize("wavelength", [5.55, 0, -0.0555, math.nan])
def test_a_wavelength_must_be_in_metres(wavelength):
    with pytest.raises(InputError, match="must be in metres"):
        units.checked_wavelength(wavelength)
