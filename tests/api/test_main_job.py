"""A script and the algorithms give the same numbers, from frames to earthquake rates."""

import numpy as np
import pytest
from qgis_support import table_of

from qtectonics.api import InputError, example, hazard, open_raster, save, strain, velocity
from qtectonics.api.inputs import as_catalogue, as_stations
from qtectonics.core.io.vectors import read_vectors, write_geojson


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    return {**example("velocity", folder), **example("catalogue", folder)}


@pytest.fixture(scope="module")
def strain_file(paths, tmp_path_factory):
    return save(tmp_path_factory.mktemp("strain") / "strain.tif", strain.gnss_strain(paths["gnss"])).path


def assert_same_raster(output, raster):
    saved = open_raster(output)
    assert saved.bands == raster.bands
    assert np.isfinite(saved.band()).any()
    np.testing.assert_allclose(saved.read(), raster.read(), rtol=1e-4, atol=1e-3)


def assert_same_table(output, columns):
    table = table_of(output)
    assert set(table.names) - {"fid"} == set(columns) - {"lon", "lat"}
    for name in set(table.names) - {"fid"}:
        if np.asarray(columns[name]).dtype.kind == "f":
            expected = np.where(np.isinf(columns[name]), np.nan, columns[name])  # a layer holds NULL for infinity
            np.testing.assert_allclose(table.numbers(name), expected, rtol=1e-5, err_msg=name)


@pytest.mark.slow
def test_frames_to_earthquake_rates(run, paths):
    stitched = velocity.stitch_frames(velocity.read_frames(paths["frames"]), velocity.read_gnss(paths["gnss"]))
    field = velocity.decompose(stitched.tracks, paths["gnss"])
    rates = strain.strain_rate(field)
    moment = hazard.moment_rate(rates)

    gnss = run("importgnss", INPUT=paths["gnss"])["OUTPUT"]
    tracks = run("stitchframes", FRAMES=run("importframes", INPUT=paths["frames"])["FRAMES"], GNSS=gnss)
    assert (tracks["GNSS_RMS"], tracks["OVERLAP_STD"]) == pytest.approx((stitched.gnss_rms, stitched.overlap_std()))
    field_file = run("decompose", TRACKS=tracks["TRACKS"], GNSS=gnss)["OUTPUT"]
    assert_same_raster(field_file, field)
    rates_file = run("strainrate", VELOCITY=field_file)["OUTPUT"]
    assert_same_raster(rates_file, rates)
    result = run("momentrate", STRAIN=rates_file)
    totals = [result[name] for name in ("MOMENT_RATE", "CORRECTED_MOMENT_RATE", "MOMENT_RATE_SIGMA")]
    assert totals == pytest.approx([moment.total, moment.corrected, moment.sigma], rel=1e-5)
    table = run("earthquakerates", MOMENT_RATE=moment.total, B_VALUE_LOW=0.8, MAX_MAGNITUDE_HIGH=8.1)["OUTPUT"]
    ranges = {"b_value_range": (0.8, None), "max_magnitude_range": (None, 8.1)}
    assert_same_table(table, hazard.earthquake_rates(moment.total, **ranges))


@pytest.mark.parametrize(
    "parameters, options",
    [
        ({}, {}),
        (
            {"THRESHOLD": 12, "SIGMA_FLOOR": 1, "MAX_DISTANCE": 20},
            {"threshold": 12, "sigma_floor": 1, "max_distance_km": 20},
        ),
        ({"METHOD": 2, "SMOOTHING": 50, "CELL_SIZE": 30}, {"method": "spline", "smoothing_km": 50, "cell_km": 30}),
    ],
)
def test_gnss_strain(run, paths, parameters, options):
    gnss = run("importgnss", INPUT=paths["gnss"])["OUTPUT"]
    assert_same_raster(
        run("gnssstrain", GNSS=gnss, **parameters)["OUTPUT"], strain.gnss_strain(paths["gnss"], **options)
    )


def test_slip_rates(run, paths):
    gnss = run("importgnss", INPUT=paths["gnss"])["OUTPUT"]
    result = run("swathprofiles", GNSS=gnss, FAULT=paths["fault"], WIDTH=120, SPACING=100, LENGTH=260)
    fits = velocity.slip_rates(gnss=paths["gnss"], fault=paths["fault"], width_km=120, spacing_km=100, length_km=260)
    assert_same_table(result["OUTPUT"], fits)
    assert result["SLIP_RATE"] == pytest.approx(np.median(fits["slip_rate"]))


def test_zones_faults_and_catalogue(run, paths, strain_file, tmp_path):
    zones = tmp_path / "zones.geojson"
    write_geojson(zones, "Polygon", [[[(98, 35), (100, 35), (100, 39), (98, 39), (98, 35)]]], dip=[45.0])
    moment = hazard.moment_rate(strain_file, thickness_km=15, zones=zones)
    result = run("momentrate", STRAIN=strain_file, THICKNESS=15, ZONES=zones, TOTALS="TEMPORARY_OUTPUT")
    assert_same_table(result["TOTALS"], moment.columns())

    faults = hazard.fault_moment_rate(paths["fault"], slip_rate_field="slip_rate", moment=moment.raster)
    summed = run("faultmomentrate", INPUT=paths["fault"], SLIP_RATE_FIELD="slip_rate", MOMENT=result["OUTPUT"])
    assert (summed["MOMENT_RATE"], summed["RATIO"]) == pytest.approx((faults.total, faults.ratio))

    events = run("importcatalogue", INPUT=paths["catalogue"])["OUTPUT"]
    compared = run("comparecatalogue", CATALOGUE=events, MOMENT=result["OUTPUT"], START=1950, AREA=zones)
    comparison = hazard.compare_catalogue(paths["catalogue"], moment.raster, period=(1950, None), area=zones)
    assert_same_table(compared["OUTPUT"], comparison.columns())
    assert compared["MOMENT_RATIO"] == pytest.approx(comparison.ratio)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".csv"])
@pytest.mark.parametrize("kind, convert", [("gnss", as_stations), ("catalogue", as_catalogue)])
def test_saved_records_come_back(paths, tmp_path, kind, convert, suffix):
    file = tmp_path / f"saved{suffix}"
    record = save(file, convert(paths[kind]))
    assert convert(record) is record
    for again in (convert(file), convert(read_vectors(file))):
        for name, values in vars(record).items():
            expected = pytest.approx(values, rel=1e-12, nan_ok=True) if values.dtype.kind == "f" else list(values)
            assert list(getattr(again, name)) == expected, name


def test_a_misspelt_option_is_named(paths, strain_file):
    on_fault = {"gnss": paths["gnss"], "fault": paths["fault"]}
    for call in (
        lambda: velocity.read_gnss(paths["gnss"], layout="typo"),
        lambda: velocity.read_gnss(paths["gnss"], unit="typo"),
        lambda: velocity.stitch_frames([], paths["gnss"], ramp="typo"),
        lambda: velocity.slip_rates(**on_fault, model="typo"),
        lambda: velocity.slip_rates(**on_fault, component="typo"),
        lambda: strain.gnss_strain(paths["gnss"], method="typo"),
        lambda: hazard.moment_rate(strain_file, formula="typo"),
        lambda: hazard.earthquake_rates(1e19, form="typo"),
        lambda: hazard.read_catalogue(paths["catalogue"], date_format="typo"),
        lambda: hazard.read_catalogue(paths["catalogue"], columns={"typo": "mag"}),
    ):
        with pytest.raises(InputError, match="typo"):
            call()
