"""Layers of the wrong kind and extents across 180°, for every algorithm."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis_support import Feedback, memory_layer, refusal, wrappers

from qtectonics.algorithms.adapters.inputs import Inputs
from qtectonics.algorithms.adapters.layer_kinds import needed_kinds
from qtectonics.algorithms.adapters.layers import takes_files
from qtectonics.core.base.errors import InputError
from qtectonics.core.geo.grid import Grid
from qtectonics.core.io.rasters import open_raster
from qtectonics.core.timeseries.reference import box

SHAPES = {
    "points": ("Point", "Point(30 40)"),
    "lines": ("LineString", "LineString(30 40, 31 41)"),
    "polygons": ("Polygon", "Polygon((30 40, 31 40, 31 41, 30 40))"),
    "no geometry": ("None", None),
}
NEW_ZEALAND = "2150000,2300000,5750000,5900000 [EPSG:2193]"


@pytest.mark.parametrize("held", SHAPES)
def test_every_input_names_a_layer_of_the_wrong_kind(qgis_app, held):
    layer, checked = memory_layer(SHAPES[held][0], [SHAPES[held][1]], n=[1.0]), 0
    for algorithm in wrappers():
        for definition in algorithm.parameterDefinitions():
            if definition.type() not in ("source", "multilayer") or takes_files(definition):
                continue
            needed, feedback = " or ".join(needed_kinds(definition)), Feedback()
            if held in needed or needed == "a table" or ("," in needed and held != "no geometry"):
                continue
            value = [layer] if definition.type() == "multilayer" else layer
            message = refusal(algorithm, {definition.name(): value}, feedback)
            if "points" in needed and held != "no geometry":  # centroids serve
                message = " ".join(feedback.warnings)
            assert f"({definition.name()}) needs {needed}, but the layer 'test layer' holds {held}" in message
            checked += 1
    assert checked >= 34


def test_a_file_that_mixes_kinds(run, tmp_path):
    shapes = '{"type": "LineString", "coordinates": [[30, 40], [31, 40]]}', '{"type": "Point", "coordinates": [30, 40]}'
    features = ", ".join(f'{{"type": "Feature", "properties": {{}}, "geometry": {shape}}}' for shape in shapes)
    (tmp_path / "mixed.geojson").write_text(f'{{"type": "FeatureCollection", "features": [{features}]}}')
    with pytest.raises(QgsProcessingException, match=r"\(FAULTS\) needs lines, but the layer 'mixed' holds points"):
        run("rupturesections", FAULTS=QgsVectorLayer(str(tmp_path / "mixed.geojson"), "mixed"))


def test_polygons_still_serve_as_points(run):
    layer = memory_layer("Polygon", ["Polygon((30 40, 32 40, 32 42, 30 42, 30 40))"], e=[1.0], n=[2.0])
    result = run("gnssfromlayer", INPUT=layer, VE_FIELD="e", VN_FIELD="n")
    assert result["OUTPUT"].extent().center().toString(0) == "31,41"
    assert "centroids" in result.warnings


def extent_parameters():
    return [(each, d.name()) for each in wrappers() for d in each.parameterDefinitions() if d.type() == "extent"]


def understood(algorithm, name, value):
    feedback = Feedback()
    bounds = Inputs(algorithm, {name: value}, QgsProcessingContext(), feedback, {}).optional_bounds(name)
    return bounds, " ".join(feedback.notes + feedback.warnings)


@pytest.mark.parametrize(
    "typed, bounds, logged",
    [
        ("178,-178,-39,-37 [EPSG:4326]", (178, -39, 182, -37), "longitude 178 to 182, across 180°"),
        ("178,182,-39,-37 [EPSG:4326]", (178, -39, 182, -37), "longitude 178 to 182, across 180°"),
        ("178, -178, -39, -37", (178, -39, 182, -37), "latitude -39 to -37"),
        ("178,-178,-39,-37 [EPSG:4167]", (178, -39, 182, -37), "across 180°"),
        (NEW_ZEALAND, (179.17, -38.23, 181.00, -36.76), "across 180°"),
        ("19814869,-19814869,0,111325 [EPSG:3857]", (178, 0, 182, 1), "across 180°"),
        ("-20037508,20037508,0,111325 [EPSG:3857]", (-180, 0, 180, 1), "latitude"),
        ("-1e5,1e5,-1e5,1e5 [EPSG:3031]", (-180, -90, 180, -88.70), "latitude -90"),
        ("350,10,0,1 [EPSG:4326]", (-10, 0, 10, 1), "longitude -10 to 10,"),
        ("40,30,41,39 [EPSG:4326]", (30, 39, 40, 41), "longitude 30 to 40,"),
        ("-178,178,-39,-37 [EPSG:4326]", (-178, -39, 178, -37), "give its longitudes as 178,182"),
    ],
)
def test_every_extent_is_understood_and_logged(qgis_app, typed, bounds, logged):
    assert len(extent_parameters()) >= 8
    for algorithm, name in extent_parameters():
        found, log = understood(algorithm, name, typed)
        assert found == pytest.approx(bounds, abs=0.05)
        assert logged in log


def test_extents_as_objects_and_bad_ones(qgis_app):
    parameter = extent_parameters()[0]
    rectangle = QgsReferencedRectangle(
        QgsRectangle(2150000, 5750000, 2300000, 5900000), QgsCoordinateReferenceSystem("EPSG:2193")
    )
    layer = memory_layer("Point", [(2150000, 5750000), (2300000, 5900000)], "EPSG:2193")
    for value in (rectangle, layer):
        assert understood(*parameter, value) == understood(*parameter, NEW_ZEALAND)
    for typed, message in (("2150000,2300000,5750000,5900000", "is not in degrees"), ("1,1,2,3", "is empty")):
        with pytest.raises(InputError, match=message):
            understood(*parameter, typed)


@pytest.mark.parametrize("lon", [179.9, -179.9])
def test_a_model_across_the_antimeridian(run, lon):
    fields = {"lon": lon, "lat": -37.5, "top_km": 1.0, "length_km": 30.0, "width_km": 15.0, "strike": 20.0, "dip": 40.0}
    fault = memory_layer("None", [None], rake=[90.0], slip=[2.0], **{name: [value] for name, value in fields.items()})
    raster = open_raster(run("forwardmodel", FAULT=fault, CELL_SIZE=10, EXTENT=NEW_ZEALAND)["RASTER"])
    assert 15 <= raster.grid.width <= 17
    assert raster.band("uu").max() > 0.3


def test_the_core_takes_bounds_either_way():
    assert Grid.with_cell_km((178, -39, -178, -37), 10) == Grid.with_cell_km((178, -39, 182, -37), 10)
    assert box((178, -39, -178, -37)).outline()[:, 0].min() == 178
