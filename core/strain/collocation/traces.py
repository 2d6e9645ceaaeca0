"""Mapped faults from a layer of lines, with the dips and depths that its fields give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...base.errors import InputError, require
from ...base.progress import SILENT, Progress
from ...base.ranges import values_with_ranges
from ...base.table import Table, parse_number
from ...data.features import FeatureTable
from ...geo import geodesy

USUAL_DEPTH_KM = 15.0
_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "-": "", " ": ""}
_NEARLY_VERTICAL = 85.0  # steeper than this, dip slip moves the ground too little sideways to be told from uplift


@dataclass(frozen=True)
class FaultTrace:
    """A line of longitudes and latitudes, whose plane dips to its right."""

    line: Array
    name: str = ""
    dip: float = 90.0
    depth_km: float = USUAL_DEPTH_KM  # the locking depth that is expected


def read_traces(layer: FeatureTable, progress: Progress = SILENT) -> list[FaultTrace]:
    """The optional fields are ``name``, ``dip``, ``dip_dir`` (an azimuth or compass point) and ``locking_km``."""
    table = layer.table
    dips = _numbers(table, ("dip", "average_dip"), "degrees", 90.0, 90.0)
    depths = _numbers(table, ("locking_km", "locking_depth"), "km", USUAL_DEPTH_KM, 70.0)
    names, sides = (
        table.text(*spellings) if table.find(*spellings) else [""] * len(table)
        for spellings in (("name", "fault_name"), ("dip_dir", "dip_direction", "dipdir"))
    )
    traces, unusable = [], 0
    for row, parts in enumerate(layer.lines()):
        lines = [line for line in parts if np.isfinite(line).all() and np.any(line[0] != line[-1])]
        unusable += not lines
        dip = 90.0 if dips[row] > _NEARLY_VERTICAL else float(dips[row])
        for line in lines:
            if (
                dip < 90
                and sides[row]
                and _dips_left(line, _azimuth(sides[row], f"{table.source}, {table.label(row)}"))
            ):
                line = line[::-1]
            traces.append(FaultTrace(line, names[row] or table.label(row), dip, float(depths[row])))
    require(traces, f"{table.source} has no fault trace: its lines are empty, closed or of no length.")
    if unusable:
        progress.warn(f"{table.source}: {unusable} faults are empty, closed or of no length, and are not used.")
    dipping = dips <= _NEARLY_VERTICAL
    progress.info(f"Faults taken as vertical: {np.sum(~dipping)}; as dipping: {dipping.sum()}.")
    if undirected := sum(not side for side in np.array(sides)[dipping]):
        progress.warn(f"{undirected} faults have no dip_dir, so they are taken to dip to the right of their lines.")
    return traces


def _numbers(table: Table, spellings: tuple[str, ...], unit: str, default: float, largest: float) -> Array:
    name = table.find(*spellings)
    values = values_with_ranges(table, name, unit)[0] if name else np.full(len(table), np.nan)
    for row in np.flatnonzero((values <= 0) | (values > largest))[:1]:
        raise InputError(
            f"{table.source}, {table.label(row)}: '{name}' is {values[row]:g}, but must be over 0 and at most "
            f"{largest:g} {unit}."
        )
    return np.where(np.isnan(values), default, values)


def _azimuth(cell: str, where: str) -> float:
    point = cell.upper()
    for word, letter in _WORDS.items():
        point = point.replace(word, letter)
    azimuth = 22.5 * _COMPASS.index(point) if point in _COMPASS else parse_number(cell)
    if azimuth is None:
        raise InputError(f"{where}: the dip direction '{cell}' is neither an azimuth nor a compass point such as NE.")
    return azimuth


def _dips_left(line: Array, azimuth: float) -> bool:
    strike = geodesy.azimuth_and_distance(*line[0], *line[-1])[0]
    return bool(np.sin(np.radians(azimuth - strike)) < 0)
