"""What a moment-rate map records of the crust that it was made for."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import NamedTuple

from ..base.progress import SILENT, Progress
from ..geo.raster import Raster


class MapCrust(NamedTuple):
    """Each value is a metadata item of the map, under its name here."""

    thickness_km: float  # that of the thickest zone
    modulus_thickness: float  # shear modulus times thickness in GPa km, averaged over the area

    def metadata(self) -> dict[str, str]:
        return {name: f"{value:.6g}" for name, value in self._asdict().items()}


def crust_of_map(moment: Raster, default: MapCrust, progress: Progress = SILENT) -> MapCrust:
    """What the map records; else what the parameters of its run give; else ``default``, which the log then states."""
    for read in (_recorded, _from_parameters):
        try:
            crust = read(moment.metadata)
        except (KeyError, TypeError, ValueError):
            continue
        if all(value > 0 for value in crust):
            return crust
    thickness, modulus = default.thickness_km, default.modulus_thickness / default.thickness_km
    progress.info(f"{moment.name} does not record its crust, so {thickness:g} km and {modulus:g} GPa were assumed.")
    return default


def _recorded(metadata: Mapping[str, str]) -> MapCrust:
    return MapCrust(*(float(metadata[name]) for name in MapCrust._fields))


def _from_parameters(metadata: Mapping[str, str]) -> MapCrust:
    parameters = json.loads(metadata["qtectonics_parameters"])
    thickness = float(parameters["THICKNESS"])
    return MapCrust(thickness, thickness * float(parameters["SHEAR_MODULUS"]))
