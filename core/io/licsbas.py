"""LiCSBAS and LiCSAR velocity frames: GeoTIFF or flat binary, in mm/yr toward the satellite."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import InputError, require
from ..base.progress import Progress
from ..data.frames import FRAME_ID, build_frame
from ..geo.look import Geometry
from ..geo.raster import Raster
from ..geo.raster_units import band_unit, in_unit
from .binary import BinaryRaster, gamma_grid
from .rasters import open_raster

_VELOCITY = re.compile(
    r"(?P<prefix>.*[._])?vel(?P<kind>([._](filt|mskd|geo))*|([._]\w+)*(?=\.tif))(\.tiff?|\.flt)?", re.IGNORECASE
)
_NOT_VELOCITY = re.compile(r"std|sig|err", re.IGNORECASE)


def find_velocities(files: Sequence[Path]) -> list[Path]:
    """One velocity file per frame. Of several, the masked and filtered one, and a GeoTIFF before a flat file."""
    frames: dict[tuple[Path, str], list[Path]] = {}
    for file in files:
        match = _VELOCITY.fullmatch(file.name)
        if match and not _NOT_VELOCITY.search(match["kind"]):
            frames.setdefault((file.parent, match["prefix"] or ""), []).append(file)
    return [max(versions, key=_preference) for versions in frames.values()]


def _preference(file: Path) -> tuple[bool, bool, bool, int]:
    return "mskd" in file.name, "filt" in file.name, _is_geotiff(file), -len(file.name)


def _is_geotiff(file: Path) -> bool:
    return file.suffix.lower() in (".tif", ".tiff")


def read_licsbas(velocity: Path, name: str, progress: Progress) -> Raster:
    """The frame of a velocity file, with the look vectors, sigma and mask that lie beside it."""
    found = {role: _companion(velocity, role) for role in ("E", "N", "U", "vstd", "mask")}
    missing = [role for role in "ENU" if found[role] is None]
    require(
        not missing,
        f"{velocity} has no look vector file {' or '.join(missing)} (such as E.geo.tif) beside it. Add the three, or "
        "use 'Build a frame from a LOS raster'.",
    )
    rasters = {role: _open(file, velocity) for role, file in found.items() if file}
    used = ", ".join(file.name for file in (velocity, *found.values()) if file)
    progress.info(f"{name}: LiCSBAS, mm/yr, positive toward the satellite; from {used}.")
    geometry = Geometry("vectors", [rasters[role] for role in "ENU"])
    los, sigma, mask = _open(velocity, velocity), rasters.get("vstd"), rasters.get("mask")
    sigma = sigma and in_unit(sigma, "mm/yr", [0], progress, band_unit(los))
    los = in_unit(los, "mm/yr", [0], progress)
    return build_frame(los, geometry, name, sigma=sigma, mask=mask, progress=progress)


def _prefix(velocity: Path) -> str:
    match = _VELOCITY.fullmatch(velocity.name)
    return (match and match["prefix"]) or ""


def _nearby_folders(velocity: Path) -> list[Path]:
    """Its own folder, and where LiCSBAS keeps the rest if that is TS_GEOCml*/results."""
    folders = [velocity.parent, velocity.parent / "metadata"]
    for series in (parent for parent in list(velocity.parents)[:2] if parent.name.startswith("TS_")):
        folders += [series / "results", series / "info", series.with_name(series.name[3:]), series.with_name("GEOC")]
    return [folder for folder in folders if folder.is_dir()]


def _companion(velocity: Path, role: str) -> Path | None:
    own = _prefix(velocity)
    prefixes = [re.escape(own), ""] if own else ["", FRAME_ID.pattern + "[._]"]
    for folder in _nearby_folders(velocity):
        for prefix in prefixes:
            pattern = re.compile(rf"{prefix}(geo\.)?{role}(\.geo)?(\.tiff?|\.flt)?", re.IGNORECASE)
            matches = [file for file in sorted(folder.iterdir()) if pattern.fullmatch(file.name) and file.is_file()]
            if matches:
                return max(matches, key=lambda file: _is_geotiff(file) == _is_geotiff(velocity))
    return None


def _open(file: Path, velocity: Path) -> Raster:
    if _is_geotiff(file):
        return open_raster(file)
    for folder in (file.parent, *_nearby_folders(velocity)):
        for name in (_prefix(velocity) + "par", _prefix(velocity) + "dem_par", "EQA.dem_par"):
            if (folder / name).is_file():
                return BinaryRaster(file, gamma_grid(folder / name))
    raise InputError(f"{file} is a flat binary file, but its grid (EQA.dem_par or {_prefix(velocity)}par) is missing.")
