"""Earth models: flat layers over a half-space."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.dates import DAY_SECONDS
from ..base.errors import InputError, require
from ..base.table import Table

MAX_LAYERS = 200
MIN_VISCOSITY = 1e10  # Pa s; far below any rock's, so a smaller number is a logarithm or in another unit
# What people write for the half-space's thickness and for an elastic layer's viscosity; 0 means the same in both.
ENDLESS = re.compile(r'(?<![^\s,;|"])(inf(init[ey])?|∞|half[- ]?space|elastic)(?![^\s,;|"])', re.IGNORECASE)


class Layer(NamedTuple):
    """Km, km/s, g/cm³ and Pa s. The half-space has an infinite thickness, and an elastic layer infinite viscosity."""

    thickness_km: float
    vp: float
    vs: float
    density: float
    viscosity: float = math.inf


@dataclass(frozen=True)
class Earth:
    """Layers from the top down; the last is the half-space. Equal models share their Green's function tables."""

    layers: tuple[Layer, ...]

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]], labels: Sequence[str] = ()) -> Earth:
        """The model with a row of ``Layer`` values for each layer, if it can exist. ``labels`` name the rows in errors.

        The last row's thickness is not used. A viscosity that is NaN, 0 (as in PSGRN) or left out means elastic.
        """
        require(0 < len(rows) <= MAX_LAYERS, f"An Earth model has 1 to {MAX_LAYERS} layers, but this has {len(rows)}.")
        layers = []
        for index, row in enumerate(rows):
            layer = Layer(*map(float, row))
            if index == len(rows) - 1 and not layer.thickness_km < 0:
                layer = layer._replace(thickness_km=math.inf)
            if layer.viscosity == 0 or math.isnan(layer.viscosity):
                layer = layer._replace(viscosity=math.inf)
            problem = _problem(layer, is_last=index == len(rows) - 1)
            if problem:
                raise InputError(f"{labels[index] if labels else f'Earth model, row {index + 1}'}: {problem}")
            layers.append(layer)
        return cls(tuple(layers))

    def __len__(self) -> int:
        return len(self.layers)

    def _column(self, name: str) -> Array:
        return np.array([getattr(layer, name) for layer in self.layers])

    @property
    def top_km(self) -> Array:
        return np.concatenate([[0], np.cumsum(self._column("thickness_km")[:-1])])

    @property
    def bottom_km(self) -> Array:
        return np.cumsum(self._column("thickness_km"))

    @property
    def rigidity(self) -> Array:
        """The shear modulus of each layer, in Pa."""
        return 1e9 * self._column("density") * self._column("vs") ** 2

    @property
    def bulk_modulus(self) -> Array:
        """In Pa."""
        return 1e9 * self._column("density") * self._column("vp") ** 2 - 4 / 3 * self.rigidity

    @property
    def poisson(self) -> Array:
        return poisson_ratio(self.rigidity, self.bulk_modulus)

    @property
    def viscosity(self) -> Array:
        return self._column("viscosity")

    @property
    def viscous(self) -> Array:
        """The indexes of the Maxwell layers."""
        return np.flatnonzero(np.isfinite(self.viscosity))

    @property
    def maxwell_days(self) -> Array:
        """Viscosity over rigidity."""
        return self.viscosity / self.rigidity / DAY_SECONDS

    def top_alone(self) -> Earth:
        """A half-space of the top layer's rock."""
        return Earth.of(self.layers[:1])

    def with_viscosity(self, indexes: Sequence[int], viscosity: float) -> Earth:
        """This model with another viscosity for some layers (from 0)."""
        layers = enumerate(self.layers)
        return Earth.of([layer._replace(viscosity=viscosity) if i in indexes else layer for i, layer in layers])

    def mean_rigidity(self, top_km: Array, bottom_km: Array) -> Array:
        """The shear modulus in Pa, averaged between each pair of depths."""
        shares = np.clip(bottom_km[:, None], self.top_km, self.bottom_km)
        shares -= np.clip(top_km[:, None], self.top_km, self.bottom_km)
        return shares @ self.rigidity / shares.sum(axis=1)

    def columns(self) -> dict[str, Array]:
        """The fields of an Earth model table, in order, with NaN for what is infinite."""
        return {name: np.where(np.isinf(self._column(name)), np.nan, self._column(name)) for name in Layer._fields}


def poisson_ratio(rigidity: Array, bulk_modulus: Array) -> Array:
    return (3 * bulk_modulus - 2 * rigidity) / (6 * bulk_modulus + 2 * rigidity)


def density_from_vp(vp: Array) -> Array:
    """G/cm³ from km/s: the relation of Berteussen (1977), as used by Bie et al. (2014)."""
    return 0.77 + 0.32 * vp


def _problem(layer: Layer, is_last: bool) -> str:
    """Why a layer cannot exist; "" if it can."""
    thickness, vp, vs, density, viscosity = layer
    rules = [
        (not math.isnan(thickness), "its thickness is empty. Only the last row, the half-space, has none."),
        (thickness >= 0.001, f"its thickness is {thickness:g} km. It must be positive, and at least 0.001 km."),
        (is_last or thickness <= 3000, f"its thickness is {thickness:g} km. Give it in km, not in metres."),
        (vs != 0, "its Vs is 0. Fluids are not supported: leave out a water layer."),
        (vs > 0, f"its Vs is {vs:g} km/s. It must be positive."),
        (vs < vp, f"its Vs ({vs:g} km/s) is not below its Vp ({vp:g} km/s). Check the order of the columns."),
        (vp <= 20, f"its Vp is {vp:g} km/s. Give velocities in km/s, not in m/s."),
        (3 * vp**2 > 4 * vs**2, f"its Vp ({vp:g} km/s) must exceed 1.155 Vs, or the bulk modulus is negative."),
        (density > 0, f"its density is {density:g} g/cm³. It must be positive."),
        (density <= 20, f"its density is {density:g} g/cm³. Give it in g/cm³, not in kg/m³."),
        (viscosity > 0, f"its viscosity is {viscosity:g} Pa s. It must be positive, or empty for an elastic layer."),
        (viscosity >= MIN_VISCOSITY, f"its viscosity is {viscosity:g} Pa s. Give it in full, such as 1e18."),
    ]  # fmt: skip
    return next((problem for holds, problem in rules if not holds), "")


def earth_from_fields(table: Table) -> Earth:
    """The model in a table with the fields of an Earth model."""
    missing = [name for name in Layer._fields[:4] if table.find(name) is None]
    require(
        not missing,
        f"{table.source} is not an Earth model: it lacks the fields {', '.join(missing)}. Make one with 'Earth model'.",
    )
    cells = {name: [ENDLESS.sub("0", cell) for cell in table.text(name)] for name in table.names}
    table = replace(table, columns=cells)
    thickness = table.numbers("thickness_km", unit="km")
    vp = table.numbers("vp", required=True, unit="km/s")
    vs = table.numbers("vs", required=True, unit="km/s")
    density = table.numbers("density", required=True, unit="g/cm3")
    rows = np.column_stack([thickness, vp, vs, density, table.optional_numbers("viscosity", unit="Pa s")])
    return Earth.of(rows.tolist(), row_names(table))


def row_names(table: Table) -> list[str]:
    """How errors name each layer of a table."""
    return [f"{table.source}, row {row + 1} ({table.label(row)})" for row in range(len(table))]
