"""The disposal report: whether an orbit meets the rule for the graveyard, and how low it comes in the decades after."""

import math
from datetime import timedelta

import numpy as np

from pipeline.arrays import Array, series
from pipeline.orbit.constants import DAY_S, JULIAN_YEAR_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import EX, EY
from pipeline.orbit.sky_tables import LATEST_S
from pipeline.planning.model import PlanningProblem
from pipeline.planning.prediction.graveyard import perigees
from pipeline.propagator.propagation import propagate, propagate_through
from pipeline.spacecraft.move_costs import disposal_days, disposal_m_s, disposal_push, reserve_kg
from pipeline.spacecraft.moves import MAX_DISPOSAL_ECCENTRICITY, PROTECTED_KM, rule_height_km
from pipeline.values import Series, Utc, Value

# The perigee's daily terms are a kilometre or two, and this spacing meets each of their phases within a few days.
SAMPLE_S, MONTH_SAMPLES = 5 * 3600.0, 146
MONTH_S = SAMPLE_S * MONTH_SAMPLES


class Decades(Value):
    """With no more burns. Heights are of the osculating perigee, above the ring."""

    years: float
    lowest_perigee_km: float
    lowest_time: Utc
    clear: bool
    """Whether it stays above the protected region."""
    interval_days: float
    low_km: Series
    high_km: Series
    """The range within each interval."""


class DisposalReport(Value):
    """Of the newest orbit. Burns that are still on board are not counted."""

    satellite: str
    epoch: Utc
    start: Utc | None
    srp_m2_kg: float
    rule_km: float
    """The least height of the perigee above the ring."""
    perigee_km: float
    eccentricity: float
    """The lowest and the largest of the coming month."""
    perigee_from_sun_deg: float
    rule_met: bool
    propellant_kg: float
    reserve_kg: float
    delta_v_m_s: float
    days: float | None
    """What the whole disposal takes. None with no thruster that raises the orbit."""
    burns_to_come: int
    decades: Decades | None
    """None for an orbit that is still in the protected region."""


def decades(earth: Earth, from_tt_s: float, state_gcrf: Array, *, srp_m2_kg: float, years: float) -> Decades:
    """It stops at the end of 2099, up to which the Sun and Moon are known."""
    months = max(min(math.ceil(years * JULIAN_YEAR_S / MONTH_S), int((LATEST_S - DAY_S - from_tt_s) / MONTH_S)), 1)
    tt_s = from_tt_s + SAMPLE_S * np.arange(months * MONTH_SAMPLES)
    heights_km, _ = perigees(propagate_through(earth, tt_s, state_gcrf, srp_m2_kg=srp_m2_kg))
    by_month = heights_km.reshape(months, -1)
    return Decades(
        years=round(months * MONTH_S / JULIAN_YEAR_S, 1),
        lowest_perigee_km=heights_km.min(),
        lowest_time=earth.utc(from_tt_s) + timedelta(seconds=SAMPLE_S * int(heights_km.argmin())),
        clear=bool(heights_km.min() > PROTECTED_KM),
        interval_days=MONTH_S / DAY_S,
        low_km=series(by_month.min(axis=1).round(1)),
        high_km=series(by_month.max(axis=1).round(1)),
    )


def disposal_report(earth: Earth, problem: PlanningProblem, *, years: float) -> DisposalReport:
    satellite, estimate = problem.satellite, problem.estimate
    epoch_s, state, srp_m2_kg = (
        earth.tt_s(estimate.orbit.epoch),
        np.array(estimate.orbit.state_gcrf),
        estimate.srp_m2_kg,
    )
    month = propagate(earth, epoch_s, state, epoch_s + MONTH_S, srp_m2_kg=srp_m2_kg)
    (heights_km, eccentricity), rule_km = perigees(month), rule_height_km(srp_m2_kg)
    from_sun = (month.elements_tod[:, EX] + 1j * month.elements_tod[:, EY]) * np.exp(-1j * month.sun_ascension_rad)
    raising = disposal_push(satellite, estimate.mass_kg, disposal_m_s(satellite))
    above = heights_km.min() > PROTECTED_KM
    return DisposalReport(
        satellite=satellite.name,
        epoch=estimate.orbit.epoch,
        start=satellite.disposal.start if satellite.disposal else None,
        srp_m2_kg=srp_m2_kg,
        rule_km=rule_km,
        perigee_km=heights_km.min(),
        eccentricity=eccentricity.max(),
        perigee_from_sun_deg=math.degrees(float(np.angle(from_sun.mean()))),
        rule_met=bool(heights_km.min() >= rule_km and eccentricity.max() < MAX_DISPOSAL_ECCENTRICITY),
        propellant_kg=estimate.mass_kg - satellite.spacecraft.dry_mass_kg,
        reserve_kg=reserve_kg(satellite),
        delta_v_m_s=disposal_m_s(satellite),
        days=raising and disposal_days(satellite, raising),
        burns_to_come=sum(bool(burn.duration_s) for burn in problem.burns),
        decades=decades(earth, epoch_s, state, srp_m2_kg=srp_m2_kg, years=years) if above else None,
    )
