"""Gauss-Legendre collocation: a step is the polynomial whose slope equals the rates at eight nodes, one in each lane.

A place in a step is its *phase*, from −1 at the start to 1 at the end.
"""

import numpy as np
from numpy.polynomial import legendre

from pipeline.arrays import Array
from pipeline.compilation.decorators import inner
from pipeline.compilation.lane_maths import load
from pipeline.compilation.lanes import WIDTH, Lanes, lane, spread, total

NODES, WEIGHTS = legendre.leggauss(WIDTH)
_POWERS = np.arange(1, WIDTH + 1)
# Row j is the integral of node j's Lagrange polynomial, as its coefficients of phase¹ to phase⁸.
_INTEGRALS = np.linalg.inv(np.vander(NODES, increasing=True)).T / _POWERS
AT_START = _INTEGRALS @ (_POWERS * (-1.0) ** (_POWERS - 1))
TO_POWERS = _INTEGRALS.ravel()
TO_NODES = (_INTEGRALS @ (NODES ** _POWERS[:, None] - (-1.0) ** _POWERS[:, None])).ravel()
FROM_MOMENTS = (_INTEGRALS.T / WEIGHTS).ravel()


@inner
def nodes() -> Lanes:
    return load(NODES, 0, WIDTH)


@inner
def _product(values: Lanes, matrix: Array) -> Lanes:
    even = odd = spread(0.0)
    for row in range(0, WIDTH, 2):
        even += lane(values, row) * load(matrix, row * WIDTH, WIDTH)
        odd += lane(values, row + 1) * load(matrix, (row + 1) * WIDTH, WIDTH)
    return even + odd


@inner
def gain_at_nodes(rates: Lanes) -> Lanes:
    """The integral over the phase, from the start of the step."""
    return _product(rates, TO_NODES)


@inner
def gain_at_end(rates: Lanes) -> float:
    return total(rates * load(WEIGHTS, 0, WIDTH))


@inner
def change_since_start(rates: Lanes) -> Lanes:
    return rates - total(rates * load(AT_START, 0, WIDTH))


@inner
def gain_at(rates: Lanes, phases: Lanes) -> Lanes:
    powers = _product(rates, TO_POWERS)
    gain, at_start = spread(0.0), 0.0
    for power in range(WIDTH - 1, -1, -1):
        gain, at_start = (gain + lane(powers, power)) * phases, -(at_start + lane(powers, power))
    return gain - at_start


@inner
def staircase_at_nodes(phases: Lanes, drops: Lanes) -> Lanes:
    """Values at the nodes that stand for a staircase, which falls by `drops` at `phases` and begins and ends at 0.

    Times any smooth function they give the same integral as the staircase does, so a step need not be cut at its edges.
    """
    values = spread(0.0)
    for power in range(WIDTH):
        drops *= phases
        values += total(drops) * load(FROM_MOMENTS, power * WIDTH, WIDTH)
    return values
