"""Objects that are not of this site: from their orbits and ephemerides to neighbours."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.arrays import Array
from pipeline.evaluation.model import StateEstimate
from pipeline.orbit.constants import DAY_S, GEO_RADIUS_M
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import wrapped
from pipeline.orbit.linear import DRIFT_RAD_S_PER_M
from pipeline.orbit.solution import USUAL_SRP_M2_KG, Orbit, orbit_at, require_geostationary
from pipeline.planning.model import Neighbour
from pipeline.propagator.propagation import Trajectory, propagate, propagate_through
from pipeline.spacecraft.satellite import DAY

# How far ahead a neighbour is followed, and how old its orbit may be for that to be worth doing.
AHEAD, OLDEST = 70 * DAY, 60 * DAY
# An ephemeris is followed to within this.
WAYPOINT_M, LOOK_AHEAD_STATES = 100.0, 100
NEAR_DEG, NEAR_RADIAL_M = 0.3, 150e3
# 1σ of Cr·A/m as a share of it: as an orbit file states it, and where it is only the usual value.
STATED_SRP_SHARE, GUESSED_SRP_SHARE = 0.05, 0.4


def outsider(
    earth: Earth,
    name: str,
    orbit: Orbit,
    *,
    srp_m2_kg: float | None = None,
    later: Sequence[tuple[float, Array]] = (),
    ephemeris_ends: datetime | None = None,
) -> Neighbour:
    """`later` are the TT times and GCRF states of its ephemeris after the orbit's epoch."""
    area_m2 = 1000 * (srp_m2_kg or USUAL_SRP_M2_KG)
    sigma_m2 = area_m2 * (STATED_SRP_SHARE if srp_m2_kg else GUESSED_SRP_SHARE)
    estimate = StateEstimate(orbit=orbit, mass_kg=1000, srp_area_m2=area_m2, srp_sigma_m2=sigma_m2, model_noise=1)
    waypoints = _waypoints(earth, estimate, later) if later else []
    return Neighbour(name=name, estimate=estimate, waypoints=tuple(waypoints), ephemeris_ends=ephemeris_ends)


def _waypoints(earth: Earth, estimate: StateEstimate, later: Sequence[tuple[float, Array]]) -> list[Orbit]:
    """The states that coasting from the one before does not reach. So its manoeuvres are kept, in few numbers."""
    times_s, states = np.array([tt_s for tt_s, _ in later]), np.array([state for _, state in later])
    from_s, state = earth.tt_s(estimate.orbit.epoch), np.array(estimate.orbit.state_gcrf)
    found, row = [], 0
    while row < len(times_s):
        rows = slice(row, row + LOOK_AHEAD_STATES)
        flown = propagate_through(earth, [from_s, *times_s[rows]], state, srp_m2_kg=estimate.srp_m2_kg)
        error = flown.states_gcrf[1:] - states[rows]
        # A velocity that is off becomes a distance within a radian of the orbit.
        miss_m = np.hypot(np.linalg.norm(error[:, :3], axis=1), np.linalg.norm(error[:, 3:], axis=1) * DAY_S / math.tau)
        if len(missed := np.flatnonzero(miss_m > WAYPOINT_M)):
            row += int(missed[0])
            from_s, state, row = float(times_s[row]), states[row], row + 1
            found.append(orbit_at(earth.utc(from_s), state))
            require_geostationary(found[-1])
        else:
            from_s, state, row = float(flown.tt_s[-1]), flown.final_gcrf, rows.stop
    return found


def comes_near(earth: Earth, neighbour: Neighbour, span_deg: tuple[float, float], now: datetime, days: float) -> bool:
    """Whether it passes near a box, given by its middle and half-width, from its orbit's epoch to `days` from now.

    An old orbit is judged by where it was: its satellite has most likely been kept there.
    """
    orbit, (middle_deg, halfwidth_deg) = neighbour.estimate.orbit, span_deg
    end = orbit.epoch + DAY if now - orbit.epoch > OLDEST else max(now + days * DAY, orbit.epoch + DAY)
    starts = [orbit, *(waypoint for waypoint in neighbour.waypoints if waypoint.epoch < end)]
    station_rad = math.radians(middle_deg)
    if len(starts) == 1 and _is_out_of_reach(earth, orbit, station_rad, halfwidth_deg, (end - orbit.epoch) / DAY):
        return False
    for start, stop in zip(starts, [*(start.epoch for start in starts[1:]), end], strict=True):
        flight = propagate(
            earth, earth.tt_s(start.epoch), start.state_gcrf, earth.tt_s(stop), srp_m2_kg=USUAL_SRP_M2_KG
        )
        away_deg = np.degrees(np.abs(wrapped(flight.longitude_rad - station_rad)))
        height_m = np.abs(np.linalg.norm(flight.rows[:, :3], axis=1) - GEO_RADIUS_M)
        if ((away_deg < halfwidth_deg + NEAR_DEG) & (height_m < NEAR_RADIAL_M)).any():
            return True
    return False


def _is_out_of_reach(earth: Earth, orbit: Orbit, station_rad: float, halfwidth_deg: float, days: float) -> bool:
    """Without propagating, so that a whole catalogue is sifted quickly. It errs toward False."""
    here = Trajectory(earth, np.array([earth.tt_s(orbit.epoch)]), np.array([[*orbit.state_gcrf, 1.0]]))
    sma_m, ex, ey = here.elements_tod[0, :3]
    drift_rad = DRIFT_RAD_S_PER_M * (sma_m - GEO_RADIUS_M) * days * DAY_S
    # The box, the swing of 20° of inclination, the osculating drift's error, and gravity's pull.
    slack_rad = (
        2 * math.hypot(ex, ey)
        + math.radians(halfwidth_deg + 2.5 + 0.05 * days + 0.001 * days**2)
        + 0.05 * abs(drift_rad)
    )
    middle_rad = float(here.mean_longitude_rad[0]) + drift_rad / 2
    return bool(abs(wrapped(middle_rad - station_rad)) > abs(drift_rad) / 2 + slack_rad)
