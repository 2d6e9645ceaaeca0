"""Layered and viscoelastic Green's functions against EDGRN, PSGRN, Okada and closed-form solutions."""

from math import factorial

import numpy as np
import pytest
from scipy.special import gammainc

from qtectonics.core.base.errors import InputError
from qtectonics.core.data.earth import Earth
from qtectonics.core.data.patches import Patches
from qtectonics.core.elastic.layered.crust import LayeredCrust, Relaxation, relaxation_history
from qtectonics.core.elastic.layered.tables import kernel_table
from qtectonics.core.elastic.layered.talbot import step_response
from qtectonics.core.elastic.medium import HalfSpace
from qtectonics.core.geo.geodesy import LocalPlane

SOFT, CRUST, WEAK = (4.75, 2.74, 2.29), (6.02, 3.47, 2.69), (5.85, 3.38, 2.75)
TEN_LAYERS = [
    (1 + i / 4, 4 + i / 4 - 0.75 * (i % 3 == 2), 2.25 + i / 8 - 0.75 * (i % 3 == 2), 2.25 + i / 16) for i in range(10)
]
PLANE = LocalPlane(0, 0)


def fault(top, length, width, strike, dip, rake, slip=1.0):
    geometry = {"top_km": top, "length_km": length, "width_km": width, "strike": strike, "dip": dip}
    return Patches.of(lon=0, lat=0, rake=rake, slip=slip, **geometry)


def divided(whole, columns, rows):
    """The same rectangle as many."""
    along, down = (index.ravel() for index in np.mgrid[:columns, :rows])
    copies = whole[np.zeros(along.size, dtype=int)]
    east, north, top = copies.on_plane(PLANE).position((along + 0.5) / columns, down / rows).T
    lon, lat = PLANE.to_lonlat(1000 * east, 1000 * north)
    sizes = {"top_km": top, "length_km": whole.length_km / columns, "width_km": whole.width_km / rows}
    return Patches.of(lon=lon, lat=lat, strike=whole.strike, dip=whole.dip, rake=whole.rake, slip=whole.slip, **sizes)


def lonlat(east, north):
    return PLANE.to_lonlat(1000 * np.asarray(east, float), 1000 * np.asarray(north, float))


def near_and_far(count=120):
    rng = np.random.default_rng(0)
    return lonlat(*(rng.choice([-1, 1], (2, count)) * 10 ** rng.uniform(-1.5, 2.7, (2, count))))


def misfit(values, reference):
    return np.abs(values - reference).max() / np.abs(reference).max()


DAMXUNG = fault(5.63, 8.99, (10.47 - 5.63) / np.sin(np.radians(54.1)), 180, 54.1, -108.4, 1.9)
FAULTS = [fault(0, 30, 12, 20, 90, 0), fault(0, 20, 25, 300, 20, 90), fault(0, 8, 9, 0, 90, 60), DAMXUNG]


@pytest.mark.parametrize(
    "name, medium, tolerance",
    [
        ("layered_edgrn", LayeredCrust(Earth.of([(4, *SOFT), (0, *CRUST)])), 0.01),
        ("post615d_1e17_psgrn", Relaxation(Earth.of([(4, *SOFT), (11, *CRUST), (0, *WEAK, 1e17)]), 615), 0.03),
        ("post615d_1e18_psgrn", Relaxation(Earth.of([(4, *SOFT), (11, *CRUST), (0, *WEAK, 1e18)]), 615), 0.03),
    ],
)
def test_each_component_matches_wangs_programs(data, name, medium, tolerance):
    table = np.loadtxt(data / "greens" / f"{name}.csv", delimiter=",", skiprows=1)
    moved = medium.displacement(DAMXUNG, *lonlat(table[:, 0], table[:, 1]))
    assert max(misfit(ours, theirs) for ours, theirs in zip(moved.T, table[:, 2:].T)) < tolerance


@pytest.mark.parametrize(
    "depth, edgrn",
    [
        (0.5, [[2381, -4852, 583], [305.2, 731.2, 0.4], [-13.31, 19.02, -11.5], [-1.343, -3.992, 0.025]]),
        (3.3, [[380.6, -860.5, -707.4], [-89.99, 11.2, 8.95], [-24.1, 14.46, -8.37], [-1.337, -3.117, -0.06]]),
        (9.0, [[-376.5, 415.3, 850.1], [-332.8, -402.5, 345.3], [-16.88, 12.08, -13.35], [-2.337, -5.024, -0.355]]),
    ],
)
def test_point_sources_in_ten_layers_match_edgrn_at_every_distance(depth, edgrn):
    """Micrometres from EDGRN and EDCMP 2.0, for a potency of 1e6 m³."""
    source = fault(depth, 0.001, 0.001, 250, 40, 70, 1e12)
    moved = LayeredCrust(Earth.of(TEN_LAYERS)).displacement(source, *lonlat([-3, -6, 24, 60], [4, -8, -7, 80]))
    assert max(misfit(ours, np.array(theirs)) for ours, theirs in zip(moved, edgrn)) < 0.007


@pytest.mark.parametrize("patch", FAULTS)
def test_identical_layers_are_okadas_half_space(patch):
    earth = Earth.of([(0.5, *CRUST), (3, *CRUST), (4, *CRUST), (0, *CRUST)])
    okada = HalfSpace(poisson=earth.poisson[0]).displacement(patch, *near_and_far())
    assert misfit(LayeredCrust(earth).displacement(patch, *near_and_far()), okada) < 1e-9


@pytest.mark.parametrize("patch", FAULTS)
def test_a_skin_of_other_rock_leaves_okadas_half_space(patch):
    """Here the tables are not zero: they must undo the skin's Poisson's ratio."""
    earth = Earth.of([(0.001, 9.0, *CRUST[1:]), (0, *CRUST)])
    points = lonlat(*np.random.default_rng(1).uniform(-30, 30, (2, 30)))
    okada = HalfSpace(poisson=earth.poisson[1]).displacement(patch, *points)
    assert misfit(HalfSpace(poisson=earth.poisson[0]).displacement(patch, *points), okada) > 0.02
    assert misfit(LayeredCrust(earth).displacement(patch, *points), okada) < 1e-3


def screw(x, top, bottom, thickness, image_strengths):
    """A long vertical strike-slip fault in a layer, as a series of images (Rybicki 1971)."""
    total = np.arctan(bottom / x) - np.arctan(top / x)
    for order, strength in enumerate(image_strengths, 1):
        for depth in (2 * order * thickness, -2 * order * thickness):
            total = total + strength * (np.arctan((depth + bottom) / x) - np.arctan((depth + top) / x))
    return total / np.pi


ACROSS = np.array([0.05, 1, 5, 12, 30, 60])


def test_long_surface_rupture_in_a_soft_layer():
    earth = Earth.of([(12, 3.5, 1.8, 2.2), (0, *CRUST)])
    contrast = (earth.rigidity[0] - earth.rigidity[1]) / earth.rigidity.sum()
    moved = LayeredCrust(earth).displacement(fault(0, 20_000, 10, 0, 90, 0), *lonlat(ACROSS, 0 * ACROSS))
    assert moved[:, 1] == pytest.approx(screw(ACROSS, 0, 10, 12, contrast ** np.arange(1, 60)), abs=3e-4)


@pytest.mark.parametrize("maxwell_times", [0.001, 1, 10])
def test_long_surface_rupture_over_a_maxwell_half_space(maxwell_times):
    """Nur and Mavko (1974), Savage and Prescott (1978)."""
    earth = Earth.of([(15, *CRUST), (0, *CRUST, 1e19)])
    strengths = gammainc(np.arange(1, 60), maxwell_times / 2)
    exact = screw(ACROSS, 0, 12, 15, strengths) - screw(ACROSS, 0, 12, 15, [])
    medium = Relaxation(earth, maxwell_times * earth.maxwell_days[1])
    assert misfit(medium.displacement(fault(0, 20_000, 12, 0, 90, 0), *lonlat(ACROSS, 0 * ACROSS))[:, 1], exact) < 0.003


@pytest.mark.parametrize(
    "medium",
    [
        LayeredCrust(Earth.of([(4, *SOFT), (0, *CRUST)])),
        LayeredCrust(Earth.of(TEN_LAYERS)),
        LayeredCrust(Earth.of([(0.05, 1.8, 0.4, 1.8), (3, *SOFT), (0.1, 3, 1, 2), (0, *CRUST)])),
        Relaxation(Earth.of([(10, *CRUST), (1, *WEAK, 1e17), (0, *CRUST)]), 300),
        Relaxation(Earth.of([(20, *CRUST), (0, *WEAK, 1e17)]), 1e6),
    ],
)
def test_a_patch_across_interfaces_is_the_sum_of_its_parts(medium):
    whole, points = fault(0, 20, 22, 140, 50, 60), near_and_far()
    assert misfit(medium.displacement(whole, *points), medium.displacement(divided(whole, 5, 7), *points)) < 0.005


def test_dividing_a_layer_changes_nothing():
    few = Earth.of([(4, *SOFT), (8, *CRUST, 1e18), (0, *WEAK)])
    many = Earth.of([(1, *SOFT)] * 4 + [(0.25, *CRUST, 1e18)] * 32 + [(900, *WEAK), (0, *WEAK)])
    moved = [Relaxation(earth, 500).displacement(FAULTS[1], *near_and_far(40)) for earth in (few, many)]
    assert misfit(*moved) < 0.002


@pytest.mark.parametrize("remaining", [0.9, 0.01])
def test_a_viscous_middle_layer_obeys_the_correspondence_principle(remaining):
    """Averaged over time with the weight s exp(-st), it acts as an elastic layer of rigidity mu s / (s + 1 / tau)."""
    viscous = Earth.of([(10, *CRUST), (3, *WEAK, 1e16), (0, *CRUST)])
    vs = WEAK[1] * np.sqrt(remaining)
    softened = Earth.of(
        [(10, *CRUST), (3, np.sqrt(WEAK[0] ** 2 - 4 / 3 * (WEAK[1] ** 2 - vs**2)), vs, WEAK[2]), (0, *CRUST)]
    )
    patch, points = divided(fault(1, 10, 16, 30, 60, 80), 3, 5), near_and_far(40)
    soft, stiff = (LayeredCrust(earth).displacement(patch, *points) for earth in (softened, viscous))
    scaled, s = np.exp(np.arange(-6, 3, 0.25)), remaining / (1 - remaining) / viscous.maxwell_days[1]
    history = relaxation_history(viscous, patch, scaled / s, *points)
    assert misfit(np.tensordot(0.25 * scaled * np.exp(-scaled), history, 1), soft - stiff) < 0.01


def test_a_viscous_top_layer_ends_incompressible_and_agrees_with_a_thin_lid():
    patch, points = fault(3, 10, 8, 30, 60, 80), lonlat(*np.random.default_rng(2).uniform(-20, 20, (2, 30)))
    uniform = Earth.of([(0, *CRUST, 1e18)])
    fluid, solid = (HalfSpace(poisson=value).displacement(patch, *points) for value in (0.5, uniform.poisson[0]))
    assert misfit(Relaxation(uniform, 1e6).displacement(patch, *points), fluid - solid) < 1e-9
    lidded = Relaxation(Earth.of([(0.001, *CRUST), (0, *CRUST, 1e18)]), 300).displacement(patch, *points)
    assert misfit(lidded, Relaxation(uniform, 300).displacement(patch, *points)) < 0.01


def test_history_matrix_and_displacement_agree():
    earth, patches = Earth.of([(4, *SOFT, 1e19), (11, *CRUST), (0, *WEAK, 1e17)]), divided(FAULTS[1], 2, 2)
    days, points = np.array([0, *np.geomspace(3000, 3, 40)]), near_and_far(30)
    history = relaxation_history(earth, patches, days, *points)
    assert not history[0].any()
    for index in (2, 17, 39):
        greens = Relaxation(earth, days[index]).greens(patches, *points)
        assert misfit(history[index], np.tensordot(greens, patches.slip_components)) < 0.001


@pytest.mark.parametrize("days", [None, 200])
@pytest.mark.parametrize("centre", [0, 50])
def test_dense_points_are_interpolated_without_loss(days, centre):
    earth = Earth.of([(4, *SOFT), (0, *CRUST, 1e18)])
    medium = Relaxation(earth, days) if days else LayeredCrust(earth)
    lon, lat = lonlat(*np.random.default_rng(3).uniform(centre - 10, centre + 10, (2, 8000)))
    lon[5], look = np.nan, np.tile([0.6, -0.1, 0.794], (8000, 1))
    dense = medium.displacement(FAULTS[1], lon, lat, look)
    assert np.flatnonzero(np.isnan(dense)).tolist() == [5]
    assert misfit(dense[-200:], medium.displacement(FAULTS[1], lon[-200:], lat[-200:], look[-200:])) < 0.001


def test_moment_uses_each_patchs_own_rigidity():
    medium = LayeredCrust(Earth.of([(4, *SOFT), (0, *CRUST)]))
    patches = fault(np.array([0, 3, 5]), 1, 2, 0, 90, 0)
    assert medium.rigidity(patches) / 1e9 == pytest.approx([17.19, 24.79, 32.39], abs=0.01)  # Bie et al., Table 2
    assert medium.moment(patches) == pytest.approx(2e15 * (17.19 + 24.79 + 32.39), rel=1e-3)


def test_tables_are_computed_once_per_model():
    kernel_table.cache_clear()
    for patch in FAULTS:
        LayeredCrust(Earth.of([(4, *SOFT), (0, *CRUST)])).greens(patch, [0.1], [0.1])
    assert kernel_table.cache_info().misses == 1


@pytest.mark.parametrize("time", [1e-4, 1, 30, 1e5])
def test_laplace_inversion(time):
    exact = [1 - np.exp(-time), time**2 / factorial(2), 2 * np.sqrt(time / np.pi)]
    assert step_response(lambda s: np.array([1 / (s + 1), s**-2, s**-0.5]), time) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    "viscosity, days, cause", [(0, 10, "Every layer"), (1e18, -1, "negative"), (1e11, 1e6, "Maxwell times")]
)
def test_impossible_times_are_refused(viscosity, days, cause):
    with pytest.raises(InputError, match=cause):
        Relaxation(Earth.of([(4, *SOFT), (0, *CRUST, viscosity)]), days)
