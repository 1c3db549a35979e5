"""Which days outside the calendar are worth their price."""

import numpy as np

from pipeline.arrays import Array
from pipeline.planning.optimiser.prices import WORTHWHILE_SHARE
from pipeline.planning.optimiser.programme import TRACE_M_S, Programme
from pipeline.planning.optimiser.solver import Solution

ROUNDS = 3
# At first a day's price is spread over this many of its thrusters' usual burns.
FIRST_SPREAD = 3.0


def choose_extra_days(programme: Programme) -> tuple[Solution, Array]:
    """The solution, and the columns' upper bounds with the other days closed.

    Each day's price is spread over the delta-v that it was last given, which draws the burns onto a few days. Each of
    those then has to show that the programme would cost more than its price without it.
    """
    columns, lower_m_s = programme.columns, np.zeros(programme.columns.count)
    price = np.array([each.price for each in columns.opportunities])
    usual_m_s = np.array(
        [max((r.thruster.usual_m_s for r in each.runs), default=1.0) for each in columns.opportunities]
    )

    def used_m_s(solution: Solution) -> Array:
        return np.asarray(np.bincount(columns.opportunity, solution.values[: columns.timed], len(price)))

    def closing(days: Array) -> Array:
        upper_m_s = columns.upper_m_s.copy()
        upper_m_s[: columns.timed][days[columns.opportunity]] = 0.0
        return upper_m_s

    spread_m_s, closed = FIRST_SPREAD * usual_m_s, np.zeros(len(price), dtype=bool)
    for _ in range(ROUNDS):
        programme.surcharge((price / np.maximum(spread_m_s, usual_m_s / 20))[columns.opportunity])
        spread_m_s = used_m_s(programme.solve(lower_m_s, closing(closed)))
        closed = (price > 0) & (spread_m_s <= TRACE_M_S)
        if np.count_nonzero((price > 0) & ~closed) <= 1:
            break
    programme.surcharge(np.zeros(columns.timed))
    best = programme.solve(lower_m_s, closing(closed))
    for day in np.argsort(spread_m_s / usual_m_s).tolist():
        if price[day] and not closed[day]:
            closed[day] = True
            trial = best if used_m_s(best)[day] <= TRACE_M_S else programme.solve(lower_m_s, closing(closed))
            left = programme.boxes[columns.opportunities[day].axis].penalty(best.values)
            if trial.cost <= best.cost + price[day] + WORTHWHILE_SHARE * left:
                best = trial
            else:
                closed[day] = False
    return best, closing(closed)
