"""Traces, sections, magnitudes, slip rates and bends."""

import numpy as np
import pytest
from offset_scenes import CENTRE, CRS, fault_coordinates, grid_of, local_line, roughness, wkt_line
from qgis.core import QgsProcessingException
from qgis_support import as_layer, memory_layer, table_of

from qtectonics.algorithms.adapters.features import read_features
from qtectonics.core.example.offsets import SLIP_PER_EVENT, write_offsets_example
from qtectonics.core.geo import geodesy
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.io.rasters import write_raster
from qtectonics.core.offsets.rupture import scaling_magnitude


def haiyuan(crs="EPSG:4326", start=103.7):
    """Sections of 70, 90 and 77 km, with the slips of Ou (2020), Table 2.1."""
    lon, lat = geodesy.travel(start, 37.1, 110, [0, 70e3, 160e3, 237e3])
    points = np.column_stack(geodesy.transform(lon, lat, geodesy.WGS84, crs))
    lines = [wkt_line(points[index : index + 2]) for index in range(3)]
    return memory_layer("LineString", lines, crs, slip=[3.0, 4.5, 3.5], low=["2", "3", "3"], high=[4, 6, 4])


@pytest.mark.parametrize("crs, start", [("EPSG:4326", 103.7), ("EPSG:3857", 103.7), ("EPSG:4326", 179.0)])
def test_haiyuan_table(run, tmp_path, crs, start):
    fields = {"SLIP_FIELD": "slip", "MIN_FIELD": "low", "MAX_FIELD": "high"}
    report = tmp_path / "r.html" if crs == "EPSG:3857" else None
    result = run("rupturemagnitude", INPUT=haiyuan(crs, start), **fields, WIDTH=20, SHEAR_MODULUS=34, REPORT=report)
    ends = ("", "_MIN", "_MAX")
    assert [result[f"MOMENT{end}"] for end in ends] == pytest.approx([6.0e20, 4.4e20, 7.7e20], rel=0.01)
    assert [result[f"MAGNITUDE{end}"] for end in ends] == pytest.approx([7.786, 7.69, 7.86], abs=0.005)
    assert table_of(result["OUTPUT"]).numbers("length_km") == pytest.approx([70, 90, 77])
    assert result["LENGTH_MAGNITUDE"] == pytest.approx(5.08 + 1.16 * np.log10(237)) and not result.warnings


def test_one_slip_for_all(run):
    result = run("rupturemagnitude", INPUT=haiyuan(), SLIP=4, SLIP_SIGMA=1, WIDTH=15, SHEAR_MODULUS=30)
    moment = 30e9 * 237e3 * 15e3
    assert [result["MOMENT_MIN"], result["MOMENT"], result["MOMENT_MAX"]] == pytest.approx(moment * np.array([3, 4, 5]))


def test_bad_sections_are_named(run):
    line = local_line((0, 0), (10_000, 0))
    layer = memory_layer("LineString", [line, None, line, line], CRS, slip=[1, 1, -999, 2], low=[0.5, 0.5, 0.5, 3])
    result = run("rupturemagnitude", INPUT=layer, SLIP_FIELD="slip", MIN_FIELD="low")
    assert result["MOMENT"] == pytest.approx(34e9 * 3 * 10e3 * 20e3, rel=1e-3) and result["OUTPUT"].featureCount() == 4
    for problem in ("feature 2 adds no moment", "feature 3 adds no moment", "feature 4: the minimum", "count twice"):
        assert problem in result.warnings
    with pytest.raises(QgsProcessingException, match="gigapascals"):
        run("rupturemagnitude", INPUT=layer, SLIP=1, SHEAR_MODULUS=3e8)
    with pytest.raises(QgsProcessingException, match="Choose a slip field"):
        run("rupturemagnitude", INPUT=layer)


def test_wells_and_coppersmith():
    assert scaling_magnitude("length", 100, "strike-slip") == pytest.approx((7.40, 7.12, 7.68))
    assert scaling_magnitude("area", 1000, "normal").best == pytest.approx(6.99)
    assert scaling_magnitude("slip", 1, "reverse") == scaling_magnitude("slip", 1, "all")


def test_offsets_to_magnitude(run, tmp_path):
    example = write_offsets_example(tmp_path)
    offsets = run("measureoffsets", RASTER=example["dem"], FAULTS=example["trace"], SITES=example["sites"])["OUTPUT"]
    copd = run("copd", INPUT=offsets, BEST_FIELD="offset", MIN_FIELD="offset_min", MAX_FIELD="offset_max")
    assert copd["MEAN"] == pytest.approx(SLIP_PER_EVENT, abs=0.4)
    result = run("rupturemagnitude", INPUT=example["rupture"], SLIP=copd["MEAN"], SLIP_SIGMA=copd["SIGMA"])
    assert result["MAGNITUDE_MIN"] < result["MAGNITUDE"] == pytest.approx(7.53, abs=0.03)


def bent_strands(rng):
    """Overlapping and broken strands along 30 km due east and then 20 km toward azimuth 60."""
    corners, distances = np.array([[0, 0], [30_000, 0], [47_320, 10_000]]), [0, 30_000, 50_000]
    lines = []
    for start in np.arange(0, 49_000, 1000):
        along = np.linspace(start, min(start + rng.uniform(600, 2500), 50_000), 5)
        points = np.column_stack([np.interp(along, distances, corners[:, axis]) for axis in range(2)])
        lines.append(points + np.array([0, rng.normal(0, 60)]))
    return lines


def test_sections_of_many_strands(run, tmp_path):
    rng = np.random.default_rng(0)
    strands = bent_strands(rng)
    shuffled = [strands[index][:: rng.choice([-1, 1])] for index in rng.permutation(len(strands))]
    layers = [memory_layer("LineString", [local_line(*line) for line in lines], CRS) for lines in (strands, shuffled)]
    result, again = (run("rupturesections", FAULTS=layer, REPORT=tmp_path / "r.html") for layer in layers)
    table = table_of(result["OUTPUT"])
    assert table.numbers("length_km") == pytest.approx([30, 20], abs=1)
    assert table.numbers("strike") == pytest.approx([91.3, 61.4], abs=1.5)  # grid north is 1.3 degrees east
    assert result["LENGTH"] == pytest.approx(again["LENGTH"], rel=1e-6)
    points = memory_layer("Point", [CENTRE + [10_000, 500], CENTRE + [38_660, 5000], None], CRS)
    located = run("alongstrike", INPUT=points, FAULTS=layers[1])
    table = table_of(located["OUTPUT"])
    assert table.numbers("along_km")[:2] == pytest.approx([10, 40], abs=0.3)
    assert table.columns["section"] == [1, 2, None] and "feature 3" in located.warnings
    assert table.numbers("fault_m")[0] == pytest.approx(500, abs=150)


@pytest.mark.parametrize(
    "path, length, strike",
    [
        ("ridgecrest/Ridgecrest2_main_rupture.shp", (40, 52), (132, 145)),
        ("yushu/trace.geojson", (65, 80), (112, 124)),
        ("pleasant_valley/pleasant_valley_final_ruptures.shp", (55, 68), (18, 30)),
    ],
)
def test_real_ruptures(run, data, path, length, strike):
    result = run("rupturesections", FAULTS=data / "offsets" / path)
    assert length[0] < result["LENGTH"] < length[1] and strike[0] < result["STRIKE"] < strike[1]


@pytest.mark.parametrize("feature", [0, 1, 2])
def test_refine_moves_onto_the_feature(run, tmp_path, feature):
    grid = grid_of(1, 300)
    along, left, _ = fault_coordinates(grid, 90)
    across = left - 9 * np.sin(along / 25)
    relief = [np.tanh(across / 3), -np.exp(-((across / 3) ** 2)), np.exp(-((across / 3) ** 2))][feature]
    noise = roughness(np.random.default_rng(0), grid.shape, {0: 0.05, 4: 0.08})
    write_raster(tmp_path / "dem.tif", ArrayRaster(grid, {"z": relief + 0.1 * left + noise}))
    lines = [local_line((130, 4), (-130, -3)), None, local_line((900, 900), (990, 900))]
    faults = memory_layer("LineString", lines, CRS, name=["rough", "empty", "outside"])
    result = run("refinetrace", RASTER=tmp_path / "dem.tif", FAULTS=faults, FEATURE=feature)
    refined = read_features(as_layer(result["OUTPUT"]))
    east, north = (refined.lines(CRS)[0][0] - CENTRE).T
    assert np.sqrt(np.mean((north - 9 * np.sin(east / 25)) ** 2)) < 0.7 and east[0] > east[-1]
    assert refined.table.text("name") == ["rough", "empty", "outside"]
    assert "feature 2 is unchanged" in result.warnings and "feature 3 is unchanged" in result.warnings


def test_slip_rate(run, tmp_path):
    # A narrow case, and one whose quantiles are those of the triangle itself.
    result = run("sliprate", OFFSET=128, OFFSET_MIN=127, OFFSET_MAX=129, AGE=3680, AGE_MIN=3525, AGE_MAX=3835)
    assert result["RATE_MIN"] < result["RATE"] == pytest.approx(128 / 3.68, abs=0.05)
    result = run("sliprate", OFFSET=10, OFFSET_MIN=0, OFFSET_MAX=20, AGE=1000, REPORT=tmp_path / "r.html")
    assert [result["RATE_MIN"], result["RATE_MAX"]] == pytest.approx([5**0.5, 20 - 5**0.5], abs=0.05)
    with pytest.raises(QgsProcessingException, match="minimum .* is above the best"):
        run("sliprate", OFFSET=10, AGE=1000, AGE_MIN=2000)


def test_bend_of_ou_2020(run, tmp_path):
    result = run("bendpartition", SLIP=5, BEND=20, DIP=70, SLIP_MAX=6, REPORT=tmp_path / "r.html")
    parts = [result[name] for name in ("STRIKE_SLIP", "SHORTENING", "DIP_SLIP", "THROW", "TOTAL")]
    assert parts == pytest.approx([4.7, 1.7, 5.0, 4.7, 6.9], abs=0.05)
    assert result["TOTAL_MAX"] == pytest.approx(1.2 * result["TOTAL"])
