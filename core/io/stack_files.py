"""Which files of a processor's folder are unwrapped phase and coherence, and for which dates."""

from __future__ import annotations

import re
from datetime import date
from pathlib import Path

from ..base.dates import find_dates

GDAL_SUFFIXES = (".tif", ".tiff", ".img")
_FLAT_SUFFIXES = (".unw", ".cc", ".cor", ".coh")
_ROLES = {
    "phase": re.compile(r"\w*unw\w*"),
    "coherence": re.compile(r"\d*(cc|cor|corr|coh|coherence)"),
    "other": re.compile(r"conncomp|wrapped|mask|amp|dem|browse|ztd|rgb"),
}
_WRAPPED = {"diff", "pha", "int", "i", "q", "intensity", "lv", "inc", "vert"}  # and the like, unless marked as unw


def _words(path: Path) -> list[str]:
    return re.findall(r"[a-z\d]+", path.name.lower())


def is_raster(path: Path) -> bool:
    """Whether the name is that of a raster. GAMMA users add ".geo" to geocoded files."""
    return path.name.lower().removesuffix(".geo").endswith(_FLAT_SUFFIXES) or path.suffix.lower() in GDAL_SUFFIXES


def role(path: Path) -> str:
    """What the last telling word of a raster's name says: "phase", "coherence", "other", or "" if there is none."""
    words = _words(path)
    roles = [name for word in words for name, pattern in _ROLES.items() if pattern.fullmatch(word)]
    if "phase" in roles and words[-2:-1] not in (["conncomp"], ["mask"]):  # as in unw_dem_corrected.tif
        roles = [name for name in roles if name != "other"]
    return roles[-1] if roles else "other" if _WRAPPED.intersection(words) else ""


def named_dates(path: Path) -> list[date]:
    """The two dates in a file's name, or else in its folder's; [] if neither has two."""
    for name in (path.name, path.parent.name):
        dates = find_dates(name)
        if len(dates) >= 2:
            return dates[:2]
    return []
