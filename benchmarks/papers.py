"""The papers' cases flown by geokeep, as the tables of docs/papers.md. It fails if a headline figure is missed.

python -m benchmarks.papers
"""

import math
import sys
from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.cases import print_table, satellite, thruster
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, JULIAN_YEAR_S, SIDEREAL_MONTH_S, SUN_RATE_RAD_S
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.secular import longitude_acceleration_deg_day2
from pipeline.planning.strategies.integrated import nominal_eccentricity
from pipeline.propagator.mean_elements import ROWS_PER_DAY, daily_mean
from pipeline.propagator.propagation import propagate_through
from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import NO_ERRORS, MeanOrbit, Scenario
from pipeline.simulation.true_satellite import state_with_mean_elements
from pipeline.studies.band import band

YE_START, YE_SRP_M2_KG = datetime(2025, 8, 1, 12, tzinfo=UTC), 1.3 * 0.006
HEADINGS = "Figure", "Paper", "geokeep"


def fly(craft, days, initial=None):
    """With no errors, as in the papers."""
    return simulate(installed_earth(), Scenario(satellite=craft, days=days, errors=NO_ERRORS, initial=initial))


def fly_gmv(longitude_deg, strategy, **given):
    initial = MeanOrbit(longitude_deg=longitude_deg, eccentricity=(0.74e-4, -2.43e-4))
    return fly(satellite(longitude_deg, strategy, **given), 364, initial)


def sizes_m_s(flight):
    return np.array([math.hypot(*f.delta_v_rtn_m_s) for f in flight.firings if not f.command.north_south])


def spread(values, digits):
    return f"{np.mean(values):.{digits}f} ({np.min(values):.{digits}f} to {np.max(values):.{digits}f})"


def clock(hours):
    return " to ".join(f"{int(hour):02}:{round(60 * hour) % 60:02}" for hour in (min(hours), max(hours)))


def gmv_tables():
    rows, misses = [], []
    for table, rule, sizes, burns, total, times in (
        ("Table 3", "sun-pointing", "0.071 (0.061 to 0.081)", 26, "1.82", "02:50 to 22:02"),
        ("Table 4", "fixed-time", "0.071 (0.066 to 0.076)", 27, "1.88", "09:04 to 09:59"),
    ):
        flight = fly_gmv(30, f"drift-longitude/{rule}", radius=2.5e-4)
        found, figures = sizes_m_s(flight), flight.figures
        hours = [f.command.ignition.hour + f.command.ignition.minute / 60 for f in flight.firings]
        rows += [
            (f"{table}, `{rule}`: a burn after the first cycle, m/s", sizes, spread(found[1:], 3)),
            ("burns and m/s in 26 cycles", f"{burns}, {total}", f"{len(found)}, {found.sum():.2f}"),
            ("time of day after the first cycle, UTC", times, clock(hours[1:])),
            (
                "the same in the second half year",
                "07:02 to 21:20" if burns == 26 else "09:04 to 09:28",
                clock(hours[13:]),
            ),
            ("longitude", "in ±0.1°", f"±{figures.longitude_deg:.3f}°"),
            ("off the circle", "5% is required", f"{figures.circle_error_pct:.1f}%"),
        ]
        if abs(found[1:].mean() - 0.071) > 0.002 or figures.longitude_deg > 0.1 or figures.circle_error_pct > 5:
            misses.append(f"GMV's {table}")
    change = np.abs(np.diff(found := sizes_m_s(fly_gmv(30, "symmetry", radius=2.5e-4))[2:])) / found.mean()
    rows.append(("`symmetry`: from one burn to the next", "up to 20%", f"up to {100 * change.max():.0f}%"))
    coupled = fly_gmv(30, "drift-longitude/fixed-time", radius=2.5e-4, north_south_days=14, coupling=(0.025, 0.05))
    rows.append(("longitude with 5% of coupling (§5)", "in ±0.1°", f"±{coupled.figures.longitude_deg:.3f}°"))
    print_table(HEADINGS, rows)
    return misses


def gmv_equilibria():
    rows, misses = [], []
    for longitude_deg, place, strategy, paper in (
        (75.1, "75.1°E", "symmetry", "most or all"),
        (75.1, "75.1°E", "drift-longitude", "a minority"),
        (-11.5, "11.5°W", "symmetry", "most"),
        (-11.5, "11.5°W", "drift-longitude", "not stated"),
        (76.5, "76.5°E", "symmetry", "most"),
        (76.5, "76.5°E", "drift-longitude", "several"),
    ):
        wanted = sizes_m_s(fly_gmv(longitude_deg, strategy, min_on_time_s=0.001))
        figures = fly_gmv(longitude_deg, strategy).figures
        flown = f"{figures.east_west_burns}, {figures.east_west_m_s:.3f} m/s, ±{figures.longitude_deg:.3f}°"
        rows.append((place, f"`{strategy}`", paper, f"{(wanted < 0.005).sum()} of {len(wanted)}", flown))
        misses += [f"GMV's {strategy} at {place}"] * (figures.longitude_deg > 0.1)
    print_table(("Station", "Strategy", "Burns under 0.005 m/s: paper", "geokeep", "With those skipped"), rows)
    return misses


def utashima():
    start, accuracy = datetime(1979, 4, 1, tzinfo=UTC), {"sma_m": 50, "eccentricity": 1e-9, "longitude_deg": 1e-9}
    craft = satellite(135, "sun-synchronised", days=21, srp_m2_kg=0.02, start=start)
    flight = fly(craft, 365)
    found, hours = sizes_m_s(flight), [(12 - f.command.array_angle_deg / 15) % 24 for f in flight.firings]
    budget = band(satellite(135, "sun-synchronised", days=21, accuracy=accuracy), eccentricity=1e-4, burn_error=0.05)
    rows = [
        ("acceleration at 135°E, °/day²", "about -1.5e-3", f"{budget.acceleration_deg_day2:.2e}"),
        ("a burn every 21 days, m/s", "about 0.1", spread(found[1:], 3)),
        ("local time, h", "about 18", spread(hours, 1)),
        ("largest mean eccentricity", "1e-4 is budgeted", f"{np.hypot(*flight.track.eccentricity.T).max():.1e}"),
        ("longitude", "in ±0.1°", f"±{flight.figures.longitude_deg:.3f}°"),
        ("longest cycle for e = 1e-4, 50 m and 5%", "21 days are flown", f"{budget.longest_cycle_days} days"),
    ]
    print_table(HEADINGS, rows)
    good = abs(found[1:].mean() - 0.1) < 0.01 and abs(np.mean(hours) - 18) < 0.5 and flight.figures.longitude_deg < 0.1
    return [] if good else ["Utashima's cycle"]


def ye_amplitudes():
    """Harmonics of the osculating e-vector in two free years at a stable point."""
    earth, moon = installed_earth(), math.tau / SIDEREAL_MONTH_S
    elapsed_s = np.arange(0, 2 * JULIAN_YEAR_S, DAY_S / ROWS_PER_DAY)
    state = state_with_mean_elements(earth, YE_START, longitude_deg=75.1, srp_m2_kg=YE_SRP_M2_KG)
    tt_s = earth.tt_s(YE_START) + elapsed_s
    rows = propagate_through(earth, tt_s, state, srp_m2_kg=YE_SRP_M2_KG).elements_tod[:, 1:3]
    terms = {
        "daily, from J2": ("3.7e-5", EARTH_RATE_RAD_S),
        "daily, from the Moon": ("1.4e-5", 2 * moon - EARTH_RATE_RAD_S),
        "daily, from the Sun": ("7.1e-6", 2 * SUN_RATE_RAD_S - EARTH_RATE_RAD_S),
        "monthly, from the Moon": ("3.7e-5", moon),
        "yearly, from radiation pressure": ("8.6e-5", SUN_RATE_RAD_S),
    }
    waves = [np.exp(1j * rate * elapsed_s) for _, rate in terms.values()] + [elapsed_s**0, elapsed_s / JULIAN_YEAR_S]
    amplitudes = np.abs(np.linalg.lstsq(np.transpose(waves), rows @ [1, 1j])[0])
    daily = np.hypot(*(rows[ROWS_PER_DAY:-ROWS_PER_DAY] - daily_mean(rows)).T)
    node_cycle_s, acceleration = tt_s[0] + DAY_S * np.arange(18.6 * 365), longitude_acceleration_deg_day2(121)
    peaks = [np.abs(nominal_eccentricity(node_cycle_s, acceleration, srp)).max() for srp in (0, YE_SRP_M2_KG)]
    table = [(name, paper, f"{size:.1e}") for (name, (paper, _)), size in zip(terms.items(), amplitudes, strict=False)]
    table += [
        ("all daily terms", "6.8e-5", f"{math.sqrt(np.mean(daily**2)):.1e} RMS, {daily.max():.1e} at most"),
        ("steady drift in a year", "not stated", f"{amplitudes[-1]:.1e}"),
        ("from longitude keeping at 121°E", "3.2e-4", f"{peaks[0]:.1e}"),
        ("the nominal e-vector, at most", "3.6e-4", f"{peaks[1]:.1e}"),
    ]
    print_table(("Amplitude of the e-vector", "Paper", "geokeep"), table)
    return [] if abs(peaks[1] / 3.6e-4 - 1) < 0.05 and abs(amplitudes[4] / 8.6e-5 - 1) < 0.1 else ["Ye's terms"]


def ye_five_years():
    only = [thruster("N", (0, 0, 1), 20.0)]
    craft = satellite(
        121, "integrated", days=7, north_south_days=7, srp_m2_kg=YE_SRP_M2_KG, start=YE_START, thrusters=only
    )
    flight = fly(craft, 1800, MeanOrbit(longitude_deg=121.019, eccentricity=(1e-4, 0), inclination_deg=(0.08, 0)))
    settled = YE_START + timedelta(days=flight.scenario.settles_after_days)
    radial = [(f.command.ignition > settled, abs(f.delta_v_rtn_m_s[0])) for f in flight.firings if f.command.roll_deg]
    first_m_s, later_m_s = (sum(size for late, size in radial if late == wanted) for wanted in (False, True))
    yearly_m_s = later_m_s * 365.25 / (1800 - flight.scenario.settles_after_days)
    largest = np.hypot(*flight.track.eccentricity.T).max()
    yaw_deg = max(abs(math.remainder(f.command.yaw_deg, 180)) for f in flight.firings)
    rows = [
        ("largest mean eccentricity", "under 5e-4", f"{largest:.1e}"),
        ("adjustment in a year, m/s", "about 0.3", f"{yearly_m_s:.2f}, after {first_m_s:.2f} for the start"),
        ("radial burns in 1800 days", "5", len(radial)),
        ("longitude, once settled", "about ±0.05°", f"±{flight.figures.settled_longitude_deg:.3f}°"),
        ("largest yaw, besides the flips", "5°", f"{yaw_deg:.1f}°"),
    ]
    print_table(HEADINGS, rows)
    return [] if largest < 5e-4 and yearly_m_s < 0.45 and yaw_deg <= 5 else ["Ye's five years"]


def main():
    misses = [miss for part in (gmv_tables, gmv_equilibria, utashima, ye_amplitudes, ye_five_years) for miss in part()]
    return f"Missed: {', '.join(misses)}" if misses else None


if __name__ == "__main__":
    sys.exit(main())
