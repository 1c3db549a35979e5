"""How long the box would hold if the ground were lost now (Woo and Buckwalter, 2021, §3.7)."""

from pipeline.orbit.earth import Earth
from pipeline.planning.course import Course
from pipeline.planning.model import Autonomy, Edge, PlanningProblem
from pipeline.planning.path import AXES, EDGES, Path
from pipeline.planning.situation import Situation
from pipeline.spacecraft.satellite import DAY

HORIZON_DAYS = 90


def autonomy(earth: Earth, problem: PlanningProblem, *, horizon_days: int = HORIZON_DAYS) -> Autonomy:
    """The burns on board fly as commanded, and no others."""
    course, until = Course(earth, problem), problem.now + horizon_days * DAY
    path = Path(course, course.released, dict.fromkeys(AXES, until))
    days = days_by_edge(path)
    return Autonomy(
        days=min((day for day in days.values() if day is not None), default=horizon_days),
        days_by_edge=days,
        horizon_days=horizon_days,
        prediction=path.prediction(Situation(course, course.released, until, until)),
    )


def days_by_edge(path: Path, halfwidth_deg: float | None = None) -> dict[Edge, float | None]:
    """From now until the 3σ envelope first crosses each edge: the station's, or that of a box of another size."""
    days: dict[Edge, float | None] = {}
    for axis in AXES:
        narrower_deg = 0.0 if halfwidth_deg is None else path.halfwidth_deg(axis) - halfwidth_deg
        for edge in EDGES[axis]:
            row = path.first_past(axis, edge, path.three_sigma_deg[axis] + narrower_deg)
            days[edge] = None if row is None else (path.time(row) - path.course.problem.now) / DAY
    return days
