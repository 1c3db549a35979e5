"""From a move's programme to its load: the burns to command, those to keep or delete, and those held in reserve."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime

from pipeline.planning.optimiser.extra_days import choose_extra_days
from pipeline.planning.optimiser.opportunities import Opportunities, Opportunity
from pipeline.planning.optimiser.programme import Programme
from pipeline.planning.optimiser.search import Answer, whole_answer
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.sizing import realise, unplaced
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.windows import Axis, Window, cycle_length
from pipeline.spacecraft.burn import Burn, Role
from pipeline.spacecraft.satellite import DAY

Rows = Callable[[Opportunities, Sequence[Opportunity]], Programme]
# Burns on board are replaced only to save this share of the price of an extra day.
# While they are days away, a later orbit will tell better, and the saving has to be larger.
REPLACING_SHARE, EARLY_SHARE, EARLY = 0.3, 3.0, 2.5 * DAY


def solve(source: Opportunities, rows: Rows) -> Answer:
    """A north-south burn leaves its day only for the latitude's own sake."""
    programme = rows(source, source.regular)
    relaxed, upper_m_s = programme.solve(), programme.columns.upper_m_s
    if "north-south" in programme.boxes:
        day_price = source.reference.satellite.strategy.extra_day_cost_m_s
        if programme.avoidable_cost(relaxed.values, "north-south") > day_price and (
            extra := source.extra("north-south")
        ):
            programme = rows(source, [*source.regular, *extra])
            relaxed, upper_m_s = choose_extra_days(programme)
    return whole_answer(programme, relaxed, upper_m_s, [])


def is_worth_replacing(reference: ReferenceTrajectory, on_board: Sequence[Burn], kept: Answer, afresh: Answer) -> bool:
    rated, cost = {each.thruster.name: each for each in kept.programme.columns.thrusters}, kept.cost
    for burn in (burn for burn in on_board if burn.thruster in rated):
        cost += rated[burn.thruster].price * math.hypot(*burn.delta_v_rtn_m_s) + rated[burn.thruster].burn_price
    early = min(burn.ignition for burn in on_board) > reference.predictor.problem.now + EARLY
    return (
        afresh.cost + (EARLY_SHARE if early else REPLACING_SHARE) * reference.satellite.strategy.extra_day_cost_m_s
        < cost
    )


def commanded(reference: ReferenceTrajectory, answer: Answer, role: Role, role_until: datetime | None) -> Outcome:
    """A chemical satellite's north-south burns, and all after `role_until`, are station keeping.

    North-south burns are placed first, unless a hybrid's then take all the firing hours from its chemical ones.
    """
    outcome = _placed(reference, answer, role, role_until, "north-south")
    if outcome.reasons and reference.satellite.electric:
        return _placed(reference, answer, role, role_until, "east-west")
    return outcome


def _placed(
    reference: ReferenceTrajectory, answer: Answer, role: Role, role_until: datetime | None, first: Axis
) -> Outcome:
    outcome, earth = Outcome(), reference.earth
    for chosen in sorted(answer.commanded, key=lambda c: (c.opportunity.axis != first, c.opportunity.from_s)):
        each, own = chosen.opportunity, role
        if each.axis == "north-south" and not reference.satellite.electric:
            own = "recovery" if each.kind == "extra" else "regular"
        elif role_until and each.from_s >= earth.tt_s(role_until):
            own = "regular"
        window = Window(earth.utc(each.from_s), earth.utc(each.to_s))
        sized = realise(reference, chosen.impulses, window, own, outcome.burns)
        outcome.burns += sized.burns
        # A burn that finds no time in its part of the day is made up by the next plan, and is no shortfall by itself.
        outcome.reasons += sized.blocked
    outcome.burns.sort(key=lambda burn: burn.ignition)
    return outcome


def foreseen(reference: ReferenceTrajectory, answer: Answer, until: datetime, role: Role) -> list[Burn]:
    chosen, electric = answer.foreseen(reference.earth.tt_s(until)), reference.satellite.electric
    return [
        unplaced(reference, impulse, "regular" if impulse.thruster.north_south and not electric else role)
        for each in chosen
        for impulse in each.impulses
    ]


def reserve(reference: ReferenceTrajectory, answer: Answer, burns: Sequence[Burn], arrival: datetime) -> list[Burn]:
    """The rest of the move, its stop above all, as contingency burns: so far as the programme has it burn by burn."""
    satellite, earth, problem = reference.satellite, reference.earth, reference.predictor.problem
    preload, found = satellite.contingency.preload, list[Burn]()
    if preload == "none":
        return found
    sampled = (each for each in answer.programme.columns.opportunities if each.repeats > 1)
    until_s = min([earth.tt_s(arrival + cycle_length(problem, "east-west")), *(each.from_s for each in sampled)])
    for chosen in sorted(answer.foreseen(until_s), key=lambda c: c.opportunity.axis == "east-west"):
        each = chosen.opportunity
        if each.axis == "east-west" or satellite.electric or preload == "all":
            window = Window(earth.utc(each.from_s), earth.utc(each.to_s))
            found += realise(reference, chosen.impulses, window, "contingency", [*burns, *found]).burns
    return found
