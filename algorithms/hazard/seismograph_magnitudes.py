"""Magnitudes from readings on old seismograms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ..adapters.job import Job


class SeismographMagnitudes(Algorithm):
    """Computes MS(20) and mB for one earthquake from amplitudes and periods read on mechanical seismographs.

    The table has a row for each reading, with these fields:
    - station
    - amplitude: mm on the record, from zero to peak; optionally amplitude2, the other horizontal component on a like
      instrument, which is added as a vector
    - period (s) and distance (degrees)
    - v0 (static magnification), t0 (natural period, s), and h (damping constant) or damping_ratio (of two swings a
      full period apart)
    - q: for a body wave, the calibration value for its phase and distance, for amplitudes in micrometres; empty for a
      surface wave

    Each amplitude is divided by the instrument's gain at its period. Then MS(20) = log(A/T) + 1.66 log(distance) +
    3.3, for 18-22 s and 20-160 degrees, and mB = log(A/T) + q, for 2-20 s (Ou 2020, section 2.2). The results are
    the mean and standard deviation of the stations' means.
    """

    key = "seismographmagnitudes"
    title = "Magnitudes from old seismographs"
    keywords = "historical seismogram ms mb amplitude gain wiechert"

    def declare(self) -> list[Any]:
        return [
            p.features("INPUT", "Readings", "table"),
            p.features_output("OUTPUT", "Readings with magnitudes", "table"),
            p.report(),
            p.number_output("MS", "MS(20)"),
            p.number_output("MS_SIGMA", "Standard deviation of MS(20) between stations"),
            p.number_output("MB", "mB"),
            p.number_output("MB_SIGMA", "Standard deviation of mB between stations"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.hazard.seismographs import readings_from_table
        from .reports.magnitudes import seismograph_report

        table = job.features("INPUT").table
        readings = readings_from_table(table, job.progress)
        ground = {"gain": readings.gain, "ground_um": readings.ground_micrometres}
        size = {"magnitude": readings.magnitude, "magnitude_type": readings.scale}
        job.write_features("OUTPUT", {**table.columns, **ground, **size})
        (ms, ms_sigma), (mb, mb_sigma) = map(readings.network_magnitude, ("MS", "mB"))
        job.result(MS=ms, MS_SIGMA=ms_sigma, MB=mb, MB_SIGMA=mb_sigma)
        job.write_report(seismograph_report, readings)
