"""What a relocation costs against its duration: in delta-v, in propellant and in months of life."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from pipeline.orbit.constants import JULIAN_YEAR_S
from pipeline.spacecraft.keeping_costs import least_share
from pipeline.spacecraft.move_costs import DEG_DAY_PER_M_S, KM_PER_M_S, least_days, relocation_cost, reserve_kg
from pipeline.spacecraft.moves import LONGEST_RELOCATION, east_of_deg
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError, Value

YEAR = timedelta(seconds=JULIAN_YEAR_S)
USUAL_DAYS, ROWS = (3, 5, 7, 10, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 540, 730), 7


class Duration(Value):
    """The figures are None where the thrusters cannot do it in the time."""

    days: float
    drift_deg_day: float | None = None
    """East is positive."""
    height_km: float | None = None
    """Of the drift orbit, above the ring."""
    delta_v_m_s: float | None = None
    """Along track, start and stop together."""
    propellant_kg: float | None = None
    months_of_life: float | None = None
    """Of station keeping at the destination, at its least cost. None where that costs nothing."""
    affordable: bool = False
    """Whether it leaves the reserve for disposal."""


class RelocationCosts(Value):
    satellite: str
    from_deg: float
    to_deg: float
    distance_deg: float
    """East is positive."""
    mass_kg: float
    spare_kg: float
    """The propellant above the reserve for disposal."""
    least_days: float
    durations: tuple[Duration, ...]


def relocation_costs(
    satellite: Satellite,
    from_deg: float,
    to_deg: float,
    *,
    start: datetime,
    mass_kg: float,
    days: Sequence[float] = (),
    also_days: Sequence[float] = (),
) -> RelocationCosts:
    """With no `days`, the usual durations from the shortest on, and `also_days`."""
    distance_deg, dry_kg = east_of_deg(to_deg, from_deg), satellite.spacecraft.dry_mass_kg
    if not distance_deg:
        raise GeokeepError(f"the move begins and ends at {to_deg:g}°E; to cost a takeover, give --from as well")
    if mass_kg < dry_kg:
        raise GeokeepError(f"a mass of {mass_kg:g} kg is under the dry mass of {dry_kg:g} kg; check it")
    if (least := least_days(satellite, distance_deg, mass_kg)) is None:
        raise GeokeepError(
            f"{satellite.name} cannot be moved: that takes a thruster in service that pushes east and one that pushes "
            "west, to start and to stop"
        )
    usual = [each for each in USUAL_DAYS if each > least] or [LONGEST_RELOCATION.days]
    station = satellite.station.model_copy(update={"longitude_deg": to_deg})
    there = satellite.model_copy(update={"station": station, "relocations": ()})
    spare_kg, yearly = mass_kg - dry_kg - reserve_kg(satellite), least_share(there, start, start + YEAR)

    def row(count: float) -> Duration:
        if (cost := relocation_cost(satellite, distance_deg, count, mass_kg)) is None:
            return Duration(days=count)
        drift_deg_day = math.copysign(cost.drift_deg_day, distance_deg)
        return Duration(
            days=count,
            drift_deg_day=drift_deg_day,
            height_km=-drift_deg_day / DEG_DAY_PER_M_S * KM_PER_M_S,
            delta_v_m_s=cost.along_track_m_s,
            propellant_kg=cost.propellant_kg,
            months_of_life=-12 * math.log1p(-cost.propellant_kg / mass_kg) / yearly if yearly else None,
            affordable=cost.propellant_kg <= spare_kg,
        )

    return RelocationCosts(
        satellite=satellite.name,
        from_deg=from_deg,
        to_deg=to_deg,
        distance_deg=distance_deg,
        mass_kg=mass_kg,
        spare_kg=spare_kg,
        least_days=least,
        durations=tuple(map(row, sorted({*days} or {math.ceil(least), *usual[:ROWS], *also_days}))),
    )
