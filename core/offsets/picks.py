"""What a geologist has picked at one site, in a form that can be stored with the offset and revised."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Array
from ..data.offsets import Offset, SiteProblem
from .drawn import ROLES, Drawn, bank_slips, offset_from_markers, with_slips
from .traces import FaultMap, has_length

_DECIMALS = 9  # of a degree: a tenth of a millimetre


@dataclass
class Picks:
    """Positions are longitude and latitude. Drawn lines replace ``base``, and back-slip values replace both."""

    base: Offset = field(default_factory=Offset)  # proposed, or read from a layer
    site: Array | None = None
    courses: list[Array] = field(default_factory=list)  # of a proposed marker; only for display
    lines: dict[str, list[Array]] = field(default_factory=dict)  # by role
    slips: dict[str, float] = field(default_factory=dict)  # by role; metres, right-lateral positive
    precision: float = 0.0  # of the drawing, in metres

    def add_line(self, role: str, line: Array) -> None:
        """Add a piece of the marker, which supersedes a back-slip value of the same role."""
        self.lines[role] = [*self.lines.pop(role, []), line]  # the role last drawn stays last
        self.slips.pop(role, None)
        if role == "best":
            self.courses = []

    def remove_last_line(self) -> None:
        if self.lines:
            role, lines = self.lines.popitem()
            self.lines.update({role: lines[:-1]} if len(lines) > 1 else {})

    def evaluate(self, faults: FaultMap) -> Drawn:
        """The offset so far. A role counts once it has two lines; ``SiteProblem`` says what is wrong with them."""
        lines = {role: [faults.to_plane(line) for line in own] for role, own in self.lines.items() if len(own) > 1}
        if "best" in lines:
            drawn = offset_from_markers(faults, {"best": lines["best"]}, self.precision)
            drawn = drawn._replace(offset=replace(drawn.offset, vertical=self.base.vertical, up_side=self.base.up_side))
        else:
            drawn = Drawn(self.base, np.full(2, np.nan) if self.site is None else faults.to_plane(self.site))
        slips = {**bank_slips(faults, lines), **self.slips}
        return drawn._replace(offset=with_slips(drawn.offset, slips)) if slips else drawn

    def to_json(self) -> str:
        """All but ``base`` and ``site``, which the feature itself holds."""
        shapes = {"courses": self.courses, **self.lines}
        rounded = {name: [np.round(line, _DECIMALS).tolist() for line in lines] for name, lines in shapes.items()}
        return json.dumps({"lines": rounded, "slips": self.slips, "precision": self.precision}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str, base: Offset, site: Array | None) -> Picks:
        """The inverse of ``to_json``. Without text there are no picks."""
        if not text:
            return cls(base, site)
        try:
            stored = json.loads(text)
            lines = {
                name: [np.array(v, dtype=float).reshape(-1, 2) for v in own] for name, own in stored["lines"].items()
            }
            slips = {role: float(slip) for role, slip in stored["slips"].items() if role in ROLES}
            precision = float(stored["precision"])
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise SiteProblem("its stored picks are damaged") from error
        by_role = {role: list(filter(has_length, own)) for role, own in lines.items() if role in ROLES}
        return cls(base, site, lines.get("courses", []), by_role, slips, precision)
