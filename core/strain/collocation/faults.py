"""Mapped faults as dislocations that slip steadily below a locking depth (Savage and Burford 1973; Okada 1985)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist
from shapely.geometry import LineString

from ...base.arrays import Array
from ...data.noise import matern_correlation
from ...data.patches import Rectangles
from ...elastic.okada import okada_response
from ...elastic.sites import Receivers
from ...geo import geodesy
from ...geo.geodesy import LocalPlane
from .sections import FaultSection
from .sizes import Sizes

# What is estimated for each section: four rates in mm/yr, and the logarithm of its depth over the expected one.
RIGHT_LATERAL, REVERSE, CREEP, UPLIFT, DEPTH = range(5)
DEPTH_LIMITS_KM = (1.0, 70.0)
CREEP_DEPTH_KM = 5.0
_SLIP_SIGMA = 30.0  # mm/yr; broad, so that rates come from the data
_DEPTH_SIGMA, _DEPTH_CHANGE = 0.6, 0.3  # of the logarithm: for a whole fault, and along it
_CHANGE_KM = 150.0  # the correlation length of changes along a fault
_DEEP_KM = 20_000.0  # a width that is as good as endless
_DEPTH_STEP = 0.02
_REACH_KM = 300.0
_TRACE_TOLERANCE_KM = 0.3  # creep follows the trace as it was drawn, to this


@dataclass(frozen=True)
class Faults:
    """Sections, and the estimates, shaped (5, section), about which their depths are linearised."""

    sections: Sequence[FaultSection]
    state: Array

    @classmethod
    def starting(cls, sections: Sequence[FaultSection]) -> Faults:
        return cls(sections, np.zeros((5, len(sections))))

    def __getitem__(self, chosen: Array) -> Faults:
        return Faults([self.sections[index] for index in chosen], self.state[:, chosen])

    @property
    def depth_km(self) -> Array:
        return np.array([section.depth_km for section in self.sections]) * np.exp(self.state[DEPTH])

    def near(self, positions: Array) -> Array:
        """The sections of each fault that comes near some places. A fault cut short would strain them by its tip."""
        distance = [cdist(geodesy.positions_km(*s.line.T), positions[::7]).min() for s in self.sections]
        fault = np.array([section.fault for section in self.sections], dtype=int)
        return np.flatnonzero(np.isin(fault, fault[np.array(distance) < _REACH_KM]))

    def moved_to(self, estimate: Array) -> Faults:
        """Linearised about a new estimate. The depths move at most by a factor of 1.6, lest they overshoot."""
        expected = np.array([section.depth_km for section in self.sections])
        depth = self.depth_km * np.exp(np.clip(estimate[DEPTH] - self.state[DEPTH], -0.5, 0.5))
        return replace(self, state=np.vstack([estimate[:DEPTH], np.log(np.clip(depth, *DEPTH_LIMITS_KM) / expected)]))

    def response(self, plane: LocalPlane, lon: Array, lat: Array, look: Array | None = None) -> Array:
        """Velocity per unit of each estimate, along ``look`` or else each axis: (place, direction, 5 x section)."""
        receivers = Receivers.on_plane(plane, lon, lat)
        response = np.zeros((len(lon), 3, 5, len(self.sections)))
        for index, (section, depth) in enumerate(zip(self.sections, self.depth_km)):
            trace = _on_plane(plane, section.line)
            response[..., index] = _deep_response(trace, section.dip, depth, self.state[:2, index], receivers)
            if section.drawn is not None:
                surface = np.array(LineString(_on_plane(plane, section.drawn)).simplify(_TRACE_TOLERANCE_KM).coords)
                creep = _slipping(surface, section.dip, 0.0, min(CREEP_DEPTH_KM, depth), receivers)
                response[:, :, CREEP, index] = creep[..., RIGHT_LATERAL]
        response = response.reshape(len(lon), 3, -1)
        return response if look is None else np.einsum("nd,ndk->nk", look, response)[:, None]

    @property
    def origin(self) -> Array:
        """The velocity is ``response`` times the estimates less this, as the depth's part is a change."""
        return (self.state * (np.arange(5) == DEPTH)[:, None]).ravel()

    def prior_root(self, sizes: Sizes) -> tuple[Array, list[str]]:
        """T such that the estimates are T z, for independent z of unit variance; and the size that scales each z."""
        if not self.sections:
            return np.zeros((0, 0)), []
        fault = np.array([section.fault for section in self.sections], dtype=int)
        whole = (fault[:, None] == np.unique(fault)).astype(float)
        middles = np.array([section.middle for section in self.sections]).reshape(-1, 3)
        along_one_fault = matern_correlation(cdist(middles, middles), _CHANGE_KM) * (whole @ whole.T)
        change = np.linalg.cholesky(along_one_fault + 1e-4 * np.eye(len(fault)))
        slip = [(_SLIP_SIGMA * whole, ""), (sizes["slip_change"] * change, "slip_change")]
        creeps = [f"creep {section.number}" for section in self.sections]
        parts = {
            RIGHT_LATERAL: slip,
            REVERSE: slip,
            CREEP: [(sizes[name] * column[:, None], name) for name, column in zip(creeps, np.eye(len(fault)))],
            UPLIFT: [(_SLIP_SIGMA * whole, "")],
            DEPTH: [(_DEPTH_SIGMA * whole, ""), (_DEPTH_CHANGE * change, "")],
        }
        root = block_diag(*(np.hstack([columns for columns, _ in part]) for part in parts.values()))
        return root, [name for part in parts.values() for columns, name in part for _ in columns.T]


def _on_plane(plane: LocalPlane, line: Array) -> Array:
    return np.column_stack(plane.from_lonlat(*line.T)) / 1000


def _deep_response(trace: Array, dip: float, depth_km: float, slip: Array, receivers: Receivers) -> Array:
    """Shaped (place, east north up, 5). A vertical fault has no dip slip."""
    response, modes = np.zeros((len(receivers), 3, 5)), slice(2 if dip < 90 else 1)

    def slipping_below(top_km: float) -> Array:
        return _slipping(_down_dip(trace, dip, top_km), dip, top_km, _DEEP_KM, receivers)[..., modes]

    response[..., modes] = slipping_below(depth_km)
    if dip < 90:  # an endless plane lifts its whole hanging wall, which the Earth need not do: the data may undo that
        step = _slipping(_down_dip(trace, dip, depth_km), 90.0, depth_km, _DEEP_KM, receivers)
        response[:, 2, UPLIFT] = step[:, 2, REVERSE]
    if slip.any():
        change = slipping_below(depth_km * np.exp(_DEPTH_STEP)) - response[..., modes]
        response[..., DEPTH] = change @ slip[modes] / _DEPTH_STEP
    return response


def _down_dip(trace: Array, dip: float, depth_km: float) -> Array:
    """Where the plane under a trace is at a depth, seen from above. It dips to the right."""
    east, north = trace[-1] - trace[0]
    return trace + np.array([north, -east]) / np.hypot(east, north) * depth_km / np.tan(np.radians(dip))


def _slipping(top_edge: Array, dip: float, top_km: float, height_km: float, receivers: Receivers) -> Array:
    """Velocity for unit right-lateral and unit reverse slip, shaped (place, 3, 2)."""
    steps, middles = np.diff(top_edge, axis=0), (top_edge[1:] + top_edge[:-1]) / 2
    same = np.ones(len(steps))
    rectangles = Rectangles(
        segment=np.arange(len(steps)),
        east=middles[:, 0],
        north=middles[:, 1],
        top=top_km * same,
        length=np.hypot(*steps.T),
        width=height_km / np.sin(np.radians(dip)) * same,
        strike=np.degrees(np.arctan2(*steps.T)),
        dip=dip * same,
    )
    return okada_response(rectangles, receivers).sum(axis=-1) * [-1, 1]  # Okada's strike slip is left-lateral
