"""The measurements' misses about one trajectory, and their derivatives by the unknowns.

Eight trajectories give the derivatives by the first elements and Cr·A/m. An impulse at any time is the same as some
change of the first elements, for all that follows it, so burns and unmodelled forces need no trajectories of their own.
"""

import math
from dataclasses import dataclass

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.determination.batch.unknowns import ELEMENTS, FIRST_BIAS, SRP, Unknowns
from pipeline.determination.geometry import Geometry
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import ELEMENT_STEPS, state_of
from pipeline.propagator.ensemble import propagate_many
from pipeline.propagator.propagation import ThrustArc

STEPS = np.append(ELEMENT_STEPS / 10, 1e-4)
NUDGES = np.vstack([np.zeros(7), np.diag(STEPS)])
# A long burn is taken as impulses this far apart, and a short one is moved by at least this to see what lateness does.
BURN_PIECE_S, LEAST_SHIFT_S = 600.0, 60.0
# Unmodelled force at a level of 1, as the RTN delta-v that it adds up to in a day, 1σ. It changes the elements by
# about `UNMODELLED_PER_DAY`.
FORCE_NOISE_M_S = np.array([4e-4, 1e-4, 4e-4])


@dataclass(frozen=True, eq=False)
class Flight:
    """At each of some times: the GCRF state, the mass, and the state's derivatives by the elements and Cr·A/m."""

    states: Array
    mass_kg: Array
    by_start: Array

    def kicks(self, rows: slice = slice(None)) -> Array:
        """The change of the first elements that is the same as 1 m/s along R, T and N at each time: n×6×3."""
        position, velocity = self.states[rows, :3], self.states[rows, 3:]
        radial, normal = erfa.pn(position)[1], erfa.pn(erfa.pxp(position, velocity))[1]
        change = np.zeros((len(radial), 6, 3))
        change[:, 3:, 0], change[:, 3:, 1], change[:, 3:, 2] = radial, erfa.pxp(normal, radial), normal
        return np.asarray(np.linalg.solve(self.by_start[rows, :, ELEMENTS], change))


def fly(earth: Earth, unknowns: Unknowns, times_s: Array) -> Flight:
    """The times are in any order, and none is before the start."""
    distinct_s, place = np.unique(np.append(times_s, unknowns.start_tt_s), return_inverse=True)
    starts = unknowns.values[:FIRST_BIAS] + NUDGES
    rows = propagate_many(
        earth,
        distinct_s,
        state_of(starts[:, ELEMENTS]),
        srp_m2_kg=starts[:, SRP],
        mass_kg=unknowns.mass_kg,
        thrusts=unknowns.flown,
    ).rows[:, place[:-1]]
    return Flight(rows[0, :, :6], rows[0, :, 6], (rows[1:, :, :6] - rows[0, :, :6]).transpose(1, 2, 0) / STEPS)


class Linearisation:
    """`design` has a column for each unknown, then three for each of the impulses that stand for unmodelled force."""

    def __init__(self, earth: Earth, geometry: Geometry, unknowns: Unknowns, impulses: int) -> None:
        self.unknowns, self.tt_s = unknowns, geometry.tt_s
        count, start_s, end_s = len(self.tt_s), unknowns.start_tt_s, float(self.tt_s[-1])
        piece_s = (end_s - start_s) / impulses
        self._impulses_s = start_s + piece_s * (np.arange(impulses) + 0.5)
        nodes_s = [np.clip(_nodes_s(thrust), start_s, end_s) for thrust in unknowns.flown]
        self.flight = fly(earth, unknowns, np.concatenate([self.tt_s, self._impulses_s, *nodes_s]))
        noise, *kicks = np.split(self.flight.kicks(slice(count, None)), np.cumsum([impulses, *map(len, nodes_s)])[:-1])
        self._noise = (noise * FORCE_NOISE_M_S * math.sqrt(piece_s / DAY_S)).transpose(1, 0, 2).reshape(6, -1)
        self._burns = [_BurnResponse(*each, start_s) for each in zip(unknowns.flown, kicks, strict=True)]

        computed, partials = geometry.computed(self.flight.states[:count])
        self.misses = geometry.misses(computed + unknowns.values[FIRST_BIAS + geometry.series])
        self.design = self._columns(np.einsum("ni,nij->nj", partials, self.flight.by_start[:count, :3]), self.tt_s)
        self.design[np.arange(count), FIRST_BIAS + geometry.series] = 1.0

    def state_design(self, row: int) -> Array:
        """The derivatives of the GCRF state at one measurement's time."""
        return self._columns(self.flight.by_start[row], np.full(6, self.tt_s[row]))

    def moved_m(self, step: Array) -> float:
        """How far a step of the unknowns moves the satellite, at the worse end of the arc."""
        first, last = self.flight.by_start[[0, len(self.tt_s) - 1], :3] @ step[:FIRST_BIAS]
        if self._burns:
            last = self.state_design(len(self.tt_s) - 1)[:3, : len(step)] @ step
        return max(math.hypot(*first), math.hypot(*last))

    def _columns(self, by_start: Array, times_s: Array) -> Array:
        known, by_elements = len(self.unknowns.values), by_start[:, ELEMENTS]
        design = np.zeros((len(times_s), known + self._noise.shape[1]))
        design[:, :FIRST_BIAS] = by_start
        for index, burn in enumerate(self._burns):
            design[:, self.unknowns.delta_v(index)], design[:, self.unknowns.late(index)] = burn.of(
                by_elements, times_s
            )
        design[:, known:] = by_elements @ self._noise * (times_s[:, None] > np.repeat(self._impulses_s, 3))
        return design


def _nodes_s(thrust: ThrustArc) -> Array:
    """The burn's two ends, then the middles of its pieces."""
    span_s, middle_s = thrust.end_tt_s - thrust.start_tt_s, (thrust.start_tt_s + thrust.end_tt_s) / 2
    pieces, half_s = math.ceil(span_s / BURN_PIECE_S), max(span_s, LEAST_SHIFT_S) / 2
    return np.append(
        (middle_s - half_s, middle_s + half_s), thrust.start_tt_s + span_s * (np.arange(pieces) + 0.5) / pieces
    )


class _BurnResponse:
    def __init__(self, thrust: ThrustArc, kicks: Array, start_s: float) -> None:
        nodes_s = _nodes_s(thrust)
        # What was fired before the start is already in the first elements.
        kicks = kicks * (nodes_s >= start_s)[:, None, None]
        self._ends_s, self._pieces_s = nodes_s[:2], nodes_s[2:]
        self._so_far = np.concatenate([np.zeros((1, 6, 3)), np.cumsum(kicks[2:], axis=0) / len(self._pieces_s)])
        # A late burn lacks its first second, and has one more at its end.
        self._shift = (kicks[:2] @ thrust.delta_v_rtn_m_s).T * (-1, 1) / (nodes_s[1] - nodes_s[0])

    def of(self, by_elements: Array, times_s: Array) -> tuple[Array, Array]:
        """The derivatives by the delta-v, and by the lateness."""
        by_delta_v = np.einsum("ni,nij->nj", by_elements, self._so_far[np.searchsorted(self._pieces_s, times_s)])
        return by_delta_v, (by_elements @ self._shift * (times_s[:, None] > self._ends_s)).sum(axis=1)
