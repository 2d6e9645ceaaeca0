"""The forward model with an Earth model and a time, through Processing."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import as_layer, memory_layer, table_of

from qtectonics.core.geo.geodesy import LocalPlane
from qtectonics.core.geo.resample import sample
from qtectonics.core.io.rasters import open_raster

PLANE = LocalPlane(179.9, 10)  # the points lie on both sides of the antimeridian
WIDTH = (10.47 - 5.63) / np.sin(np.radians(54.1))


def fault():
    geometry = {"top_km": 5.63, "length_km": 8.99, "width_km": WIDTH, "strike": 180.0, "dip": 54.1}
    fields = {"lon": PLANE.lon, "lat": PLANE.lat, **geometry, "rake": -108.4, "slip": 1.9}
    return memory_layer("None", [None], **{name: [value] for name, value in fields.items()})


def earth(viscosity=None, vs=3.47):
    rows = [(4, 4.75, 2.74, 2.29, None), (11, 6.02, vs, 2.69, None), (None, 5.85, 3.38, 2.75, viscosity)]
    rows = rows if viscosity else rows[:2]
    names = ("thickness_km", "vp", "vs", "density", "viscosity")
    return memory_layer("None", [None] * len(rows), **dict(zip(names, zip(*rows))))


def points(east, north):
    return memory_layer(
        "Point", list(zip(*PLANE.to_lonlat(1000 * np.array(east), 1000 * np.array(north)))), n=list(range(len(east)))
    )


def moved(output):
    table = table_of(output)
    return np.column_stack([table.numbers(name) for name in ("ue", "un", "uu")])


@pytest.mark.parametrize(
    "name, viscosity, days, tolerance",
    [
        ("layered_edgrn", None, None, 0.01),
        ("post615d_1e17_psgrn", 1e17, 615, 0.03),
        ("post615d_1e18_psgrn", 1e18, 615, 0.03),
    ],
)
def test_wangs_tables(run, data, name, viscosity, days, tolerance):
    table = np.loadtxt(data / "greens" / f"{name}.csv", delimiter=",", skiprows=1)
    result = run("forwardmodel", FAULT=fault(), POINTS=points(*table.T[:2]), EARTH=earth(viscosity), DAYS=days)
    assert np.abs(moved(result["OUTPUT"]) - table[:, 2:]).max() < tolerance * np.abs(table[:, 2:]).max()
    assert "without gravity" in result.notes
    assert not result.warnings


def test_day_zero_is_no_change_and_late_days_warn_of_gravity(run):
    inputs = {"FAULT": fault(), "POINTS": points([3], [4]), "EARTH": earth(1e18)}
    assert not moved(run("forwardmodel", DAYS=0, **inputs)["OUTPUT"]).any()
    assert "buoyancy" in run("forwardmodel", DAYS=36500, **inputs).warnings


@pytest.mark.parametrize(
    "layers, days, cause",
    [(None, 10, "needs an Earth model"), ({}, 10, "Every layer"), ({"viscosity": 1e18}, -1, "negative"),
     ({"viscosity": -1e18}, 1, "row 3.*viscosity"), ({"vs": 7.0}, None, "row 2.*not below its Vp")],
)  # fmt: skip
def test_refusals(run, layers, days, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run(
            "forwardmodel",
            FAULT=fault(),
            POINTS=points([3], [4]),
            EARTH=None if layers is None else earth(**layers),
            DAYS=days,
        )


def test_several_times_at_points_and_on_a_grid_agree_with_one_time(run, tmp_path):
    inputs = {
        "FAULT": fault(),
        "POINTS": points([3, -20], [4, 9]),
        "EARTH": earth(1e18),
        "INCIDENCE": 23,
        "HEADING": -167,
    }
    one = run("forwardmodel", DAYS=615, **inputs)["OUTPUT"]
    outputs = {"OUTPUT": tmp_path / "points.gpkg", "RASTER": tmp_path / "series.tif"}
    run("relaxation", TIMES="615, 20", EARTHQUAKE="2008-10-06", QUANTITY=3, CELL_SIZE=0.5, **inputs, **outputs)
    assert moved(outputs["OUTPUT"])[2:] == pytest.approx(moved(one), rel=1e-6)
    layer = as_layer(outputs["OUTPUT"])
    timing = layer.temporalProperties()
    assert (timing.startField(), timing.endField()) == ("start_date", "end_date")
    series = open_raster(outputs["RASTER"])
    assert series.bands == ("2008-10-26", "2010-06-13")
    values = sample(series, *PLANE.to_lonlat([3000, -20000], [4000, 9000]), bilinear=True)[1]
    assert values == pytest.approx(1000 * table_of(one).numbers("los_model"), abs=0.02)


def test_times_without_a_date_name_the_bands(run):
    series = open_raster(run("relaxation", FAULT=fault(), EARTH=earth(1e18), TIMES="0.5 100", CELL_SIZE=10)["RASTER"])
    assert series.bands == ("day 0.5", "day 100")
    assert np.nanmax(series.band(1)) > 1  # a normal fault's surroundings rise
