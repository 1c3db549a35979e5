"""Made-up TLEs of geostationary satellites."""

import math

from sgp4.api import jday
from sgp4.propagation import gstime

# SGP4's mean motion at which the longitude stands still, in turns a day.
STILL = 1.002_712


def tle(name, epoch, *, number=99001, longitude_deg=117.0, inclination_deg=0.02, drift_deg_day=0.0):
    day = epoch.timetuple().tm_yday + (epoch.hour * 3600 + epoch.minute * 60 + epoch.second) / 86400
    greenwich_deg = math.degrees(gstime(sum(jday(*epoch.timetuple()[:6]))))
    node_deg, perigee_deg = 90.0, 250.0
    anomaly_deg = (greenwich_deg + longitude_deg - node_deg - perigee_deg) % 360
    lines = (
        f"1 {number}U 20{number % 1000:03d}A   {epoch:%y}{day:012.8f}  .00000000  00000-0  00000+0 0  999",
        f"2 {number} {inclination_deg:8.4f} {node_deg:8.4f} 0001200 {perigee_deg:8.4f} {anomaly_deg:8.4f} "
        f"{STILL + drift_deg_day / 360:11.8f}    1",
    )
    sums = (sum(int(c) if c.isdigit() else c == "-" for c in line) % 10 for line in lines)
    return "".join([f"{name}\n", *(f"{line}{check}\n" for line, check in zip(lines, sums, strict=True))])
