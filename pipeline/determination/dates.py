"""Time tags that are wrong by whole days, as a wrong day count or a wrong epoch of Julian dates makes them.

The stations see nearly the same each day, but the Moon moves on by 13°. One day's slip then looks like ten times more
unmodelled force than any satellite has.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.determination.batch.least_squares import MAX_FORCE_NOISE
from pipeline.determination.estimator import determine, smooth_fit
from pipeline.determination.problem import TrackingProblem
from pipeline.determination.stations import Measurement
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError

# The Moon's tide repeats after a fortnight.
MAX_SLIP_DAYS, SLIPS_TRIED = 7, 3
# The arc is tried in pieces, of which some may be free of burns.
PIECE_S, MAX_PIECES, MOST_IN_A_PIECE = 3 * DAY_S, 10, 2000


def shifted(measurements: Sequence[Measurement], days: int) -> list[Measurement]:
    return [one._replace(tt_s=one.tt_s + days * DAY_S) for one in measurements]


def slip_days(earth: Earth, problem: TrackingProblem) -> int:
    """The days to add to every time tag, if a piece of the arc then fits that does not fit as it is dated; or 0."""

    def posed(piece: Sequence[Measurement], days: int) -> TrackingProblem:
        return replace(problem, measurements=shifted(piece, days), initial_covariance=None)

    slips, pieces, costs = np.arange(-MAX_SLIP_DAYS, MAX_SLIP_DAYS + 1), [], []
    for piece in _pieces(problem.measurements):
        with suppress(GeokeepError, np.linalg.LinAlgError):
            if smooth_fit(earth, posed(piece, 0)).solution.force_noise > MAX_FORCE_NOISE:
                costs.append([smooth_fit(earth, posed(piece, days)).cost for days in slips.tolist()])
                pieces.append(piece)
    if not pieces:
        return 0
    gains = np.array(costs)[:, slips == 0] - costs

    @cache
    def fits(piece: int, days: int) -> bool:
        with suppress(GeokeepError):
            return determine(earth, posed(pieces[piece], days)).summary.consistent
        return False

    # Two burns a day look somewhat like the tide, so the likeliest slip need not be the true one.
    for place in [place for place in np.argsort(-gains.sum(axis=0)) if slips[place]][:SLIPS_TRIED]:
        plainest, days = int(gains[:, place].argmax()), int(slips[place])
        if fits(plainest, 0):
            break
        if fits(plainest, days):
            return days
    return 0


def slip_fault(days: int) -> str:
    slip = f"{abs(days)} day{'s' * (abs(days) > 1)} {'early' if days > 0 else 'late'}"
    return f"By the pull of the Moon and the Sun, the time tags are {slip}."


def _pieces(measurements: Sequence[Measurement]) -> list[list[Measurement]]:
    times_s = np.array([one.tt_s for one in measurements])
    count = max(math.floor(np.ptp(times_s) / PIECE_S), 1)
    place = np.minimum((times_s - times_s.min()) * count // max(np.ptp(times_s), 1.0), count - 1)
    rng = np.random.default_rng(0)
    return [
        [measurements[row] for row in rng.permutation(np.flatnonzero(place == piece))[:MOST_IN_A_PIECE]]
        for piece in np.unique(place)[:: math.ceil(count / MAX_PIECES)]
    ]
