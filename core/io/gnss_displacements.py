"""Files of coseismic GNSS displacements."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Array
from ..base.errors import require
from ..base.progress import SILENT, Progress
from ..base.table import Table
from ..base.units import METRES_PER_UNIT
from ..data.samples import check_metres, known_sigma
from ..data.stations import Stations
from .columns import POSITION_NAMES, by_name, by_position, positions, stated_unit
from .decoding import FilePath
from .text import read_table

LAYOUTS = {
    "enu": "lon lat ue un uu se sn su",
    "site_enu": "site lon lat ue un uu se sn su",
    "psvelo": "lon lat ue un se sn corr",
}
DEFAULT_SIGMA = {"se": 0.005, "sn": 0.005, "su": 0.01}  # m
_MOTION = ("ue", "un", "uu", "se", "sn", "su")
_AXES = {"e": ("e", "east", "ew", "x"), "n": ("n", "north", "ns", "y"), "u": ("u", "up", "z", "v", "vertical", "h")}
_VALUE_FORMS = ("u{}", "d{}", "disp{}", "{}disp", "{}offset", "offset{}", "{}off", "{}displacement", "{}")
_SIGMA_FORMS = (
    "s{}",
    "sd{}",
    "su{}",
    "sig{}",
    "sigma{}",
    "{}sig",
    "{}sigma",
    "{}err",
    "err{}",
    "{}error",
    "{}std",
    "std{}",
)
_NAMES = {
    **POSITION_NAMES,
    "site": ["site", "sta", "station", "stat", "name", "code", "id", "站名"],
    **{f"u{axis}": [form.format(n) for form in _VALUE_FORMS for n in names] for axis, names in _AXES.items()},
    **{f"s{axis}": [form.format(n) for form in _SIGMA_FORMS for n in names] for axis, names in _AXES.items()},
    "corr": ["corr", "correlation", "rho", "coren", "corren"],
}


def read_gnss_displacements(
    path: FilePath, layout: str = "header", unit: str = "auto", progress: Progress = SILENT
) -> Stations:
    """Stations in metres. ``layout`` is "header" or a key of ``LAYOUTS``; ``unit`` is auto, m, cm or mm."""
    table = read_table(path, progress)
    columns = _find_columns(table, layout)
    if unit == "auto":
        unit = stated_unit(table, [columns[role] for role in _MOTION if role in columns]) or _unit_by_size(
            table, columns
        )
    used = ", ".join(f"{role} = {name}" for role, name in columns.items())
    progress.info(f"{table.source} was read in {unit}. Columns: {used}.")
    values = {role: METRES_PER_UNIT[unit] * _numbers(table, columns, role) for role in _MOTION}
    check_metres(np.concatenate([values["ue"], values["un"]]), table.source)
    for role, default in DEFAULT_SIGMA.items():
        needed = np.isfinite(values[f"u{role[1]}"])
        require(
            not np.any(values[role] < 0), f"{table.source}: its uncertainties ({role}) are negative. Check the format."
        )
        if np.any(needed & ~(values[role] > 0)):
            progress.warn(f"Missing or zero uncertainties ({role}) were set to the median, or else to {default:g} m.")
        sigma = known_sigma(values[role])
        values[role] = np.where(needed, default if sigma is None else sigma, np.nan)
    names = table.text(columns["site"]) if "site" in columns else [""] * len(table)
    site = np.array([name or f"site{row + 1}" for row, name in enumerate(names)])
    corr = np.nan_to_num(_numbers(table, columns, "corr"))
    require(np.all(np.abs(corr) <= 1), f"{table.source}: its correlations exceed 1. Check the format.")
    return Stations(*[site, *positions(table, columns), *values.values(), corr])


def _numbers(table: Table, columns: Mapping[str, str], role: str) -> Array:
    return (
        table.numbers(columns[role], required=role in ("ue", "un")) if role in columns else np.full(len(table), np.nan)
    )


def _find_columns(table: Table, layout: str) -> dict[str, str]:
    if layout in LAYOUTS:
        roles = LAYOUTS[layout]
        named_last = "site" not in roles and len(table.names) > len(roles.split())
        return by_position(table, f"{roles} site" if named_last else roles)
    columns = by_name(table, _NAMES) if table.has_header else {}
    missing = [role for role in ("lon", "lat", "ue", "un") if role not in columns]
    require(
        not missing,
        f"{table.source}: no column is named {' or '.join(missing)}. Choose the format, or add a header that names "
        "lon, lat, ue, un, se, sn (and uu, su, corr, site).",
    )
    return columns


def _unit_by_size(table: Table, columns: Mapping[str, str]) -> str:
    """No offset is good to 0.5 mm, so sigmas under 0.05 are metres. Centimetres and millimetres look alike."""
    require(
        np.median(np.abs(np.nan_to_num(_numbers(table, columns, "se"), nan=1))) < 0.05,
        f"{table.source} does not say whether it is in m, cm or mm. Choose the unit.",
    )
    return "m"
