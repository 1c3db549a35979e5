"""What the horizon leaves undone, so that nothing is gained by putting a burn off.

Past the horizon the elements move at their secular rates, in stages. By each stage's end its own columns must have
stopped the drift, centred the i-vector, and brought the e-vector within the room that the box has for it.
"""

import math

import numpy as np

from pipeline.orbit.constants import DAY_S, SUN_RATE_RAD_S
from pipeline.orbit.linear import DRIFT_DEG_DAY_PER_M_S, E_PER_M_S
from pipeline.orbit.secular import (
    free_circle_radius,
    half_yearly_inclination_rad,
    later_inclination_deg,
    mean_sun_longitude_rad,
    natural_eccentricity,
)
from pipeline.planning.optimiser import prices
from pipeline.planning.optimiser.columns import DEG_PER_M_S, INCLINATION_X, STAGE_DAYS, Columns, season_stages
from pipeline.planning.optimiser.opportunities import Opportunities
from pipeline.planning.optimiser.rows.box import BoxRows
from pipeline.planning.optimiser.rows.circle import LUNAR_ECCENTRICITY, axes_at, e_steps_m_s, points_at_sun
from pipeline.planning.optimiser.rows.margins import margin_deg
from pipeline.planning.optimiser.solver import Solver
from pipeline.propagator.mean_elements import ROWS_PER_DAY
from pipeline.spacecraft.satellite import DAY

# Where the e-vector may outgrow its room, the tail follows it through this many stages, and not just one.
CROWDED_STAGES = 4
# The daily swing of the longitude for each m/s of along-track delta-v that is stored in the e-vector.
SWING_DEG_PER_M_S = 4 * DEG_PER_M_S
# The e-vector's room is a polygon. Its first corner is toward the Sun.
CORNERS = np.array([wave(np.arange(12) * math.tau / 12) for wave in (np.cos, np.sin)])


def stages_needed(source: Opportunities) -> int:
    """Radiation pressure carries the e-vector round, and north-south coupling carries it steadily one way.

    The burns that gravity asks for undo the coupling first, and what is spare shrinks the circle.
    """
    reference, satellite = source.reference, source.reference.satellite
    if source.season:
        return season_stages(source) + 1
    if satellite.electric or satellite.strategy.eccentricity_radius is not None:
        return 1
    days, spare_m_s = satellite.cycle.east_west_days, abs(reference.cycle_delta_v_m_s)
    if tilting := [each for each in source.thrusters if each.axis == "north-south"]:
        radial, along, _ = tilting[0].harmonics[0].real
        spare_m_s -= math.hypot(radial / 2, along) * tilting[0].usual_m_s * days / satellite.cycle.north_south_days
    free = free_circle_radius(reference.predictor.estimate.srp_m2_kg, max(spare_m_s, 0.0), days * DAY_S)
    carried_m_s = max(-spare_m_s, 0.0) * CROWDED_STAGES * STAGE_DAYS / days
    return CROWDED_STAGES if free / E_PER_M_S + carried_m_s > 0.9 * _room_m_s(source) else 1


def add_tail(solver: Solver, columns: Columns, source: Opportunities, longitude: BoxRows, last_s: float) -> None:
    """The last stage ends at least `STAGE_DAYS` after `last_s`, up to which the latitude has rows of its own."""
    reference, task = source.reference, source.task
    satellite, strategy, end = reference.satellite, reference.satellite.strategy, reference.row(task.end)
    end_s, begun_days = float(reference.tt_s[end]), 0.0
    drift_deg_day = sorted(np.diff(reference.mean_longitude_deg[end - 5 : end + 1]).tolist())[2] * ROWS_PER_DAY
    natural_m_s = natural_eccentricity(reference.predictor.estimate.srp_m2_kg) / E_PER_M_S
    lying_m_s = (reference.eccentricity[end] - strategy.eccentricity_centre) / E_PER_M_S
    lying_m_s -= natural_m_s * axes_at(float(mean_sun_longitude_rad(end_s)))[0]
    room_price = prices.margin_price_per_deg_day(satellite, satellite.station.longitude_halfwidth_deg)
    miss_price, e_steps = (
        prices.MISS_PRICE * max([1.0, *(each.price for each in columns.thrusters)]),
        e_steps_m_s(columns),
    )
    in_season = season_stages(source)
    for stage in range(columns.stages):
        days = max((last_s - end_s) / DAY_S - in_season * STAGE_DAYS, 0.0) + (stage + 1) * STAGE_DAYS
        until, last = task.end + days * DAY, stage == columns.stages - 1
        outside_m_s = sum(
            each.delta_v_rtn_m_s[1] * len(each.times(task.end, until)) for each in satellite.outside_delta_v
        )
        entries = [columns.directions_rtn[:, 1]]
        levels = [-(drift_deg_day + reference.acceleration_deg_day2 * days) / DRIFT_DEG_DAY_PER_M_S - outside_m_s]
        if "north-south" in task.axes and stage >= in_season:
            centre_deg, final_s = strategy.inclination_centre_deg, np.array([end_s + days * DAY_S])
            final_deg = later_inclination_deg(end_s, reference.inclination_deg[end], final_s, centre_deg)[0]
            entries += list(columns.steps[:, INCLINATION_X:].T / DEG_PER_M_S)
            levels += list((centre_deg - final_deg + np.degrees(half_yearly_inclination_rad(final_s))[0]) / DEG_PER_M_S)
        extra, own = np.zeros((0, 0)), np.zeros(0, dtype=np.int32)
        if points_at_sun(reference):
            # In the last stage the Sun's direction is held, so that the stage stands for the steady state after it.
            axes = axes_at(float(mean_sun_longitude_rad(end_s + (begun_days if last else days) * DAY_S)))
            turn_rad = SUN_RATE_RAD_S * DAY_S * (days - begun_days) * last
            along_circle = np.array([1.0, turn_rad])
            radius_m_s = (strategy.eccentricity_radius or 0.0) / E_PER_M_S
            entries += list(axes @ e_steps)
            levels += list((radius_m_s - natural_m_s) * along_circle - axes @ lying_m_s)
            if strategy.eccentricity_radius is None:
                extra = np.column_stack([along_circle, CORNERS])
                held_days = np.array([days - begun_days, *np.full(CORNERS.shape[1], STAGE_DAYS)])
                own = solver.add_columns(room_price / 2 * SWING_DEG_PER_M_S * held_days)
                longitude.add_later_peak(own, SWING_DEG_PER_M_S, _taken_deg(source), room_price / 2 * STAGE_DAYS)
        count, begun_days = len(levels), days
        misses = solver.add_columns(np.full(2 * count, miss_price))
        table = solver.table(count + bool(len(own)))
        flown = np.where(columns.tt_s < np.inf, columns.tt_s <= end_s + days * DAY_S, columns.stage <= stage)
        table[:count, : columns.count] = np.multiply(entries, flown)
        table[range(count), misses.reshape(2, count)] = [[1.0], [-1.0]]
        if len(own):
            table[count - 2 : count, own], table[count, own] = -extra, 1.0
        solver.add_rows(table, [*levels, 0.0][: len(table)], [*levels, _room_m_s(source)][: len(table)])


def _room_m_s(source: Opportunities) -> float:
    """For the e-vector, up to the middle of the margin: its inner half is not worth pairs of burns months ahead."""
    halfwidth_deg = source.reference.satellite.station.longitude_halfwidth_deg
    three_sigma_deg = margin_deg(source.reference, source.reference.satellite.cycle.east_west_days)
    clear_deg = float(prices.kept_clear_deg(three_sigma_deg, halfwidth_deg))
    return max(halfwidth_deg - clear_deg / 2 - _taken_deg(source), 0.0) / SWING_DEG_PER_M_S


def _taken_deg(source: Opportunities) -> float:
    """What a cycle's drift, the Moon and an offset centre take of the half-width."""
    reference, satellite = source.reference, source.reference.satellite
    days = satellite.cycle.east_west_days
    # A large least burn sets the drift only coarsely, and then takes more room than gravity's parabola.
    least_m_s = min((each.least_m_s for each in source.thrusters if each.axis == "east-west"), default=0.0)
    drift_deg = max(
        abs(reference.acceleration_deg_day2) * days**2 / 16, abs(DRIFT_DEG_DAY_PER_M_S) * least_m_s * days / 4
    )
    swing_deg = math.degrees(2 * (LUNAR_ECCENTRICITY + math.hypot(*satellite.strategy.eccentricity_centre)))
    return swing_deg + (0.0 if satellite.electric else drift_deg)
