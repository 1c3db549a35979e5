"""A satellite, and short cuts for flying and planning it."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from pipeline.calibration.propulsion import Propulsion
from pipeline.evaluation.arc import evaluate_arc
from pipeline.evaluation.estimate import advance, first_estimate
from pipeline.planning.model import PlanningProblem
from pipeline.propagator.propagation import propagate_through
from pipeline.simulation.scenario import Scenario, first_state_gcrf
from pipeline.simulation.true_satellite import Errors, TrueSatellite
from pipeline.spacecraft.satellite import Satellite

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
START = datetime(2024, 1, 3, tzinfo=UTC)
OREKIT = json.loads((Path(__file__).parents[1] / "reference" / "orekit.json").read_text())
FLIGHTS = {flight["name"]: flight for flight in OREKIT["flights"]}
SHEETS = {
    "E": {"direction_rtn": (0, 1, 0), "thrust_n": 10, "isp_s": 280, "min_on_time_s": 1},
    "W": {"direction_rtn": (0, -1, 0), "thrust_n": 10, "isp_s": 280, "min_on_time_s": 1},
    "S": {"direction_rtn": (0, 0, -1), "thrust_n": 20, "isp_s": 290, "min_on_time_s": 1},
}


def satellite(thrusters=None, outside_delta_v=(), **tables):
    """Each keyword changes keys of that table; `thrusters` changes or adds thrusters by name."""
    plain = {
        "station": {"longitude_deg": 117, "longitude_halfwidth_deg": 0.05, "latitude_halfwidth_deg": 0.05},
        "spacecraft": {"mass_kg": 2000, "dry_mass_kg": 1500, "srp_area_m2": 46, "srp_coefficient": 1.3},
        "cycle": {"start": START, "east_west_days": 7, "north_south_days": 14, "north_south_lead_days": 2},
    }
    merged = {key: plain.get(key, {}) | tables.get(key, {}) for key in plain | tables}
    changes = thrusters or {}
    sheets = [{"name": name} | SHEETS.get(name, {}) | changes.get(name, {}) for name in SHEETS | changes]
    return Satellite(name="TEST-1", object_id="2020-001A", thrusters=sheets, outside_delta_v=outside_delta_v, **merged)


class Bench:
    """A true satellite and what is known of it."""

    def __init__(self, earth, craft=None, *, now=None, initial=None, seed=1, **errors):
        self.earth, self.satellite = earth, craft or satellite()
        now = now or self.satellite.cycle.start - 6 * HOUR
        state = first_state_gcrf(earth, Scenario(satellite=self.satellite, start=now, initial=initial))
        self.truth = TrueSatellite(earth, self.satellite, now, state, Errors(**errors), seed)
        self.estimate = first_estimate(self.satellite, self.truth.orbit())
        self.burns, self.count, self.verdicts = [], 0, {}

    def load(self, burns, deletes=()):
        named = [burn.model_copy(update={"id": f"burn-{self.count + k}"}) for k, burn in enumerate(burns)]
        self.truth.load(named, deletes)
        self.burns = [burn for burn in self.burns if burn.id not in deletes] + named
        self.count += len(named)
        return named

    def command(self, thruster, duration_s, after=HOUR, **attitude):
        ignition = self.truth.now + after
        times_s = self.earth.tt_s(self.truth.now), self.earth.tt_s(ignition) + duration_s / 2
        coast = propagate_through(self.earth, times_s, self.truth.state_gcrf, srp_m2_kg=0.03)
        angle_deg = np.degrees(coast.sun_ascension_rad[-1] - coast.ascension_rad[-1])
        burn = Propulsion(self.satellite, self.estimate.calibration).burn(
            self.satellite.thruster(thruster),
            ignition,
            duration_s,
            mass_kg=self.estimate.mass_kg,
            array_angle_deg=angle_deg % 360,
            **attitude,
        )
        return self.load([burn])[0]

    def arc(self, after=DAY):
        """Fly on and compare the next orbit, without accepting it."""
        self.truth.fly(self.truth.now + after)
        self.orbit = self.truth.orbit()
        flown = [burn for burn in self.burns if burn.start < self.truth.now]
        return evaluate_arc(self.earth, self.satellite, self.estimate, self.orbit, flown)

    def observe(self, after=DAY, excluded=()):
        arc = self.arc(after)
        self.estimate, self.verdicts = advance(self.satellite, self.estimate, self.orbit, arc, excluded)
        self.burns = [burn for burn in self.burns if burn.start >= self.truth.now]
        return arc

    def problem(self, **given):
        known = {"satellite": self.satellite, "estimate": self.estimate, "now": self.truth.now, "burns": self.burns}
        return PlanningProblem(**known | given)

    def offsets_deg(self):
        track = self.truth.track()
        east = (np.degrees(track.longitude_rad) - self.satellite.station.longitude_deg + 180) % 360 - 180
        return east, np.degrees(track.latitude_rad)


def statuses(plan):
    return {check.name: check.status for check in plan.checks}


def message(plan, name):
    return next(check.message for check in plan.checks if check.name == name)
