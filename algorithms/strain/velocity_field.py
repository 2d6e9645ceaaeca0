"""Velocity, strain rate and slip rates from frames, GNSS or both."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ...core.strain.collocation.checks import CrossValidation
    from ..adapters.job import Job


class VelocityAndStrain(Algorithm):
    """Maps velocity and strain rate, with their errors, from InSAR frames, GNSS velocities or both. Start here.

    Frames go in as imported: each one's ramp is solved for. There is nothing to tune. The method is least-squares
    collocation, in which the sizes of the signal and of each frame's noise are learned from the data, so that a bad
    frame or station counts for little. The report shows how well stations are predicted when they are left out, beside
    GNSS alone: look there to see whether InSAR helped.

    Mapped faults make the field sharp, and give each section of about 100 km a slip rate, locking depth and creep
    rate. Give only the faults that matter, drawn right across the map if they cross it. They are vertical unless they
    have a field dip, and then dip toward dip_dir (an azimuth or compass point), or else to the right of the line. A
    field locking_km gives the depth to expect, in place of 15 km.

    The outputs:
    - The velocity field (mm/yr) is smooth, and is in the reference frame of the GNSS.
    - The strain rates (nanostrain/yr, extension positive, tensor shear) have the bands of "Strain rate from a velocity
      field". The last bands are draws of their error, which "Moment rate from strain rate" uses.
    - The detailed velocity has east and up at the frames' own pixels, with subsidence and creep intact, and more noise.
      Where the frames look from one side only, all local motion is taken to be vertical.

    Sigmas include what smoothing misses. But the peak of strain on a fault that you do not give comes out too low and
    too wide, and within 10 km of one the sigmas can be too small, most of all for a shallow or creeping fault.

    Without GNSS the field is relative to its middle, and north is all but undetermined. Name the plate then, or its
    motion shows as a false tilt or strain.
    """

    key = "velocityfield"
    title = "Velocity and strain rate from InSAR and GNSS"
    keywords = "collocation kriging gaussian process gps insar slip rate locking depth creep"

    def declare(self) -> list[Any]:
        cell = "Unset: 5 km, or less for a small area and more for a continent. It does not change the smoothing."
        plate = "For frames without GNSS, or with GNSS in the ITRF."
        return [
            p.several("FRAMES", "Frames", "raster", optional=True),
            p.features("GNSS", "GNSS velocities", "point", optional=True),
            p.features("FAULTS", "Mapped faults", "line", optional=True),
            p.number("CELL_SIZE", "Cell size (km)", optional=True, help=cell),
            p.plate("Remove the motion of a plate", help=plate),
            p.extent("EXTENT", "Extent", optional=True, advanced=True),
            p.scheduler(),
            p.seed(),
            p.raster_output("OUTPUT", "Velocity field"),
            p.raster_output("STRAIN", "Strain rate", optional=True),
            p.features_output("AXES", "Principal strain axes", "line", optional=True),
            p.raster_output("DETAIL", "Detailed velocity", optional=True),
            p.features_output("SLIP_RATES", "Fault slip rates", "line", optional=True),
            p.features_output("VALIDATION", "Stations left out", "point", optional=True, by_default=False),
            p.report(),
            p.number_output("EAST_RMS", "RMS miss at stations left out, east (mm/yr)"),
            p.number_output("GNSS_EAST_RMS", "The same from GNSS alone (mm/yr)"),
            p.number_output("EAST_COVERAGE", "Share of those stations within one sigma"),
        ]

    def execute(self, job: Job) -> None:
        from ...core.base.cluster import cluster_executor
        from ...core.strain.collocation.field import velocity_field
        from ...core.strain.collocation.traces import read_traces
        from ...core.velocity.plates import plate_rotation
        from ..adapters import styles
        from ..adapters.features import line_shapes
        from ..adapters.gnss import read_stations
        from ..adapters.strain import write_strain
        from .reports.velocity_field import describe_field

        frames = job.rasters("FRAMES")
        with cluster_executor(job.text("SCHEDULER"), [f.path for f in frames if hasattr(f, "path")]) as executor:
            field = velocity_field(
                frames,
                read_stations(job.features("GNSS")) if job.has("GNSS") else None,
                read_traces(job.features("FAULTS"), job.progress) if job.has("FAULTS") else [],
                job.optional_number("CELL_SIZE"),
                job.optional_bounds("EXTENT"),
                plate_rotation(job.choice("PLATE")) if job.choice("PLATE") else None,
                seed=job.integer("SEED"),
                progress=job.progress.part(0, 0.75),
                executor=executor,
            )
            detail = field.detail if job.wants("DETAIL") else None
            if detail:
                detail = job.write_raster(
                    "DETAIL", detail, styles.diverging(band=2), job.progress.part(0.75, 0.93), executor
                )
        job.write_raster("OUTPUT", field.velocity, styles.diverging(), job.progress.part(0.93, 0.95))
        write_strain(job, field.strain, "STRAIN")
        if field.faults:
            style = styles.graduated("slip_rate", "mm/yr", size=1.0)
            job.write_features("SLIP_RATES", field.faults.columns(), line_shapes(field.faults.lines), style)
        _write_validation(job, field.validation)
        job.write_report(describe_field, field, detail)


def _write_validation(job: Job, validation: CrossValidation | None) -> None:
    from ..adapters.gnss import write_at_stations

    if validation is None:
        job.result(EAST_RMS=None, GNSS_EAST_RMS=None, EAST_COVERAGE=None)
        return
    write_at_stations(job, "VALIDATION", validation.columns(), "miss_ve")
    solution, alone = validation.solution, validation.gnss_alone or validation.solution
    job.result(EAST_RMS=solution.rms(0), GNSS_EAST_RMS=alone.rms(0), EAST_COVERAGE=solution.coverage(0))
