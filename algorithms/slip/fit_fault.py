"""The geometry of an earthquake's fault, from displacements alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters as p
from ..base import Algorithm
from . import data, medium

if TYPE_CHECKING:
    from ...core.slip.uniform import Limits
    from ..adapters.job import Job

_LIMITED = {
    "strike": "Strike limits (degrees)",
    "dip": "Dip limits (degrees)",
    "rake": "Rake limits (degrees)",
    "top": "Limits of the top's depth (km)",
    "length": "Length limits (km)",
    "width": "Width limits (km)",
    "slip": "Slip limits (m)",
}
_ANGLES = ("strike", "dip", "rake")


class FitFault(Algorithm):
    """Finds the rectangle of uniform slip that fits an earthquake's displacements best. No starting model is needed.

    Thousands of random rectangles of every size are tried, and the best of each orientation are refined. Slip, rake
    and each interferogram's ramp are solved for at every step. Limits on any quantity are optional.

    Displacements hardly tell a buried fault from its auxiliary plane, so the best fit near that plane is reported
    too. Errors, and the report's trade-off plots, come from refitting the data plus draws of their correlated noise
    (Bie et al. 2014). They leave out the error of assuming one plane and uniform slip, which is large for great
    earthquakes and for data on one side of the fault only.

    The output is one fault patch, with a standard deviation (_sd) for each quantity. Go on with 'Enlarge and
    subdivide a fault plane' and 'Invert for distributed slip'. Of more than 3,000 samples, that many are used.
    """

    key = "fitfault"
    title = "Fit a uniform-slip fault"
    keywords = "okada nonlinear inversion source geometry focal mechanism nodal plane insar"

    def declare(self) -> list[Any]:
        two = "Two numbers, the least and the greatest; angles run clockwise from the first. Equal ones fix it."
        return [
            *data.parameters(),
            *(
                p.text(f"{key.upper()}_LIMITS", label, optional=True, advanced=True, help=two)
                for key, label in _LIMITED.items()
            ),
            p.extent("EXTENT", "Area that holds the fault's middle", optional=True, advanced=True),
            *medium.parameters(),
            p.integer("DRAWS", "Draws of noise, for the errors", 100, 0, 10_000, advanced=True),
            p.seed(),
            p.features_output("OUTPUT", "Fitted fault", "polygon"),
            p.features_output("AUXILIARY", "Other nodal plane", "polygon", optional=True, by_default=False),
            *data.outputs(),
            *(p.number_output(name.upper(), f"{name.capitalize()} (degrees)") for name in _ANGLES),
            *(p.number_output(f"AUX_{name.upper()}", f"Other nodal plane's {name} (degrees)") for name in _ANGLES),
        ]

    def execute(self, job: Job) -> None:
        from ...core.slip.fault_search import fit_fault
        from ..adapters.patches import write_patches
        from .reports.fault_fit import describe_fit

        limits, earth = _limits(job), medium.read(job)
        weighting = job.number("MODEL_ERROR") / 100, job.boolean("BALANCE")
        drawing = job.integer("DRAWS"), job.integer("SEED")
        fit = fit_fault(
            data.read(job), earth, limits, job.optional_bounds("EXTENT"), *weighting, *drawing, job.progress
        )
        best, other = fit.best.patch, fit.auxiliary.patch
        write_patches(job, "OUTPUT", best, fit.columns())
        write_patches(job, "AUXILIARY", other, {"misfit_x": [fit.misfit_ratio]})
        job.result(**{name.upper(): getattr(best, name)[0] for name in _ANGLES})
        job.result(**{f"AUX_{name.upper()}": getattr(other, name)[0] for name in _ANGLES})
        data.write_fits(job, fit.fits, fit.moment, fit.errors()["moment"])
        job.write_report(describe_fit, fit)


def _limits(job: Job) -> Limits:
    from ...core.base.errors import require
    from ...core.slip.uniform import Limits

    pairs = {key: job.numbers(f"{key.upper()}_LIMITS") for key in _LIMITED}
    for key, pair in pairs.items():
        require(len(pair) in (0, 2), f"{job.label(f'{key.upper()}_LIMITS')} needs two numbers, such as '10 40'.")
    return Limits(**{key: (pair[0], pair[1]) for key, pair in pairs.items() if pair})
