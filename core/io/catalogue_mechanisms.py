"""The moment tensors and nodal planes in the columns of an earthquake table."""

from __future__ import annotations

import re

import numpy as np

from ..base.arrays import Array
from ..base.progress import SILENT, Progress
from ..base.table import Table, lenient_numbers, parse_number
from ..base.units import unit_factor
from ..data.mechanisms import scalar_moment
from ..data.moment import magnitude_from_moment, moment_from_magnitude

# In the order of ``TENSOR_FIELDS``. GMT writes f for phi.
_TENSOR_NAMES = ("mrr", "mtt", "mpp mff", "mrt mtr", "mrp mpr mrf", "mtp mpt mtf")
_EXPONENT = re.compile(r"(fac|scaling|scale|sc|i?exp?|expo|exponent)(_\d+)?", re.I)
_ANGLE_NAMES = (("strike", "str", "stk", "走向"), ("dip", "倾角"), ("rake", "rak", "滑动角"))
_PLANE_FORMS = (
    ("{}1", "np1{}", "{}np1", "nodalplane1{}", "fp1{}", "{}a", "{}"),
    ("{}2", "np2{}", "{}np2", "nodalplane2{}", "fp2{}", "{}b"),
)
_USUAL_UNITS = ("N m", "dyne cm")
_SAME_SIZE = 0.7  # in magnitude: more than scales differ by on average, and about a factor of ten in moment


def table_tensors(table: Table, magnitude: Array, progress: Progress = SILENT) -> Array:
    """A row of six components in N m for each event; NaN where there are none.

    A column of exponents is applied. The magnitudes tell a unit that the header does not state.
    """
    names = [name for spellings in _TENSOR_NAMES if (name := table.find(*spellings.split()))]
    if len(names) < len(_TENSOR_NAMES):
        if table.find("mxy"):
            progress.warn("Tensor components on x, y and z were not read, since those axes differ between catalogues.")
        return np.full((len(table), 6), np.nan)
    stated = table.stated_unit("N m", *names)
    tensor = np.column_stack([lenient_numbers(table, name, progress, "N m", stated) for name in names])
    tensor = tensor * 10 ** _exponents(table, names, progress)[:, None]
    tensor[~(scalar_moment(tensor) > 0)] = np.nan
    return tensor if stated or np.isnan(tensor).all() else _scaled_by_magnitudes(tensor, magnitude, progress)


def _exponents(table: Table, tensor_names: list[str], progress: Progress) -> Array:
    """Of several such columns, the last one before the tensor is its own."""
    start = min(map(table.names.index, tensor_names))
    nearest_first = [*reversed(table.names[:start]), *table.names[start:]]
    name = next(filter(_EXPONENT.fullmatch, nearest_first), None)
    exponents = np.nan_to_num(lenient_numbers(table, name, progress)) if name else np.zeros(len(table))
    return exponents if np.all(np.abs(exponents) < 40) else np.zeros(len(table))


def _scaled_by_magnitudes(tensor: Array, magnitude: Array, progress: Progress) -> Array:
    for unit in _USUAL_UNITS:
        converted = tensor * unit_factor(unit, "N m")
        misfit = np.abs(magnitude_from_moment(scalar_moment(converted)) - magnitude)
        if np.sum(misfit < _SAME_SIZE) > np.isfinite(misfit).sum() / 2:
            progress.info(f"The moment tensors state no unit. They were read in {unit}, which fits the magnitudes.")
            return converted
    progress.warn(
        "The moment tensors state no unit, and fit the magnitudes in neither N m nor dyne cm, so each was scaled to "
        "its event's magnitude. To keep their sizes, state the unit, as in 'Mrr (1e20 dyne cm)'."
    )
    return tensor * (moment_from_magnitude(magnitude) / scalar_moment(tensor))[:, None]


def table_planes(table: Table, progress: Progress = SILENT) -> Array:
    """Strike, dip and rake of two planes for each event, in degrees; NaN where there are none."""
    planes = np.full((2, 3, len(table)), np.nan)
    for plane, names in zip(planes, _plane_columns(table)):
        plane[:] = [_angles(table, name) for name in names]
        impossible = (np.abs(plane) > 360).any(axis=0) | (plane[1] < 0) | (plane[1] > 90)
        if impossible.any():
            row = int(impossible.argmax())
            progress.warn(
                f"{impossible.sum()} planes have impossible angles, and were left out; see {table.label(row)}."
            )
        plane[:, impossible | np.isnan(plane).any(axis=0) | ~plane.any(axis=0)] = np.nan
    return planes.reshape(6, -1).T


def _angles(table: Table, name: str) -> Array:
    """Words count as empty. -99 is a real rake, so of the usual placeholders only the impossible ones go."""
    values = np.array([parse_number(cell) for cell in table.text(name)], dtype=float)
    return np.where(np.abs(values) >= 999, np.nan, values) * table.factor(name, "degrees")


def _plane_columns(table: Table) -> list[list[str]]:
    """The three columns of each plane that has them all. A second plane may just repeat the first one's names."""
    first, second = (
        [table.find(*(form.format(word) for form in forms for word in words)) or "" for words in _ANGLE_NAMES]
        for forms in _PLANE_FORMS
    )
    if not all(first):
        return []
    if not all(second):
        second = [next((n for n in table.names if re.fullmatch(rf"{re.escape(name)}_\d+", n)), "") for name in first]
    return [first, second] if all(second) else [first]
