"""Earth models from text files, workbooks and typed rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require
from ..base.progress import SILENT, Progress
from ..base.table import Table, parse_number
from ..data.earth import ENDLESS, MIN_VISCOSITY, Earth, Layer, density_from_vp, row_names
from .decoding import FilePath
from .text import SEPARATORS, parse_table, read_text, split

_SPELLINGS = {
    "thickness_km": ("thickness_km", "thickness", "thick", "h", "dz"),
    "top_km": ("top_km", "top", "depth_km", "depth", "top_depth", "depth_to_top", "z"),
    "vp": ("vp", "p_velocity", "p_wave_velocity", "alpha"),
    "vs": ("vs", "s_velocity", "s_wave_velocity", "beta"),
    "density": ("density", "rho", "ro", "dens"),
    "viscosity": ("viscosity", "visc", "eta", "eta2"),
}
_UNITS = dict(zip(_SPELLINGS, ("km", "km", "km/s", "km/s", "g/cm3", "Pa s")))


def read_earth(path: FilePath, progress: Progress = SILENT) -> Earth:
    """The model in a file. See ``parse_earth``."""
    return parse_earth(read_text(path, progress), Path(path).name, progress)


def parse_earth(lines: Sequence[str], source: str = "The Earth model", progress: Progress = SILENT) -> Earth:
    """The model in lines of text, a layer to a line from the top down.

    Without a header the columns are thickness (km), Vp, Vs (km/s), density (g/cm³) and viscosity (Pa s), of which the
    last two may be left out. A header may name them in any order, state other units, or give the depth of each top.
    """
    lines = [ENDLESS.sub("0", line) for line in lines]
    table = _with_names(parse_table(_completed(lines), source, progress), progress)
    vp, vs = _values(table, "vp", required=True), _values(table, "vs", required=True)
    density, viscosity = _values(table, "density"), _values(table, "viscosity")
    if np.isnan(density).any():
        progress.info("Densities that are not given are taken as 0.77 + 0.32 Vp (g/cm³).")
    density = np.where(np.isnan(density), density_from_vp(vp), density)
    by_thickness = table.find(*_SPELLINGS["thickness_km"]) or not table.find(*_SPELLINGS["top_km"])
    rows = np.column_stack([_values(table, "thickness_km" if by_thickness else "top_km"), vp, vs, density, viscosity])
    if not by_thickness:
        progress.info("Depths are taken as those of the layers' tops.")
        return _from_depths(rows, row_names(table))
    if rows[-1, 0] > 0:
        progress.warn(f"The last row is the half-space, so its thickness of {rows[-1, 0]:g} km is not used.")
    return Earth.of(rows.tolist(), row_names(table))


def _completed(lines: Sequence[str]) -> list[str]:
    """The lines, with a viscosity of 0 (elastic) added to rows that stop one short of those that have one."""
    for separator in SEPARATORS:
        rows = [[parse_number(cell) for cell in split(line, separator)] for line in lines]
        widths = [0 if None in row else len(row) for row in rows]
        viscous = [width for width, row in zip(widths, rows) if width > 3 and abs(row[-1] or 0) >= MIN_VISCOSITY]
        if viscous:
            return [f"{line}{separator}0" if width == viscous[0] - 1 else line for line, width in zip(lines, widths)]
    return list(lines)


def _with_names(table: Table, progress: Progress) -> Table:
    if table.has_header:
        table.column(*_SPELLINGS["thickness_km"], *_SPELLINGS["top_km"])
        if table.find("eta1") and np.any(table.numbers("eta1") > 0):
            raise InputError(f"{table.source} has a transient viscosity (eta1). Only Maxwell layers are supported.")
        unused = [name for name in table.names if name not in {table.find(*names) for names in _SPELLINGS.values()}]
        if unused:
            progress.warn(f"{table.source}: these columns are not used: {', '.join(unused)}.")
        return table
    require(
        3 <= len(table.names) <= len(Layer._fields),
        f"{table.source} has {len(table.names)} columns and no header. Give thickness (km), Vp, Vs (km/s), density "
        "(g/cm³) and viscosity (Pa s) in this order, or name the columns in a header.",
    )
    return replace(table, columns=dict(zip(Layer._fields, table.columns.values())))


def _values(table: Table, quantity: str, required: bool = False) -> Array:
    """A column in the data model's unit; NaN where it is not given."""
    name = table.column(*_SPELLINGS[quantity]) if required else table.find(*_SPELLINGS[quantity])
    if name is None:
        return np.full(len(table), np.nan)
    return table.numbers(name, required=required, unit=_UNITS[quantity])


def _from_depths(rows: Array, labels: Sequence[str]) -> Earth:
    """Layers from the depths of their tops. As in EDGRN and PSGRN, a depth may be repeated at an interface."""
    require(rows[0, 0] == 0, f"{labels[0]}: the first depth must be 0, the top of the first layer.")
    thickness = np.diff(rows[:, 0], append=np.inf)
    for row in np.flatnonzero(~(thickness >= 0)):
        raise InputError(f"{labels[min(row + 1, len(labels) - 1)]}: its depth is empty, or less than that above it.")
    kept = np.flatnonzero(thickness > 0)
    if len(kept) < len(rows):
        materials = np.nan_to_num(rows[:, 1:])
        for row in kept[:-1][np.any(materials[kept[:-1]] != materials[kept[:-1] + 1], axis=1)]:
            raise InputError(
                f"{labels[row + 1]}: it differs from the row above, at another depth, which in a table with repeated "
                "depths means a gradient. Divide it into uniform layers."
            )
    return Earth.of(np.column_stack([thickness, rows[:, 1:]])[kept].tolist(), [labels[row] for row in kept])
