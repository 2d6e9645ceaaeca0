"""Files of LOS displacements at points, and of their covariance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError, require
from ..base.progress import SILENT, Progress
from ..base.table import Table, without_totals
from ..data.samples import DataSet, check_metres, known_sigma
from ..geo.look import LOOK_BANDS, check_look, look_from_heading
from .columns import POSITION_NAMES, by_name, by_position, log_reading, motion_unit, positions, spelled
from .decoding import FilePath
from .text import read_table

LAYOUTS = {
    "vector": "lon lat los east north up",
    "sigma": "lon lat los sigma east north up",
    "csi": "- - - lon lat los sigma - east north up",
    "gmtsar": "lon lat - east north up los -",
    "angles": "lon lat los incidence heading",
}


def _look_names(letter: str, word: str, axis: str) -> list[str]:
    return [*spelled("los{} {}los look{} {}look unit{} s{} l{} u{}", f"{letter} {word} {axis}"), word, letter]


_NAMES = {
    **POSITION_NAMES,
    "los": ["los", "ulos", "dlos", "losdisplacement", "displacement", "disp", "deformation", "data", "value", "d"],
    "sigma": ["sigma", "siglos", "sigmalos", "lossigma", "loserr", "err", "error", "std", "sd", "uncertainty", "sig"],
    "east": _look_names("e", "east", "x"),
    "north": _look_names("n", "north", "y"),
    "up": _look_names("u", "up", "z"),
    "incidence": ["incidence", "inc", "incidenceangle", "incangle"],
    "heading": ["heading", "head", "headingangle"],
}


def read_los_points(
    path: FilePath,
    layout: str = "auto",
    unit: str = "auto",
    toward: bool = True,
    look: Array | None = None,
    progress: Progress = SILENT,
) -> tuple[DataSet, float]:
    """Displacements in metres toward the satellite, and the metres per unit of the file.

    ``layout`` is "auto", "header" or a key of ``LAYOUTS``; ``unit`` is auto, m, cm or mm. ``toward`` says whether the
    file's positive values are toward the satellite. ``look`` serves a file that has no geometry of its own.
    """
    table = without_totals(read_table(path, progress))
    columns = _find_columns(table, layout, look is not None)
    sigmas = [columns["sigma"]] if "sigma" in columns else []
    unit = motion_unit(table, "m", [columns["los"]], sigmas, unit) or _usual_unit(table, columns)
    log_reading(table, f"in {unit}, positive {'toward' if toward else 'away from'} the satellite", columns, progress)
    if toward and any("away" in line.lower() for line in table.preamble):
        progress.warn(f"The notes in {table.source} speak of motion away from the satellite. Check the sign.")
    scale = table.factor(columns["los"], "m", unit)
    values = table.numbers(columns["los"]) * (scale if toward else -scale)
    require(np.isfinite(values).any(), f"{table.source}: its column '{columns['los']}' is empty.")
    check_metres(values, table.source)
    sigma = known_sigma(np.abs(table.numbers(sigmas[0], unit="m", assumed=unit))) if sigmas else None
    vectors = _look_vectors(table, columns, look)
    return DataSet(Path(path).stem, *positions(table, columns), vectors, values, sigma), scale


def _find_columns(table: Table, layout: str, has_look: bool) -> dict[str, str]:
    if layout in LAYOUTS:
        return by_position(table, LAYOUTS[layout])
    named = by_name(table, _NAMES) if table.has_header else {}
    has_geometry = set(LOOK_BANDS) <= set(named) or {"incidence", "heading"} <= set(named)
    if {"lon", "lat", "los"} <= set(named) and (has_geometry or has_look):
        return named
    if layout == "auto":
        if len(table.names) == 3 and has_look and not named:
            return by_position(table, "lon lat los")
        for roles in LAYOUTS.values():
            if len(roles.split()) == len(table.names) and _is_plausible(table, by_position(table, roles), named):
                return by_position(table, roles)
    raise InputError(
        f"{table.source}: its columns ({', '.join(table.names)}) are in no known layout with look vectors of length 1. "
        "Choose the format, or add a header that names lon, lat, los, and east, north, up or incidence, heading. "
        "For a file without any geometry, give the incidence angle and heading."
    )


def _is_plausible(table: Table, columns: Mapping[str, str], named: Mapping[str, str]) -> bool:
    """Whether the look columns hold what they should, and no name in the header says otherwise."""
    if any(named[role] != columns.get(role) for role in ("lon", "lat") if role in named):
        return False
    if "sigma" in columns and np.any(table.numbers(columns["sigma"]) < 0):
        return False
    if "incidence" in columns:  # a heading cannot be told from an azimuth without its name
        return False
    east, north, up = (table.numbers(columns[role]) for role in LOOK_BANDS)
    return bool(abs(np.nanmedian(east**2 + north**2 + up**2) - 1) < 0.05)


def _usual_unit(table: Table, columns: Mapping[str, str]) -> str:
    """GMTSAR writes millimetres. Other files are in metres, unless their values are too large to be sure of that."""
    if len(table.names) == 8 and table.names.index(columns["los"]) == 6 and not table.has_header:
        return "mm"
    span = np.ptp(np.nanpercentile(table.numbers(columns["los"]), [1, 99]))
    require(not span > 10, f"{table.source}: its displacements span {span:.3g}, in m, cm or mm. Choose the unit.")
    return "m"


def _look_vectors(table: Table, columns: Mapping[str, str], look: Array | None) -> Array:
    if set(LOOK_BANDS) <= set(columns):
        east, north, up = (table.numbers(columns[role], required=True) for role in LOOK_BANDS)
        check_look(east, north, up, table.source)
        return np.column_stack([east, north, up])
    if look is not None and not {"incidence", "heading"} <= set(columns):
        return np.tile(look, (len(table), 1))
    incidence, heading = (table.numbers(columns[role], required=True, unit="deg") for role in ("incidence", "heading"))
    require(
        np.all((incidence > math.pi / 2) & (incidence < 90)),
        f"{table.source}: incidence angles must be in degrees, from 2 to 90, but they start at {incidence.min():.3g}.",
    )
    return np.column_stack(look_from_heading(incidence, heading))


def los_table(
    samples: DataSet, scale: float, covariance: FilePath | None = None, progress: Progress = SILENT
) -> dict[str, Array]:
    """What ``read_los_points`` gives as the fields of LOS samples, with ``lon`` and ``lat``.

    A ``covariance`` file, in the square of the points' own unit, sets the sigmas, and the table records its path.
    """
    table = {"lon": samples.lon, "lat": samples.lat, **samples.columns()}
    if covariance:
        path, count = Path(covariance), len(samples)
        variance = np.diag(read_covariance(path, progress))
        require(len(variance) == count, f"{path.name} is for {len(variance)} points, not {count}.")
        table["sigma"] = scale * np.sqrt(variance)
        table.update(cov_file=np.full(count, str(path.resolve())), cov_row=np.arange(count))
    return table


def read_covariance(path: FilePath, progress: Progress = SILENT) -> Array:
    """A symmetric matrix from a NumPy .npy file, CSI's raw float32 (or float64) .cov file, or a text table."""
    path = Path(path)
    require(
        path.is_file(),
        f"The covariance file {path} does not exist. If it has moved, import the points again or correct their "
        "cov_file field; empty that field to do without it.",
    )
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x93NUMPY"):
        try:
            matrix = np.load(path, allow_pickle=False).astype(float)
        except (ValueError, TypeError) as error:
            raise InputError(f"{path.name} is damaged, or does not hold plain numbers: {error}") from error
    elif (
        start.startswith((b"PK", b"\xff\xfe", b"\xfe\xff"))
        or sum(byte > 126 or byte < 9 for byte in start) < len(start) / 10
    ):
        table = read_table(path, progress)
        matrix = np.column_stack([table.numbers(name, required=True) for name in table.names])
    else:
        matrix = _raw_matrix(path)
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    require(
        is_square and np.all(np.diag(matrix) > 0) and np.abs(matrix - matrix.T).max() < 1e-4 * matrix.max(),
        f"{path.name} is not a covariance matrix: it must be square and symmetric, with a positive diagonal.",
    )
    return matrix


def _raw_matrix(path: Path) -> Array:
    for dtype in map(np.dtype, ("<f4", "<f8")):
        side = math.isqrt(path.stat().st_size // dtype.itemsize)
        if side * side * dtype.itemsize == path.stat().st_size:
            return np.fromfile(path, dtype).reshape(side, side).astype(float)
    raise InputError(f"{path.name} is not a square matrix of 4-byte or 8-byte numbers.")
