"""QuakeML 1.0 to 1.2, the XML of FDSN event services. Depths are in metres, and moments in N m."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from ..base.dates import parse_dates
from ..base.errors import InputError, require
from ..base.progress import SILENT, Progress
from ..base.table import parse_number
from ..base.units import unit_factor
from ..data.catalogue import Catalogue
from ..data.mechanisms import TENSOR_FIELDS
from .catalogue_events import DEEPEST_KM, Event, catalogue_of, event_type_name

_ROOT = re.compile(r"<(\w+:)?quakeml[\s>/]", re.I)
_NEVER_AT_THE_SURFACE = 4  # the magnitude from which a catalogue of only very shallow earthquakes is suspect
_BULKY = frozenset(["pick", "arrival", "amplitude", "stationMagnitude", "stationMagnitudeContribution"])


@dataclass
class _Element:
    name: str = ""
    line: int = 0
    public_id: str = ""
    pieces: list[str] = field(default_factory=list)
    children: list[_Element] = field(default_factory=list)

    def all(self, name: str) -> list[_Element]:
        return [child for child in self.children if child.name == name]

    def find(self, path: str) -> _Element:
        """The first element at a path such as "depth/value"; an empty one if there is none."""
        name, _, rest = path.partition("/")
        child = next((child for child in self.children if child.name == name), None) or _Element()
        return child.find(rest) if rest else child

    def text(self, path: str) -> str:
        return "".join(self.find(path).pieces).strip()


class _EventCollector:
    """Hands over each event as it ends, so that memory follows one event. Picks and extensions are passed over."""

    def __init__(self, source: str, on_event: Callable[[_Element], None]) -> None:
        self._source, self._on_event = source, on_event
        self._open: list[_Element] = []
        self._namespace, self._skipped_levels = "", 0
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype  # entities can only be declared inside one
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._characters

    def parse(self, lines: Sequence[str]) -> None:
        first = next(number for number, line in enumerate(lines) if line.strip())
        try:
            self._parser.Parse("\n".join(lines[first:]).lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._source}, line {first + error.lineno}: the XML is damaged or cut short "
                f"({expat.ErrorString(error.code)})."
            ) from error

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(f"{self._source} has a DOCTYPE. QuakeML needs none, and it is not safe to read: remove it.")

    def _start(self, qualified_name: str, attributes: dict[str, str]) -> None:
        namespace, _, name = qualified_name.rpartition(" ")
        if not self._open:
            if name != "event" or (namespace and "quakeml" not in namespace.lower()):
                return
            self._namespace = namespace
        if self._skipped_levels or name in _BULKY or namespace != self._namespace:
            self._skipped_levels += 1
            return
        element = _Element(name, self._parser.CurrentLineNumber, attributes.get("publicID", "").strip())
        if self._open:
            self._open[-1].children.append(element)
        self._open.append(element)

    def _characters(self, text: str) -> None:
        if self._open and not self._skipped_levels:
            self._open[-1].pieces.append(text)

    def _end(self, _: str) -> None:
        if self._skipped_levels:
            self._skipped_levels -= 1
        elif self._open:
            element = self._open.pop()
            if not self._open:
                self._on_event(element)


def is_xml(lines: Sequence[str]) -> bool:
    """Whether the lines start as XML or HTML does."""
    return _beginning(lines).lower().startswith(("<?xml", "<!doctype", "<html"))


def is_quakeml(lines: Sequence[str]) -> bool:
    """Whether the lines are in this format."""
    beginning = _beginning(lines)
    return beginning.startswith("<") and bool(_ROOT.search(beginning))


def _beginning(lines: Sequence[str]) -> str:
    return "\n".join(line[:5000] for line in lines[:200]).lstrip()


def parse_quakeml(
    lines: Sequence[str], source: str, depth_unit: str = "auto", progress: Progress = SILENT
) -> Catalogue:
    """Each event with its preferred origin, magnitude and mechanism; or else the first of each.

    ``depth_unit`` is for the older services that wrote km, against the standard.
    """
    to_km = unit_factor("m" if depth_unit == "auto" else depth_unit, "km", "The depth")
    events: list[Event] = []
    _EventCollector(source, lambda element: events.append(_event(element, source, to_km))).parse(lines)
    require(not events or any(event.date for event in events), f"{source}: no event has an origin with a time.")
    catalogue = catalogue_of(events, source)
    large = catalogue.is_earthquake & (catalogue.magnitude >= _NEVER_AT_THE_SURFACE) & (catalogue.depth_km > 0)
    if depth_unit == "auto" and large.any() and not any(catalogue.depth_km > DEEPEST_KM * to_km):
        progress.warn("No depth is over 800 m. If this file has km, against the standard, set the unit of depth.")
    return catalogue


def _preferred(event: _Element, name: str) -> _Element:
    wanted, candidates = event.text(f"preferred{name[0].upper()}{name[1:]}ID"), event.all(name)
    chosen = [candidate for candidate in candidates if wanted and candidate.public_id == wanted]
    return [*chosen, *candidates, _Element()][0]


def _event(element: _Element, source: str, to_km: float) -> Event:
    def number(parent: _Element, path: str) -> float:
        text = parent.text(f"{path}/value")
        value = parse_number(text) if text else math.nan
        if value is None:
            raise InputError(f"{source}, line {parent.find(path).line}: the {path} is '{text[:40]}', not a number.")
        return value

    origin, magnitude, mechanism = (_preferred(element, name) for name in ("origin", "magnitude", "focalMechanism"))
    (date,) = parse_dates([origin.text("time/value")], label=lambda _: f"{source}, line {origin.find('time').line}")
    kind, solution = event_type_name(element.text("type")), mechanism.find("momentTensor")
    planes = [mechanism.find(f"nodalPlanes/nodalPlane{which}") for which in (1, 2)]
    return Event(
        element.line,
        date,
        lon=number(origin, "longitude"),
        lat=number(origin, "latitude"),
        depth_km=number(origin, "depth") * to_km,
        magnitude=number(magnitude, "mag"),
        magnitude_type=magnitude.text("type"),
        event=element.public_id,
        event_type=f"suspected {kind}" if kind and element.text("typeCertainty") == "suspected" else kind,
        moment=number(solution, "scalarMoment"),
        tensor=[number(solution, f"tensor/{name.capitalize()}") for name in TENSOR_FIELDS],
        planes=[number(plane, angle) for plane in planes for angle in ("strike", "dip", "rake")],
    )
