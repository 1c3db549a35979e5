"""`MovePlan`: what one plan of a move decides, and what the two kinds of move share in making it."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pipeline.planning.model import PlanningProblem, Transfer
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.strategies.outcome import Outcome
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY

# Tracking needs this long after a burn to give an orbit.
TRACKING = DAY / 2


class MovePlan(NamedTuple):
    reference: ReferenceTrajectory
    """With the plan's burns. Its predictor's problem has the transfer as this plan leaves it."""
    outcome: Outcome
    reserve: list[Burn]
    until: datetime
    """How far the plan answers for the satellite."""


def replaceable(problem: PlanningProblem, kept: Sequence[Burn], start: datetime) -> list[Burn]:
    theirs = ("manual", "uncommanded", "contingency")
    return [b for b in kept if b.id and b.duration_s and b.role not in theirs and b.ignition >= start]


def with_transfer(predictor: Predictor, transfer: Transfer) -> Predictor:
    return Predictor(predictor.earth, predictor.problem.model_copy(update={"transfer": transfer}))


def finished(
    reference: ReferenceTrajectory, transfer: Transfer, outcome: Outcome, reserve: list[Burn], until: datetime
) -> MovePlan:
    reference = reference.with_burns([*outcome.burns, *outcome.foreseen])
    reference.predictor = with_transfer(reference.predictor, transfer)
    return MovePlan(reference, outcome, reserve, until)


def fired(burns: Sequence[Burn]) -> str:
    total_m_s = sum(math.hypot(*burn.delta_v_rtn_m_s) for burn in burns)
    return f"{total_m_s:.3f} m/s in {'one burn' if len(burns) == 1 else f'{len(burns)} burns'}"
