"""The core's own vector files, against QGIS's reading and writing of them."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from qtectonics.core.base.errors import InputError
from qtectonics.core.io.vectors import read_vectors, write_vectors

COLUMNS = {"site": np.array(["İzmit", 'a "b"']), "rate": np.array([1.5, np.nan]), "count": np.array([3, 4])}
SHAPES = {
    "Point": [[30.5, 40.7], [-179.0, -12.0]],
    "LineString": [[[30, 40], [31, 41]], [[32, 40], [33, 39]]],
    "Polygon": [[[[30, 40], [31, 40], [31, 41], [30, 40]]]] * 2,
}


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
@pytest.mark.parametrize("kind", SHAPES)
def test_qgis_reads_what_the_core_writes(qgis_app, tmp_path, kind, suffix):
    write_vectors(tmp_path / f"a.b.{suffix}", COLUMNS, kind, SHAPES[kind])
    layer = QgsVectorLayer(str(tmp_path / f"a.b.{suffix}"))
    first, second = layer.getFeatures()
    assert layer.crs().authid() == "EPSG:4326"
    assert [first[name] for name in COLUMNS] == ["İzmit", 1.5, 3]
    assert not second["rate"]
    assert [(v.x(), v.y()) for v in second.geometry().vertices()] == list(
        map(tuple, np.reshape(SHAPES[kind][1], (-1, 2)))
    )


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_the_core_reads_what_qgis_writes(qgis_app, tmp_path, suffix):
    import processing

    write_vectors(tmp_path / "lines.geojson", COLUMNS, "LineString", SHAPES["LineString"])
    files = {"INPUT": str(tmp_path / "lines.geojson"), "OUTPUT": str(tmp_path / f"utm.{suffix}")}
    processing.run("native:reprojectlayer", {**files, "TARGET_CRS": "EPSG:32636"})
    layer = read_vectors(files["OUTPUT"])
    assert np.array(layer.lines())[:, 0] == pytest.approx(np.array(SHAPES["LineString"]))
    assert layer.table.text("site") == COLUMNS["site"].tolist()
    with pytest.raises(InputError, match="holds LineString geometries"):
        layer.points()


def test_text_points_and_gmt_lines(tmp_path):
    write_vectors(tmp_path / "points.csv", COLUMNS, "Point", SHAPES["Point"])
    assert np.transpose(read_vectors(tmp_path / "points.csv").points()).tolist() == SHAPES["Point"]
    (tmp_path / "faults.xy").write_text("# two faults\n> one\n30 40\n31 41\n> two\n32 40\n33 39\n")
    assert np.array(read_vectors(tmp_path / "faults.xy").lines())[:, 0].tolist() == SHAPES["LineString"]


def test_other_layers_of_a_geopackage_are_not_lost(tmp_path):
    write_vectors(tmp_path / "mine.gpkg", COLUMNS)
    (tmp_path / "mine.gpkg").rename(tmp_path / "project.gpkg")
    with pytest.raises(InputError, match=r"holds other layers \(mine\)"):
        write_vectors(tmp_path / "project.gpkg", COLUMNS)
    assert len(read_vectors(tmp_path / "project.gpkg")) == 2
