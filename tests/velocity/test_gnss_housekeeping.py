from dataclasses import replace

import numpy as np
import pytest
from gnss_support import make_stations, station_layer
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

from qtectonics.core.base.constants import PLATE_NAMES
from qtectonics.core.base.errors import InputError
from qtectonics.core.io.gnss import read_gnss
from qtectonics.core.velocity.euler import Rotation, fit_rotation
from qtectonics.core.velocity.gnss_combine import merge
from qtectonics.core.velocity.gnss_outliers import outlier_scores
from qtectonics.core.velocity.plates import plate_rotation

POLE = Rotation.about(32.0, 31.0, 1.2)


def rotating(count=40, seed=0, noise=0.0, west=30):
    rng = np.random.default_rng(seed)
    lon, lat = rng.uniform(west, west + 8, count), rng.uniform(37, 41, count)
    return make_stations(lon, lat, *(POLE.velocity(lon, lat).T + rng.normal(0, noise, (2, count))))


def test_a_turn_about_the_north_pole_moves_the_equator_east():
    assert Rotation.about(0, 90, 1).velocity(np.array([77.0]), np.array([0.0]))[0] == pytest.approx(
        [111.319, 0], abs=1e-3
    )


def test_velocities_are_those_of_projs_helmert_transformation():
    import pyproj

    x, y, z = POLE.vector * 1e-9 * 648000 / np.pi * 100  # arcseconds in a century
    steps = f"+step +proj=cart +ellps=WGS84 +step +proj=helmert +rx={x} +ry={y} +rz={z} +convention=position_vector"
    moved = pyproj.Transformer.from_pipeline(f"+proj=pipeline {steps} +step +inv +proj=cart +ellps=WGS84")
    azimuth, _, metres = pyproj.Geod(ellps="WGS84").inv(-120, 55, *moved.transform(-120, 55, 0)[:2])
    expected = 10 * metres * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    assert POLE.velocity(-120.0, 55.0) == pytest.approx(expected, abs=0.005)


def test_eurasia_moves_as_in_proj():
    assert plate_rotation("itrf2014  eurasia").velocity(34.0, 41.0) == pytest.approx([25.41, 12.13], abs=0.01)
    with pytest.raises(InputError, match=r"No plate is named 'Eurasia'.*ITRF2020 Eurasia"):
        plate_rotation("Eurasia")


def test_a_named_plate_is_subtracted(run):
    layer, eurasia = station_layer(make_stations([34.0], 41, 25.41, 12.13)), 1 + PLATE_NAMES.index("ITRF2014 Eurasia")
    fixed = table_of(run("applyeulerpole", GNSS=layer, PLATE=eurasia)["OUTPUT"])
    assert [*fixed.numbers("ve"), *fixed.numbers("vn")] == pytest.approx([0, 0], abs=0.01)
    refusals = [({}, "Choose a plate"), ({"PLATE": eurasia, "POLE_RATE": 1}, "Both"), ({"POLE_RATE": 1}, "POLE_LON")]
    for given, message in refusals:
        with pytest.raises(QgsProcessingException, match=message):
            run("applyeulerpole", GNSS=layer, **given)


def test_pole_errors_cover_the_truth():
    fits = [fit_rotation(rotating(seed=seed, noise=0.5)).rotation for seed in range(200)]
    covered = np.mean([np.abs(np.subtract(fit.pole, POLE.pole)) < fit.pole_sigma for fit in fits], axis=0)
    assert np.all((covered > 0.6) & (covered < 0.78))


def test_fixing_a_block_ignores_a_stray_station_and_can_be_undone(run, tmp_path):
    stations = rotating()
    stations.east[stations.lat > 40] += 20
    stations.north[np.argmin(stations.lat)] += 30
    block = memory_layer("Polygon", ["Polygon((29 36,39 36,39 40,29 40,29 36))"])
    fit = run("fiteulerpole", GNSS=station_layer(stations, "EPSG:3857"), BLOCK=block, REPORT=tmp_path / "r.html")
    pole = {name: fit[name] for name in ("POLE_LON", "POLE_LAT", "POLE_RATE")}
    assert list(pole.values()) == pytest.approx([32, 31, 1.2], abs=1e-4)
    assert fit["SITES_USED"] == np.sum(stations.lat <= 40) - 1
    assert table_of(fit["OUTPUT"]).numbers("ve") == pytest.approx(20 * (stations.lat > 40), abs=1e-4)
    back = run("applyeulerpole", GNSS=fit["OUTPUT"], OPERATION=1, **pole)
    assert table_of(back["OUTPUT"]).numbers("vn") == pytest.approx(stations.north)


def test_too_few_stations_for_a_pole(run):
    with pytest.raises(QgsProcessingException, match="at least 3 stations, but there are 2"):
        run("fiteulerpole", GNSS=station_layer(rotating()), SITES="S1, S2")
    with pytest.raises(InputError, match="one place"):
        fit_rotation(make_stations([5, 5, 5], 7, 1, 2))


def test_ergintav_is_brought_onto_kurt(run, data):
    layers = [run("importgnss", INPUT=data / f"gnss/{name}_2023.raw")["OUTPUT"] for name in ("ergintav", "kurt")]
    result = run("aligngnss", GNSS=layers[0], REFERENCE=layers[1], RESIDUALS="TEMPORARY_OUTPUT")
    residuals = table_of(result["RESIDUALS"])
    assert all(np.median(np.abs(residuals.numbers(name))) < 0.5 for name in ("ve", "vn"))
    assert result["MEDIAN_RESIDUAL"] < 0.57  # the length of the vector: what the two solutions' sigmas predict
    assert result["SITES_USED"] > 250


def test_alignment_through_processing(run, tmp_path):
    stations = rotating()
    reference = station_layer(POLE.removed_from(stations[:10]))
    result = run("aligngnss", GNSS=station_layer(stations), REFERENCE=reference, REPORT=tmp_path / "r.html")
    assert table_of(result["OUTPUT"]).numbers("ve") == pytest.approx(0, abs=1e-6)
    with pytest.raises(QgsProcessingException, match="share 0 sites"):
        run("aligngnss", GNSS=station_layer(rotating(seed=1)), REFERENCE=reference)


def test_a_solution_is_tied_through_another_in_any_order(run):
    stations = rotating(60)
    middle, far = Rotation.about(0, 50, 0.3).removed_from(stations[15:40]), POLE.removed_from(stations[35:])
    for others in ([middle, far], [far, middle]):
        merged, counts = merge(stations[:20], others)
        assert merged.east == pytest.approx(stations.east)
        assert counts.sum() == 70
    layers = [station_layer(part) for part in (far, middle)]
    result = run("mergegnss", REFERENCE=station_layer(stations[:20]), OTHERS=layers, ALIGN=False)
    assert result["STATIONS"] == 60
    assert "another reference frame" in result.warnings


def test_verticals_from_a_second_layer(run):
    stations = rotating(3)
    points = [(stations.lon[1] + 0.001, stations.lat[1]), (stations.lon[2], stations.lat[2]), (0, 0)]
    verticals = memory_layer("Point", points, up=["0,002", None, "1"], error=[0.001] * 3)
    fields = {"VU_FIELD": "up", "SU_FIELD": "error", "UNIT": 2}
    table = table_of(run("gnssverticals", GNSS=station_layer(stations), VERTICALS=verticals, **fields)["OUTPUT"])
    assert (table.columns["vu"], table.columns["su"]) == ([None, 2, None], [None, 1, None])


def test_outliers_are_flagged_and_a_locked_fault_is_not(run, tmp_path):
    stations = rotating(500, noise=0.5)
    stations = replace(stations, east=stations.east + 25 / np.pi * np.arctan((stations.lat - 39) * 111 / 15))
    bad = np.flatnonzero(np.abs(stations.lat - 39) > 0.6)[:8]
    stations.north[bad] += 6
    result = run("gnssoutliers", GNSS=station_layer(stations), REPORT=tmp_path / "r.html")
    flagged = np.flatnonzero(table_of(result["OUTPUT"]).numbers("outlier"))
    assert set(bad) <= set(flagged)
    assert len(flagged) <= len(bad) + 3
    assert result["KEPT"].featureCount() == 500 - result["OUTLIERS"]


def test_few_published_stations_are_outliers(data):
    assert np.mean(outlier_scores(read_gnss(data / "gnss/wang_shen_2020.raw"))[0] > 4) < 0.03
