"""The rotations of named plates in the International Terrestrial Reference Frame."""

from __future__ import annotations

import numpy as np

from ..base.constants import PLATE_NAMES, PLATE_ROTATIONS
from ..base.errors import require
from .euler import Rotation

_NANORADIANS = np.radians(1 / 3600) * 1000  # in one microarcsecond


def plate_rotation(name: str) -> Rotation:
    """A plate's rotation in the ITRF2014 or ITRF2020 plate motion model (Altamimi et al. 2017, 2023).

    The models' origin rate bias is left out.

    Parameters
    ----------
    name
        The frame and the plate, in any case: one of ``PLATE_NAMES``.

    Examples
    --------
    >>> plate_rotation("ITRF2014 Eurasia").velocity(34.0, 41.0).round(1).tolist()
    [25.4, 12.1]
    """
    known = {plate.lower(): vector for plate, vector in PLATE_ROTATIONS.items()}
    wanted = " ".join(name.lower().split())
    require(wanted in known, f"No plate is named '{name}'. Choose one of: {', '.join(PLATE_NAMES)}.")
    return Rotation(_NANORADIANS * np.array(known[wanted]))
