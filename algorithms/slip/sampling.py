"""From interferograms to data for an inversion: quadtree samples, or arcs of wrapped phase."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import geometry
from .. import parameters as p
from ..base import Algorithm

if TYPE_CHECKING:
    from ...core.base.arrays import Array
    from ...core.geo.grid import Grid
    from ...core.geo.polygons import Area
    from ..adapters.job import Job

PHASE_SIGNS = {"away": "Distance from the satellite (LiCSAR, GAMMA, ISCE)", "toward": "Motion toward the satellite"}


def _shared_parameters() -> list[Any]:
    return [
        p.features("TRACE", "Surface rupture", "line", optional=True, help="No cell or arc path will cross it."),
        p.integer("SAMPLES", "Samples per interferogram (about)", 1000, 50, 100_000),
        p.features(
            "DEFORMING",
            "Deforming area",
            "polygon",
            optional=True,
            help="The noise is measured outside it. If empty, it is found from the data.",
        ),
        p.seed(),
    ]


def _deforming(job: Job) -> Area | None:
    layer = job.optional_features("DEFORMING")
    return layer.area() if layer else None


class SampleLos(Algorithm):
    """Reduces unwrapped interferograms to samples for an inversion, and measures their noise.

    A quadtree (Jónsson et al. 2002) splits each cell until the displacement in it is even. Each sample is a cell's
    mean, with its own look vector. Cells do not straddle the rupture, if you give one; the samples that this takes
    may exceed the number asked for.

    The noise is an exponential covariance fitted to the semivariogram of the undeformed area. Each sample records it
    in noise_sd (m) and noise_km, and the inversions weight by it. The frames' own sigma band is not used.

    Each frame becomes one dataset of the output. Its los and sigma are in metres, toward the satellite.
    """

    key = "samplelos"
    title = "Sample LOS frames"
    keywords = "quadtree downsample insar interferogram covariance noise variogram"

    def declare(self) -> list[Any]:
        return [
            p.several("FRAMES", "LOS frames of displacement (m)", "raster"),
            *_shared_parameters(),
            p.number(
                "THRESHOLD",
                "Split cells that scatter by more than (m)",
                None,
                0,
                decimals=4,
                optional=True,
                advanced=True,
                help="If given, this decides the number of samples.",
            ),
            p.number(
                "MIN_CELL", "Smallest cell (km)", optional=True, advanced=True, help="If empty, 1/400 of the frame."
            ),
            p.features_output("OUTPUT", "LOS samples", "point"),
            p.report(),
            p.number_output("COUNT", "Number of samples"),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.data.frames import DISPLACEMENT, check_frames, frame_name
        from ...core.data.samples import joined_columns
        from ...core.slip.noise import estimate_noise
        from ...core.slip.quadtree import sample_quadtree, smallest_cells
        from ..adapters.samples import read_traces, write_samples
        from .reports.sampling import describe_sampling, noise_summary

        frames, traces, deforming, scenes = job.rasters("FRAMES"), read_traces(job, "TRACE"), _deforming(job), []
        check_frames(frames, DISPLACEMENT)
        names = [frame_name(frame) for frame in frames]
        for index, part in job.progress.parts(range(len(frames))):
            name = names[index] if names.count(names[index]) == 1 else f"{names[index]} ({index + 1})"
            raster = smallest_cells(frames[index], job.optional_number("MIN_CELL"), part)
            noise = estimate_noise(raster, deforming, seed=job.integer("SEED"))
            cells = sample_quadtree(raster, name, traces, job.integer("SAMPLES"), job.optional_number("THRESHOLD"))
            scenes.append((raster, cells.with_noise(noise.model, raster.grid), noise))
            job.progress.info(f"{name}: {len(cells.samples)} samples; {noise_summary(noise)}.")
        lon, lat = np.hstack([[cells.samples.lon, cells.samples.lat] for _, cells, _ in scenes])
        write_samples(job, "OUTPUT", lon, lat, joined_columns([cells.columns() for _, cells, _ in scenes]))
        job.result(COUNT=len(lon))
        job.write_report(describe_sampling, scenes)


class PhaseArcs(Algorithm):
    """Makes data for an inversion from a wrapped interferogram, without unwrapping it as a whole.

    Residues are joined by branch cuts. Quadtree points are then linked by arcs wherever a path between them avoids
    the cuts, the rupture and pixels of low coherence, and the shortest set of arcs without loops is kept (Wang, Ding
    and Li 2013). Patches of fringes that are cut off from the rest, which unwrapping loses or gets wrong by whole
    cycles, stay in use as islands.

    An arc's los is the displacement at its end minus that at its start, in metres toward the satellite. Give the
    layer to the inversions as ARCS. Deleting a doubtful arc splits its island in two.

    Without a coherence raster, coherence is estimated from how steady the phase gradient is over 7 x 7 pixels.
    Filtered phase looks more coherent than it is, so raise the limit for it. A phase of exactly 0 is no data.
    Fringes narrower than two pixels are aliased: mask them.
    """

    key = "phasearcs"
    title = "Arcs from wrapped phase"
    keywords = "insar interferogram fringes residues branch cuts unwrap islands coherence"

    def declare(self) -> list[Any]:
        return [
            p.raster("PHASE", "Wrapped phase (radians)"),
            p.band("BAND", "Band", "PHASE", advanced=True),
            p.choice("SIGN", "Phase grows with", PHASE_SIGNS),
            geometry.wavelength(),
            p.raster("COHERENCE", "Coherence (0 to 1)", optional=True),
            p.number("MIN_COHERENCE", "Least coherence", 0.6, 0, 1),
            *geometry.parameters(),
            *_shared_parameters(),
            p.integer("LOOKS", "Pixels to average first, each way", 1, 1, 100, advanced=True),
            p.integer(
                "FILTER",
                "Filter window (pixels, odd)",
                3,
                1,
                15,
                advanced=True,
                help="A mean that follows the local fringes. 1 leaves the phase as it is.",
            ),
            p.features_output("OUTPUT", "Arcs", "line"),
            p.features_output("POINTS", "Arc points", "point", optional=True, by_default=False),
            p.features_output("RESIDUES", "Residues", "point", optional=True, by_default=False),
            p.features_output("CUTS", "Branch cuts", "line", optional=True, by_default=False),
            p.report(),
            p.number_output("COUNT", "Number of arcs"),
            p.number_output("ISLANDS", "Number of islands"),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.base.errors import InputError
        from ...core.slip.arcs import arc_network, unwrap_locally
        from ..adapters import styles
        from ..adapters.features import line_shapes, point_shapes
        from ..adapters.samples import read_traces, write_samples
        from .reports.sampling import describe_arcs, noise_summary

        viewing, traces, away = geometry.read(job), read_traces(job, "TRACE"), job.choice("SIGN") == "away"
        if viewing is None:
            raise InputError("The viewing geometry is needed. Give the incidence and heading, or the look vectors.")
        scale = geometry.read_wavelength(job) / (4 * np.pi) * (-1 if away else 1)
        job.progress.info(f"One radian of phase is {1000 * scale:.3f} mm toward the satellite.")
        grid, phase, coherent = _read_phase(job)
        unwrapped = unwrap_locally(
            grid, phase, coherent, traces, job.integer("FILTER") // 2, job.progress.part(0.1, 0.8)
        )
        sampling = job.raster("PHASE").name, traces, job.integer("SAMPLES"), _deforming(job), job.integer("SEED")
        network = arc_network(unwrapped, scale, viewing, *sampling)
        job.progress.info(f"{np.mean(coherent):.0%} of the pixels are coherent; {noise_summary(network.noise)}.")
        points, (lon, lat, charge), cuts = network.cells.samples, unwrapped.residue_points(), unwrapped.cut_lines()
        job.write_features("OUTPUT", network.columns(), line_shapes(network.lines()), styles.single("#222222", 0.25))
        write_samples(job, "POINTS", points.lon, points.lat, network.cells.columns())
        signs = styles.categorised("charge", {1: ("positive", "#b2182b"), -1: ("negative", "#2166ac")}, 1.2)
        if job.wants("RESIDUES"):
            job.write_features("RESIDUES", {"charge": charge}, point_shapes(lon, lat), signs)
        job.write_features("CUTS", {"cut": np.arange(len(cuts))}, line_shapes(cuts), styles.single("#e7298a", 0.4))
        job.result(COUNT=len(network.first), ISLANDS=len(points) - len(network.first))
        job.write_report(describe_arcs, phase, unwrapped, network)


def _read_phase(job: Job) -> tuple[Grid, Array, Array]:
    """The grid, its phase, and which pixels are coherent."""
    import numpy as np

    from ...core.base.errors import require
    from ...core.geo.resample import read_on
    from ...core.slip.arcs import read_phase
    from ...core.slip.phase import phase_coherence

    grid, phase = read_phase(job.raster("PHASE"), job.band("BAND"), job.integer("LOOKS"), job.progress.part(0, 0.1))
    given = job.optional_raster("COHERENCE")
    coherence = read_on(given, grid, [0])[0] if given else phase_coherence(phase)
    require(np.isfinite(coherence).any(), "The coherence raster does not cover the interferogram.")
    require(
        np.nanmax(coherence) <= 1.001, f"Coherence must be from 0 to 1, but reaches {np.nanmax(coherence):g}. Scale it."
    )
    return grid, phase, coherence >= job.number("MIN_COHERENCE")
