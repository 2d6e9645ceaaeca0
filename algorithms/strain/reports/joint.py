"""The report of ``jointsolve``."""

from __future__ import annotations

from collections.abc import Mapping

from ....core.arrays import Array
from ....core.strain.joint import JointSolution
from ...adapters.report import Report
from ...adapters.strain import describe_strain
from ...velocity.reports.stitch import describe_ramps
from ...velocity.reports.velocity import describe_velocity


def describe_joint(report: Report, solution: JointSolution, comparison: Mapping[str, Array] | None) -> None:
    describe_velocity(report, solution.velocity, comparison)
    report.heading("Strain rates")
    describe_strain(report, solution.strain)
    describe_ramps(report, solution.ramps)
    if solution.scores:
        report.heading("Smoothing")
        with report.figure("How well each weight predicts GNSS stations that are left out. Lower is better.", height=3) as axes:
            axes.semilogx(list(solution.scores), list(solution.scores.values()), "o-", color="#2166ac")
            axes.axvline(solution.weight, color="#b2182b", label=f"Chosen: {solution.weight:.3g}")
            axes.set(xlabel="Smoothing weight", ylabel="Mean miss (mm/yr)")
            axes.legend()
