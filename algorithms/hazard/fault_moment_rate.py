"""The moment rate of mapped faults."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from ...core.base.errors import require
from .. import parameters as p
from ..base import Algorithm
from .recurrence_inputs import moment_map

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.base.table import Table
    from ..adapters.job import Job


class FaultMomentRate(Algorithm):
    """Sums the moment rate of mapped faults from their slip rates, to compare with the geodetic one.

    Each fault gives shear modulus x length x down-dip width x slip rate, in N m/yr. The width is the seismogenic
    thickness over the sine of the dip; a fault without a dip is vertical. Slip rates are on the fault plane, in mm/yr,
    and their sign is ignored. Fields may hold numbers, or "(best, min, max)" as in the GEM Global Active Faults
    database, where a quarter of the range is taken as the sigma. The faults' errors are taken as independent.

    With a moment-rate map, only the parts of the faults on its cells count, and the two totals are compared. For a
    strike-slip fault, the Savage-Simpson map should match this sum, and Ou's formula give 0.71 of it.
    """

    key = "faultmomentrate"
    title = "Moment rate from fault slip rates"
    keywords = "geologic gem active faults budget"

    def declare(self) -> list[Any]:
        return [
            p.features("INPUT", "Faults", "line"),
            p.field("SLIP_RATE_FIELD", "Slip rate (mm/yr)", optional=True),
            p.number("SLIP_RATE", "Slip rate of faults that have none (mm/yr)", minimum=0, optional=True),
            p.field("SIGMA_FIELD", "Uncertainty of the slip rate (mm/yr)", optional=True),
            p.field("DIP_FIELD", "Dip (degrees)", optional=True),
            p.number("SHEAR_MODULUS", "Shear modulus (GPa)", 34.0),
            p.number("THICKNESS", "Seismogenic thickness (km)", 20.0),
            moment_map(optional=True),
            p.features_output("OUTPUT", "Faults with moment rates", "line"),
            p.report(),
            p.number_output("MOMENT_RATE", "Moment rate of the faults (N m/yr)"),
            p.number_output("MOMENT_RATE_SIGMA", "Its uncertainty (N m/yr)"),
            p.number_output("RATIO", "Faults over the map"),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.hazard.comparison import on_map
        from ...core.hazard.fault_moment import fault_moment_rates, trace_lengths, values_with_ranges
        from ...core.hazard.moment_rate import Zone
        from ...core.hazard.rate_map import total_moment_rate
        from ..adapters import styles
        from .reports.comparison import describe_faults

        faults, moment = job.features("INPUT"), job.optional_raster("MOMENT")
        geodetic = total_moment_rate(moment, progress=job.progress) if moment else np.nan
        length = trace_lengths(faults.lines(), partial(on_map, moment, None) if moment else None)
        require(length.any(), f"No fault has any length{' on the moment-rate map' if moment else ''}.")
        dip = values_with_ranges(faults.table, job.text("DIP_FIELD"))[0] if job.has("DIP_FIELD") else np.array([90.0])
        crust = Zone(job.number("SHEAR_MODULUS"), job.number("THICKNESS"), name="The faults")
        rate, sigma = (fault_moment_rates(length, slip, dip, crust) for slip in _slip_rates(job, faults.table))
        added = {"length_km": length, "m0_rate": rate, "m0_sigma": sigma, "m0_per_km": rate / np.maximum(length, 1e-9)}
        style = styles.graduated("m0_per_km", "N m/yr per km", size=0.9)
        job.write_features("OUTPUT", {**faults.table.columns, **added}, faults.shapes, style)
        total, total_sigma = np.nansum(rate), np.sqrt(np.nansum(sigma**2)) if np.isfinite(sigma).any() else np.nan
        job.result(MOMENT_RATE=total, MOMENT_RATE_SIGMA=total_sigma, RATIO=total / geodetic)
        job.write_report(describe_faults, faults.table, added, total_sigma, geodetic)


def _slip_rates(job: Job, table: Table) -> tuple[Array, Array]:
    import numpy as np

    from ...core.hazard.fault_moment import values_with_ranges

    slip = sigma = np.full(len(table), np.nan)
    if job.has("SLIP_RATE_FIELD"):
        slip, sigma = values_with_ranges(table, job.text("SLIP_RATE_FIELD"))
    if job.has("SIGMA_FIELD"):
        sigma = table.numbers(job.text("SIGMA_FIELD"))
    if job.has("SLIP_RATE"):
        slip = np.where(np.isnan(slip), job.number("SLIP_RATE"), slip)
    require(np.isfinite(slip).any(), "No fault has a slip rate. Choose its field, or give one for faults without.")
    if np.isnan(slip).any():
        job.progress.warn(f"{np.isnan(slip).sum()} of {len(table)} faults have no slip rate, and add nothing.")
    return slip, np.where(np.isnan(slip), np.nan, sigma)
