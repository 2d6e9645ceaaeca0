"""Each workflow's report is drawn from its example without QGIS, so scripts/test-oldest tries it on old matplotlib."""

import pytest

from qtectonics import api as qt
from qtectonics.algorithms.adapters.report import Report
from qtectonics.algorithms.adapters.strain import describe_strain
from qtectonics.algorithms.hazard.reports.comparison import describe_comparison
from qtectonics.algorithms.hazard.reports.moment_rate import describe_moment_rate
from qtectonics.algorithms.offsets.reports.plots import draw_copd, draw_slip_profile
from qtectonics.algorithms.slip.reports.afterslip import describe_afterslip
from qtectonics.algorithms.slip.reports.earth import describe_earth
from qtectonics.algorithms.slip.reports.slip_model import describe_model
from qtectonics.algorithms.timeseries.reports.series import describe_series
from qtectonics.algorithms.velocity.reports.stitch import describe_stitching
from qtectonics.core.io.earth import read_earth


def offsets(report):
    files = qt.example("offsets")
    measured = qt.measure_offsets(files["dem"], files["trace"], files["sites"])
    fit = qt.copd(measured)
    with report.figure("Offsets", columns=2) as (left, right):
        draw_slip_profile(left, measured)
        draw_copd(right, fit.copd, fit.first_peak)


def timeseries(report):
    describe_series(report, qt.invert_stack(qt.example("timeseries")["stack"]))


def velocity(report):
    files = qt.example("velocity")
    stitched = qt.stitch_frames(qt.read_frames(files["frames"]), files["gnss"])
    describe_stitching(report, stitched, stitched.tracks)


def strain_and_hazard(report):
    strain = qt.gnss_strain(qt.example("velocity")["gnss"])
    moment = qt.moment_rate(strain)
    comparison = qt.compare_catalogue(qt.example("catalogue")["catalogue"], moment.raster, max_magnitude=7.5)
    describe_strain(report, strain)
    describe_moment_rate(report, moment, moment.raster)
    describe_comparison(report, comparison, moment.raster)


def slip(report):
    files = qt.example("slip")
    samples = qt.sample_frames([files["ascending"]], trace=files["trace"], samples=100)
    describe_model(report, qt.invert_slip(qt.build_fault(files["trace"], patch_km=5), samples, draws=5))


def postseismic(report):
    files = qt.example("postseismic")
    afterslip = qt.invert_afterslip(files["series"], files["fault"], earthquake="2008-10-06", look=(23, -167), draws=0)
    describe_afterslip(report, afterslip)
    describe_earth(report, read_earth(files["earth"]))


@pytest.mark.slow
@pytest.mark.parametrize("describe", [offsets, timeseries, velocity, strain_and_hazard, slip, postseismic])
def test_the_report_is_drawn(describe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = Report("Example")
    describe(report)
    assert "data:image/png" in report.html([], [], {})
