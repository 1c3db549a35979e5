"""When a burn may not fly, and why."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from pipeline.orbit.constants import DAY_S, EARTH_RADIUS_M, GEO_RADIUS_M
from pipeline.orbit.earth import Earth
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.windows import Window
from pipeline.propagator.propagation import STEP_S, Trajectory
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.restrictions import WEEKDAYS, Constraints, Shift
from pipeline.spacecraft.satellite import DAY

# The Earth's apparent radius and the Sun's: the outer edge of the penumbra.
SHADOW_RAD = math.asin(EARTH_RADIUS_M / GEO_RADIUS_M) + math.radians(0.272)
# What half a degree of longitude and a fifth of a degree of latitude do to the Sun's place.
ROUGH_S, ROUGH_RAD = 120.0, math.radians(0.2)


class Ban(NamedTuple):
    from_tt_s: float
    to_tt_s: float
    why: str


def bans(
    predictor: Predictor, flight: Trajectory, window: Window, others: Sequence[Burn], *, roughly: bool = False
) -> list[Ban]:
    """Those that touch the window, in order. `flight` is half-hourly, and `others` are the satellite's other burns.

    Where `flight` is only `roughly` the path that will be flown, the bans that follow the Sun are widened.
    """
    earth, rules = predictor.earth, predictor.satellite.constraints
    gap, found = timedelta(minutes=rules.min_gap_minutes), standing_bans(earth, rules, flight, window, roughly=roughly)
    near = f"within {rules.min_gap_minutes:g} minutes of"
    busy = [(burn, f"{near} another burn") for burn in (*predictor.problem.earlier, *others) if burn.duration_s]
    busy += [(burn, f"{near} a burn of {other.name}") for other in predictor.problem.neighbours for burn in other.burns]
    for burn, why in busy:
        if burn.start - gap < window.end and burn.end + gap > window.start:
            found.append(Ban(earth.tt_s(burn.start - gap), earth.tt_s(burn.end + gap), why))
    return sorted(found)


def standing_bans(
    earth: Earth, rules: Constraints, flight: Trajectory, window: Window, *, roughly: bool = False
) -> list[Ban]:
    """Those that do not come from other burns."""
    slack_s, shadow_rad = (ROUGH_S, SHADOW_RAD + ROUGH_RAD) if roughly else (0.0, SHADOW_RAD)
    from_s, to_s = earth.tt_s(window.start), earth.tt_s(window.end)
    found = []
    in_season = rules.avoid_eclipses and np.abs(flight.sun_declination_rad + flight.latitude_rad).min() < shadow_rad
    for midnight_s, miss_rad in _midnights(flight, from_s, to_s) if in_season or rules.forbidden_local_hours else ():
        if rules.avoid_eclipses and miss_rad < shadow_rad:
            half_s = math.acos(math.cos(shadow_rad) / math.cos(miss_rad)) / math.tau * DAY_S
            half_s += 60 * rules.eclipse_margin_minutes + slack_s
            found.append(Ban(midnight_s - half_s, midnight_s + half_s, "in or near an eclipse"))
        for first, last in rules.forbidden_local_hours:
            start_s, end_s = (midnight_s + 3600 * hour for hour in (first, last if last > first else last + 24))
            found.append(Ban(start_s - slack_s, end_s + slack_s, f"in the forbidden local hours {first:g} to {last:g}"))
    for blackout in rules.blackouts:
        why = f"in a blackout ({blackout.reason})" if blackout.reason else "in a blackout"
        found.append(Ban(earth.tt_s(blackout.start), earth.tt_s(blackout.end), why))
    if rules.staffed:
        found += _unstaffed(earth, rules.staffed, window)
    return sorted(ban for ban in found if ban.to_tt_s > from_s and ban.from_tt_s < to_s)


def free_spans(found: Sequence[Ban], from_tt_s: float, to_tt_s: float) -> list[tuple[float, float]]:
    """What the bans, given in order, leave of a span."""
    spans = []
    for ban in [*found, Ban(to_tt_s, to_tt_s, "")]:
        if min(ban.from_tt_s, to_tt_s) > from_tt_s:
            spans.append((from_tt_s, min(ban.from_tt_s, to_tt_s)))
        from_tt_s = max(from_tt_s, ban.to_tt_s)
    return spans


def _midnights(flight: Trajectory, from_s: float, to_s: float) -> Iterator[tuple[float, float]]:
    """The satellite's local midnights around a span, each with the angle by which it misses the shadow's axis."""
    origin_s, last = float(flight.tt_s[0]), len(flight.tt_s) - 1

    def nearest(wanted_s: float) -> tuple[float, int]:
        row = min(max(round((wanted_s - origin_s) / STEP_S), 0), last)
        past_days = float(flight.ascension_rad[row] - flight.sun_ascension_rad[row]) / math.tau - 0.5
        past_days += (wanted_s - origin_s - row * STEP_S) / DAY_S
        return wanted_s - math.remainder(past_days, 1.0) * DAY_S, row

    # A span of local hours may begin at the midnight two before, and an eclipse before the one after.
    first_s = nearest(from_s - 1.5 * DAY_S)[0]
    for day in range(math.ceil((to_s - first_s) / DAY_S + 0.25)):
        midnight_s, row = nearest(first_s + day * DAY_S)
        yield midnight_s, abs(float(flight.sun_declination_rad[row] + flight.latitude_rad[row]))


def _unstaffed(earth: Earth, shifts: Sequence[Shift], window: Window) -> list[Ban]:
    staffed = []
    for shift in shifts:
        zone, (first, last) = ZoneInfo(shift.time_zone), shift.hours
        for days in range(-2, (window.end - window.start).days + 3):
            date = window.start.date() + days * DAY
            if WEEKDAYS[date.weekday()] in shift.days:
                midnight = datetime.combine(date, time(), zone)
                hours = first, last if last > first else last + 24
                start_s, end_s = (earth.tt_s(midnight + timedelta(hours=hour)) for hour in hours)
                staffed.append(Ban(start_s, end_s, ""))
    gaps = free_spans(sorted(staffed), earth.tt_s(window.start - DAY), earth.tt_s(window.end + DAY))
    return [Ban(start_s, end_s, "outside staffed hours") for start_s, end_s in gaps]
