"""The report of ``jointsolve``."""

from __future__ import annotations

from collections.abc import Mapping

from ....core.base.arrays import Array
from ....core.strain.joint import JointSolution
from ....core.strain.joint_smoothing import TRIAL_WEIGHTS
from ...adapters.report import Report
from ...adapters.strain import describe_strain
from ...velocity.reports.stitch import describe_ramps
from ...velocity.reports.velocity import describe_velocity


def describe_joint(report: Report, solution: JointSolution, comparison: Mapping[str, Array] | None) -> None:
    describe_velocity(report, solution.velocity, comparison)
    report.heading("Strain rates")
    describe_strain(report, solution.strain)
    describe_ramps(report, solution.ramps)
    smoothing = solution.smoothing
    if smoothing.misses is not None:
        report.heading("Smoothing")
        with report.figure("How well each weight predicts GNSS stations that are left out.", height=3) as axes:
            curves = zip(
                ("East", "North"), smoothing.misses.T, (smoothing.east, smoothing.north), ("#b2182b", "#2166ac")
            )
            for name, misses, chosen, colour in curves:
                axes.semilogx(TRIAL_WEIGHTS, misses, "o-", color=colour, label=f"{name}: chose {chosen:.3g}")
                axes.axvline(chosen, color=colour, ls=":")
            axes.set(xlabel="Smoothing weight", ylabel="Mean miss (mm/yr)")
            axes.legend()
