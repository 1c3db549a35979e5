"""How long the box would hold if the ground were lost now (Woo and Buckwalter, 2021, §3.7)."""

from pipeline.orbit.earth import Earth
from pipeline.planning.model import Autonomy, Edge, PlanningProblem
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.prediction.trajectory import EDGES, PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.spacecraft.satellite import DAY

HORIZON_DAYS = 90


def autonomy(earth: Earth, problem: PlanningProblem, *, horizon_days: int = HORIZON_DAYS) -> Autonomy:
    """The burns on board fly as commanded, and no others."""
    predictor, until = Predictor(earth, problem), problem.now + horizon_days * DAY
    trajectory = PredictedTrajectory(predictor, predictor.released, dict.fromkeys(AXES, until))
    days = days_by_edge(trajectory)
    return Autonomy(
        days=min((day for day in days.values() if day is not None), default=horizon_days),
        days_by_edge=days,
        horizon_days=horizon_days,
        prediction=trajectory.prediction(ReferenceTrajectory(predictor, predictor.released, until, until)),
    )


def days_by_edge(trajectory: PredictedTrajectory, halfwidth_deg: float | None = None) -> dict[Edge, float | None]:
    """From now until the 3σ envelope first crosses each edge: the station's, or that of a box of another size."""
    days: dict[Edge, float | None] = {}
    for axis in AXES:
        narrower_deg = 0.0 if halfwidth_deg is None else trajectory.halfwidth_deg(axis) - halfwidth_deg
        for edge in EDGES[axis]:
            row = trajectory.first_past(axis, edge, trajectory.three_sigma_deg[axis] + narrower_deg)
            days[edge] = None if row is None else (trajectory.time(row) - trajectory.predictor.problem.now) / DAY
    return days
