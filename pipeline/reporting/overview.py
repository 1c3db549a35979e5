"""A satellite's recent past and near future, for the pictures of its page; and the orbit on each side of a burn."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.arrays import vector2
from pipeline.evaluation.model import Arc, StateEstimate
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.planning.model import PlanningProblem, Prediction
from pipeline.planning.prediction.bans import SHADOW_RAD
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.reference import ReferenceTrajectory
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import AXES
from pipeline.propagator.mean_elements import ROWS_PER_DAY, MeanElements, mean_elements
from pipeline.propagator.propagation import Trajectory, propagate
from pipeline.reporting.record import BoxKeeping, box_keeping
from pipeline.spacecraft.satellite import DAY
from pipeline.values import Utc, Value, Vector2

MOST_ORBITS = 30
LONGEST_PREDICTION = 90 * DAY


class MeanOrbitAt(MeanElements):
    epoch: Utc


class Overview(Value):
    station_deg: float
    """From which its longitudes are counted: in a relocation, the destination."""
    past: BoxKeeping | None
    """Between the accepted orbits."""
    orbits: tuple[MeanOrbitAt, ...]
    """The accepted orbits of that span, or some of them. The last is the newest."""
    prediction: Prediction
    """From the newest orbit, on the commands on board."""
    drift: tuple[Vector2, ...]
    """Along that prediction: the mean longitude east of the station in degrees, and its drift in degrees a day."""
    eclipses: tuple[tuple[Utc, Utc], ...]
    """By the Earth, with the penumbra."""


def overview(earth: Earth, problem: PlanningProblem, chain: Sequence[tuple[StateEstimate, Arc | None]]) -> Overview:
    """`chain` is the recent accepted orbits, each with the arc that leads to it. It looks one cycle ahead."""
    if not problem.transfer:
        # Beside the degrees of a move that is over, the box would not be seen.
        ends = [move.end for move in problem.satellite.relocations if move.end <= problem.now]
        chain = [link for link in chain if not ends or link[0].orbit.epoch >= ends[-1]] or chain[-1:]
    one_station = {"station": problem.satellite.aim_at(problem.now), "relocations": (), "disposal": None}
    satellite, first, epoch = (
        problem.satellite.model_copy(update=one_station),
        chain[0][0],
        problem.estimate.orbit.epoch,
    )
    ends = [burn.end + DAY for burn in problem.burns if burn.role != "contingency"]
    until = max(max(problem.now, epoch) + satellite.cycle.east_west_days * DAY, epoch + 2 * DAY, *ends)
    until = min(until, epoch + LONGEST_PREDICTION)
    predictor = Predictor(earth, problem.model_copy(update={"now": epoch, "satellite": satellite}))
    trajectory = PredictedTrajectory(predictor, predictor.released, dict.fromkeys(AXES, until))
    reference = ReferenceTrajectory(predictor, predictor.released, until, until)
    mean_deg = reference.mean_longitude_deg
    # A radial push moves the mean longitude at once, and that is no drift. A median drops it, and keeps true steps.
    padded = np.pad(np.diff(mean_deg) * ROWS_PER_DAY, ROWS_PER_DAY // 4, mode="edge")
    rates = np.median(sliding_window_view(padded, ROWS_PER_DAY // 2 + 1), axis=1)
    drift = np.column_stack([mean_deg[:-1], rates])[:: ROWS_PER_DAY // 12]
    shown = [estimate for estimate, _ in chain[:: -math.ceil(len(chain) / MOST_ORBITS)]][::-1]
    eclipses = _eclipses(trajectory.flight, earth.tt_s(epoch))
    if first.orbit.epoch < epoch:
        # Without its burns the satellite strays by tenths of a degree, which moves an eclipse by a minute or so.
        times_s = earth.tt_s(first.orbit.epoch), earth.tt_s(epoch)
        coast = propagate(earth, times_s[0], np.array(first.orbit.state_gcrf), times_s[1], srp_m2_kg=first.srp_m2_kg)
        eclipses = _eclipses(coast, times_s[0]) + eclipses
    return Overview(
        station_deg=satellite.station.longitude_deg,
        past=box_keeping(earth, satellite, chain, first.orbit.epoch, epoch),
        orbits=tuple(mean_orbit(earth, one.orbit, one.srp_m2_kg, one.orbit.epoch) for one in shown),
        prediction=trajectory.prediction(reference),
        drift=tuple(map(vector2, drift)),
        eclipses=tuple(eclipses),
    )


@lru_cache(maxsize=2048)
def mean_orbit(earth: Earth, orbit: Orbit, srp_m2_kg: float, at: datetime) -> MeanOrbitAt:
    """Of an orbit that coasts, forward or back, to a time."""
    state_gcrf, tt_s = np.array(orbit.state_gcrf), earth.tt_s(at)
    if at != orbit.epoch:
        state_gcrf = propagate(earth, earth.tt_s(orbit.epoch), state_gcrf, tt_s, srp_m2_kg=srp_m2_kg).final_gcrf
    return MeanOrbitAt(**dict(mean_elements(earth, tt_s, state_gcrf, srp_m2_kg=srp_m2_kg)), epoch=at)


def _eclipses(flight: Trajectory, from_tt_s: float) -> list[tuple[datetime, datetime]]:
    """Around each local midnight at which the satellite passes through the shadow."""
    past_rad = (flight.ascension_rad - flight.sun_ascension_rad) % math.tau - math.pi
    found = []
    for row in np.flatnonzero((past_rad[:-1] < 0) & (past_rad[1:] >= 0)):
        midnight_s = float(flight.tt_s[row] - past_rad[row] / math.tau * DAY_S)
        miss_rad = abs(float(flight.sun_declination_rad[row] + flight.latitude_rad[row]))
        if miss_rad < SHADOW_RAD and midnight_s >= from_tt_s:
            half = timedelta(days=math.acos(math.cos(SHADOW_RAD) / math.cos(miss_rad)) / math.tau)
            midnight = flight.earth.utc(midnight_s)
            found.append((midnight - half, midnight + half))
    return found
