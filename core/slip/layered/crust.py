"""A layered Earth as a ``Medium``: Okada's solution for the top layer, plus what the layers below add to it.

The addition is smooth even where a fault breaks the surface, so all singularities stay in the closed formulas.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import require
from ...progress import SILENT, Progress
from ..medium import Medium
from ..okada import okada_response
from ..patches import Patches, Rectangles
from ..sites import Sites
from .earth import Earth
from .integration import layering_response
from .tables import kernel_table

_LEAST_REACH_KM = 32.0
_GRAVITY = 9.81
_BUOYANCY_TO_WARN = 0.1


@dataclass(frozen=True)
class LayeredCrust(Medium):
    """The elastic (coseismic) response. The heights of sites enter only its half-space part."""

    earth: Earth

    def response(self, rectangles: Rectangles, sites: Sites, progress: Progress = SILENT) -> Array:
        response = okada_response(rectangles, sites, self.earth.poisson[0], progress.part(0, 0.2))
        if len(self.earth) > 1:
            table = kernel_table(self.earth, _reach(rectangles))
            response += layering_response(table, rectangles, sites, progress.part(0.2, 1))
        return response

    def rigidity(self, patches: Patches) -> Array:
        return self.earth.mean_rigidity(patches.top_km, patches.bottom_km)

    @property
    def description(self) -> str:
        earth = self.earth
        layers = f"{len(earth) - 1} layer{'s' * (len(earth) != 2)} over " if len(earth) > 1 else ""
        moduli = ", ".join(f"{value / 1e9:.3g}" for value in earth.rigidity)
        return f"{layers}a half-space, flat and without gravity (shear modulus from the top down {moduli} GPa)"


@dataclass(frozen=True)
class Relaxation(LayeredCrust):
    """The change in the ``days`` since the slip, as the Maxwell layers relax. The coseismic step is not part of it."""

    days: float

    def __post_init__(self) -> None:
        require(self.days >= 0, f"The time since the earthquake is {self.days:g} days. It cannot be negative.")
        require(
            len(self.earth.viscous),
            "Every layer of the Earth model is elastic, so nothing moves after the earthquake. "
            "Give a layer a viscosity, or leave the time empty for the coseismic displacement.",
        )

    def response(self, rectangles: Rectangles, sites: Sites, progress: Progress = SILENT) -> Array:
        earth = self.earth
        if len(earth) > 1 and self.days > 0:
            response = layering_response(
                kernel_table(earth, _reach(rectangles), self.days), rectangles, sites, progress
            )
        else:
            response = np.zeros((*sites.directions.shape[:2], 2, len(rectangles)))
        if earth.viscous[0] == 0:  # Okada's solution is linear in Poisson's ratio, which relaxes toward 1/2
            poisson = earth.poisson[0]
            relaxed = 0.5 - (0.5 - poisson) * math.exp(-2 / 3 * (1 + poisson) * self.days / earth.maxwell_days[0])
            response += okada_response(rectangles, sites, relaxed) - okada_response(rectangles, sites, poisson)
        return response

    @property
    def description(self) -> str:
        return f"{super().description}, relaxing for {self.days:g} days"


def note_gravity(earth: Earth, days: float, progress: Progress) -> None:
    """Say that gravity is left out, as a warning if buoyancy would by then have changed the vertical motion.

    The measure is the weight of a unit of uplift over the stiffness that resists it, for a wavenumber of one over the
    depth to the weakest layer, whose effective shear modulus has fallen as 1 / (1 + time / Maxwell time).
    """
    weakest = int(np.argmin(earth.maxwell_days))
    maxwell_times = days / earth.maxwell_days[weakest]
    weight = 1000 * earth.layers[weakest].density * _GRAVITY
    stiffness = 2 * earth.rigidity[weakest] / (1 + maxwell_times) / (1000 * max(earth.top_km[weakest], 1))
    if weight / stiffness < _BUOYANCY_TO_WARN:
        progress.info(f"Gravity is left out; it matters little after {maxwell_times:.2g} Maxwell times.")
    else:
        progress.warn(
            f"Gravity is left out, but after {maxwell_times:.3g} Maxwell times buoyancy would hold back the broad "
            "vertical motion. Expect it to be overestimated here."
        )


def _reach(rectangles: Rectangles) -> float:
    """A depth below all the rectangles, rounded up so that one table serves a whole search."""
    deepest = np.max(rectangles.top + rectangles.width * np.sin(np.radians(rectangles.dip)))
    return 2.0 ** math.ceil(math.log2(max(deepest, _LEAST_REACH_KM)))
