"""Whether a raster is tied to a reference frame. The mark travels in the metadata, from tracks to strain rates."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.constants import NEEDS_GNSS
from ..base.errors import require
from ..base.progress import Progress
from ..data.stations import Stations
from ..geo.raster import FRAME_BANDS, Raster

TIED, UNTIED = {"tied": "yes"}, {"tied": "no"}


def is_untied(raster: Raster) -> bool:
    """Whether this is a frame that was not stitched, or was made from one. Other unmarked rasters are trusted."""
    metadata = raster.metadata
    if "tied" in metadata:
        return metadata["tied"].strip().lower() == UNTIED["tied"]
    # Release 1.0.0 had no mark, but its tracks list their frames, and in QGIS name the algorithm.
    stitched = "frames" in metadata or metadata.get("qtectonics_algorithm") == "qtectonics:stitchframes"
    return set(FRAME_BANDS) <= set(raster.bands) and not stitched


def check_tied(rasters: Sequence[Raster], progress: Progress) -> dict[str, str]:
    """Warn of any that are untied, and return the metadata that passes this on to what is made from them."""
    names = [raster.name for raster in rasters if is_untied(raster)]
    if not names:
        return {}
    progress.warn(
        f"Not tied to a reference frame: {', '.join(names)}. A frame's offset and tilt are arbitrary until it is "
        "tied, and pass into velocities, strain rates and slip rates as false signal that their sigmas leave out. "
        "Use 'Stitch frames to GNSS' first, or 'Velocity and strain rate from InSAR and GNSS'. Ignore this if the "
        "frames were tied by other software."
    )
    return dict(UNTIED)


def require_stations(stations: Stations | None) -> None:
    """Refuse to tie frames to nothing."""
    require(stations is not None and len(stations), NEEDS_GNSS)
