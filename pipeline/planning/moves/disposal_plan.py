"""One plan of the disposal: its next step, or the finding that it is complete."""

import math
from datetime import timedelta
from functools import partial

from pipeline.planning.model import Transfer
from pipeline.planning.moves import loads
from pipeline.planning.moves.disposal_rows import DisposalProgramme, rough_perigee_km
from pipeline.planning.moves.drift_orbit import DriftOrbit
from pipeline.planning.moves.move_plan import TRACKING, MovePlan, finished, fired, replaceable
from pipeline.planning.moves.open_days import OpenDays
from pipeline.planning.optimiser.task import Task
from pipeline.planning.prediction.graveyard import year_ahead
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.strategies.outcome import Outcome
from pipeline.planning.windows import cycle_length
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.move_costs import (
    KM_PER_M_S,
    disposal_height_km,
    disposal_push,
)
from pipeline.spacecraft.moves import MAX_DISPOSAL_ECCENTRICITY
from pipeline.spacecraft.satellite import DAY
from pipeline.values import stamp

LOOK_AHEAD = 7 * DAY
# A satellite that gains less than this in a day takes a cycle's load at a time.
SLOW_M_S_PER_DAY = 0.5
# A disposal aims this far above the height that it needs, and is complete once it is sure of that height.
AIM_KM, SURE_KM = 4.0, 1.0


def plan_disposal(predictor: Predictor, transfer: Transfer, kept: list[Burn]) -> MovePlan:
    """A chemical satellite makes one step, a day long, on each orbit that shows the step before."""
    problem, satellite, epoch = predictor.problem, predictor.satellite, predictor.estimate.orbit.epoch
    start = max(problem.earliest, transfer.move.start)
    deleted = [burn for burn in replaceable(problem, kept, start) if burn.role != "disposal"]
    flying = [burn for burn in kept if burn not in deleted]
    ahead, needed_km = year_ahead(predictor, flying), disposal_height_km(satellite, predictor.estimate.srp_m2_kg)
    short_km, lead = needed_km - ahead.perigee_km, timedelta(hours=satellite.cycle.plan_lead_hours)
    mass_kg = predictor.mass_kg(flying, max([start, *(burn.end for burn in flying)]))
    raising = disposal_push(satellite, mass_kg, (short_km + AIM_KM) / KM_PER_M_S)
    slow = raising is not None and raising.m_s_per_day < SLOW_M_S_PER_DAY
    own = [burn for burn in flying if burn.role == "disposal"]
    start = max([start, *(burn.end for burn in own)])
    span = cycle_length(problem, "east-west") if slow else DAY
    task = Task(start, start + span, start + span + LOOK_AHEAD, {"east-west": []}, {"east-west": []})
    reference = DriftOrbit(predictor, flying, task.end)
    met = short_km <= -SURE_KM and ahead.eccentricity < MAX_DISPOSAL_ECCENTRICITY
    outcome = Outcome()
    if raising and not met and (not own or (slow and start <= problem.now + lead + DAY)):
        source = OpenDays(reference, task, task.end, parts=2, full_days=math.inf)
        wanted_km = rough_perigee_km(reference) + short_km + AIM_KM
        rows = partial(DisposalProgramme, wanted_km=wanted_km, raising=raising)
        outcome = loads.commanded(reference, loads.solve(source, rows), "disposal", None)
    outcome.deleted, own = deleted, own + outcome.burns
    left_kg = mass_kg - satellite.spacecraft.dry_mass_kg
    # What is left would not raise the orbit by a kilometre.
    spent = raising is not None and left_kg * raising.exhaust_m_s / predictor.estimate.mass_kg * KM_PER_M_S < 1.0
    complete = not own and not deleted and (met or spent)
    state = (
        f"The lowest perigee of the coming year is {ahead.perigee_km:.0f} km above the ring; it needs {needed_km:.0f}."
    )
    if ahead.eccentricity >= MAX_DISPOSAL_ECCENTRICITY:
        state += f" The eccentricity reaches {ahead.eccentricity:.4f}, and must be under {MAX_DISPOSAL_ECCENTRICITY:g}."
    if complete:
        outcome.reasons.append(f"The disposal is complete. {state} Nothing more will be planned.")
        outcome.shortfalls += [] if met else ["The propellant has run out short of the graveyard."]
    elif outcome.burns:
        outcome.reasons.append(f"{state} This step of the disposal raises it with {fired(outcome.burns)}.")
        outcome.reasons.append(f"In all, about {(short_km + AIM_KM) / KM_PER_M_S:.1f} m/s is to come along track.")
    elif own or met:
        outcome.reasons.append(f"{state} That counts the burns on board, and an orbit after them has to show it.")
    elif raising is None:
        outcome.reasons.append(state)
        outcome.shortfalls.append("No thruster in service pushes east, so the disposal waits: bring one into service.")
    else:
        outcome.reasons.append(state)
        outcome.shortfalls.append(
            f"The constraints leave no burn before {stamp(start + span)} that serves the disposal. It needs burns at "
            "opposite hours of the day: widen the permitted hours, or wait."
        )
    last = max([epoch + TRACKING / 12, *(burn.end for burn in own)])
    # A slow satellite's next load follows on without a gap. A fast one waits for an orbit.
    due = None if own and not (slow and outcome.burns) else max(task.commanded_until - lead, problem.now + TRACKING)
    news = {
        "to_come_m_s": 0.0 if met else max(short_km + AIM_KM, 0.0) / KM_PER_M_S,
        "after": last,
        "due": due,
        "complete": complete,
    }
    return finished(reference, transfer.model_copy(update=news), outcome, [], task.commanded_until + DAY)
