"""Plausible satellites of every kind, each drawn from a number."""

from datetime import UTC, datetime, timedelta

import numpy as np

from pipeline.simulation.scenario import MeanOrbit
from pipeline.spacecraft.satellite import Satellite

KINDS = (
    "plain", "mid-cycle", "large least burn", "canted pair", "long burns", "thruster sets", "pulsed", "staffed",
    "forbidden hours", "blackouts", "inclined", "circle", "electric", "electric, one lost", "hybrid", "east-west only",
)  # fmt: skip


def sheet(name, direction_rtn, thrust_n, isp_s, min_on_time_s, **more):
    given = {"name": name, "direction_rtn": direction_rtn, "thrust_n": thrust_n, "isp_s": isp_s}
    return given | {"min_on_time_s": min_on_time_s} | more


def ion_thrusters(mass_kg, lost=""):
    """Four on the side away from the Earth, each canted through the centre of mass."""
    return [
        sheet(
            name,
            (-0.7, 0.12 if name[1] == "E" else -0.12, 0.7 if name[0] == "N" else -0.7),
            3.2e-5 * mass_kg,
            3400,
            300,
            max_on_time_s=7200,
            in_service=name != lost,
        )
        for name in ("NE", "NW", "SE", "SW")
    ]


def draw(number):
    """Its kind, the satellite, and its first orbit where that is not the steady one."""
    rng, kind = np.random.default_rng([7, number]), KINDS[number % len(KINDS)]

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    longitude_deg, mass_kg = round(rng.uniform(-180, 180), 1), round(rng.uniform(1500, 5000))
    start = datetime(2016, 1, 5, tzinfo=UTC) + timedelta(weeks=int(rng.integers(480)))
    days, north_south_days = pick((7, 7), (7, 14), (14, 14), (14, 28), (10, 20))
    lead_days, halfwidth_deg = int(rng.integers(1, days)), pick(0.05, 0.07) if days == 7 else 0.1
    thrust_n, cant, least_m_s = pick(10.0, 22.0), pick(0.0, 0.0, 0.3), pick(0.001, 0.005, 0.01)
    tilted = rng.uniform(-0.05, 0.05), rng.uniform(-0.02, 0.02), pick(1, -1)
    tables, initial = {"strategy": {}, "station": {}}, None
    if kind == "mid-cycle":
        days = north_south_days = pick(14, 21, 28)
        lead_days, halfwidth_deg, tilted = days // 2, 0.1, (0, pick(0.03, -0.03), -1)
    least_m_s = rng.uniform(0.025, 0.05) if kind == "large least burn" else least_m_s
    least_s = round(least_m_s * mass_kg / thrust_n, 2)
    east_west = [sheet(name, (cant, sign, 0), thrust_n, 285, least_s) for name, sign in (("E", 1), ("W", -1))]
    north_south = [sheet("NS", tilted, thrust_n, 290, least_s)]
    hall = [sheet(name, (-0.6, 0, 0.8 * sign), 2.4e-5 * mass_kg, 1550, 600) for name, sign in (("N", 1), ("S", -1))]
    if kind == "canted pair":
        north_south, north_south_days, lead_days = hall, pick(1, 2), 0
    elif kind == "long burns":
        north_south, north_south_days = [sheet("AJ", (0, 0, -1), 7e-5 * mass_kg, 570, 60, max_on_time_s=3600)], days
    elif kind == "thruster sets":
        north_south = [
            sheet(name, (0, share, -1), thrust_n, 290, least_s) for name, share in (("A", 0.1), ("B", -0.09))
        ]
        tables["thruster_sets"] = [{"name": "AB", "members": [{"thruster": "A"}, {"thruster": "B"}]}]
    elif kind == "pulsed":
        pulses = {"period_s": 0.6, "table": [[1, 1.0, 0.05], [10, 18, 2.8], [1000, 2000, 300]]}
        east_west = [each | {"pulses": pulses, "min_on_time_s": 1.8} for each in east_west]
    elif kind == "staffed":
        tables["constraints"] = {"staffed": [{"hours": (6, 20), "days": ("mon", "tue", "wed", "thu", "fri")}]}
        north_south.append(sheet("SN", (tilted[0], -tilted[1], -tilted[2]), thrust_n, 290, least_s))
    elif kind == "forbidden hours":
        tables["constraints"] = {"forbidden_local_hours": [(22.5, 1.5), (11, 13)]}
    elif kind == "blackouts":
        firsts = [start + timedelta(days=days * int(cycle) - 0.5) for cycle in rng.integers(1, 8, 2)]
        tables["constraints"] = {"blackouts": [{"start": each, "end": each + timedelta(days=3)} for each in firsts]}
    elif kind == "inclined":
        north_south_days, tables["station"] = 0, {"box_at": "nodes"}
        initial = MeanOrbit(longitude_deg=longitude_deg, inclination_deg=(rng.uniform(1, 5), rng.uniform(2, 7)))
    elif kind == "circle":
        halfwidth_deg, tables["strategy"] = 0.1, {"eccentricity_radius": rng.uniform(1.5e-4, 3e-4)}
    elif kind == "east-west only":
        north_south_days = 0
    elif kind.startswith(("electric", "hybrid")):
        days = north_south_days = 7
        lead_days, halfwidth_deg, tables["strategy"] = 0, 0.05, {"longitude": "electric"}
        tables["constraints"] = {"max_firing_hours_per_day": pick(4, 5, 6) + (kind == "hybrid")}
        north_south = hall
        if kind != "hybrid":
            east_west, north_south = [], ion_thrusters(mass_kg, pick("NE", "NW", "SE", "SW") * (kind != "electric"))
    latitude_deg = 15 if not north_south_days else 0.1 if north_south_days > 14 else halfwidth_deg
    box = {"longitude_halfwidth_deg": halfwidth_deg, "latitude_halfwidth_deg": latitude_deg}
    tables["station"] |= {"longitude_deg": longitude_deg} | box
    area_m2 = rng.uniform(0.01, 0.04) * mass_kg
    cycle = {"east_west_days": days, "north_south_days": north_south_days, "north_south_lead_days": lead_days}
    satellite = Satellite(
        name=f"DRAWN-{number}",
        object_id="DRAWN",
        spacecraft={"mass_kg": mass_kg, "dry_mass_kg": 0.8 * mass_kg, "srp_area_m2": area_m2, "srp_coefficient": 1.25},
        cycle={"start": start} | cycle,
        approval={"mode": "auto"},
        thrusters=east_west + north_south,
        **tables,
    )
    return kind, satellite, initial
