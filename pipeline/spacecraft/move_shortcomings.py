"""Why a move cannot be made as the satellite file gives it, and the nearest thing that would work."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from pipeline.spacecraft.keeping_costs import least_share
from pipeline.spacecraft.move_costs import (
    KM_PER_M_S,
    Cost,
    disposal_m_s,
    lacking_sides,
    least_days,
    relocation_cost,
    reserve_kg,
)
from pipeline.spacecraft.moves import Disposal, Relocation, east_of_deg
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.values import stamp

# Burns that all lie in a shorter part of the day add up in the e-vector, and a disposal's leave the orbit eccentric.
LEAST_OPEN_HOURS = 12
LONGEST_LIFE = timedelta(days=50 * 365)


def move_shortcomings(
    satellite: Satellite, now: datetime | None = None, mass_kg: float | None = None
) -> Iterator[tuple[str, str]]:
    """For each coming move that cannot be made as it is given: its start, and the nearest thing that would work."""
    body = satellite.spacecraft
    mass_kg, reserved_kg = mass_kg or body.mass_kg, reserve_kg(satellite)
    for move in (move for move in satellite.relocations if now is None or now <= move.start):
        distance_deg = east_of_deg(move.longitude_deg, satellite.origin_deg(move))
        cost = relocation_cost(satellite, distance_deg, (move.end - move.start) / DAY, mass_kg)
        spare_kg = mass_kg - body.dry_mass_kg - reserved_kg
        if why := _why_not(satellite, move, distance_deg, cost, mass_kg, spare_kg):
            yield stamp(move.start), f"The relocation to {move.longitude_deg:g}°E {why}."
        mass_kg -= cost.propellant_kg if cost and not why else 0.0
    disposal, now = satellite.disposal, now or satellite.cycle.start
    if disposal and (whys := " ".join(_why_no_disposal(satellite, disposal, now, mass_kg))):
        yield stamp(disposal.start), whys


def _why_no_disposal(satellite: Satellite, disposal: Disposal, now: datetime, mass_kg: float) -> Iterator[str]:
    if now > disposal.start:
        return
    left_kg = mass_kg - satellite.spacecraft.dry_mass_kg
    reserved_kg, height_km = reserve_kg(satellite), disposal_m_s(satellite) * KM_PER_M_S
    if not reserved_kg:
        yield "The disposal needs a thruster that pushes east: add one, or bring one into service."
    elif left_kg < reserved_kg:
        yield (
            f"The disposal needs a reserve of {reserved_kg:.2f} kg to rise by {height_km:.0f} km, and only "
            f"{max(left_kg, 0):.2f} kg is left, enough for {height_km * max(left_kg, 0) / reserved_kg:.0f} km: check "
            "spacecraft.mass_kg and dry_mass_kg, or start it at once, and it goes as high as it can."
        )
    elif last := _reserve_reached(satellite, now, disposal.start, mass_kg, reserved_kg):
        yield (
            f"Even at its least cost, station keeping leaves only the {reserved_kg:.2f} kg that the disposal needs by "
            f"{last:%Y-%m-%d}: set disposal.start before that, or leave the inclination free."
        )
    rules = satellite.constraints
    open_hours = {
        "staffed": _reach_hours([shift.hours for shift in rules.staffed], inside=True) if rules.staffed else 24,
        "forbidden_local_hours": _reach_hours(rules.forbidden_local_hours, inside=False),
    }
    for key, hours in open_hours.items():
        if hours < LEAST_OPEN_HOURS and len({shift.time_zone for shift in rules.staffed}) <= 1:
            yield (
                f"The disposal needs burns half a day apart to keep the orbit circular, and constraints.{key} keeps "
                f"them within {hours:g} hours: widen that to {LEAST_OPEN_HOURS} hours or more while it lasts."
            )


def _reserve_reached(
    satellite: Satellite, now: datetime, end: datetime, mass_kg: float, reserved_kg: float
) -> datetime | None:
    spare = math.log(mass_kg / (satellite.spacecraft.dry_mass_kg + reserved_kg))
    end = min(end, now + LONGEST_LIFE)
    while now < end:
        step = min(end - now, 365 * DAY)
        if (share := least_share(satellite, now, now + step)) > spare:
            return now + step * spare / share
        now, spare = now + step, spare - share
    return None


def _reach_hours(spans: Sequence[tuple[float, float]], *, inside: bool) -> float:
    """A day, less its longest stretch with no burn, if burns are permitted inside these spans or else outside them."""
    quarters = [
        quarter
        for quarter in range(96)
        if inside == any((quarter / 4 - first) % 24 < ((last - first) % 24 or 24) for first, last in spans)
    ]
    gaps = (later - earlier - 1 for earlier, later in pairwise([*quarters, *(each + 96 for each in quarters[:1])]))
    return 24 - max(gaps, default=96) / 4


def _why_not(
    satellite: Satellite, move: Relocation, distance_deg: float, cost: Cost | None, mass_kg: float, spare_kg: float
) -> str:
    least = least_days(satellite, distance_deg, mass_kg)
    if least is None:
        lacking = " and ".join(lacking_sides(satellite))
        return f"needs a thruster that pushes {lacking}, to start and to stop: add one, or bring one into service"
    if cost and (cost.propellant_kg <= spare_kg or not distance_deg):
        return ""
    days = (
        each
        for each in range(math.ceil(least), 731)
        if (slower := relocation_cost(satellite, distance_deg, each, mass_kg)) and slower.propellant_kg <= spare_kg
    )
    enough = next(days, None)
    remedy = f"set its end to {stamp(move.start + timedelta(days=enough))} or later" if enough else "take it out"
    if cost is None:
        return f"takes at least {least:.1f} days with these thrusters and limits: {remedy}"
    return (
        f"takes {cost.propellant_kg:.2f} kg, and only {max(spare_kg, 0.0):.2f} kg is left above the reserve for "
        f"disposal: {remedy}"
    )
