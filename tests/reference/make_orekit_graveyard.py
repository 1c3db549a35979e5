"""Makes orekit_graveyard.json, fifty years of a graveyard orbit: `python -m tests.reference.make_orekit_graveyard`."""

import json
import math
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks import orekit_peer as orekit

EPOCH, SRP_M2_KG, STEP_DAYS, STEPS = "2024-02-11T00:00:00", 0.031, 29.0, 630
RING_M, MU = 42164170.0, orekit.FIELD.getMu()
# At its perigee, 270 km above the ring and toward the Sun.
PERIGEE_M, ECCENTRICITY, SUN_RAD = RING_M + 270e3, 3.4e-4, math.radians(321.0)


def perigee_km(state):
    position, velocity = np.array(state[:3]), np.array(state[3:])
    sma_m = 1 / (2 / np.linalg.norm(position) - velocity @ velocity / MU)
    e = np.cross(velocity, np.cross(position, velocity)) / MU - position / np.linalg.norm(position)
    return round(float(sma_m * (1 - np.linalg.norm(e)) - RING_M) / 1000, 2)


if __name__ == "__main__":
    cosine, sine, speed_m_s = math.cos(SUN_RAD), math.sin(SUN_RAD), math.sqrt(MU * (1 + ECCENTRICITY) / PERIGEE_M)
    state = start = [PERIGEE_M * cosine, PERIGEE_M * sine, 0.0, -speed_m_s * sine, speed_m_s * cosine, 0.0]
    perigees_km = [perigee_km(state)]
    for step in range(STEPS):
        epoch = str(orekit.date(EPOCH).shiftedBy(step * STEP_DAYS * 86400.0).toString(orekit.SCALES["UTC"]))
        state, _ = orekit.propagate(
            epoch, state, STEP_DAYS * 86400.0, srp_m2_kg=SRP_M2_KG, tolerance_m=1.0, eclipse_search_s=1800.0
        )
        perigees_km.append(perigee_km(state))
    made = {
        "made_with": f"orekit-jpype {version('orekit-jpype')}, set up as for orekit.json, with a tolerance of 1 m",
        "epoch": EPOCH,
        "state_gcrf": start,
        "srp_m2_kg": SRP_M2_KG,
        "step_days": STEP_DAYS,
        "perigees_km": perigees_km,
    }
    Path(__file__).with_name("orekit_graveyard.json").write_text(json.dumps(made) + "\n")
