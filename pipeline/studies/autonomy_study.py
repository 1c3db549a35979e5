"""The 384 cases of Woo and Buckwalter, Geostationary Satellite Station Keeping Robustness to Loss of Ground Control.

Each is planned by geokeep's own planner. The ground is lost at the worst time: the midnight after a north-south burn.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import NamedTuple

import numpy as np

from pipeline.arrays import matrix
from pipeline.calibration.model import Calibration
from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Accuracy, orbit_at
from pipeline.planning.model import PlanningProblem
from pipeline.planning.planner import make_plan
from pipeline.planning.prediction.autonomy import days_by_edge
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.simulation.scenario import Scenario, first_state_gcrf
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import Value

# The paper's names for the values of its six factors.
LONGITUDES_DEG = {"34E": 34.0, "75E": 75.1, "117E": 117.0}
TRACKING = {"O1": Accuracy(), "O2": Accuracy(sma_m=4, eccentricity=5e-6, longitude_deg=0.002, inclination_deg=0.002)}
COUPLING_3SIGMA = {"Y1": 0.0025, "YS": 0.001}
CYCLES_DAYS = {"1414": (14, 14), "0707": (7, 7), "0714": (7, 14), "1407": (14, 7)}
PRELOADS = {"A": "none", "B": "all", "C": "next-east-west", "D": "east-west"}
YEARS = (2015, 2024)
HALFWIDTHS_DEG = (0.05, 0.1)
HORIZON_DAYS = 98
MASS_KG, SRP_M2_KG = 2000.0, 0.03


class Case(NamedTuple):
    longitude: str
    tracking: str
    coupling: str
    cycles: str
    preload: str
    year: int


class Exits(Value):
    """Days until the 3σ envelope crosses each edge of a box; None is not within the horizon."""

    halfwidth_deg: float
    west_days: float | None
    east_days: float | None


class CaseResult(Value):
    case: str
    boxes: tuple[Exits, ...]


def sweep(earth: Earth, progress: Callable[[float], None] | None = None) -> list[CaseResult]:
    flights, results = list(product(LONGITUDES_DEG, CYCLES_DAYS, PRELOADS, YEARS)), []
    for done, (longitude, cycles, preload, year) in enumerate(flights, start=1):
        cases = [Case(longitude, *errors, cycles, preload, year) for errors in product(TRACKING, COUPLING_3SIGMA)]
        results += fly_cases(earth, cases)
        if progress:
            progress(done / len(flights))
    return sorted(results, key=lambda result: result.case)


def fly_cases(earth: Earth, cases: list[Case]) -> list[CaseResult]:
    """Cases that differ only in tracking and coupling error, and so share their burns."""
    first = _problem(earth, cases[0])
    lost = first.satellite.cycle.start - DAY
    burns: tuple[Burn, ...] = make_plan(earth, first).burns
    results = []
    for case in cases:
        satellite = _satellite(case)
        estimate = first.estimate.model_copy(update={"calibration": _perfect_calibration(satellite)})
        predictor = Predictor(earth, PlanningProblem(satellite=satellite, estimate=estimate, now=lost, burns=burns))
        trajectory = PredictedTrajectory(predictor, predictor.released, dict.fromkeys(AXES, lost + HORIZON_DAYS * DAY))
        days = {halfwidth_deg: days_by_edge(trajectory, halfwidth_deg) for halfwidth_deg in HALFWIDTHS_DEG}
        boxes = tuple(Exits(halfwidth_deg=h, west_days=d["west"], east_days=d["east"]) for h, d in days.items())
        results.append(CaseResult(case="_".join(map(str, case)), boxes=boxes))
    return results


def _problem(earth: Earth, case: Case) -> PlanningProblem:
    """The plan of the last north-south burn, for a satellite that has long been kept."""
    satellite = _satellite(case)
    day = satellite.cycle.start - satellite.cycle.north_south_lead_days * DAY
    now = day - timedelta(hours=satellite.cycle.plan_lead_hours)
    estimate = StateEstimate(
        orbit=orbit_at(now, first_state_gcrf(earth, Scenario(satellite=satellite, start=now))),
        mass_kg=MASS_KG,
        srp_area_m2=SRP_M2_KG * MASS_KG,
        srp_sigma_m2=0.0,
        calibration=_perfect_calibration(satellite),
    )
    return PlanningProblem(satellite=satellite, estimate=estimate, now=now, north_south_day=day)


def _satellite(case: Case) -> Satellite:
    """In the wider box, where single burns suffice, as in the paper. The default burn noise is its 1% at 3σ."""
    north_south_days, east_west_days = CYCLES_DAYS[case.cycles]
    sheet = {"thrust_n": 10.0, "isp_s": 290.0, "direction_noise": COUPLING_3SIGMA[case.coupling] / 3}
    directions = {"E": (0, 1, 0), "W": (0, -1, 0), "S": (0, 0, -1)}
    return Satellite.model_validate(
        {
            "name": "STUDY",
            "object_id": "STUDY",
            "station": {
                "longitude_deg": LONGITUDES_DEG[case.longitude],
                "longitude_halfwidth_deg": max(HALFWIDTHS_DEG),
                "latitude_halfwidth_deg": 0.05,
            },
            "spacecraft": {
                "mass_kg": MASS_KG,
                "dry_mass_kg": MASS_KG / 2,
                "srp_area_m2": SRP_M2_KG * MASS_KG,
                "srp_coefficient": 1.0,
            },
            "cycle": {
                "start": datetime(case.year, 1, 3, tzinfo=UTC),
                "east_west_days": east_west_days,
                "north_south_days": north_south_days,
                "north_south_lead_days": 2,
            },
            "contingency": {"preload": PRELOADS[case.preload], "preload_cycles": HORIZON_DAYS // east_west_days},
            "accuracy": TRACKING[case.tracking],
            "thrusters": [{"name": name, "direction_rtn": axis, **sheet} for name, axis in directions.items()],
        }
    )


def _perfect_calibration(satellite: Satellite) -> Calibration:
    """The paper's burns scatter, but have no common error."""
    sheet = Propulsion(satellite, Calibration()).calibration()
    return sheet.model_copy(update={"covariance": matrix(np.zeros_like(sheet.covariance))})
