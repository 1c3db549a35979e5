"""The satellites of the strategies' tests, and ways to see what their plans really do."""

import numpy as np

from pipeline.planning.planner import make_plan
from pipeline.propagator.mean_elements import mean_elements
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import ErrorModel, Scenario
from tests.pipeline.models import START, Bench, satellite

RADIUS = 2.5e-4
QUIET = {"orbit_noise": 1e-3, "burn_noise": 0}


def craft(name, longitude_deg=30, *, radius=None, centre=(0, 0), **tables):
    """A ±0.1° box on a 14-day cycle, with the inclination left free."""
    longitude, _, eccentricity = name.partition("/")
    usual = {
        "station": {"longitude_deg": longitude_deg, "longitude_halfwidth_deg": 0.1, "latitude_halfwidth_deg": 2},
        "spacecraft": {"srp_area_m2": 20, "srp_coefficient": 1},
        "cycle": {"east_west_days": 14, "north_south_days": 0},
        "strategy": {"longitude": longitude, "eccentricity": eccentricity or "sun-pointing"}
        | {"eccentricity_radius": radius, "eccentricity_centre": centre},
    }
    return satellite(**tables | {key: table | tables.get(key, {}) for key, table in usual.items()})


def fly(earth, flown, days, **given):
    flight = simulate(earth, Scenario(satellite=flown, days=days, **{"errors": ErrorModel(coupling=0.3)} | given))
    assert flight.figures.failed_plans == 0
    return flight


def planned(earth, flown, initial=None, now=None, **given):
    """A bench with the plan on board; by default, that of the first east-west day."""
    bench = Bench(earth, flown, initial=initial, now=now, **QUIET)
    plan = make_plan(earth, bench.problem(**{"east_west_day": START} | given))
    assert not [check.message for check in plan.checks if check.status == "fail"]
    bench.load(plan.burns)
    return bench, plan


def mean_at(bench, moment):
    bench.truth.fly(moment)
    tt_s = bench.earth.tt_s(moment)
    return mean_elements(bench.earth, tt_s, bench.truth.state_gcrf, srp_m2_kg=bench.estimate.srp_m2_kg)


def local_hours(flight):
    return np.array([(12 - firing.command.array_angle_deg / 15) % 24 for firing in flight.firings])


def along_m_s(flight):
    return np.array([firing.delta_v_rtn_m_s[1] for firing in flight.firings])
