import numpy as np
import pytest
from catalogue_support import event, read
from qgis.core import QgsProcessingException
from qgis_support import as_layer, memory_layer, table_of

from qtectonics.algorithms.adapters.catalogue import read_catalogue
from qtectonics.algorithms.adapters.features import read_features
from qtectonics.core.base.errors import InputError
from qtectonics.core.io.catalogue import read_catalogue_file


@pytest.mark.parametrize(
    "name, count, row, expected",
    [
        ("comcat.csv", 113, 0, ("2013-01-18T12:42:50.810Z", [99.546, 31.056, 8, 5.4], "mww")),
        ("gcmt.ndk", 144, 0, ("2005-07-26T12:16:08.900Z", [104.33, 42.56, 24.5, 5.11], "Mw")),
        ("iscgem_hmtk.csv", 170, 1, ("1920-12-16T12:05:55.420Z", [105.606, 36.888, 15, 8.3], "Mw")),
        ("iscgem_supplement.csv", 18, -3, ("1959-08-21T07:13:27.450Z", [104.281, 39.22, 15, 5.4], "Mw")),
        ("iscgem_supplement.csv", 18, -1, ("1962-05-21T13:15:42.210Z", [95.812, 37.05, 15, np.nan], "")),
    ],
)
def test_published_catalogues(data, name, count, row, expected):
    catalogue, _ = read_catalogue_file(data / "catalogues" / name)
    assert len(catalogue) == count
    assert event(catalogue, row) == expected


@pytest.mark.parametrize(
    "text",
    [
        "发震时刻(北京时间),纬度(°),经度(°),深度(千米),震级(M),参考位置\n2013-04-20 08:02:47,30.3,-102.9,14,6.6,芦山",
        "Fecha;Hora;Latitud;Longitud;Prof. (km);Magnitud\n20/04/2013;00:02:47;30,3;-102,9;14;6,6",
        "Tarih\tSaat\tEnlem\tBoylam\tDerinlik\tBüyüklük\n2013.04.20\t00:02:47\t30.3N\t102.9W\t14\t6.6",
        "Дата,Время,Широта,Долгота,Глубина,Магнитуда\n20.04.2013,00:02:47,30.3,257.1,14,6.6",
        "#EventID|Time|Latitude|Longitude|Depth/km|Magnitude\na1|2013-04-20T00:02:47|30.3|-102.9|14|6.6",
        "yyyy mm dd hh mm ss lat lon depth_m M\n2013 4 20 0 2 47 30.3 -102.9 14000 6.6",
        "Year,Mo,Dy,Time,Lat,Lon (°W),Depth,Mag\n2013,Apr,20,00:02:47,30.3,102.9,14,6.6",
        "date,time,lat,lon,depth,mag\n20130420,000247,30.3,-102.9,14,6.6",
    ],
)
def test_headers_in_many_spellings(tmp_path, text):
    assert event(read(tmp_path, text)) == ("2013-04-20T00:02:47Z", [-102.9, 30.3, 14, 6.6], "")


def test_historical_events_are_kept(tmp_path):
    rows = ["-780,,,34.5,107.8,7", "143,10,0,35,104,7", "1654,7,21,34.3,105.5,8", "1700,0,0,,,", "193 BC,2,,35,104,6.5"]
    catalogue = read(tmp_path, "\n".join(["year,month,day,lat,lon,MS", *rows]))
    assert catalogue.time.tolist() == ["-0780", "0143-10", "1654-07-21", "1700", "-0192-02"]
    assert catalogue.year == pytest.approx([-780, 143.748, 1654.551, 1700, -191.915], abs=1e-3)
    assert catalogue.magnitude_type.tolist() == ["MS", "MS", "MS", "", "MS"]


@pytest.mark.parametrize("header", ["Year,M,D,H,M,S,Lat,Lon,M", "Y,M,D,h,m,s,lat,lon,Mw"])
def test_a_month_headed_m_is_not_the_magnitude(tmp_path, header):
    path = tmp_path / "initials.csv"
    path.write_text(f"{header}\n1999,8,17,0,1,39,40.7,29.9,7.6\n")
    catalogue, _ = read_catalogue_file(path)
    assert (catalogue.time[0], catalogue.lat[0], catalogue.magnitude[0]) == ("1999-08-17T00:01:39Z", 40.7, 7.6)


@pytest.mark.parametrize(
    "encoding, text",
    [
        ("cp932", "地震の発生日,震央地名,緯度,経度,深さ,Ｍ\n2011/03/11,三陸沖,38°06.0′N,142°51.6′E,24 km,9.0"),
        ("cp950", "地震時間,經度,緯度,規模,深度\n2011-03-11,142.86,38.1,9.0,24"),
        ("gbk", "发震时刻,经度,纬度,震级,深度\n2011-03-11,142.86,38.1,9.0,24"),
        ("cp1252", "date;lat;lon;depth;mag\n2011-03-11;38°06'00\"N;142° 51' 36\" E;24;9,0"),
    ],
)
def test_national_encodings_and_minutes_of_arc(tmp_path, encoding, text):
    path = tmp_path / "national.csv"
    path.write_text(text, encoding=encoding)
    events, _ = read_catalogue_file(path)
    assert [events.lon[0], events.lat[0], events.depth_km[0], events.magnitude[0]] == pytest.approx(
        [142.86, 38.1, 24, 9]
    )


def test_each_event_takes_its_best_magnitude(tmp_path):
    catalogue = read(tmp_path, "date,lat,lon,ML,Mw\n2001-01-01,1,2,4.1,0.0\n2002-01-01,1,2,5.1,5.3\n2003-01-01,1,2,-9,")
    assert catalogue.magnitude == pytest.approx([4.1, 5.3, np.nan], nan_ok=True)
    assert catalogue.magnitude_type.tolist() == ["ML", "Mw", ""]


@pytest.mark.parametrize(
    "text, message",
    [
        ("time,lat,lon,mag\n", "no rows"),
        ("time,lat,lon,size\n2001-01-01,1,2,5", "recognised as the magnitude"),
        ("time,lat,lon,mag\n2001-01-01,101,2,5", "not a place on Earth"),
        ("time,lat,lon,mag\n2001-01-01,1,2,55", "line 2: 55 .* not a magnitude"),
        ("time,lat,lon,mag,depth\n2001-01-01,1,2,5,14000", "metres"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_import_by_column_numbers_and_read_back_from_a_shapefile(run, tmp_path):
    path = tmp_path / "bare.txt"
    path.write_text("1920 12 16 105.5 36.5 7.9 a\n1927 5 22 102.5 37.6 7.7 b\n")
    with pytest.raises(QgsProcessingException, match="no header"):
        run("importcatalogue", INPUT=path)
    columns = {"DATE_COLUMN": "1,2,3", "LON_COLUMN": "4", "LAT_COLUMN": "5", "MAGNITUDE_COLUMN": "6"}
    result = run("importcatalogue", INPUT=path, OUTPUT=tmp_path / "out.shp", KEEP_COLUMNS=True, **columns)
    assert event(read_catalogue(read_features(as_layer(result["OUTPUT"])))) == (
        "1920-12-16",
        [105.5, 36.5, np.nan, 7.9],
        "",
    )
    assert table_of(result["OUTPUT"]).text("7") == ["a", "b"]


def test_import_keeps_events_without_magnitude(run, data):
    result = run("importcatalogue", INPUT=data / "catalogues/iscgem_supplement.csv")
    assert table_of(result["OUTPUT"]).names[:5] == ["time", "year", "depth_km", "magnitude", "magnitude_type"]
    assert result["OUTPUT"].featureCount() == result["EVENTS"] == 18
    assert "have no magnitude" in result.warnings


def test_layer_with_only_a_time(qgis_app):
    layer = memory_layer("Point", [(1, 2)], time=["2001-07-02 12:00"], magnitude=["5,5"])
    assert read_catalogue(read_features(layer)).year == pytest.approx([2001.5])
