"""Where the satellite would go if a plan's deletes were sent, and none of its burns."""

from datetime import timedelta

import numpy as np

from pipeline.arrays import series
from pipeline.orbit.earth import Earth
from pipeline.planning.model import Plan, PlanningProblem
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import ROWS_PER_HOUR
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.values import Series, Value


class Unburnt(Value):
    """For each hour of the plan's prediction."""

    longitude_deg: Series
    latitude_deg: Series


def unburnt(earth: Earth, problem: PlanningProblem, plan: Plan) -> Unburnt:
    predictor, prediction = Predictor(earth, problem), plan.prediction
    hours = len(prediction.longitude.offset_deg), len(prediction.latitude.offset_deg)
    staying = [burn for burn in predictor.released if burn.id not in plan.deletes]
    flight = predictor.fly([*staying, *plan.foreseen], predictor.start + timedelta(hours=max(hours)))
    hourly = slice(ROWS_PER_DAY, None, ROWS_PER_HOUR)
    return Unburnt(
        longitude_deg=series(predictor.offset_deg(flight.longitude_rad[hourly])[: hours[0]]),
        latitude_deg=series(np.degrees(flight.latitude_rad[hourly])[: hours[1]]),
    )
