from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import table_of
from slip_scenes import EARTH, angle_between, observe, patches_of, plane, samples_layer

from qtectonics.core.slip.fault_search import fit_fault


def axes(patch):
    """The moment tensor of unit size, which is the same for both nodal planes and both sides of a vertical one."""
    along, down = (axis[0] for axis in patch.on_plane(patch.plane()).axes())
    left, up = patch.slip_components[:, 0] / patch.slip[0]
    tensor = np.outer(np.cross(along, down), left * along - up * down)
    return (tensor + tensor.T) / np.sqrt(2)


def test_a_buried_fault_with_errors_and_both_planes(run, tmp_path):
    truth = plane(lon=179.98, top_km=3, length_km=12, width_km=8, rake=-110)
    layer = samples_layer(observe(truth, 120, reach_km=12))
    result = run("fitfault", LOS=layer, DRAWS=15, AUXILIARY="TEMPORARY_OUTPUT", REPORT=tmp_path / "report.html")
    table = table_of(result["OUTPUT"])
    for name in ("strike", "dip", "rake", "slip"):
        assert abs(table.numbers(name) - getattr(truth, name)) < 4 * table.numbers(f"{name}_sd") < 10
    assert result["MOMENT"] == pytest.approx(EARTH.moment(truth), rel=0.05)
    assert np.sum(axes(patches_of({"OUTPUT": result["AUXILIARY"]})) * axes(truth)) > 0.6
    assert angle_between(result["AUX_STRIKE"], 240) < 30
    assert "Other nodal plane" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_any_size_and_mechanism_without_a_starting_model(seed):
    rng = np.random.default_rng(seed)
    length = np.geomspace(3, 250, 10)[seed]
    width = min(length * rng.uniform(0.4, 0.9), 12 + length / 4)
    angles = {"strike": rng.uniform(0, 360), "dip": rng.choice([15, 35, 55, 75, 90]), "rake": rng.uniform(-180, 180)}
    truth = plane(
        length_km=length, width_km=width, top_km=width * rng.choice([0, 0.1, 0.4]), slip=length / 20, **angles
    )
    data = observe(truth, 200, truth.slip[0] / 150, length, seed, stated=seed % 2)
    found = fit_fault(data, EARTH, draws=0).best.patch
    assert np.sum(axes(found) * axes(truth)) > 0.99
    assert abs(found.dip[0] - truth.dip[0]) < 5
    assert EARTH.moment(found) == pytest.approx(EARTH.moment(truth), rel=0.1)


def test_limits_hold(run):
    layer = samples_layer(observe(plane(top_km=2), 60))
    limits = {"STRIKE_LIMITS": "350 20", "DIP_LIMITS": "60 60", "RAKE_LIMITS": "80 120", "SLIP_LIMITS": "0 0.8"}
    found = patches_of(run("fitfault", LOS=layer, DRAWS=0, **limits))
    assert [found.strike[0], found.dip[0]] == pytest.approx([20, 60], abs=0.3)
    assert 80 - 1e-6 <= found.rake[0] <= 120 and found.slip[0] <= 0.8 + 1e-9


def test_bad_input_is_refused_with_its_cause(run):
    data = observe(plane(), 40)
    for parameters, cause in [
        ({"DIP_LIMITS": "60 30"}, "cannot be met"),
        ({"TOP_LIMITS": "-5 -1"}, "cannot be met"),
        ({"WIDTH_LIMITS": "5"}, "needs two numbers"),
        ({"EXTENT": "60,61,10,11 [EPSG:4326]"}, "no data near the area"),
        ({"LOS": samples_layer(observe(plane(), 5))}, "at least 12"),
        ({"LOS": samples_layer([replace(d, values=0 * d.values) for d in data])}, "no displacement"),
    ]:
        with pytest.raises(QgsProcessingException, match=cause):
            run("fitfault", **{"LOS": samples_layer(data), **parameters})
