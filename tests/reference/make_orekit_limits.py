"""Makes orekit_limits.json, flights at the propagator's limits: `python -m tests.reference.make_orekit_limits`."""

import json
from importlib.metadata import version
from pathlib import Path

from benchmarks import orekit_peer as orekit
from tests.reference.make_orekit import DAY_S, flight

HUGE = {"after_s": 0.2 * DAY_S, "duration_s": 3000.0, "thrust_rtn_n": [0.0, 20.0, 20.0], "isp_s": 300.0}
ELECTRIC = {"after_s": 0.3 * DAY_S, "duration_s": 1.5 * DAY_S, "thrust_rtn_n": [0.05, 0.02, 0.08], "isp_s": 1600.0}
# As in make_orekit.
FLIGHTS = [
    ("20-degrees", "2023-03-15T00:00:00", 40.0, 42165000.0, (1e-4, 0.0), (20.2, 0.0), 14, []),
    ("eccentric", "2023-09-16T05:00:00", -60.0, 42165000.0, (0.021, -0.021), (0.1, 0.1), 14, []),
    ("low", "2022-03-14T11:00:00", 10.0, 41170000.0, (-0.03, 0.0), (14.0, -14.0), 14, []),
    ("high", "2022-09-14T11:00:00", 100.0, 43160000.0, (0.0, 0.03), (-14.0, 14.0), 14, []),
    ("last-eclipses", "2024-04-04T00:00:00", 117.0, 42165000.0, (1e-4, 1e-4), (0.0, 0.0), 14, []),
    ("from-the-shadow", "2024-03-20T00:05:00", 0.0, 42165000.0, (1e-4, 1e-4), (0.0, 0.0), 3, []),
    ("huge-burn", "2021-09-20T00:00:00", 0.0, 42165000.0, (0.0, 1e-4), (0.0, 0.0), 2, [HUGE]),
    ("electric", "2021-09-20T00:00:00", 0.0, 42165000.0, (0.0, 1e-4), (0.0, 0.0), 3, [ELECTRIC]),
]


def with_first_day(case):
    """The states of the first day, hour by hour, show the accuracy inside a step."""
    made = flight(*case)
    start, srp = made["start"]["GCRF"], made["srp_m2_kg"]
    hourly = [
        orekit.propagate(made["epoch"], start, hour * 3600.0, srp_m2_kg=srp, burns=made["burns"], tolerance_m=1e-6)[0]
        for hour in range(1, 25)
    ]
    return made | {"start": {"GCRF": start}, "hourly_gcrf": [[round(value, 7) for value in row] for row in hourly]}


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(with_first_day(case)) for case in FLIGHTS)
    made_with = f"orekit-jpype {version('orekit-jpype')}, set up as for orekit.json"
    Path(__file__).with_name("orekit_limits.json").write_text(
        f'{{"made_with": "{made_with}", "flights": [\n{lines}\n]}}\n'
    )
