from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import as_layer, memory_layer, table_of

from qtectonics.core.data.patches import Patches, patches_from_fields
from qtectonics.core.elastic.medium import HalfSpace
from qtectonics.core.geo import geodesy
from qtectonics.core.io.rasters import open_raster
from qtectonics.core.slip.mesh import fault_coordinates, subdivided, with_dip

THRUST = {"lon": 30.0, "lat": 60.0, "top_km": 1, "length_km": 30, "width_km": 12, "strike": 0, "dip": 30}


def fault_layer(**changes):
    columns = {**THRUST, "rake": 90, "slip": 2, **changes}
    return memory_layer("None", [None], **{name: [value] for name, value in columns.items()})


def patches_of(result):
    return patches_from_fields(table_of(result["OUTPUT"]))


@pytest.mark.parametrize("growth", [1, 1.5])
@pytest.mark.parametrize("lon", [30, 180])
def test_patches_add_up_to_their_plane(growth, lon):
    plane = Patches.of(rake=70, slip=2, **{**THRUST, "lon": lon, "strike": 75})
    patches = subdivided(plane, 2, 1, growth)
    points = plane.plane().to_lonlat(*np.random.default_rng(1).normal(0, 2e4, (2, 200)))
    assert patches.area.sum() == pytest.approx(plane.area[0])
    assert patches.bottom_km.max() == pytest.approx(7)
    assert HalfSpace().displacement(patches, *points) == pytest.approx(
        HalfSpace().displacement(plane, *points), abs=2e-4
    )
    widths = np.unique(patches.width_km.round(6))
    assert widths[1:] / widths[:-1] == pytest.approx(np.full(len(widths) - 1, growth), rel=1e-4)


def test_turning_a_segment_keeps_its_top_edge():
    patches = subdivided(Patches.of(**THRUST), 5, 4)
    turned, expected = with_dip(patches, "1", 65), subdivided(Patches.of(**{**THRUST, "dip": 65}), 5, 4)
    for name in ("lon", "lat", "top_km", "dip"):
        assert getattr(turned, name) == pytest.approx(getattr(expected, name), abs=1e-5)
    assert np.array(fault_coordinates(turned)) == pytest.approx(np.array(fault_coordinates(patches)), abs=1e-2)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32634"])
@pytest.mark.parametrize("step", [1, -1])
def test_traces_in_any_crs_and_direction(run, crs, step):
    x, y = geodesy.transform([30, 30], [59.9, 60.1][::step], "EPSG:4326", crs)
    wkt = f"MultiLineStringZ(({x[0]} {y[0]} 5, {x[1]} {y[1]} 9))"
    traces = memory_layer("MultiLineStringZ", [wkt, None], crs, DIP=["45", None])
    result = run("faultfromtraces", INPUT=traces, DIP_SIDE=7, TOP=2, BOTTOM=10, PATCH_LENGTH=100)
    plane = patches_of(result)
    assert [plane.strike[0], plane.dip[0], plane.length_km[0]] == pytest.approx([180, 45, 22.28], abs=0.04)
    assert plane.lon[0] == pytest.approx(30 - 2 / 55.8, abs=1e-4)  # 2 km west of its outcrop
    assert "has no line" in result.warnings


def test_a_bent_vertical_trace_gives_visible_patches(run):
    traces = memory_layer("LineString", ["LineString(30 60, 30.1 60.001, 30.4 60, 30.7 60.1)"], id=[1])
    result = run("faultfromtraces", INPUT=traces)
    assert patches_of(result).segments == ["1-1", "1-2"]
    assert 350 < result["PATCHES"] < 450
    assert all(feature.geometry().isGeosValid() for feature in result["OUTPUT"].getFeatures())


def test_planes_from_a_table_and_enlarged(run):
    table = memory_layer("None", [None], lon=["30"], lat=[60], strike=[10], dip=[30], length_km=[20], bottom_km=[5])
    assert run("faultfromplanes", INPUT=table, PATCH_LENGTH=2)["PATCHES"] == 50
    grown = patches_of(run("enlargefault", FAULT=fault_layer(), PATCH_LENGTH=3))
    assert grown.top_km.min() == 0
    assert grown.length_km[grown.top_km == 0].sum() == pytest.approx(60)
    assert np.isnan(grown.slip).all()


def test_points_in_a_grid_whose_north_is_not_true(run):
    lon, lat = np.array([30.1, 29.9]), np.array([60.0, 60.05])
    xy = np.column_stack(geodesy.transform(lon, lat, "EPSG:4326", "EPSG:32633")).tolist()  # 13 degrees of convergence
    points = memory_layer("Point", [*xy, None], "EPSG:32633", name=["hanging wall", "footwall", "nowhere"])
    table = table_of(run("forwardmodel", FAULT=fault_layer(), POINTS=points, INCIDENCE=30, HEADING=0)["OUTPUT"])
    ue, un, uu, los = map(table.numbers, ("ue", "un", "uu", "los_model"))
    assert ue[0] < -0.3 and uu[0] > 0.3 and ue[1] > 0
    assert abs(un[0]) < 2e-3  # level with the middle of a fault that strikes north
    assert los[:2] == pytest.approx((-0.5 * ue + np.sqrt(0.75) * uu)[:2])
    assert np.isnan(ue[2]) and table.text("name")[2] == "nowhere"


def test_fringes_on_a_grid(run, tmp_path):
    path = tmp_path / "fringes.tif"
    run("forwardmodel", FAULT=fault_layer(), QUANTITY=2, INCIDENCE=30, HEADING=0, CELL_SIZE=1, RASTER=path)
    raster = open_raster(path)
    phase, los, ue, _, uu = raster.read()
    assert raster.bands == ("phase", "los", "ue", "un", "uu")
    assert los == pytest.approx(-0.5 * ue + np.sqrt(0.75) * uu, abs=1e-6)
    assert np.abs(np.angle(np.exp(1j * (phase + 4 * np.pi * los / 0.055465763)))).max() < 1e-3
    layer = as_layer(path)
    assert "rad" in layer.renderer().legendSymbologyItems()[0][0]


def test_slip_of_zero_moves_nothing():
    assert not HalfSpace().displacement(replace(Patches.of(**THRUST), slip=np.zeros(1)), [30], [60]).any()


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"dip": 0}, "dip is 0"),
        ({"dip": 120}, "at most 90"),
        ({"top_km": -2}, "above the ground"),
        ({"length_km": 30000}, "length is 30000 km"),
        ({"slip": None}, "slip or rake is empty"),
    ],
)
def test_impossible_faults_are_refused(run, changes, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("forwardmodel", FAULT=fault_layer(**changes), POINTS=memory_layer("Point", [(30, 60)], id=[1]))
