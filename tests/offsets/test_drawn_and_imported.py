"""Offsets from drawn lines and from tables."""

import numpy as np
import pytest
from offset_scenes import CENTRE, CRS, local_line
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

from qtectonics.core.io.offsets import read_offset_table
from qtectonics.core.offsets.offset_import import find_columns, import_offsets

SIZES = ("offset", "offset_min", "offset_max")


def lines(*features, **columns):
    return memory_layer("LineString", [points and local_line(*points) for points in features], CRS, **columns)


def sizes(table, row=0):
    return [table.numbers(name)[row] for name in SIZES]


def imported(path, text, **chosen):
    path.write_text(text, encoding="utf-8")
    table, _ = read_offset_table(path)
    return import_offsets(table, find_columns(table, chosen), "auto")


@pytest.mark.parametrize("direction", [1, -1])
def test_markers_are_projected_along_their_trends(run, tmp_path, direction):
    """At 45 degrees, the northern thalweg meets the fault at 10 m east and the southern at 0: right-lateral."""
    north, south = (lambda x: ((x + 5, 5), (x + 25, 25))), (lambda x: ((x - 30, -30), (x - 4, -4)))
    pieces = [north(10), south(0), north(8), south(2), north(13), south(-2)]
    markers = lines(
        *pieces[::direction], site=["a"] * 6, role=np.repeat(["Thalweg", "inner bank", "max"], 2)[::direction]
    )
    faults = lines(((-100, 0), (100, 0))[::direction])
    fields = {"SITE_FIELD": "site", "ROLE_FIELD": "role", "REPORT": tmp_path / "r.html"}
    table = table_of(run("offsetsfrommarkers", INPUT=markers, FAULTS=faults, **fields)["OUTPUT"])
    assert sizes(table) == pytest.approx([10, 6, 15], abs=0.01)
    assert (table.text("sense"), table.text("quality")) == (["right"], ["medium"])
    assert [table.numbers("angle")[0], table.numbers("along_km")[0]] == pytest.approx([45, 0.105], abs=0.001)


def test_strands_add_up(run):
    faults = lines(((-100, 0), (100, 0)), ((100, 30), (-100, 30)))
    markers = lines(((-3, 5), (-3, 25)), ((0, -20), (0, -3)), ((-8, 35), (-8, 60)), site=["a"] * 3)
    table = table_of(run("offsetsfrommarkers", INPUT=markers, FAULTS=faults, SITE_FIELD="site")["OUTPUT"])
    best, low, high = sizes(table)
    assert low < best == pytest.approx(8, abs=0.01) and high > 8
    assert (table.text("sense"), table.text("note")) == (["left"], ["sum of 2 strands"])


def test_bad_markers_are_named_and_kept(run):
    up, down = ((5, 5), (5, 25)), ((0, -5), (0, -25))
    features = [up, down, up, up, ((9, 5), (9, 25)), None, up, ((0, -5), (40, -6))]
    markers = lines(*features, site=["good", "good", "lone", "same", "same", "empty", "flat", "flat"])
    result = run("offsetsfrommarkers", INPUT=markers, FAULTS=lines(((-100, 0), (100, 0))), SITE_FIELD="site")
    assert result["MEASURED"] == 1 and result["OUTPUT"].featureCount() == 5
    for problem in ("lone: the marker needs", "same: no fault trace runs", "empty: its lines", "flat: a line runs"):
        assert problem in result.warnings


def test_segments_count_along_the_trace(run):
    segments = [((0, 1), (7, 3)), ((1, 1), (5, 1)), ((9, 2), (-1, 2))]
    faults = lines(((-100, 0), (100, 0)))
    layer = lines(*segments, site=["a"] * 3, role=["min", "best", "max"])
    table = table_of(run("offsetsfromsegments", INPUT=layer, FAULTS=faults, SITE_FIELD="site", SENSE=1)["OUTPUT"])
    assert sizes(table) == pytest.approx([7, 4, 10], abs=0.01) and table.text("sense") == ["left"]
    result = run("offsetsfromsegments", INPUT=layer, FAULTS=faults, SITE_FIELD="site", ROLE_FIELD="role")
    assert "a: the minimum (7" in result.warnings


@pytest.mark.parametrize(
    "header, row, expected",
    [
        ("offset,min,max", "3,2,5", (3, 2, 5)),
        ("Best (cm),Minimum (cm),Maximum (cm)", "300,200,500", (3, 2, 5)),
        ("offset_m,min_offset_m,max_offset_m", "3,2,5", (3, 2, 5)),
        ("offset,offset_sigma", "3,0.25", (3, 2.5, 3.5)),
        ("slip,error", "3,0.5", (3, 2.5, 3.5)),
        ("offset,plus,minus", "3,2,1", (3, 2, 5)),
        ("offset,min,max", "-999,2,5", (3.5, 2, 5)),
        ("offset,min,max", "-3,-5,-2", (3, 2, 5)),
        ("min,max", "2,5", (3.5, 2, 5)),
    ],
)
def test_table_layouts(tmp_path, header, row, expected):
    (offset,) = imported(tmp_path / "t.csv", f"lon,lat,{header}\n100.5,30.5,{row}\n")
    assert offset.size == pytest.approx(expected)


def test_any_separator_and_column_order(tmp_path):
    rng = np.random.default_rng(0)
    for separator in (",", ";", "\t", " "):
        values = np.round(rng.uniform(2, 9, (6, 1)) + np.array([0, -1, 1.5, 90, 20]), 2)
        cells = np.vstack([["Offset", "MIN", "Max", "Longitude", "Lat"], values.astype(str)])[:, rng.permutation(5)]
        text = "\n".join(map(separator.join, cells))
        offsets = imported(tmp_path / "t.txt", text.replace(".", ",") if separator == ";" else text)
        assert np.array([offset.size for offset in offsets]) == pytest.approx(values[:, :3])


def test_table_rows_are_kept_and_named(run, tmp_path):
    rows = ["site,easting,northing,offset,min,max,sense,quality", "007,680000,4000000,3,2,4,Sinistral,Good"]
    rows += ["b,680100,4000000,3,4,5,RL,", "c,680200,4000000,3,3,3,,", "d,,,-999,-999,-999,,"]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    with pytest.raises(QgsProcessingException, match="Set their CRS"):
        run("importoffsets", INPUT=tmp_path / "t.csv")
    result = run("importoffsets", INPUT=tmp_path / "t.csv", CRS=CRS, REPORT=tmp_path / "r.html")
    table = table_of(result["OUTPUT"])
    assert (table.text("site"), table.text("sense")) == (["007", "b", "c", "d"], ["left", "right", "", ""])
    assert table.text("quality")[:2] == ["high", "low"]
    assert table.numbers("along_km")[:3] == pytest.approx([0, 0.1, 0.2], abs=1e-3)
    for problem in ("b: the minimum (4) is above", "c: the bounds have zero width", "d: no value"):
        assert problem in result.warnings


def test_own_layer_with_text_numbers_and_z(run):
    layer = memory_layer(
        "MultiPointZ", [f"MultiPointZ(({CENTRE[0]} {CENTRE[1]} 5))"], CRS, d=["250"], s=["10,5"], vertical=[40]
    )
    fields = {"BEST_FIELD": "d", "SIGMA_FIELD": "s", "VERTICAL_FIELD": "vertical", "UNIT": 2}
    table = table_of(run("offsetsfromlayer", INPUT=layer, **fields)["OUTPUT"])
    assert [*sizes(table), table.numbers("vertical")[0]] == pytest.approx([2.5, 2.29, 2.71, 0.4])


@pytest.mark.parametrize(
    "name, trace, sense, largest, where",
    [
        ("ridgecrest", "Ridgecrest2_main_rupture.shp", "right", (4, 7.5), (0.15, 0.5)),
        ("yushu", "trace.geojson", "left", (1.7, 2.6), (0.5, 0.95)),
    ],
)
def test_fdhi_tables(run, data, name, trace, sense, largest, where):
    folder = data / "offsets" / name
    table = table_of(run("importoffsets", INPUT=folder / "offsets.csv", FAULTS=folder / trace)["OUTPUT"])
    offset, along = table.numbers("offset"), table.numbers("along_km")
    assert len(table) == len((folder / "offsets.csv").read_text().splitlines()) - 1
    assert np.nanmin(offset) >= 0 and largest[0] < np.nanmax(offset) < largest[1]
    assert where[0] < along[np.nanargmax(offset)] / along.max() < where[1]
    assert table.text("sense")[np.nanargmax(offset)] == sense


def test_yushu_net_slip_is_offered(run, data):
    path, net = data / "offsets/yushu/offsets.csv", "recommended_net_preferred_for_analysis_meters"
    assert f"270 have net slip in '{net}'" in run("importoffsets", INPUT=path).warnings
    assert run("importoffsets", INPUT=path, BEST_FIELD=net)["MEASURED"] == 270


def test_pleasant_valley(run, data):
    points, faults = (
        data / f"offsets/pleasant_valley/pleasant_valley_final_{n}.shp" for n in ("measurements", "ruptures")
    )
    table = table_of(run("offsetsfromlayer", INPUT=points, FAULTS=faults)["OUTPUT"])
    vertical = table.numbers("vertical")
    assert len(table) == 87 and np.isfinite(vertical).sum() > 60
    assert np.nanmin(vertical) >= 0 and 5 < np.nanmax(vertical) < 6.5


def test_panamint_table(run, data):
    table = table_of(run("importoffsets", INPUT=data / "offsets/panamint/offsets.csv")["OUTPUT"])
    assert len(table) == 205 and table.text("site")[0] == "B001"
    assert sizes(table) == pytest.approx([0.84, 0.60, 1.08])
