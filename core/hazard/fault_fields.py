"""Which fields of a fault layer hold its slip rates and its geometry."""

from __future__ import annotations

from typing import NamedTuple

from ..base.progress import SILENT, Progress
from ..base.table import Table


class FaultFields(NamedTuple):
    """The name of each field; "" where there is none."""

    slip_rate: str = ""
    slip_sigma: str = ""
    dip: str = ""
    depth: str = ""
    depth_sigma: str = ""
    correlation: str = ""  # of the errors of slip rate and depth
    creep: str = ""
    strike_slip: str = ""
    fault: str = ""  # the same in all sections of one fault


_USUAL_NAMES = {
    "slip_rate": ("slip_rate", "net_slip_rate"),
    "slip_sigma": ("slip_sigma",),
    "dip": ("dip", "average_dip"),
    "depth": ("locking_km",),
    "depth_sigma": ("locking_sigma",),
    "correlation": ("slip_lock",),
    "creep": ("creep",),
    "strike_slip": ("strike_slip",),
    "fault": ("fault",),
}


def fault_fields(table: Table, named: FaultFields, has_default_rate: bool, progress: Progress = SILENT) -> FaultFields:
    """The ``named`` fields alone; or, if the slip rate, its sigma and the dip are not named, those of the usual names.

    A default rate with no field means that rate for every fault, except in the sections of a velocity field.
    """
    found = FaultFields(**{role: table.find(*names) or "" for role, names in _USUAL_NAMES.items()})
    are_sections = found.fault and found.slip_rate and found.depth
    if named.slip_rate or named.slip_sigma or named.dip or (has_default_rate and not are_sections):
        if are_sections:
            progress.warn(
                "Only the chosen fields were used. To use these sections' own dips, locking depths, creep and "
                "correlated errors, choose no field."
            )
        return named
    if named.depth and table.column(named.depth) != found.depth:
        found = found._replace(depth=named.depth, depth_sigma="", correlation="")
    progress.info(f"Fault fields found by name: {', '.join(filter(None, found)) or 'none'}.")
    return found
