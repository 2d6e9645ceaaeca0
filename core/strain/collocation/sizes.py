"""The amplitudes and lengths of signal and noise, which are learned, and what is believed of them beforehand."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Sizes = Mapping[str, float]


class Belief(NamedTuple):
    """A log-normal prior, with ``spread`` the sigma of its logarithm, and hard limits."""

    centre: float
    spread: float
    low: float
    high: float


_FACTOR_LIMITS = (1e-2, 1e4)
FRAME_SPREAD = 0.25  # frames left free fit their data better, and predict GNSS worse


def beliefs(scale_km: float, frames: int, sections: Sequence[int] = ()) -> dict[str, Belief]:
    """For every size, in mm/yr, km or as a factor. ``scale_km`` is the finest scale of the data, such as a block."""

    def length(centre: float, spread: float, low: float, high: float) -> Belief:
        return Belief(centre * scale_km, spread, low * scale_km, high * scale_km)

    known = {
        "horizontal": Belief(1, 4, 0.02, 300),
        "north_factor": Belief(1, 0.7, *_FACTOR_LIMITS),
        "horizontal_km": Belief(7 * scale_km, 0.8, scale_km, 2000),
        "north_km_factor": Belief(1, 0.4, 0.2, 5),
        "up": Belief(1, 4, 0.02, 300),
        "up_km": length(2, 0.8, 0.3, 40),
        "rough": Belief(0.5, 1.2, 0.02, 20),
        "rough_north_factor": Belief(1, 0.7, *_FACTOR_LIMITS),
        "rough_km": length(3, 0.8, 0.7, 10),  # any longer, and the field takes the shape of its own weight
        "short": Belief(1, 1.5, 0.02, 300),
        "short_km": length(1, 0.7, 0.2, 2.7),
        "long": Belief(1.5, 1.0, 0.02, 300),
        "long_km": length(7, 0.5, 2.7, 30),
        "white": Belief(0.2, 1.0, 0.02, 300),
        "ramp": Belief(0.01, 0.7, 1e-3, 10),  # per km; only without GNSS
        "gnss_factor": Belief(1, 0.2, 0.3, 10),
        "gnss_extra": Belief(0.4, 1.0, 0.05, 30),
        "gnss_north_factor": Belief(1, 0.5, *_FACTOR_LIMITS),
        "gnss_extra_up": Belief(0.8, 1.0, 0.05, 30),
        "slip_change": Belief(1.5, 1.0, 0.1, 30),
    }
    own = Belief(1, FRAME_SPREAD, *_FACTOR_LIMITS)
    known.update({f"{noise} {frame}": own for frame in range(frames) for noise in ("short", "long")})
    known.update({f"creep {section}": Belief(0.5, 1.5, 0.05, 50) for section in sections})  # few sections creep
    return known


def product(sizes: Sizes, names: tuple[str, ...]) -> float:
    """An amplitude or length that is a shared size times any factors of its own."""
    return math.prod(sizes[name] for name in names)
