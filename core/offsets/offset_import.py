"""Offsets from a table of someone else's: finding its columns, and reading values with bounds or a sigma."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import listing, require
from ..base.progress import SILENT, Progress
from ..base.table import MISSING, Table, bare_key, lenient_numbers, name_key, parse_number
from ..base.units import METRES, bare_name, has_unit, length_factor, same_unit
from ..data.features import ArrayFeatures, FeatureTable
from ..data.offsets import Bounded, Offset, bounds_problem, completed_estimates
from .drawn import with_size
from .sites import SITE_COLUMNS, OffsetLayer, OffsetSites, optional_text
from .traces import FaultMap

METRES_PER_UNIT = {unit: length_factor(unit) for unit in METRES}
PARTS = ("", "_min", "_max", "_sigma")

# A column's name is a stem, which says what was measured, and an ending. fps, vs and sh are the Fault Displacement
# Hazard Initiative's fault-parallel slip, vertical separation and scarp height.
_STEMS = {
    "offset": ("offset", "lateral", "lateral_offset", "horizontal", "horizontal_offset", "fps", "xy", "slip", ""),
    "vertical": ("vertical", "vertical_offset", "vertical_separation", "vs", "sh", "scarp_height", "throw"),
}
_ENDINGS = {
    "": ("", "best", "preferred", "pref", "mean", "central", "cen", "displacement"),
    "_min": ("min", "minimum", "low", "lo", "lower"),
    "_max": ("max", "maximum", "high", "hi", "upper"),
    "_sigma": ("sigma", "stdev", "std", "sd"),
    "_plus": ("plus", "error", "err", "uncertainty"),
    "_minus": ("minus", "error", "err", "uncertainty"),
}
_OTHER_COLUMNS = {
    "site": SITE_COLUMNS,
    "sense": ("sense", "slip_sense", "fps_style"),
    "quality": ("quality", "confidence", "rating"),
}
_SENSES = {"left": ("left", "sinistral", "ll", "l"), "right": ("right", "dextral", "rl", "r")}
_QUALITIES = {
    "high": ("high", "good", "a"),
    "medium": ("medium", "moderate", "med", "fair", "b"),
    "low": ("low", "poor", "c"),
}


def import_layer(
    layer: FeatureTable, traces: FeatureTable | None, chosen: Mapping[str, str], unit: str, progress: Progress = SILENT
) -> OffsetLayer:
    """An offset layer from someone's points. See ``find_columns`` and ``import_offsets``."""
    faults = None if traces is None else FaultMap.of_layer(traces, progress)
    columns = find_columns(layer.table, chosen)
    sites = OffsetSites.of_layer(layer, faults, columns.get("site"))
    return sites.layer(import_offsets(layer.table, columns, unit, progress), progress)


def import_table(
    table: Table,
    lonlat: Array,
    traces: FeatureTable | None,
    chosen: Mapping[str, str],
    unit: str,
    progress: Progress = SILENT,
) -> OffsetLayer:
    """``import_layer`` for a table of text, and the positions of its rows."""
    points = ArrayFeatures(table, "Point", [[point[None]] for point in lonlat])
    layer = import_layer(points, traces, chosen, unit, progress)
    return replace(layer, sites=replace(layer.sites, columns=typed_columns(table)))


def read_estimates(
    table: Table, columns: Mapping[str, str], quantity: str, progress: Progress = SILENT, unit: str = "auto"
) -> Array:
    """Rows of best, minimum and maximum in m, from the ``columns`` for ``quantity``, its "_min", "_sigma" and so on.

    A sigma gives bounds at two sigmas. A range alone gives its middle as the best value. Each column is in the unit
    that it states, or else in that of the best value or its bounds, or else in ``unit``.
    """
    names = [columns.get(quantity + part) for part in _ENDINGS]
    shared = _shared_unit(table, names, unit, progress) if any(names) else ""
    missing = np.full(len(table), np.nan)
    return completed_estimates(*(lenient_numbers(table, n, progress, "m", shared) if n else missing for n in names))


def _shared_unit(table: Table, names: Sequence[str | None], chosen: str, progress: Progress) -> str:
    """The unit of those columns that state none. ``names`` are those of the value, its bounds, and then its errors."""
    first = table.column(next(filter(None, names)))
    stated = table.stated_unit("m", *names[:3], chosen=chosen)
    if stated and bare_key(first) in table.columns and bare_key(first) != first:
        return ""  # beside "offset (cm)" there is "offset", to which "offset_min" belongs
    if names[0] and not table.stated_unit("m", names[0]) and chosen == "auto":
        of_errors = table.stated_unit("m", *names[1:])
        if of_errors and not same_unit(of_errors, "m"):
            progress.warn(f"'{first}' states no unit, and is read in {stated or 'm'}. If that is wrong, rename it.")
    unit = stated or table.noted_unit("m", chosen) or "m"
    progress.info(f"'{first}' is read in {unit}, and so are its bounds unless they state another unit.")
    return unit


def find_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, str]:
    """The column for each role: the ``chosen`` ones, and the others by their names."""
    found = {role: name for role, names in _OTHER_COLUMNS.items() if (name := table.find(*names))}
    for quantity, stems in _STEMS.items():
        families = [_family(table, quantity, stem) for stem in (*stems, chosen.get(quantity, stems[0]))]
        if quantity in chosen:
            families = [family for family in families if family.get(quantity) == table.column(chosen[quantity])]
        best = max(families, key=lambda family: _filled(table, family.get(quantity)), default={})
        if quantity in best and not any(quantity + part in chosen for part in PARTS[1:]):
            bare = _family(table, quantity, "") if quantity == "offset" and len(best) == 1 else {}
            found.update({**bare, **best})
        elif quantity in best:
            found[quantity] = best[quantity]
        elif quantity == "offset" and quantity not in chosen:  # perhaps there are only ranges
            found.update(sorted(families, key=len)[-1])
    found.update({role: table.column(name) for role, name in chosen.items()})
    require(
        {"offset", "vertical"} & set(found) or {"offset_min", "offset_max"} <= set(found),
        f"{table.source} has no column that is named like an offset. Name it. Its columns: {', '.join(table.names)}.",
    )
    return found


def _family(table: Table, quantity: str, stem: str) -> dict[str, str]:
    """The columns that share a stem, in either order and with or without a unit after them."""
    own = stem if stem in table.columns else None
    preferred = sorted(table.names, key=lambda name: (name != own, has_unit(name), not table.states(name, "m")))
    names, stem = {bare_key(name): name for name in reversed(preferred)}, bare_name(stem)
    family = {}
    for part, endings in _ENDINGS.items():
        keys = [name_key(spelling) for ending in endings for spelling in (stem + ending, ending + stem) if spelling]
        shortened = [name for name in table.names if name == f"{stem}_{endings[0]}"[:10] and part]
        if matches := [names[key] for key in keys if key in names] + shortened:
            family[quantity + part] = matches[0]
    return family


def _filled(table: Table, name: str | None) -> int:
    values = [parse_number(cell) for cell in table.columns[name]] if name else []
    return sum(value is not None and value > -99 for value in values) if name else -1


def import_offsets(table: Table, columns: Mapping[str, str], unit: str, progress: Progress = SILENT) -> list[Offset]:
    """An offset for every row. ``unit`` is a key of ``METRES_PER_UNIT``, or "auto" for the header's or else metres."""
    progress.info("Columns: " + ", ".join(f"{role} = '{name}'" for role, name in sorted(columns.items())) + ".")
    lateral, vertical = (read_estimates(table, columns, quantity, progress, unit) for quantity in _STEMS)
    senses = read_senses(table, columns.get("sense"))
    _point_out_unknown_senses(table, columns.get("sense"), senses, progress)
    qualities = read_qualities(table, columns.get("quality"))
    if "quality" in columns and not any(qualities):
        progress.warn(f"'{columns['quality']}' does not hold words such as high, medium and low, so quality is empty.")
    offsets = []
    for size, height, sense, quality in zip(lateral.tolist(), vertical.tolist(), senses, qualities):
        problem = bounds_problem(_size(height))
        note = (
            f"vertical: {problem}" if problem else "no value" if math.isnan(size[0]) and math.isnan(height[0]) else ""
        )
        if size[0] < 0 and not sense:
            note = "negative in the table; set its sense"
        offsets.append(with_size(Offset(Bounded(), sense, quality, note, vertical=_size(height)), _size(size)))
    _point_out_net_slip(table, columns, sum(offset.measured for offset in offsets), progress)
    return offsets


def _point_out_unknown_senses(table: Table, name: str | None, senses: Sequence[str], progress: Progress) -> None:
    words = (word for word, sense in zip(optional_text(table, name), senses) if not sense)
    if unknown := [f"'{word[:30]}'" for word in dict.fromkeys(words) if word.lower() not in MISSING]:
        progress.warn(f"'{name}' holds {listing(unknown)}, not left or right, so the sense of those rows is empty.")


def _point_out_net_slip(table: Table, columns: Mapping[str, str], measured: int, progress: Progress) -> None:
    """Net slip is not lateral slip, so it is never taken unasked."""
    for name in table.names:
        if "net" in name.lower().split("_") and name not in columns.values() and _filled(table, name) > 1.5 * measured:
            progress.warn(
                f"Only {measured:,} rows have an offset, but {_filled(table, name):,} have net slip in '{name}'. "
                "For a strike-slip rupture, you may name that column as the lateral offset."
            )


def _size(values: list[float]) -> Bounded:
    best, low, high = values
    return Bounded(best, *(sorted((low, high)) if best < 0 else (low, high))).size()


def read_qualities(table: Table, name: str | None) -> list[str]:
    """For each row: high, medium, low or "". Numbers give "", since their scales run either way."""
    return _words(table, name, _QUALITIES)


def read_senses(table: Table, name: str | None) -> list[str]:
    """For each row: left, right, or nothing."""
    return _words(table, name, _SENSES)


def _words(table: Table, name: str | None, meanings: Mapping[str, tuple[str, ...]]) -> list[str]:
    lookup = {word: meaning for meaning, spellings in meanings.items() for word in spellings}
    return [lookup.get(name_key(cell).removesuffix("lateral"), "") for cell in optional_text(table, name)]


def typed_columns(table: Table) -> dict[str, Any]:
    """The columns of a text table, as numbers where all of their cells are. Codes such as 007 stay text."""
    typed: dict[str, Any] = {}
    for name in table.names:
        cells = table.text(name)
        numeric = all(parse_number(c) is not None and not (c[:1] == "0" and c[1:2].isdigit()) for c in cells)
        typed[name] = lenient_numbers(table, name) if numeric else [cell or None for cell in cells]
    return typed
