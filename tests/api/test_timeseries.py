import numpy as np
import pytest
from qgis_support import table_of

from qtectonics import api as qt
from qtectonics.api.timeseries import check_stack, invert_stack, read_stack, series_at


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return qt.example("timeseries", tmp_path_factory.mktemp("example"))


@pytest.fixture(scope="module")
def checked(example):
    return check_stack(example["stack"], gacos=example["gacos"])


def assert_same(raster, path):
    theirs = qt.open_raster(path)
    assert raster.bands == theirs.bands and raster.metadata.items() <= theirs.metadata.items()
    assert np.isfinite(raster.read()).mean() > 0.5
    np.testing.assert_array_equal(raster.read(), theirs.read())


def test_the_defaults_are_the_algorithms(run, example):
    results, series = run("timeseries", INPUT=example["stack"]), invert_stack(example["stack"])
    assert_same(series.displacement(), results["OUTPUT"])
    assert_same(series.frame(), results["VELOCITY"])


def test_options_give_the_algorithms_numbers(run, example):
    reading = {
        "INPUT": example["stack"],
        "MIN_COHERENCE": 0.3,
        "EXCLUDE": "2019-02-10",
        "INCIDENCE": 39,
        "HEADING": -12,
    }
    checking = {"GACOS": example["gacos"], "RAMP": 1, "REFERENCE": "103.5,103.6,37.3,37.4 [EPSG:4326]", "MIN_DAYS": 40}
    solving = {"WEIGHTS": 1, "SMOOTHING": 90, "SEASONAL": 2, "STEPS": "2020-06-01", "DECAY": 2, "DECAY_TIME": 60}
    results = run("timeseries", **reading, **checking, **solving, TERMS="TEMPORARY_OUTPUT", PAIRS="TEMPORARY_OUTPUT")
    stack = read_stack(example["stack"], min_coherence=0.3, exclude="2019-02-10", incidence=39, heading=-12)
    checked = check_stack(
        stack, gacos=example["gacos"], ramp="plane", reference=(103.5, 37.3, 103.6, 37.4), min_days=40
    )
    terms = {"seasonal": "semiannual", "steps": "2020-06-01", "decay": "logarithmic", "decay_days": 60}
    series = invert_stack(checked, weights="coherence", smoothing_days=90, **terms)
    assert_same(series.displacement(), results["OUTPUT"])
    assert_same(series.frame(), results["VELOCITY"])
    assert_same(series.terms(), results["TERMS"])
    assert table_of(results["PAIRS"]).numbers("misclosure") == pytest.approx(checked.pair_table()["misclosure"])


def test_a_saved_series_is_fitted_at_a_place_as_it_was_inverted(checked, tmp_path):
    series = invert_stack(checked, seasonal="annual")
    qt.save(tmp_path / "series.tif", series.displacement())
    fit = series_at(tmp_path / "series.tif", (103.82, 36.895))
    assert fit.terms["velocity"] == pytest.approx(series.velocity().read()[:, 60, 65], abs=1e-3)
    assert series_at(series, (103.8, 36.88, 103.85, 36.91)).series.pixels == 4 * 3
    qt.save(tmp_path / "basin.csv", fit)
    assert (tmp_path / "basin.csv").read_text().startswith("date,los_mm,std_mm,fit_mm\n2019-01-05,0.0,")


@pytest.mark.parametrize(
    "step, options, message",
    [
        (read_stack, {"positive": "towards"}, "one of: away, toward"),
        (read_stack, {"unit": "rad"}, "one of: radians"),
        (read_stack, {"incidence": 39}, "both the incidence and the heading"),
        (check_stack, {"ramp": "quadratic"}, "one of: none, plane"),
        (check_stack, {"ramp": "elevation"}, "elevation raster .* is needed"),
        (check_stack, {"reference": (103.5, 37.3)}, "four numbers"),
        (check_stack, {"max_pair_misclosure": -1}, "negative"),
        (invert_stack, {"weights": "coherent"}, "one of: none, coherence"),
        (invert_stack, {"seasonal": "yearly"}, "one of: none, annual"),
        (invert_stack, {"decay_start": "2020-01-01"}, "choose a decay term"),
        (invert_stack, {"min_coverage": 50}, "0 to 1"),
    ],
)
def test_a_mistaken_option_is_refused(example, step, options, message):
    with pytest.raises(qt.InputError, match=message):
        step(example["stack"], **options)
