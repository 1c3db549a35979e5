"""The linear solution, with as much unmodelled force as the measurements show.

It works on square roots, since a range fixes some sums of the unknowns a billion times better than others.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Array
from pipeline.determination.batch.linearisation import Linearisation
from pipeline.determination.batch.unknowns import Unknowns

# From the propagator's own error to a satellite that burns all the time. 1 is usual for a real one.
LEVELS = np.logspace(-2, 4, 37)
# No satellite has more without firing its thrusters.
MAX_FORCE_NOISE = 20.0
# Up to the usual level, the highest is taken that is at most this much less likely than the best, in −2 ln L.
USUAL_LEVEL, DOUBT = 1.0, 0.5


@dataclass(frozen=True, eq=False)
class Solution:
    step: Array
    """For each column of the design."""
    root: Array
    """Times its own transpose, it is the step's covariance."""
    force_noise: float
    cost: float
    """−2 ln of the measurements' likelihood, less a constant. It charges for each unknown that they have to fix."""
    misfit: float
    """The sum of squares, priors included. Its mean is the number of measurements."""
    force_evidence: float
    """How much higher the cost would be with no unmodelled force."""


def solve(linear: Linearisation, weights: Array, most_force: float = np.inf) -> Solution:
    """`weights` are 1/σ, and 0 for a measurement that is left out."""
    unknowns = linear.unknowns
    known, (count, columns) = len(unknowns.values), linear.design.shape
    rows = np.zeros((max(known + count, columns + 1), columns + 1), order="F")
    rows[:count, :-1], rows[:count, -1] = linear.design * weights[:, None], linear.misses * weights
    rows[-known:, :known], rows[-known:, -1] = unknowns.whitener, unknowns.whitener @ (unknowns.prior - unknowns.values)
    triangle = np.asarray(np.linalg.qr(rows, mode="r"))

    # Along its singular directions the force's part falls apart into scalar problems, for every level at once.
    left, sizes, right = np.linalg.svd(triangle[known:-1, known:-1])
    seen = left.T @ triangle[known:-1, -1]
    spread = 1 + np.outer(LEVELS, sizes) ** 2
    misfits = triangle[-1, -1] ** 2 + (seen**2 / spread).sum(axis=1)
    costs = np.where(max(most_force, LEVELS[0]) < LEVELS, np.inf, misfits + np.log(spread).sum(axis=1))
    likely = np.flatnonzero((costs <= costs.min() + DOUBT) & (LEVELS <= USUAL_LEVEL * 1.001))
    level = max(int(costs.argmin()), *likely, 0)

    root = np.zeros((columns, columns))
    root[known:, known:] = right.T * (LEVELS[level] / np.sqrt(spread[level]))
    root[:known, :known] = np.linalg.inv(triangle[:known, :known])
    root[:known, known:] = -root[:known, :known] @ triangle[:known, known:-1] @ root[known:, known:]
    step = root @ np.append(triangle[:known, -1], seen * sizes * LEVELS[level] / np.sqrt(spread[level]))
    fixing = 2 * np.log(np.abs(np.diag(triangle)[:known] / np.diag(unknowns.whitener))).sum()
    return Solution(step, root, float(LEVELS[level]), costs.min() + fixing, misfits[level], costs[0] - costs.min())


@dataclass(frozen=True, eq=False)
class Posterior:
    """The unknowns as solved, and what they would be under a wider prior, which needs no new solution."""

    unknowns: Unknowns
    values: Array
    root: Array

    def _pull(self, directions: Array) -> tuple[Array, Array, Array]:
        """For a shift of the prior along each column: its score, its information, and how the solution follows it."""
        white = self.unknowns.whitener @ directions
        through = (self.unknowns.whitener @ self.root).T @ white
        score = white.T @ self.unknowns.whitener @ (self.values - self.unknowns.prior)
        sizes, axes = np.linalg.eigh(white.T @ white - through.T @ through)
        return axes.T @ score, 1 + np.maximum(sizes, 0.0), self.root @ through @ axes

    def gain(self, directions: Array) -> float:
        """How far the cost would fall with the prior widened along these columns."""
        score, information, _ = self._pull(directions)
        return float((score**2 / information - np.log(information)).sum())

    def widened(self, directions: Array) -> tuple[Array, Array]:
        """The values and their covariance."""
        score, information, follows = self._pull(directions)
        covariance = self.root @ self.root.T + follows / information @ follows.T
        return self.values + follows @ (score / information), covariance
