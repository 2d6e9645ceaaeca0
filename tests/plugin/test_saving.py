"""Saving never loses or mixes up what is there already, also under Windows's rules for open files."""

import csv
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis_support import Feedback, as_layer, in_background, memory_layer, refusal, wrappers
from windows_rules import open_files

from qtectonics.algorithms.adapters import geopackages
from qtectonics.algorithms.adapters.layer_kinds import needed_kinds
from qtectonics.algorithms.adapters.layers import takes_files
from qtectonics.algorithms.adapters.sinks import Rows
from qtectonics.core.example.timeseries import write_stack_example
from qtectonics.core.example.velocity import write_velocity_example
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import VELOCITY_BANDS, ArrayRaster
from qtectonics.core.io import geotiff_layout
from qtectonics.core.io.rasters import open_raster, write_raster
from qtectonics.core.io.vectors import read_vectors, write_vectors

FAULT = [[[30.0, 40.0], [31.0, 40.5]]]


def table(path, name="events"):
    """As the dialog's "Save to GeoPackage" names it."""
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def held_in(folder):
    return [path for path in open_files() if path.startswith(str(folder))]


@pytest.fixture
def events(run, tmp_path_factory):
    """``events(count, output)`` imports that many earthquakes, from 30°E eastward."""

    def import_events(count, output, feedback=None):
        file = tmp_path_factory.mktemp("catalogue") / "events.csv"
        rows = [f"2020-01-{day + 1:02}T00:00:00Z,40.25,{30 + day},10,{4 + day / 10}" for day in range(count)]
        file.write_text("\n".join(["time,latitude,longitude,depth,mag", *rows]))
        return run("importcatalogue", feedback, INPUT=file, OUTPUT=output)

    return import_events


@pytest.fixture
def study(tmp_path):
    """A GeoPackage with the user's layer "faults"."""
    write_vectors(tmp_path / "faults.gpkg", {"name": ["north"]}, "LineString", FAULT)
    return (tmp_path / "faults.gpkg").rename(tmp_path / "study.gpkg")


@pytest.fixture
def velocity(tmp_path_factory):
    grid = Grid(30, 41, 0.05, 0.05, 24, 24)
    bands = dict.fromkeys(VELOCITY_BANDS, 1.0) | {"ve": 10 * grid.lonlat()[1]}
    return write_raster(tmp_path_factory.mktemp("velocity") / "v.tif", ArrayRaster(grid, bands)).path


def stations(crs="EPSG:4326", places=((30, 40), (31, 41)), **more):
    layer = memory_layer("Point", places, crs, site=["İzmit", "青藏"], e=[1.0, 2.0], n=[3.0, 4.0], **more)
    return {"INPUT": layer, "SITE_FIELD": "site", "VE_FIELD": "e", "VN_FIELD": "n"}


# Open files


def test_the_suite_runs_under_windows_rules(tmp_path):
    file, other = tmp_path / "open.txt", tmp_path / "other.txt"
    other.write_text("")
    with file.open("w"):
        for action in (file.unlink, lambda: os.replace(other, file), lambda: file.rename(other)):
            with pytest.raises(PermissionError):
                action()
        with pytest.raises(PermissionError):
            shutil.rmtree(tmp_path)
    file.unlink()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx", "fgb"])
def test_a_styled_output_is_closed_and_can_be_written_again(run, tmp_path, suffix):
    for _ in range(2):
        output = run("gnssfromlayer", **stations(), OUTPUT=tmp_path / f"gnss.v1.{suffix}")["OUTPUT"]
        assert not held_in(tmp_path)
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]
    assert output == str(tmp_path / f"gnss.v1.{suffix}")
    assert sorted(feature["site"] for feature in as_layer(output).getFeatures()) == ["İzmit", "青藏"]


@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_a_file_that_was_an_input_earlier_can_be_replaced(run, tmp_path, suffix):
    output = run("gnssfromlayer", **stations(), OUTPUT=tmp_path / f"gnss.{suffix}")["OUTPUT"]
    run("gnssfromlayer", INPUT=output, VE_FIELD="ve", VN_FIELD="vn")
    run("gnssfromlayer", **stations(places=((50, 10), (51, 11))), OUTPUT=output)
    assert as_layer(output).extent().xMinimum() == 50


def test_a_loaded_target_is_named_and_the_results_are_kept(run, velocity, tmp_path):
    outputs = {"OUTPUT": tmp_path / "strain.tif", "AXES": tmp_path / "axes" / "a.shp"}
    run("strainrate", VELOCITY=velocity, SMOOTHING=20, **outputs)
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(outputs["AXES"]), "My axes"))
    before, feedback = contents(tmp_path), Feedback()
    with pytest.raises(QgsProcessingException, match="no output was changed. QGIS has it loaded as 'My axes'") as error:
        run("strainrate", feedback, VELOCITY=velocity, SMOOTHING=30, **outputs)
    assert "is loaded in QGIS as 'My axes'" in feedback.warnings[0]
    assert before.items() <= contents(tmp_path).items()
    kept = re.search(r"\S+qtectonics-unsaved-\w+/strain.tif", str(error.value))[0]
    assert '"SMOOTHING": 30' in open_raster(kept).metadata["qtectonics_parameters"]
    assert as_layer(re.search(r"\S+unsaved-\w+/a.shp", str(error.value))[0]).featureCount() > 0


def test_a_loaded_raster_is_named(run, velocity, tmp_path):
    output = run("strainrate", VELOCITY=velocity, AXES=None, OUTPUT=tmp_path / "strain.tif")["OUTPUT"]
    QgsProject.instance().addMapLayer(QgsRasterLayer(output, "My strain"))
    with pytest.raises(QgsProcessingException, match="loaded as 'My strain'.*kept as .*strain.tif"):
        run("strainrate", VELOCITY=velocity, AXES=None, OUTPUT=output)


def test_temporary_outputs_of_models_have_names_that_windows_allows(qgis_app):
    for algorithm in QgsApplication.processingRegistry().providerById("qtectonics").algorithms():
        for definition in algorithm.destinationParameterDefinitions():
            name = definition.generateTemporaryDestination()
            assert name.startswith("memory:") or not set(Path(name).name) & set('<>:"|?*\\'), name


def test_a_folder_with_a_colon_or_a_quote(events, tmp_path):
    assert len(read_vectors(events(3, tmp_path / "Ali's 12:30" / "events.gpkg")["OUTPUT"])) == 3


# GeoPackages


@pytest.mark.parametrize("named", [str, table, "{}|layername=events".format])
def test_other_layers_and_their_styles_stay(events, study, named):
    faults = QgsVectorLayer(f"{study}|layername=faults", "faults")
    faults.saveStyleToDatabase("mine", "", True, "")
    QgsProject.instance().addMapLayer(faults)
    output = events(3, named(study))["OUTPUT"]
    layer = as_layer(output)
    assert (layer.featureCount(), layer.crs().authid()) == (3, "EPSG:4326")
    assert "qtectonics:importcatalogue" in layer.metadata().abstract()
    assert [feature["name"] for feature in faults.getFeatures()] == ["north"]
    assert as_layer(f"{study}|layername=faults").listStylesInDatabase()[2][0] == "mine"
    assert layer.listStylesInDatabase()[2] == ["QTectonics", "mine"]


def test_a_table_is_the_same_in_a_new_file_and_an_old_one(events, study, tmp_path):
    new, old = (as_layer(events(3, table(path))["OUTPUT"]) for path in (tmp_path / "new.gpkg", study))
    assert new.fields() == old.fields()
    assert [row.attributes() for row in new.getFeatures()] == [row.attributes() for row in old.getFeatures()]
    assert (new.extent(), new.renderer().dump()) == (old.extent(), old.renderer().dump())
    assert old.hasSpatialIndex() == new.hasSpatialIndex()


def test_a_rerun_opens_no_dialog_and_renews_the_style(run, study):
    dialogs, timer = [], QTimer()
    timer.timeout.connect(lambda: (dialog := QApplication.activeModalWidget()) and dialogs.append(dialog.close()))
    timer.start(50)
    labels = []
    for unit in (1, 2):
        layer = as_layer(run("gnssfromlayer", **stations(), UNIT=unit, OUTPUT=table(study))["OUTPUT"])
        labels.append(layer.renderer().rootRule().children()[0].label())
        sip.delete(layer)
    timer.stop()
    assert not dialogs
    assert labels[0] != labels[1]
    assert query(study, "SELECT styleName, useAsDefault FROM layer_styles") == [("QTectonics", 1)]


@pytest.mark.parametrize("owner, step", [(Rows, "write"), (geopackages, "_copy")])
def test_cancelling_among_the_rows_leaves_the_old_table(events, study, monkeypatch, owner, step):
    events(5, table(study))
    feedback, write = Feedback(), getattr(owner, step)

    def cancelled_at_the_third_row(*arguments):
        answers = iter([False, False])
        progress = type(arguments[-1])(is_cancelled=lambda: next(answers, True))
        write(*arguments[:-1], progress)

    monkeypatch.setattr(owner, step, cancelled_at_the_third_row)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        events(9, table(study), feedback)
    assert (held_in(study.parent), list(study.parent.iterdir())) == ([], [study])
    assert query(study, "SELECT count(*) FROM events, rtree_events_geom ON id = fid") == [(5,)]
    assert query(study, "SELECT count(*) FROM layer_styles") == [(1,)]


def test_a_table_that_fails_takes_back_the_other_outputs(run, velocity, tmp_path):
    (tmp_path / "strain.tif").write_text("old")
    (tmp_path / "damaged.gpkg").write_bytes(b"SQLite format 3\0" + bytes(5000))
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="damaged.gpkg could not be written.*results are kept as"):
        run("strainrate", VELOCITY=velocity, OUTPUT=tmp_path / "strain.tif", AXES=table(tmp_path / "damaged.gpkg"))
    assert before.items() <= contents(tmp_path).items()


def test_two_outputs_share_a_new_geopackage_but_not_a_table(run, tmp_path):
    places = [(30, 40), (31, 41), (32, 40), (31, 39)]
    gnss = memory_layer("Point", places, site=list("ABCD"), ve=[1.0] * 4, vn=[2.0] * 4, se=[1.0] * 4, sn=[1.0] * 4)
    file = tmp_path / "poles.gpkg"
    with pytest.raises(QgsProcessingException, match="named for two outputs"):
        run("fiteulerpole", GNSS=gnss, OUTPUT=table(file, "a"), RESIDUALS=table(file, "A"))
    results = run("fiteulerpole", GNSS=gnss, OUTPUT=table(file, "a"), RESIDUALS=table(file, "b"))
    assert [len(read_vectors(results[name])) for name in ("OUTPUT", "RESIDUALS")] == [4, 4]


def test_a_table_is_added_to_the_map_under_its_own_source(qgis_app, study):
    context = QgsProcessingContext()
    output = QgsProcessingOutputLayerDefinition(table(study), QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("qtectonics:gnssfromlayer")
    results, _ = algorithm.run({**stations(), "OUTPUT": output}, context, Feedback())
    assert list(context.layersToLoadOnCompletion()) == [results["OUTPUT"]] == [f"{study}|layername=events"]
    assert context.layerToLoadOnCompletionDetails(results["OUTPUT"]).postProcessor()


# Outputs that are inputs


def test_no_algorithm_overwrites_an_input(qgis_app, velocity, tmp_path):
    """Each input of each algorithm, named as each of its outputs, through a link."""
    files = {"point": tmp_path / "p.geojson", "line": tmp_path / "l.geojson", "polygon": tmp_path / "a.geojson"}
    shapes = {"Point": [[30, 40]], "LineString": FAULT, "Polygon": [[[[30, 40], [31, 40], [31, 41], [30, 40]]]]}
    for file, (kind, coordinates) in zip(files.values(), shapes.items()):
        write_vectors(file, {"n": [1]}, kind, coordinates)
    layers = {f"{kind}s": QgsVectorLayer(str(file)) for kind, file in files.items()} | {"a raster": as_layer(velocity)}
    links = {layer.source(): tmp_path / f"link to {kind}.csv" for kind, layer in layers.items()}
    for file, link in links.items():
        link.symlink_to(file)
    checked = 0
    for algorithm in wrappers():
        outputs = [d.name() for d in algorithm.destinationParameterDefinitions() if d.type() != "folderDestination"]
        inputs = [d for d in algorithm.parameterDefinitions() if d.type() in ("source", "raster", "multilayer", "file")]
        for number in range(max(len(inputs), len(outputs)) if inputs and outputs else 0):
            definition, output = inputs[number % len(inputs)], outputs[number % len(outputs)]
            value, file = _input_for(definition, layers)
            message = refusal(algorithm, {definition.name(): value, output: str(links[file])})
            assert "is an input of this run" in message, (algorithm.name(), definition.name(), output)
            checked += 1
    assert checked > 150


def _input_for(definition, layers):
    plain = definition.type() == "file" or takes_files(definition)
    layer = layers["points"] if plain else layers.get(needed_kinds(definition)[0], layers["points"])
    value = layer.source() if plain else layer
    return [value] if definition.type() == "multilayer" else value, layer.source()


def test_a_table_that_is_read_is_refused_but_its_neighbour_is_not(run, events, study, tmp_path):
    events(3, table(study))
    events(3, table(tmp_path / "one.gpkg"))
    settings = {"INPUT": f"{study}|layername=events", "OVERRIDES": "2020-01-01 = 5.5"}
    for output in (table(study), table(study, "EVENTS"), study, table(tmp_path / "x" / ".." / "study.gpkg")):
        (tmp_path / "x").mkdir(exist_ok=True)
        with pytest.raises(QgsProcessingException, match="is an input of this run"):
            run("overrideevents", **settings, OUTPUT=output)
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        run("overrideevents", **{**settings, "INPUT": tmp_path / "one.gpkg"}, OUTPUT=table(tmp_path / "one.gpkg"))
    assert as_layer(run("overrideevents", **settings, OUTPUT=table(study, "better"))["OUTPUT"]).featureCount() == 3


def test_the_source_of_a_vrt_is_refused(run, velocity, tmp_path):
    gdal.Translate(str(tmp_path / "inner.vrt"), velocity, format="VRT")
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    formula = f"?crs=EPSG:4326&extent=30,40,31,41&width=4&height=3&formula=%22v@1%22&v:uri={velocity}&v:provider=gdal"
    for layer in (tmp_path / "inner.vrt", tmp_path / "outer.vrt", QgsRasterLayer(formula, "v", "virtualraster")):
        with pytest.raises(QgsProcessingException, match="is an input of this run"):
            run("strainrate", VELOCITY=layer, OUTPUT=velocity)


@pytest.mark.parametrize("route", ["text", "virtual", "query", "join"])
def test_the_file_behind_a_vector_layer_is_refused(run, tmp_path, route):
    file = tmp_path / "my sites.csv"
    file.write_text("site,x,y,e,n\nA,30,40,1,2\n")
    text = QgsVectorLayer(f"{file.as_uri()}?xField=x&yField=y&crs=EPSG:4326", "sites", "delimitedtext")
    QgsProject.instance().addMapLayer(text)
    layer = text if route == "text" else stations()["INPUT"]
    if route == "join":
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(text), join.setJoinFieldName("site"), join.setTargetFieldName("site")
        assert layer.addJoin(join)
    elif route != "text":
        embedded = f"layer=ogr:{file}:own:UTF-8&" if route == "virtual" else ""
        sql = f"SELECT e, n, MakePoint(30, 40, 4326) AS g FROM {'own' if embedded else 'sites'}"
        layer = QgsVectorLayer(f"?{embedded}query={sql}", "virtual", "virtual")
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        run("gnssfromlayer", INPUT=layer, VE_FIELD="e", VN_FIELD="n", OUTPUT=file)


def test_a_file_in_an_input_folder_is_refused_but_results_may_lie_there(run, tmp_path):
    stack = write_stack_example(tmp_path)["stack"]
    with pytest.raises(QgsProcessingException, match="is an input of this run"):
        run("timeseries", INPUT=stack, OUTPUT=next(stack.rglob("*unw*.tif")))
    for _ in range(2):
        assert run("checkstack", INPUT=stack, PAIRS=stack / "pairs.csv", DATES=None)["PAIRS"]


# Names, side files and formats


@pytest.mark.parametrize("name, saved", [("events_m4.5.gpkg", "events_m4.5.gpkg"), ("m4.5", "m4.5.gpkg")])
def test_names_with_dots(events, tmp_path, name, saved):
    for count in (3, 4):
        assert events(count, tmp_path / name)["OUTPUT"] == str(tmp_path / saved)
    layer = as_layer(tmp_path / saved)
    assert (layer.featureCount(), layer.listStylesInDatabase()[2]) == (4, ["QTectonics"])


def test_the_index_of_an_old_shapefile_goes(events, tmp_path):
    layer = as_layer(events(2, tmp_path / "events.shp")["OUTPUT"])
    assert layer.dataProvider().createSpatialIndex()
    sip.delete(layer)
    (tmp_path / "events.txt").write_text("my notes")
    assert (tmp_path / "events.qix").exists()
    events(9, tmp_path / "events.shp")
    assert not (tmp_path / "events.qix").exists()
    assert (tmp_path / "events.txt").exists()


def test_the_side_files_of_a_namesake_stay(run, events, velocity, tmp_path):
    events(2, tmp_path / "study.shp")
    before = contents(tmp_path)
    result = run("strainrate", VELOCITY=velocity, OUTPUT=tmp_path / "study.tif", AXES=tmp_path / "study.csv")
    assert before.items() <= contents(tmp_path).items()
    assert "study.qml is another file's" in result.warnings


def test_a_rerun_leaves_no_old_frame(run, tmp_path):
    source, folder = write_velocity_example(tmp_path)["frames"], tmp_path / "imported"
    first, second, *_ = map(Path, run("importframes", INPUT=source, OUTPUT=folder)["FRAMES"])
    mine = [shutil.copy(first, folder / "my copy.tif"), shutil.copy(next(source.rglob("*.tif")), folder / "dem.tif")]
    shutil.move(source / first.stem, tmp_path / "other" / first.stem)
    result = run("importframes", INPUT=source, OUTPUT=folder)
    assert sorted(folder.glob("*.tif")) == sorted([*map(Path, result["FRAMES"]), *mine])
    assert not list(folder.glob(f"{first.stem}*"))
    assert first.name in result.warnings

    added = run("importframes", INPUT=tmp_path / "other", OUTPUT=folder)  # other data: these are collected
    assert second.exists()
    assert second.name in added.warnings


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_csv_of_points_holds_their_positions(run, events, tmp_path):
    rows = read_csv(events(2, tmp_path / "events.csv")["OUTPUT"])
    assert [(float(row["lon"]), float(row["lat"])) for row in rows] == [(30, 40.25), (31, 40.25)]
    layer = memory_layer("Point", [(500000, 0), None], "EPSG:32636", offset=[1.0, 2.0], lon=[7.0, 8.0])
    first, second = read_csv(run("offsetsfromlayer", INPUT=layer, OUTPUT=tmp_path / "offsets.csv")["OUTPUT"])
    assert [float(first[name]) for name in ("lon", "lat", "source_lon")] == pytest.approx([33, 0, 7])
    assert second["lon"] == ""


def test_a_csv_of_lines_holds_them_in_degrees(run, tmp_path):
    layer = memory_layer("LineString", ["LineString(500000 0, 500000 110530)"], "EPSG:32636", slip=[1.0])
    (row,) = read_csv(run("rupturemagnitude", INPUT=layer, SLIP_FIELD="slip", OUTPUT=tmp_path / "r.csv")["OUTPUT"])
    assert np.array(re.findall(r"[\d.]+", row["WKT"]), float) == pytest.approx([33, 0, 33, 1], abs=1e-4)


def test_the_providers_setting_decides_on_compression(run, velocity, monkeypatch):
    from processing.core.ProcessingConfig import ProcessingConfig

    def codec():
        output = run("buildframe", INPUT=velocity, UNIT=0, SIGN=0, INCIDENCE=39, HEADING=-12)["OUTPUT"]
        return gdal.Open(output).GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")

    monkeypatch.delenv("QTECTONICS_COMPRESSION", raising=False)
    codecs = []
    for limit, choice in ((64, 2), (0, 1), (0, 0), (64, 0)):
        monkeypatch.setattr(geotiff_layout, "SMALL_MEGABYTES", limit)
        ProcessingConfig.setSettingValue("QTECTONICS_COMPRESSION", choice)
        codecs.append(codec())
    assert codecs == [None, "DEFLATE", None, "DEFLATE"]


def test_a_background_run_replaces_a_table_that_is_on_the_map(run, study):
    shown = as_layer(run("gnssfromlayer", **stations(), OUTPUT=table(study))["OUTPUT"])
    QgsProject.instance().addMapLayer(shown)
    assert in_background("gnssfromlayer", {**stations(places=((50, 10), (51, 11))), "OUTPUT": table(study)})
    shown.reload()
    assert [row.geometry().asPoint().x() for row in shown.getFeatures()] == [50, 51]
    assert as_layer(f"{study}|layername=faults").featureCount() == 1


def test_appending_keeps_the_rows_that_are_there(run, study):
    old = as_layer(run("gnssfromlayer", **stations(), OUTPUT=table(study))["OUTPUT"])
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(old.fields())
    mapping.setDestinationWkbType(old.wkbType())
    output = QgsProcessingOutputLayerDefinition(f"ogr://{study}|layername=events")
    output.setRemappingDefinition(mapping)
    run("gnssfromlayer", **stations(), OUTPUT=output)
    rows = list(as_layer(f"{study}|layername=events").getFeatures())
    assert ([row["site"] for row in rows[:2]], len(rows)) == (["İzmit", "青藏"], 4)
