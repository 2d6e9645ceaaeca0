import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import as_layer, memory_layer, table_of

from qtectonics.core.base.errors import InputError
from qtectonics.core.io.gnss import read_gnss


def values(stations, row=0):
    names = ("lon", "lat", "east", "north", "sigma_east", "sigma_north")
    return [getattr(stations, name)[row] for name in names]


@pytest.mark.parametrize(
    "name, first, vertical",
    [
        ("gnss/england_2016.raw", [20.794, 41.127, 0.9, -2.85, 0.15, 0.15], False),
        ("gnss/wang_shen_2020.psvelo", [105.815, 33.34, 7.3, -1.8, 0.8, 0.7], False),
        ("gnss/globk_wang_shen_2020_tbet.vel", [105.815, 33.34, -7.62, -4.78, 0.8, 0.7], False),
        ("gnss/ergintav_2023.raw", [43.9886, 38.65732, 12.51, -8.1, 0.36, 0.37], True),
        ("gnss/mendocino_cwunam14.vel", [-124.396336, 40.441777, -7.61, 30.95, 0.34, 0.16], True),
        ("gnss/NorCal_stationvels.txt", [-122.67017, 42.180691, -1.42, 6.8, 0.18, 0.13], True),
        ("gnss/euler_pole_rotation_vels.txt", [-124, 39.5, 58.21536, -35.50504, 0.3, 0.3], False),
        ("gnss/straintool_9col.txt", [130.843988, -12.466639, 36.213, 58.799, 0.233, 0.262], False),
        ("strain/visr_socal/velh.cmm4", [-118.1463, 34.7541, -13.49, 15.3, 0.94, 0.77], False),
    ],
)
def test_published_layouts(data, name, first, vertical):
    stations = read_gnss(data / name, merge=False)
    assert values(stations) == pytest.approx(first, abs=1e-5)
    assert stations.has_vertical.any() == vertical
    assert not np.any(stations.sigma_up <= 0)


def test_repeated_sites_merge_without_shrinking_their_sigma(data):
    stations = read_gnss(data / "gnss/mendocino_cwunam14.vel")
    assert len(set(stations.site)) == len(stations) < 423
    assert stations.east[0] == pytest.approx(-7.633, abs=1e-3)
    assert stations.sigma_east[0] >= 0.34


def test_midas_needs_positions(data, tmp_path):
    old = data / "gnss/midas_no_coordinates.txt"
    with pytest.raises(InputError, match="without station positions"):
        read_gnss(old)
    current = tmp_path / "midas.txt"
    current.write_text(
        "".join(f"{line} 30.4 -451.2 -5.1\n".replace("-451.2", "-91.2") for line in old.read_text().splitlines())
    )
    assert values(read_gnss(current)) == pytest.approx([-91.2, 30.4, -0.167, 0.589, 0.47, 0.309])


def test_two_layouts_fit(tmp_path):
    path = tmp_path / "v.txt"
    path.write_text("AAAA 30 40 5.1 0.4 0.5 0.3 0.1 5\nBBBB 31 40 6.1 0.6 0.2 0.3 0.0 7\n")
    with pytest.raises(InputError, match="VISR.*StrainTool.*Choose the format"):
        read_gnss(path)
    assert read_gnss(path, "visr").north.tolist() == [0.5, 0.2]


def test_a_velocity_is_not_taken_for_an_uncertainty(tmp_path):
    path = tmp_path / "straintool.txt"
    path.write_text("AAAA 30 40 0.022 0.012 0.0005 0.0004 0 5.5\nBBBB 31 40 0.021 0.011 0.0006 0.0005 0 7.1\n")
    assert values(read_gnss(path)) == pytest.approx([30, 40, 22, 12, 0.5, 0.4])


@pytest.mark.parametrize("comment", ["# lon lat vn ve sn se corr", "# lat lon v1 v2 s1 s2 corr site"])
def test_an_incomplete_header_in_another_order_is_not_overruled(tmp_path, comment):
    path = tmp_path / "v.txt"
    rows = "30 40 22 12 0.5 0.4 0 AAAA\n31 40 21 11 0.6 0.5 0 BBBB\n"
    path.write_text(f"{comment}\n{rows}")
    with pytest.raises(InputError, match="gives another order"):
        read_gnss(path)
    path.write_text(f"# Latitude and longitude are those of the first epoch\n# lon lat ve vn se sn corr\n{rows}")
    assert values(read_gnss(path)) == pytest.approx([30, 40, 22, 12, 0.5, 0.4])


@pytest.mark.parametrize(
    "header",
    [
        "lon,lat,Vn,±,Ve,±",
        "lon,lat,Vn,+/-,Ve,+/-",
        "lon,lat,Vn,sigma,Ve,sigma",
        "经度,纬度,北向速度,北向误差,东向速度,东向误差",
    ],
)
def test_uncertainties_beside_their_velocities(tmp_path, header):
    path = tmp_path / "v.csv"
    path.write_text(f"{header}\n30,40,12,0.4,22,0.5\n", encoding="utf-8")
    assert values(read_gnss(path)) == pytest.approx([30, 40, 22, 12, 0.5, 0.4])


def test_header_gives_order_and_unit(tmp_path):
    path = tmp_path / "v.csv"
    path.write_text("Station;Latitude;Longitude;Vn (cm/yr);Ve (cm/yr);Sig_N;Sig_E\nA;40,5;200;1,5;-2;0,1;0,2\n")
    assert values(read_gnss(path)) == pytest.approx([-160, 40.5, -20, 15, 2, 1])


def test_import_is_styled_and_records_its_parameters(run, data, tmp_path):
    result = run("importgnss", INPUT=data / "gnss/england_2016.raw", OUTPUT=tmp_path / "gnss.gpkg")
    layer = as_layer(result["OUTPUT"])
    assert layer.fields().names()[1:] == ["site", "ve", "vn", "vu", "se", "sn", "su", "corr"]
    assert set(table_of(layer).columns["vu"]) == {None}
    assert "mm/yr" in layer.renderer().legendSymbolItems()[0].label()
    assert "england_2016.raw" in layer.metadata().abstract()
    assert "GLOBK, in mm/yr" in result.notes


def test_own_layer_with_text_numbers_in_another_crs(run):
    layer = memory_layer("Point", [(500000, 0)], "EPSG:32636", e=["0,012"], n=[-0.003])
    output = run("gnssfromlayer", INPUT=layer, VE_FIELD="e", VN_FIELD="n", UNIT=2)["OUTPUT"]
    (feature,) = output.getFeatures()
    assert [feature["ve"], feature["vn"], feature.geometry().asPoint().x()] == pytest.approx([12, -3, 33])


def test_empty_layer_is_refused(run):
    with pytest.raises(QgsProcessingException, match="is empty"):
        run("gnssfromlayer", INPUT=memory_layer("Point", [], e=[]), VE_FIELD="e", VN_FIELD="e")
