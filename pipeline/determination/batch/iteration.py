"""Gauss-Newton iteration, with outliers rejected and each series weighed by the noise that it really has."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Array
from pipeline.determination.batch.least_squares import Posterior, Solution, solve
from pipeline.determination.batch.linearisation import Linearisation
from pipeline.determination.batch.unknowns import LATE, PER_BURN, Unknowns
from pipeline.determination.geometry import Geometry
from pipeline.orbit.constants import EARTH_RATE_RAD_S
from pipeline.orbit.earth import Earth

# Noise alone passes this once in 150,000 measurements.
OUTLIER_SIGMAS = 4.5
# A gross outlier drags its neighbours' residuals along, so each round rejects only those near the worst.
WORST_SHARE = 0.4
# What rejecting a measurement costs. Faults come in spells, so one that follows another of its series costs less.
OUTLIER_COST, SPELL_COST = 25.0, 12.0
SPELL = 3
# An iteration that takes more than the first of these is swinging to and fro, and goes on in shorter steps.
FULL_STEPS, MAX_ITERATIONS, MAX_ROUNDS = 8, 30, 25
# A step that moves the satellite by less than the first is linear to a few centimetres. None may pass the second.
LINEAR_M, LONGEST_STEP_M = 1500.0, 3e6
# The same for the time of a burn. Moving it also turns its delta-v, of which a linear step may miss this much.
LINEAR_S, LINEAR_M_S = 600.0, 2e-5
MEDIAN_OF_NOISE = 0.6745


@dataclass(frozen=True, eq=False)
class Weighing:
    stated: Array
    """Each series' noise, by the stations' file."""
    scale: Array
    """What it is multiplied by: 1, unless the series is plainly noisier."""
    used: NDArray[np.bool_]
    """For each measurement."""


@dataclass(frozen=True, eq=False)
class Fit:
    geometry: Geometry
    linear: Linearisation
    weighing: Weighing
    solution: Solution
    impulses: int
    converged: bool = True

    @property
    def sigmas(self) -> Array:
        return np.asarray((self.weighing.stated * self.weighing.scale)[self.geometry.series])

    @cached_property
    def residuals(self) -> Array:
        return np.asarray(self.linear.misses - self.linear.design @ self.solution.step)

    @cached_property
    def posterior(self) -> Posterior:
        unknowns, known = self.linear.unknowns, len(self.linear.unknowns.values)
        return Posterior(unknowns, unknowns.values + self.solution.step[:known], self.solution.root[:known])

    @property
    def solved(self) -> Unknowns:
        return replace(self.linear.unknowns, values=self.posterior.values)

    @cached_property
    def spells(self) -> list[NDArray[np.intp]]:
        """The rows of each unbroken run of rejected measurements in a series."""
        spells: list[NDArray[np.intp]] = []
        for series in sorted(set(self.geometry.series[~self.weighing.used].tolist())):
            rows = np.flatnonzero(self.geometry.series == series)
            places = np.flatnonzero(~self.weighing.used[rows])
            spells += np.split(rows[places], np.flatnonzero(np.diff(places) > 1) + 1)
        return spells

    @property
    def cost(self) -> float:
        """By which two accounts of the same measurements are compared."""
        rejecting = sum(OUTLIER_COST + SPELL_COST * (len(spell) - 1) for spell in self.spells)
        return float(self.solution.cost + rejecting + 2 * np.log(self.weighing.scale[self.geometry.series]).sum())


def converge(earth: Earth, geometry: Geometry, unknowns: Unknowns, weighing: Weighing, impulses: int) -> Fit:
    for iteration in range(MAX_ITERATIONS):
        fit = edited(geometry, Linearisation(earth, geometry, unknowns, impulses), weighing, impulses)
        step = fit.solution.step[: len(unknowns.values)]
        moved_m = fit.linear.moved_m(step)
        # Where the geometry shows little, the steps can wander far along a valley and gain nothing.
        idle = np.abs(fit.linear.design[:, : len(step)] @ step / fit.sigmas).max() < 0.05
        shifted_s = np.abs(step[unknowns.late(0) :: PER_BURN]).max(initial=0.0)
        # A burn's time and direction may trade against each other for ever, once as good a fit as any is reached.
        turned = iteration < 2 * FULL_STEPS and _missed_m_s(unknowns, step) > LINEAR_M_S
        if (moved_m < LINEAR_M and shifted_s < LINEAR_S and not turned) or idle:
            return fit
        share = min(1.0 if iteration < FULL_STEPS else 0.4, LONGEST_STEP_M / max(moved_m, 1.0))
        unknowns, weighing = unknowns.moved(share * step), fit.weighing
    return replace(fit, converged=False)


def _missed_m_s(unknowns: Unknowns, step: Array) -> float:
    if not unknowns.thrusts:
        return 0.0
    burns, steps = (each[unknowns.first_burn :].reshape(-1, PER_BURN) for each in (unknowns.values, step))
    sizes_m_s, changes_m_s = (np.linalg.norm(each[:, :LATE], axis=1) for each in (burns, steps))
    turns_rad = EARTH_RATE_RAD_S * np.abs(steps[:, LATE])
    return float(((sizes_m_s * turns_rad / 2 + changes_m_s) * turns_rad).max())


def edited(geometry: Geometry, linear: Linearisation, weighing: Weighing, impulses: int) -> Fit:
    """Solve, judge each measurement by what the others say of it, and solve again until nothing changes."""
    members = [np.flatnonzero(geometry.series == series) for series in range(len(weighing.stated))]
    returned = np.zeros(len(geometry.tt_s), dtype=bool)
    for _ in range(MAX_ROUNDS):
        used, sigmas = weighing.used, (weighing.stated * weighing.scale)[geometry.series]
        fit = Fit(geometry, linear, weighing, solve(linear, used / sigmas), impulses)
        known_to = linear.design @ fit.solution.root
        leverage = np.einsum("ij,ij->i", known_to, known_to) / sigmas**2
        scores = np.abs(fit.residuals) / sigmas / np.sqrt(np.where(used, np.maximum(1 - leverage, 1e-6), 1 + leverage))
        # The bulk of a series says how noisy it is, whatever its outliers do.
        bulk = np.array([np.sort(scores[rows])[(len(rows) - 1) // 2] / MEDIAN_OF_NOISE for rows in members])
        bulk = np.maximum(np.where([len(rows) > 2 * SPELL for rows in members], bulk, 0.0), 1.0)
        beyond = scores > OUTLIER_SIGMAS * bulk[geometry.series]
        if (beyond & used).any():
            weighing = replace(weighing, used=used & ~(beyond & (scores > WORST_SHARE * scores[beyond & used].max())))
        elif (back := ~beyond & ~used & ~returned).any():
            weighing, returned = replace(weighing, used=used | back), returned | back
        else:
            scale = np.array([_scale(old * scores[r[used[r]]]) for old, r in zip(weighing.scale, members, strict=True)])
            if np.abs(scale / weighing.scale - 1).max() < 0.1:
                break
            weighing, returned = replace(weighing, scale=scale), np.zeros_like(returned)
    return fit


def _scale(scores: Array) -> float:
    """1, unless the scatter is three standard errors over the stated noise."""
    if not len(scores):
        return 1.0
    scatter = math.sqrt(scores @ scores / len(scores))
    return scatter if scatter > 1 + 3 / math.sqrt(2 * len(scores)) else 1.0
