"""MintPy's geocoded ``velocity.h5``: m/yr toward the satellite, with an undeclared 0 for no data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, optional_library, require
from ..base.progress import Progress
from ..base.units import mm_per_year
from ..data.frames import VELOCITY, build_frame
from ..geo.grid import Window
from ..geo.look import Geometry
from ..geo.raster import Raster
from .binary import roipac_grid

_GEOMETRY_FILES = ("geometryGeo.h5", "inputs/geometryGeo.h5", "geo_geometryRadar.h5")
_MASK_FILES = ("maskTempCoh.h5", "geo_maskTempCoh.h5")
_TRACK_IN_PATH = re.compile(r"(?:Sen|Env|Ers|Alos2?)[AD]T(\d+)")  # MintPy's project names, such as SenDT128


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    h5py = optional_library("h5py", "Reading MintPy files")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path} is damaged or not an HDF5 file: {error}") from error


def _contents(path: Path) -> tuple[dict[str, str], list[str]]:
    with _opened(path) as file:
        attributes = {
            key: value.decode() if isinstance(value, bytes) else str(value) for key, value in file.attrs.items()
        }
        return attributes, list(file)


class Hdf5Raster(Raster):
    """One data set of a geocoded MintPy file, with 0 as no data."""

    def __init__(self, path: Path, dataset: str) -> None:
        attributes, datasets = _contents(path)
        require(dataset in datasets, f"{path} has no data set '{dataset}'.")
        require("X_FIRST" in attributes, f"{path} is in radar coordinates. Geocode it first (MintPy's geocode.py).")
        super().__init__(roipac_grid(attributes, path), [dataset], name=path.name)
        self.path = path

    def _read(self, window: Window, indexes: list[int]) -> Array:
        with _opened(self.path) as file:
            values = np.array([file[self.bands[0]][window.slices()]] * len(indexes), dtype=np.float32)
        values[values == 0] = np.nan
        return values


def find_velocities(files: Sequence[Path]) -> list[Path]:
    """Each project's velocity file: the geocoded one where there are both."""
    geocoded = [file for file in files if file.name == "geo_velocity.h5"]
    superseded = {folder for file in geocoded for folder in (file.parent, file.parent.parent)}
    return geocoded + [file for file in files if file.name == "velocity.h5" and file.parent not in superseded]


def read_mintpy(path: Path, name: str, progress: Progress) -> Raster:
    """The frame of a velocity file, with the geometry and temporal-coherence mask that lie beside it."""
    attributes, datasets = _contents(path)
    los = Hdf5Raster(path, "velocity")
    stated = attributes.get("UNIT", "m/year")
    scale = mm_per_year(stated, str(path))
    sigma = Hdf5Raster(path, "velocityStd") if "velocityStd" in datasets else None
    mask_file = _beside(path, _MASK_FILES)
    mask = Hdf5Raster(mask_file, "mask") if mask_file else None
    masked = f", masked by {mask_file.name}" if mask_file else ""
    progress.info(f"{name}: MintPy, {stated}, positive toward the satellite{masked}.")
    tags = {"track": _track(path, attributes)}
    if los.grid.bounds[3] <= 90 and {"REF_LON", "REF_LAT"} <= set(attributes):
        tags.update(reference_lon=attributes["REF_LON"], reference_lat=attributes["REF_LAT"])
    return build_frame(los, _geometry(path, attributes, progress), name, VELOCITY, scale, sigma, mask, tags, progress)


def _beside(path: Path, names: Sequence[str]) -> Path | None:
    return next((path.parent / name for name in names if (path.parent / name).is_file()), None)


def _geometry(path: Path, attributes: Mapping[str, str], progress: Progress) -> Geometry:
    file = _beside(path, _GEOMETRY_FILES)
    datasets = _contents(file)[1] if file else []
    if file and {"incidenceAngle", "azimuthAngle"} <= set(datasets):
        return Geometry("azimuth", [Hdf5Raster(file, "incidenceAngle"), Hdf5Raster(file, "azimuthAngle")])
    # The azimuthAngle *attribute* follows no fixed convention, so the heading is used instead.
    centre = attributes.get("CENTER_INCIDENCE_ANGLE") or attributes.get("incidenceAngle")
    require(
        "HEADING" in attributes and (centre or "incidenceAngle" in datasets),
        f"{path} does not state its heading and incidence. Put geometryGeo.h5 beside it.",
    )
    heading, left = float(attributes["HEADING"]), attributes.get("ANTENNA_SIDE") == "1"
    if file and "incidenceAngle" in datasets:
        return Geometry("heading", [Hdf5Raster(file, "incidenceAngle"), heading], left)
    progress.warn(
        f"{path} has no geometryGeo.h5 beside it, so one incidence ({float(centre or 0):.1f} degrees) and heading "
        f"({heading:g}) serve the whole frame."
    )
    return Geometry("heading", [float(centre or 0), heading], left)


def _track(path: Path, attributes: Mapping[str, str]) -> str:
    in_path = _TRACK_IN_PATH.search(f"{path} {attributes.get('PROJECT_NAME', '')}")
    number = attributes.get("trackNumber") or attributes.get("relative_orbit") or (in_path and in_path.group(1)) or ""
    direction = attributes.get("ORBIT_DIRECTION", "")[:1].upper()
    return f"{int(number):03d}{direction}" if number.isdigit() and direction else ""
