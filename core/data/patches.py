"""Rectangular fault patches, on the globe and on a local plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import InputError
from ..base.table import Table
from ..geo import geodesy
from ..geo.geodesy import LocalPlane

GEOMETRY_FIELDS = ("lon", "lat", "top_km", "length_km", "width_km", "strike", "dip")
MAX_SIZE_KM = 2500.0
STEEPEST_DRAWN_DIP = 85.0  # a vertical patch would have no area on a map
_GROUND_KM = 1e-3  # published tables round their depths, and a metre above ground is on it


def wrap_rake(rake: ArrayLike) -> Array:
    """Degrees in (-180, 180]."""
    return 180 - np.mod(180 - np.asarray(rake, dtype=float), 360)


@dataclass(frozen=True)
class Rectangles:
    """Patch geometry on a plane, in km. ``east, north, top`` is the top edge's centre; ``strike`` is from the y axis.

    Rectangles with one ``segment`` label are usually coplanar, which makes their Green's functions cheaper.
    """

    segment: Array
    east: Array
    north: Array
    top: Array
    length: Array
    width: Array
    strike: Array
    dip: Array

    def __len__(self) -> int:
        return len(self.east)

    def __getitem__(self, selection: Any) -> Rectangles:
        return Rectangles(*(getattr(self, field.name)[selection] for field in fields(self)))

    def axes(self) -> tuple[Array, Array]:
        """Unit vectors along strike and down dip, shaped (n, 3): east, north, depth."""
        strike, dip = np.radians(self.strike), np.radians(self.dip)
        along = np.column_stack([np.sin(strike), np.cos(strike), np.zeros(len(self))])
        return along, np.column_stack([np.cos(dip) * np.cos(strike), -np.cos(dip) * np.sin(strike), np.sin(dip)])

    def position(self, along: ArrayLike, down: ArrayLike) -> Array:
        """East, north and depth, shaped (n, 3), at fractions (0 to 1) of the length and of the width."""
        strike_axis, dip_axis = self.axes()
        steps = np.subtract(along, 0.5) * self.length, np.multiply(down, self.width)
        top_centre = np.column_stack([self.east, self.north, self.top])
        return top_centre + steps[0][:, None] * strike_axis + steps[1][:, None] * dip_axis

    def corners(self) -> Array:
        """Shaped (n, 4, 3): top start, top end, bottom end, bottom start."""
        return np.stack([self.position(*corner) for corner in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)


@dataclass(frozen=True)
class Patches:
    """Rectangular fault patches, an array element each. Angles follow Aki and Richards.

    Attributes
    ----------
    segment
        The label of the fault segment, as text.
    lon, lat, top_km
        The centre of the top edge: degrees, and km below the ground.
    length_km, width_km
        Along strike and down dip.
    strike, dip, rake
        Degrees. The strike is a true azimuth, and the plane dips to its right. A rake of 0 is left-lateral and one
        of 90 reverse; NaN if it is not known.
    slip
        Metres; NaN if it is not known.
    """

    segment: Array  # text
    lon: Array
    lat: Array
    top_km: Array
    length_km: Array
    width_km: Array
    strike: Array
    dip: Array
    rake: Array
    slip: Array

    @classmethod
    def of(
        cls, segment: ArrayLike = "1", rake: ArrayLike = np.nan, slip: ArrayLike = np.nan, **geometry: Any
    ) -> Patches:
        """Patches from numbers or arrays that broadcast, with ``GEOMETRY_FIELDS`` as keywords."""
        values = [
            np.atleast_1d(value) for value in (segment, *(geometry[name] for name in GEOMETRY_FIELDS), rake, slip)
        ]
        label, *numbers = np.broadcast_arrays(*values)
        return cls(label.astype(str), *(np.array(value, dtype=float) for value in numbers))

    @classmethod
    def from_plane(
        cls, rectangles: Rectangles, plane: LocalPlane, rake: ArrayLike = np.nan, slip: ArrayLike = np.nan
    ) -> Patches:
        """The inverse of ``on_plane``."""
        lon, lat = plane.to_lonlat(1000 * rectangles.east, 1000 * rectangles.north)
        strike = np.mod(rectangles.strike - plane.true_north(lon, lat), 360)
        geometry = lon, lat, rectangles.top, rectangles.length, rectangles.width, strike, rectangles.dip
        return cls.of(rectangles.segment, rake, slip, **dict(zip(GEOMETRY_FIELDS, geometry)))

    @classmethod
    def concatenate(cls, parts: Sequence[Patches]) -> Patches:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, selection: Any) -> Patches:
        """The patches picked by a mask, an index array or a slice."""
        return Patches(*(getattr(self, field.name)[selection] for field in fields(self)))

    @property
    def segments(self) -> list[str]:
        """The distinct labels, in the order in which they first appear."""
        return list(dict.fromkeys(self.segment.tolist()))

    @property
    def area(self) -> Array:
        """In m²."""
        return 1e6 * self.length_km * self.width_km

    @property
    def bottom_km(self) -> Array:
        return self.top_km + self.width_km * np.sin(np.radians(self.dip))

    @property
    def centre_km(self) -> Array:
        """The depth of each patch's middle."""
        return (self.top_km + self.bottom_km) / 2

    @property
    def slip_components(self) -> Array:
        """Metres, shaped (2, n): left-lateral and reverse slip. Zero where the slip is not known."""
        rake = np.radians(self.rake)
        return np.nan_to_num(self.slip * np.array([np.cos(rake), np.sin(rake)]))

    def with_slip(self, components: Array) -> Patches:
        """These patches with new ``slip_components``. Those that do not slip take the mean rake of their segment."""
        slip, direction = np.hypot(*components), np.array(components, dtype=float)
        for name in self.segments:
            members = self.segment == name
            mean = components[:, members] @ self.area[members]
            direction[:, members & (slip == 0)] = (mean if mean.any() else components @ self.area)[:, None]
        return replace(self, rake=np.degrees(np.arctan2(direction[1], direction[0])), slip=slip)

    def plane(self) -> LocalPlane:
        """The local plane that is centred on the fault."""
        return LocalPlane.around(self.lon, self.lat)

    def on_plane(self, plane: LocalPlane) -> Rectangles:
        """The geometry in km, with strikes turned from true north to the plane's."""
        east, north = plane.from_lonlat(self.lon, self.lat)
        strike = self.strike + plane.true_north(self.lon, self.lat)
        sizes = self.top_km, self.length_km, self.width_km
        return Rectangles(self.segment, east / 1000, north / 1000, *sizes, strike, self.dip)

    def outlines(self) -> Array:
        """Longitude and latitude of the corners as seen from above, shaped (n, 4, 2).

        Patches steeper than ``STEEPEST_DRAWN_DIP`` are leant over to it, so that each can be seen and picked.
        """
        plane = self.plane()
        rectangles = self.on_plane(plane)
        corners = rectangles.corners()
        for name in self.segments:
            corners[self.segment == name, :, 2] -= self.top_km[self.segment == name].min()
        lean = np.maximum(1 / np.tan(np.radians(STEEPEST_DRAWN_DIP)) - 1 / np.tan(np.radians(self.dip)), 0)
        along = rectangles.axes()[0]
        shift = lean[:, None] * corners[..., 2]
        east, north = corners[..., 0] + shift * along[:, 1:2], corners[..., 1] - shift * along[:, :1]
        lon, lat = plane.to_lonlat(1000 * east, 1000 * north)
        return np.stack([geodesy.wrap_longitude(lon, plane.lon), lat], axis=-1)

    def columns(self) -> dict[str, Array]:
        """The fields of a patch layer, in order. Segments that are all numbered are written as integers."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        if all(name.isdecimal() and len(name) < 10 and name == str(int(name)) for name in self.segments):
            columns["segment"] = self.segment.astype(int)
        return columns


def checked(patches: Patches, where: Callable[[int], str] = lambda row: f"Patch {row + 1}") -> Patches:
    """The patches, if they can exist; ``where`` names a row in the error."""
    top, length, width, dip = patches.top_km, patches.length_km, patches.width_km, patches.dip
    rules = [
        (patches.lat, np.abs(patches.lat) <= 90, "its latitude is {:g}. Check that lon and lat are degrees."),
        (patches.lon, np.abs(patches.lon) <= 360, "its longitude is {:g}. Check that lon and lat are degrees."),
        (dip, dip > 0, "its dip is {:g}. It must be above 0 and at most 90 degrees."),
        (dip, dip <= 90, "its dip is {:g}. It must be at most 90: add 180 to the strike, and give 180 minus the dip."),
        (top, top >= -_GROUND_KM, "its top is at {:g} km, above the ground. Depths are positive down."),
        (top, top <= 800, "its top is at a depth of {:g} km. Depths are in km, not metres."),
        (length, (length > 0) & (length <= MAX_SIZE_KM), f"its length is {{:g}} km; give 0 to {MAX_SIZE_KM:g} km."),
        (width, (width > 0) & (width <= MAX_SIZE_KM), f"its width is {{:g}} km; give 0 to {MAX_SIZE_KM:g} km."),
    ]
    for values, valid, problem in rules:
        if not valid.all():
            row = int(valid.argmin())
            raise InputError(f"{where(row)}: {problem.format(values[row])}")
    return replace(patches, top_km=np.maximum(top, 0))


def segment_labels(table: Table, default: Sequence[str]) -> list[str]:
    """The ``segment`` column as text, with 1.0 as "1", and ``default`` for each row that has none."""
    labels = table.text("segment") if table.find("segment") else default
    return [label.removesuffix(".0") or fallback for label, fallback in zip(labels, default)]


def patches_from_fields(table: Table, needs_slip: bool = False) -> Patches:
    """Patches from a table with the fields of a patch layer."""
    missing = [name for name in GEOMETRY_FIELDS + ("rake", "slip") * needs_slip if table.find(name) is None]
    if missing:
        raise InputError(
            f"{table.source} is not a layer of fault patches: it lacks the fields {', '.join(missing)}. "
            "Make one with 'Fault patches from traces', 'Fit a uniform-slip fault' or 'Import a slip model'."
        )
    geometry = {
        name: table.numbers(name, required=True, unit="km" if name.endswith("_km") else "deg")
        for name in GEOMETRY_FIELDS
    }
    rake, slip = table.optional_numbers("rake", unit="deg"), table.optional_numbers("slip", unit="m")
    unknown = np.isnan(slip) | (np.isnan(rake) & (slip != 0))
    if needs_slip and unknown.any():
        raise InputError(
            f"{table.source}, {table.label(int(unknown.argmax()))}: its slip or rake is empty. Fill in both fields "
            "(0 for no slip), or find them with 'Invert for distributed slip'."
        )
    patches = Patches.of(segment_labels(table, ["1"] * len(table)), rake, slip, **geometry)
    return checked(patches, lambda row: f"{table.source}, {table.label(row)}")
