"""The Global CMT project's ndk format: five lines for each earthquake."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from ..base.dates import parse_dates
from ..base.errors import InputError, require
from ..base.table import plain
from ..base.units import NEWTON_METRES_PER_DYNE_CM
from ..data.catalogue import Catalogue, time_columns
from ..data.moment import magnitude_from_moment

_HYPOCENTRE = re.compile(r"\d{4}/\d\d/\d\d\s+\d\d:\d\d:\d\d(\.\d*)?")
_NUMBER = re.compile(r"-?\d+\.\d+")  # fixed columns: a minus sign may touch the number before it
_ELEMENT = re.compile(r"-?\d+\.\d{1,3}")  # and so may an error of 10 or more


def is_ndk(lines: Sequence[str]) -> bool:
    """Whether the lines are in this format."""
    return any(line.lstrip().startswith("CENTROID:") for line in lines[:50])


def parse_ndk(lines: Sequence[str], source: str) -> Catalogue:
    """Events at their centroids, with the hypocentre's origin time, Mw from the scalar moment, and mechanisms."""
    filled = [(number, plain(line)) for number, line in enumerate(lines, 1) if line.strip()]
    starts = [index for index, (_, line) in enumerate(filled) if _HYPOCENTRE.search(line[:32])]
    centroids = sum(line.startswith("CENTROID:") for _, line in filled)
    require(
        len(starts) == centroids, f"{source} has {centroids} centroids but {len(starts)} hypocentres. It is damaged."
    )
    events = []
    for start in starts:
        try:
            events.append(_event([line for _, line in filled[start : start + 5]]))
        except (ValueError, IndexError) as error:
            raise InputError(f"{source}, line {filled[start][0]}: the five lines of this event are damaged.") from error
    times, names, *numbers = zip(*events)
    lat, lon, depth, moment, tensor, planes = map(np.array, numbers)
    dates = parse_dates(times, label=lambda row: f"{source}, line {filled[starts[row]][0]}")
    magnitude = np.round(magnitude_from_moment(moment), 3)
    basics = *time_columns(dates), lon, lat, depth, magnitude, np.full(len(lon), "Mw"), np.array(names)
    return Catalogue(*basics, moment=moment, tensor=tensor, planes=planes)


def _event(lines: Sequence[str]) -> tuple[str, str, float, float, float, float, Array, Array]:
    hypocentre, name, centroid, tensor, axes = lines
    time = next(_HYPOCENTRE.finditer(hypocentre)).group()
    _, _, lat, _, lon, _, depth = map(float, _NUMBER.findall(centroid)[:7])
    scale = 10.0 ** int(tensor[:2]) * NEWTON_METRES_PER_DYNE_CM
    moment = list(_NUMBER.finditer(axes))[3]
    elements = np.array(_ELEMENT.findall(tensor[2:]), dtype=float).reshape(6, 2)[:, 0]  # each has its error beside it
    angles = re.findall(r"-?\d+", axes[moment.end() :])
    planes = np.array(angles or [np.nan] * 6, dtype=float).reshape(6)
    return time, name.split()[0], lat, lon, depth, float(moment.group()) * scale, elements * scale, planes
