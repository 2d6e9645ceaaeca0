import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import memory_layer, table_of

from qtectonics.core.data.catalogue import Catalogue
from qtectonics.core.example import catalogue as example
from qtectonics.core.geo.grid import Grid
from qtectonics.core.geo.raster import ArrayRaster
from qtectonics.core.geo.resample import sample
from qtectonics.core.hazard.comparison import best_balance, observe
from qtectonics.core.hazard.recurrence import FORMS, Recurrence
from qtectonics.core.io.rasters import open_raster, write_raster
from qtectonics.core.stats.seismicity import complete_part

GRID = Grid.covering((98, 35, 102, 39), 0.05, 0.05)


def moment_map(folder, total=1.1e19, grid=GRID):
    density = total / grid.cell_areas().sum()
    bands = {"moment_rate": density * grid.cell_areas(), "moment_rate_density": density}
    return write_raster(folder / "moment.tif", ArrayRaster(grid, bands)).path


def simulated(model, rng, years=100, smallest=4.45):
    magnitudes = np.linspace(model.max_magnitude + 0.6, smallest, 4000)
    rates = model.rate(magnitudes)
    count = rng.poisson(rates[-1] * years)
    magnitude, zeros = np.interp(rng.uniform(0, rates[-1], count), rates, magnitudes).round(1), np.zeros(count)
    text = np.full(count, "Mw")
    return Catalogue(text, rng.uniform(0, years, count), zeros, zeros, zeros, magnitude, text, text)


@pytest.mark.parametrize("step", [0, 0.01, 0.1, 0.25, 0.064])
def test_b_value_is_unbiased_by_rounding_and_its_error_is_true(step):
    rng, found = np.random.default_rng(0), []
    for _ in range(300):
        magnitude = 4 + rng.exponential(1 / (0.9 * np.log(10)), 1500)
        found.append(complete_part(np.round(magnitude / step) * step if step else magnitude, 4.5).b_value)
    b, sigma = np.transpose(found)
    assert b.mean() == pytest.approx(0.9, abs=0.01)
    assert 0.6 < np.mean(np.abs(b - 0.9) < sigma) < 0.76


@pytest.mark.parametrize("form", FORMS)
def test_the_best_fit_recovers_b_and_the_fraction(form):
    rng, fits = np.random.default_rng(0), []
    for _ in range(100):
        events = simulated(Recurrence(1.1e19, 7.9, 0.8, 0.6, form), rng)
        observed = observe("test", events, np.ones(len(events), dtype=bool), (0, 100), 4.5)
        fits.append(best_balance(observed, Recurrence(1.1e19, 7.9, form=form)))
    assert np.median([[fit.b_value, fit.fraction] for fit in fits], axis=0) == pytest.approx([0.8, 0.6], abs=0.04)
    assert 0.56 < np.mean([fit.fraction_low < 0.6 < fit.fraction_high for fit in fits]) < 0.8


def test_the_example_catalogue_through_processing(run, tmp_path):
    events = run("importcatalogue", INPUT=example.write_catalogue_example(tmp_path)["catalogue"])["OUTPUT"]
    inputs = {"CATALOGUE": events, "MOMENT": moment_map(tmp_path, 2.16e18), "MAX_MAGNITUDE": 7.5, "OTHERS": [events]}
    result = run("comparecatalogue", START=1920, END=2020, REPORT=tmp_path / "r.html", **inputs)
    assert 4.0 <= result["MC"] <= 4.3
    assert result["B_OBSERVED"] == pytest.approx(1, abs=2 * result["B_SIGMA"])
    assert result["BEST_FRACTION"] == pytest.approx(0.7, abs=0.25)
    assert result["MOMENT_ACCUMULATED"] == pytest.approx(2.16e20)
    table = table_of(result["OUTPUT"])
    row = table.numbers("magnitude").tolist().index(4.5)
    assert table.numbers("observed")[row] / table.numbers("predicted")[row] == pytest.approx(0.7, abs=0.1)


def test_clipping_to_the_map_the_area_and_the_period(run, tmp_path):
    points = [(99, 37), (101, 37), (110, 37), (99, 37), (99, 37), None]
    events = memory_layer("Point", points, year=[1950, 1960, 1970, 1800, 1980, 1990], magnitude=[7, 6, 8, 8, None, 5])
    area = memory_layer("Polygon", ["Polygon((97 30,100 30,100 40,97 40,97 30))"])
    inputs = {"CATALOGUE": events, "MOMENT": moment_map(tmp_path), "AREA": area}
    result = run("comparecatalogue", START=1900, END=2000, REPORT=tmp_path / "r.html", **inputs)
    assert [result["EVENTS"], result["MOMENT_RATIO"]] == pytest.approx([1, 10**19.6 / 0.55e21])
    assert np.isnan(result["B_OBSERVED"])
    assert "too few for a b-value" in result.warnings
    with pytest.raises(QgsProcessingException, match="no event on the map between 1991"):
        run("comparecatalogue", START=1991, END=2000, **inputs)
    with pytest.raises(QgsProcessingException, match="is empty"):
        run("comparecatalogue", **{**inputs, "CATALOGUE": memory_layer("Point", [], year=[], magnitude=[])})


@pytest.mark.parametrize("grid", [GRID, Grid.covering((1.09e7, 4.2e6, 1.135e7, 4.7e6), 1500, 1500, "EPSG:3857")])
def test_rate_map_of_the_thesis_model(run, tmp_path, grid):
    model = {"MAGNITUDE": 7, "B_VALUE": 0.7, "SEISMIC_FRACTION": 0.6, "REPORT": tmp_path / "r.html"}
    result = run("earthquakeratemap", MOMENT=moment_map(tmp_path, grid=grid), YEARS=30, RADIUS=40, **model)
    assert [1 / result["RATE"], result["CHANCE"]] == pytest.approx([27.7, 66.1], abs=0.1)
    density = result["RATE"] / grid.cell_areas().sum()
    rate, rates = np.pi * 40**2 * density, open_raster(result["OUTPUT"])
    assert sample(rates, 100.0, 37.0) == pytest.approx([100 * (1 - np.exp(-30 * rate)), rate, density], rel=1e-3)
    assert rates.band("rate")[0, grid.width // 2] == pytest.approx(rate / 2, rel=0.12)


def test_fault_moment_rates(run, tmp_path):
    shapes = [
        "LineStringZ(100 36 5,100 37 5)",
        "MultiLineString((99 38,99 40),(99 30,99 31))",
        "LineString(0 0,1 1)",
        None,
    ]
    faults = memory_layer(
        "MultiLineString", shapes, rate=["-10", "(2,1,5)", None, "3"], dip=[None, "(30,,)", None, None]
    )
    inputs = {"INPUT": faults, "SLIP_RATE_FIELD": "rate", "DIP_FIELD": "dip"}
    whole = run("faultmomentrate", **inputs)
    per_km = 34e9 * 20e3 * 1e3 * 1e-3
    expected = np.array([111 * 10, 333 * 2 * 2, np.nan, 0]) * per_km
    assert table_of(whole["OUTPUT"]).numbers("m0_rate") == pytest.approx(expected, rel=0.002, nan_ok=True)
    assert whole["MOMENT_RATE_SIGMA"] == pytest.approx(expected[1] / 2, rel=0.002)
    assert "1 of 4 faults have no slip rate" in whole.warnings
    clipped = run("faultmomentrate", MOMENT=moment_map(tmp_path), REPORT=tmp_path / "r.html", **inputs)
    assert clipped["RATIO"] == pytest.approx((expected[0] + expected[1] / 3) / 1.1e19, rel=0.005)
    with pytest.raises(QgsProcessingException, match="No fault has a slip rate"):
        run("faultmomentrate", INPUT=faults)
