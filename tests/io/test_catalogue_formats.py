"""Catalogue formats other than plain tables, and the event types and mechanisms of all of them."""

import numpy as np
import pytest
from catalogue_support import event, read
from qgis_support import as_layer, table_of

from qtectonics.algorithms.adapters.catalogue import read_catalogue
from qtectonics.algorithms.adapters.features import read_features
from qtectonics.core.base.errors import InputError
from qtectonics.core.data.catalogue import Catalogue
from qtectonics.core.data.mechanisms import scalar_moment
from qtectonics.core.io.catalogue import read_catalogue_file

NAN = np.nan
TENSOR = np.array([1.0, 2.0, -3.0, 0.4, 0.5, -0.6])

QUAKEML = """<?xml version="1.0"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:x="urn:x">
<eventParameters><event publicID="smi:a/1">
 <x:type>felt</x:type><description><type>region name</type></description>
 <pick><time><value>2001-02-03T04:05:59Z</value></time></pick>
 <origin publicID="o1"><time><value>2001-02-03T04:05:00Z</value></time></origin>
 <origin publicID="o2"><time><value>2001-02-03T06:05:06.5+02:00</value></time><depth><value>-1200</value></depth>
  <longitude><value>190.5</value></longitude><latitude><value>-20.25</value></latitude></origin>
 <magnitude publicID="m1"><mag><value>5.6</value></mag><type>Mww</type></magnitude>
 <magnitude publicID="m2"><mag><value>5.1</value></mag><type>mb</type></magnitude>
 <focalMechanism><nodalPlanes><nodalPlane1><strike><value>10</value></strike><dip><value>20</value></dip>
  <rake><value>-99</value></rake></nodalPlane1></nodalPlanes>
  <momentTensor><scalarMoment><value>2.8e17</value></scalarMoment><tensor><Mtp><value>-6e16</value></Mtp>
  <Mrr><value>1e17</value></Mrr><Mtt><value>2e17</value></Mtt><Mpp><value>-3e17</value></Mpp>
  <Mrt><value>4e16</value></Mrt><Mrp><value>5e16</value></Mrp></tensor></momentTensor></focalMechanism>
 <preferredOriginID>
  o2</preferredOriginID><type>explosion</type><typeCertainty>suspected</typeCertainty>
</event></eventParameters></q:quakeml>"""


def isf_origin(time, lat, lon, depth, kind, author, name):
    return f"{time:<36}{lat:8.4f} {lon:9.4f}{depth:>23}{kind:>40} {author:<9} {name:>8}"


ISF = "\n".join(
    [
        "DATA_TYPE EVENT IMS1.0",
        "Event       77 Somewhere",
        "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap",
        isf_origin("2001/02/03 04:05:06.50", -20.25, -169.5, "12.0f", "uk", "ISC", 1),
        " (#PRIME)",
        isf_origin("2001/02/03 04:05:07", -20, -169, "33.0 ", "kn", "NEIC", 2),
        " (#FAULT_PLANE Typ Strike   Dip    Rake  NP  NS Plane Author   )",
        " (#            FM  300.00 80.00    5.00               NEIC     )",
        isf_origin("2001/02/03 04:05:09.10", -21, -170, "15.0 ", "", "GCMT", 3),
        " (#CENTROID)",
        " (#MOMTENS sc    M0 fCLVD    MRR    MTT    MPP    MRT    MTP    MPR NST1 NST2 Author   )",
        " (#             eM0 eCLVD    eRR    eTT    ePP    eRT    eTP    ePR NCO1 NCO2 Duration )",
        " (#        17 2.800        1.000  2.000 -3.000  0.400 -0.600  0.500   50   70 GCMT     )",
        " (#                        0.010  0.010  0.010  0.020  0.010  0.020   80  120     1.50 )",
        " (#FAULT_PLANE Typ Strike   Dip    Rake  NP  NS Plane Author   )",
        " (#            BDC  10.00 20.00  -99.00               GCMT     )",
        " (+                200.00 70.00 -187.00                        )",
        "",
        "Magnitude  Err Nsta Author      OrigID",
        "mb     5.1 0.1   46 ISC              1",
        "MW     5.6          GCMT             3",
        "STOP",
    ]
)


def nordic(*lines):
    return "\n".join(f"{line[:-1]:<79}{line[-1]}" if line else "" for line in lines)


NORDIC = nordic(
    " 2001  2 3 0405  6.5 LE-20.250-169.500 12.0F BER  6 0.3 5.1bBER 5.6WBER1",
    " 2001  2 3 0405  9.0 L -21.000-170.000 33.0  NAO1",
    "      10.0      20.0     -99.0F",
    " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
    " BER  SZ IP        4 5 16.21 ",
    "",
    "   99 1231 2359 60.0 L  60.328   5.167  0.0  BER1",
    " 1999 1231 2359 59.984  60.32812    5.16734    0.512  0.142H",
)


@pytest.mark.parametrize(
    "name, count, row, expected",
    [
        ("sed_2021_quakeml.xml", 4, 0, ("2021-12-30T07:43:14.682Z", [7.388, 46.0514, 1.18, 2.51], "MLhc")),
        ("usgs_blasts_quakeml.xml", 2, 0, ("2014-11-06T00:24:42.240Z", [-117.662, 35.048, 0.01, 1.54], "ml")),
        ("isc_yunnan.isf", 22, 17, ("1966-09-28T14:00:21.650Z", [100.1057, 27.4612, 10, 6.3], "MS")),
        ("ipec_2024_ims.txt", 3, 0, ("2024-09-01T11:18:16.350Z", [NAN] * 4, "")),
        ("ipec_2024_ims.txt", 3, 1, ("2024-09-01T12:33:19.910Z", [18.5593, 49.8219, 1, 1.2], "ML")),
        ("swiss_zmap.dat", 100, 0, ("1990-10-19T19:04:00Z", [7.28, 46.29, 3, 0], "")),
        ("decimal_year_zmap.txt", 2, 0, ("2012-04-04T14:21:42Z", [79.689, 41.818, 1, 4.4], "")),
        ("seisan_nordic.out", 3, 0, ("2013-09-01T04:11:15.700Z", [170.376, -43.34, 8.5, 0.6], "ML")),
        ("seisan_nordic.out", 3, 2, ("2022-05-13T04:43:44.800Z", [-76.639, 6.677, 8.7, NAN], "")),
        ("china_2000.eqt", 40, 0, ("2000-06-29T14:45:18Z", [70.78, 36.24, 164, 4.5], "")),
        ("isc_toolkit.csv", 20, 0, ("2010-01-01T05:37:28.810Z", [25.3466, 34.2752, 40.5, 3.6], "MS")),
        ("csep_ridgecrest.csv", 20, 0, ("2019-07-06T03:22:35.630Z", [-117.43, 35.617, 9.35, 4.73], "")),
        ("horus.txt", 2, 1, ("2020-09-22T11:01:04.290Z", [14.0108, 41.615, 6.1, 1.06], "Mw")),
    ],
)
def test_published_files(data, name, count, row, expected):
    catalogue, _ = read_catalogue_file(data / "catalogues" / name)
    assert len(catalogue) == count
    assert event(catalogue, row) == expected


def test_quakeml(tmp_path):
    catalogue = read(tmp_path, QUAKEML)
    assert event(catalogue) == ("2001-02-03T04:05:06.500Z", [-169.5, -20.25, -1.2, 5.6], "Mww")
    assert catalogue.event_type.tolist() == ["suspected explosion"]
    assert [*catalogue.moment, *catalogue.tensor[0]] == pytest.approx([2.8e17, *TENSOR * 1e17])
    assert catalogue.planes[0] == pytest.approx([10, 20, -99, NAN, NAN, NAN], nan_ok=True)


def test_quakeml_with_depths_in_km(tmp_path, caplog):
    text = QUAKEML.replace("-1200", "29").replace("explosion", "earthquake")
    assert read(tmp_path, text, depth_unit="km").depth_km == [29]
    assert not caplog.text
    assert read(tmp_path, text).depth_km == pytest.approx([0.029])
    assert "If this file has km" in caplog.text


def test_isf(tmp_path):
    catalogue = read(tmp_path, ISF)
    assert event(catalogue) == ("2001-02-03T04:05:06.500Z", [-169.5, -20.25, 12, 5.6], "MW")
    assert [*catalogue.event, *catalogue.event_type] == ["77", "nuclear explosion"]
    assert [*catalogue.moment, *catalogue.tensor[0]] == pytest.approx([2.8e17, *TENSOR * 1e17])
    assert catalogue.planes[0].tolist() == [10, 20, -99, 200, 70, -187]
    assert read(tmp_path, ISF.replace(" (#PRIME)\n", "")).lat == [-21]
    assert read(tmp_path, f"{ISF}\n{ISF.replace('Latitude', '')}").lat.tolist() == [-20.25] * 2


@pytest.mark.parametrize("text", [NORDIC, NORDIC.replace("\n\n", "\n")])
def test_nordic(tmp_path, text):
    catalogue = read(tmp_path, text)
    assert event(catalogue) == ("2001-02-03T04:05:06.500Z", [-169.5, -20.25, 12, 5.1], "mb")
    assert event(catalogue, 1) == ("1999-12-31T23:59:59.984Z", [5.167, 60.328, 0.512, NAN], "")
    assert catalogue.event_type.tolist() == ["explosion", ""]
    assert catalogue.planes[0, :3].tolist() == [10, 20, -99]


def test_nordic_origins_alone_are_events_unless_blank_lines_group_them(tmp_path):
    first, second, *_, later, _ = NORDIC.splitlines()
    assert len(read(tmp_path, f"{first}\n{second}\n{later}\n")) == 3
    assert len(read(tmp_path, f"{first}\n\n{second}\n{later}\n")) == 3
    assert len(read(tmp_path, f"{first}\n{second}\n\n{later}\n")) == 2


def test_zmap_with_a_year_rounded_up_and_missing_values(tmp_path):
    catalogue = read(tmp_path, "7.5 46 2000.000 12 31 0.0 NaN 23 59 30.5 1 2 3\n8.5 47 2000.5 7 2 3.1 5 0 0 0 1 2 3")
    assert event(catalogue) == ("1999-12-31T23:59:30.500Z", [7.5, 46, NAN, 0], "")
    assert catalogue.time[1] == "2000-07-02T00:00:00Z"


def test_eqt_with_padded_signs_a_place_and_a_time_zone(tmp_path):
    text = " 20081004024814-05.90-100.254.50010000 某地\n-0780 0 0 0 0 0 34.50 107.807.00  0  0\n"
    catalogue = read(tmp_path, text.replace("-05.90", "00-5.9"), utc_offset_hours=8)
    assert event(catalogue) == ("2008-10-03T18:48:14Z", [-100.25, -5.9, 10, 4.5], "")
    assert catalogue.time[1] == "-0780"


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("年,月,日,纬,经,震级\n2021,3,4,53.3,6.7,2.4", {}, ("2021-03-04", NAN)),
        ("time,lat,lon,depth (meters),mag\n2021-03-04,53.3,6.7,650,2.4", {}, ("2021-03-04", 0.65)),
        ("time,lat,lon,Depth_ft,mag\n2021-03-04,53.3,6.7,1000,2.4", {}, ("2021-03-04", 0.305)),
        ("time,lat,lon,depth,mag\n2021-03-04,53.3,6.7,999,2.4", {"depth_unit": "m"}, ("2021-03-04", 0.999)),
        ("date,time,lat,lon,mag\n44259,05:06:07,53.3,6.7,2.4", {"date_order": "excel"}, ("2021-03-04T05:06:07Z", NAN)),
        ("date,time,lat,lon,mag\n44259,0.25,53.3,6.7,2.4", {"date_order": "excel"}, ("2021-03-04T06:00:00Z", NAN)),
        ("y,m,d,h,m,s,lat,lon,mag\n2021,3,3,23,60,64.5,53.3,6.7,2.4", {}, ("2021-03-04T00:01:04.500Z", NAN)),
    ],
)
def test_table_layouts(tmp_path, text, options, expected):
    time, depth = expected
    assert event(read(tmp_path, text, **options)) == (time, [6.7, 53.3, depth, 2.4], "")


@pytest.mark.parametrize(
    "text, options, message",
    [
        (QUAKEML.replace("<q:", '<!DOCTYPE q [<!ENTITY a "b">]><q:', 1), {}, "has a DOCTYPE"),
        (QUAKEML.partition("<magnitude")[0], {}, "line 9: the XML is damaged or cut short"),
        (QUAKEML.replace("-20.25", "south"), {}, "line 8: the latitude is 'south'"),
        (QUAKEML.replace("-20.25", "120"), {}, "line 3: .* not a place on Earth"),
        ("<?xml version='1.0'?><seiscomp/>", {}, "not QuakeML"),
        (ISF.replace("/02/03 04:05:06", "/02/30 04:05:06"), {}, "line 4: there is no such day"),
        (ISF.replace("06.50", "06.50   "), {}, "line 4: .* is not a number"),
        (ISF, {"depth_unit": "m"}, "is in km, but the unit was set to m"),
        (NORDIC.replace("\n 2001", "\n2001"), {}, "line 2: this origin line is out of shape"),
        (" 2000 629144518 36.24  70.784.50164\n" * 2 + " 2000 629144518 36.24 70.784.50164", {}, "line 3: .* EQT"),
        ("2000 6 29 14 45 18 36.2 70.8 164 4.5", {}, "has no header"),
        ("time,lat,lon,depth (km),mag\n2021-03-04,1,2,5,2", {"depth_unit": "m"}, "the unit was set to m"),
        ("time,lat,lon,depth (cubits),mag\n2021-03-04,1,2,5,2", {}, "cubits"),
        ("date,time,lat,lon,mag\n44259,05:06:07,1,2,2", {}, "line 2: .* choose that as the date format"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("last", ["Total,,,,4.3", "Total,,106.6,13.4,4.3", ",Total,,,4.3", "Mean,,53.3,6.7,2.15"])
def test_a_totals_row_is_never_an_event(tmp_path, caplog, last):
    catalogue = read(tmp_path, f"id,time,lat,lon,mag\na,2021-03-04,53.3,6.7,2.4\nb,2021-03-05,53.3,6.7,1.9\n{last}")
    assert len(catalogue) == 2
    assert "line 4" in caplog.text


@pytest.mark.parametrize(
    "header, cells, scale, warned",
    [
        ("Mrr (N m),Mtt,Mpp,Mrt,Mrp,Mtp", TENSOR * 1e17, 1e17, False),
        ("Mrr (1e24 dyne cm),Mtt,Mpp,Mrt,Mrp,Mtp", TENSOR, 1e17, False),
        ("mrr,mtt,mpp,mrt,mrp,mtp", TENSOR * 1e24, 1e17, False),
        ("mrr,mtt,mff,mrt,mrf,mtf,iexp", [*TENSOR, 24], 1e17, False),
        ("EX,MO,EX,MRR,MTT,MPP,MRT,MTP,MPR", [18, 0.28, 17, *TENSOR[[0, 1, 2, 3, 5, 4]]], 1e17, False),
        ("mrr,mtt,mpp,mrt,mrp,mtp", TENSOR, 10**17.5 / scalar_moment(TENSOR), True),
    ],
)
def test_tensors_in_tables(tmp_path, caplog, header, cells, scale, warned):
    catalogue = read(tmp_path, f"time,lat,lon,Mw,{header}\n2021-03-04,1,2,5.6,{','.join(map(str, cells))}")
    assert catalogue.tensor[0] == pytest.approx(TENSOR * scale)
    assert ("scaled to its event's magnitude" in caplog.text) == warned


@pytest.mark.parametrize(
    "header, count",
    [
        ("strike1,dip1,rake1,strike2,dip2,rake2", 6),
        ("STRIKE,DIP,RAKE,STRIKE,DIP,RAKE", 6),
        ("np1_strike,np1_dip,np1_rake,np2_strike,np2_dip,np2_rake", 6),
        ("Strike (°),Dip (°),Rake (°),a,b,c", 3),
        ("strike,smajax,sminax,a,b,c", 0),  # an error ellipse, as in ISC-GEM
    ],
)
def test_planes_in_tables(tmp_path, header, count):
    planes = read(tmp_path, f"time,lat,lon,Mw,{header}\n2021-03-04,1,2,5.6,10,20,-99,200,70,-87").planes[0]
    assert planes[np.isfinite(planes)].tolist() == [10, 20, -99, 200, 70, -87][:count]


def test_isc_gems_tensors_are_global_cmts(data):
    gem, cmt = (read_catalogue_file(data / "catalogues" / name)[0] for name in ("iscgem_hmtk.csv", "gcmt.ndk"))
    wenchuan = [events.tensor[np.char.startswith(events.time, "2008-05-12T06:28")][0] for events in (gem, cmt)]
    assert wenchuan[0] == pytest.approx(wenchuan[1], abs=0.01e21)  # the last digit that ISC-GEM prints


def test_a_column_headed_type_is_told_by_what_it_holds(tmp_path):
    catalogue = read(tmp_path, "TYPE,time,lat,lon,TYPE,mag\nke,2021-03-04,1,2,mb,4\nkm,2021-03-05,1,2,ML,2")
    assert catalogue.magnitude_type.tolist() == ["mb", "ML"]
    assert catalogue.is_earthquake.tolist() == [True, False]


def test_the_released_constructor_has_no_mechanisms():
    text, numbers = np.array(["a", "b"]), np.zeros(2)
    catalogue = Catalogue(text, *[numbers] * 5, text, text)[:1]
    assert list(catalogue.columns()) == ["time", "year", "depth_km", "magnitude", "magnitude_type", "event"]
    assert catalogue.tensor.shape == (1, 6)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_types_and_mechanisms_survive_other_algorithms(run, tmp_path, suffix):
    (tmp_path / "events.isf").write_text(ISF.replace("(#        17", "(#        22"))
    imported = run("importcatalogue", INPUT=tmp_path / "events.isf", OUTPUT=tmp_path / f"a.{suffix}")
    assert "1 nuclear explosion" in imported.warnings
    revised = run("overrideevents", INPUT=imported["OUTPUT"], OVERRIDES="77 = 9", OUTPUT=tmp_path / f"b.{suffix}")
    catalogue = read_catalogue(read_features(as_layer(revised["OUTPUT"])))
    assert [*catalogue.magnitude, *catalogue.moment, *catalogue.tensor[0]] == pytest.approx([9, 2.8e22, *TENSOR * 1e22])
    assert [catalogue.event_type[0], catalogue.planes[0, 5]] == ["nuclear explosion", -187]


def test_the_depth_unit_parameter(run, data):
    layer = run("importcatalogue", INPUT=data / "catalogues/sed_depth_in_metres.csv", DEPTH_UNIT=2)["OUTPUT"]
    assert table_of(layer).numbers("depth_km")[:3] == pytest.approx([0.986, 8.452, -1.401], abs=1e-3)
