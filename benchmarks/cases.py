"""The satellite of the papers' cases and of the comparison of strategies."""

from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime

from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thruster import Thruster

GMV_START = datetime(2012, 1, 1, tzinfo=UTC)


def thruster(name, direction_rtn, thrust_n=10.0, min_on_time_s=1.0):
    return Thruster(name=name, direction_rtn=direction_rtn, thrust_n=thrust_n, isp_s=290, min_on_time_s=min_on_time_s)


def satellite(
    longitude_deg,
    strategy,
    *,
    halfwidth_deg=0.1,
    days=14,
    north_south_days=0,
    srp_m2_kg=0.01,
    radius=None,
    start=GMV_START,
    coupling=(0.0, 0.0),
    min_on_time_s=1.0,
    **tables,
):
    """By default GMV's: 2000 kg, in a ±0.1° box on a 14-day cycle, with a least burn of 0.005 m/s."""
    longitude, _, eccentricity = strategy.partition("/")
    plain = {
        "station": {
            "longitude_deg": longitude_deg,
            "longitude_halfwidth_deg": halfwidth_deg,
            "latitude_halfwidth_deg": 0.1 if north_south_days else 5.0,
        },
        "spacecraft": {"mass_kg": 2000, "dry_mass_kg": 1200, "srp_area_m2": 2000 * srp_m2_kg, "srp_coefficient": 1},
        "cycle": {
            "start": start,
            "east_west_days": days,
            "north_south_days": north_south_days,
            "north_south_lead_days": 0 if longitude == "integrated" else 2,
        },
        "strategy": {
            "longitude": longitude,
            "eccentricity": eccentricity or "sun-pointing",
            "eccentricity_radius": radius,
        },
        "thrusters": [
            thruster("E", (0, 1, 0), min_on_time_s=min_on_time_s),
            thruster("W", (0, -1, 0), min_on_time_s=min_on_time_s),
            thruster("S", (*coupling, -1), 20.0),
        ],
    }
    return Satellite(name="CASE", object_id="CASE", **plain | tables)


def in_processes(work, numbers):
    """Each number with its result, or with what it raised, on every core."""
    with ProcessPoolExecutor() as pool:
        for number, future in [(number, pool.submit(work, number)) for number in numbers]:
            yield number, future.exception() or future.result()


def print_table(headings, rows):
    """As Markdown, for the manual."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
