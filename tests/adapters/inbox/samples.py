"""One true orbit, written in every format."""

import json
import math
import re
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from adapters.inbox.reading import read_bytes
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.elements import state_jacobian, state_of
from pipeline.orbit.frames import from_gcrf
from pipeline.propagator.propagation import ThrustArc, propagate_through

EPOCH = datetime(2024, 3, 15, 6, tzinfo=UTC)
HOUR = timedelta(hours=1)
SRP = 0.03
ELEMENTS = np.array([42165800.0, 1.5e-4, -2e-4, 5e-4, 3e-4, 0.4])
STATE = state_of(ELEMENTS)
SIGMAS = np.array([3.0, 3e-6, 3e-6, 3e-5, 3e-5, 3e-5])
COVARIANCE = state_jacobian(ELEMENTS) @ np.diag(SIGMAS**2) @ state_jacobian(ELEMENTS).T
AXES = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
NAMES = "OBJECT_NAME = SAT-1\nOBJECT_ID = 2020-001A\nCENTER_NAME = EARTH"
REPORT = (
    "satellite,command_id,thruster,start,duration_s\n"
    "SAT-1,SAT-1-0007-1,W,2024-03-15T10:12:30.000Z,7.912\n"
    "SAT-1,SAT-1-0008-1,E,2024-03-22T22:40:00.500Z,12.250\n"
    "SAT-1,,N,2024-03-25T01:00:00.000Z,410.125\n"
)
OMM = {
    "OBJECT_NAME": "SAT-1",
    "OBJECT_ID": "2020-001A",
    "EPOCH": "2024-03-15T06:00:00.000000",
    "MEAN_MOTION": "1.00271234",
    "ECCENTRICITY": "0.0002345",
    "INCLINATION": "0.0412",
    "RA_OF_ASC_NODE": "85.1234",
    "ARG_OF_PERICENTER": "270.5678",
    "MEAN_ANOMALY": "27.2345",
    "NORAD_CAT_ID": "90001",
}


def read(text):
    return read_bytes("sample", text if isinstance(text, bytes) else text.encode(), installed_earth())


def orbit_in(text):
    (reading,) = read(text).orbits
    return reading.orbit


def tt_s(hours=0.0):
    return installed_earth().tt_s(EPOCH) + hours * 3600


def iso(hours=0.0):
    return f"{EPOCH + hours * HOUR:%Y-%m-%dT%H:%M:%S.%f}"[:-3]


def burn(hours, delta_v_rtn_m_s):
    return ThrustArc(tt_s(hours), tt_s(hours) + 1e-3, delta_v_rtn_m_s)


def truth(hours=0.0, frame="GCRF", thrusts=()):
    earth = installed_earth()
    state = propagate_through(earth, (tt_s(), tt_s(hours)), STATE, srp_m2_kg=SRP, thrusts=thrusts).states_gcrf[-1]
    return from_gcrf(earth, frame, tt_s(hours)) @ state


def cells(state):
    return [f"{value / 1000:.{7 if axis < 3 else 12}f}" for axis, value in enumerate(state)]


def triangle(covariance):
    return [[f"{covariance[row, column] / 1e6:.15e}" for column in range(row + 1)] for row in range(6)]


def opm(state=STATE, frame="GCRF", epoch=None, covariance=None, covariance_frame=None, more=""):
    lines = ["CCSDS_OPM_VERS = 2.0", f"CREATION_DATE = {iso(1)}", "ORIGINATOR = TEST", NAMES, f"REF_FRAME = {frame}"]
    lines += ["TIME_SYSTEM = UTC", f"EPOCH = {epoch or iso()}"]
    lines += [f"{a} = {cell} [{'km/s' if 'DOT' in a else 'km'}]" for a, cell in zip(AXES, cells(state), strict=True)]
    lines += ["MASS = 2000.0 [kg]", "SOLAR_RAD_AREA = 50.0 [m**2]", "SOLAR_RAD_COEFF = 1.2"]
    if covariance_frame:
        lines.append(f"COV_REF_FRAME = {covariance_frame}")
    if covariance is not None:
        terms = triangle(covariance)
        lines += [f"C{AXES[row]}_{AXES[c]} = {terms[row][c]}" for row in range(6) for c in range(row + 1)]
    return "\n".join(lines) + "\n" + more


def manoeuvre(hours, frame, delta_v_m_s, duration_s=0.0):
    lines = [f"MAN_EPOCH_IGNITION = {iso(hours)}", f"MAN_DURATION = {duration_s}", "MAN_DELTA_MASS = -0.01"]
    lines += [f"MAN_REF_FRAME = {frame}", *(f"MAN_DV_{k} = {v / 1000:.12f}" for k, v in enumerate(delta_v_m_s, 1))]
    return "\n".join(lines) + "\n"


def segment(hours, frame="ITRF", thrusts=(), width=6, more=""):
    rows = [" ".join([iso(hour), *cells(truth(hour, frame, thrusts))[:width]]) for hour in hours]
    times = f"START_TIME = {iso(hours[0])}\nSTOP_TIME = {iso(hours[-1])}"
    return (
        f"META_START\n{NAMES}\nREF_FRAME = {frame}\nTIME_SYSTEM = UTC\n{times}\n{more}META_STOP\n"
        + "\n".join(rows)
        + "\n"
    )


def covariance_block(hours, frame, covariance):
    rows = "\n".join(" ".join(row) for row in triangle(covariance))
    return f"COVARIANCE_START\nEPOCH = {iso(hours)}\nCOV_REF_FRAME = {frame}\n{rows}\nCOVARIANCE_STOP\n"


def oem(*blocks, created=0.1):
    return f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {iso(created)}\nORIGINATOR = TEST\n" + "".join(blocks)


def ocm(kind="CARTPV", rows=None, more=""):
    rows = rows or [f"{hour * 3600} " + " ".join(cells(truth(hour, "TOD"))) for hour in (-1, 0, 1)]
    return (
        f"CCSDS_OCM_VERS = 3.0\nCREATION_DATE = {iso(0.1)}\nORIGINATOR = TEST\n"
        f"META_START\nOBJECT_NAME = SAT-1\nINTERNATIONAL_DESIGNATOR = 2020-001A\nEPOCH_TZERO = {iso()}\nMETA_STOP\n"
        f"TRAJ_START\nTRAJ_REF_FRAME = TOD\nTRAJ_TYPE = {kind}\n" + "\n".join(rows) + "\nTRAJ_STOP\n"
        "PHYS_START\nWET_MASS = 2000 [kg]\nSRP_CONST_AREA = 50\nSOLAR_RAD_COEFF = 1.2\nPHYS_STOP\n" + more
    )


def omm():
    fixed = "CENTER_NAME = EARTH\nREF_FRAME = TEME\nTIME_SYSTEM = UTC\nMEAN_ELEMENT_THEORY = SGP4\n"
    return "CCSDS_OMM_VERS = 2.0\n" + fixed + "".join(f"{key} = {value}\n" for key, value in OMM.items())


def as_xml(kvn):
    first, *lines = kvn.splitlines()
    kind, version = first[6:9].lower(), first[-3:]
    tags = {"META": "metadata", "COVARIANCE": "covarianceMatrix"}
    parts = ['<?xml version="1.0" encoding="UTF-8"?>', f'<{kind} id="{first[:14]}" version="{version}">', "<body>"]
    block, row = "", 0
    for line in lines:
        if marker := re.fullmatch(r"(\w+)_(START|STOP)", line):
            block, row = tags.get(marker[1], marker[1].lower()), 0
            parts.append(f"<{'/' * (marker[2] == 'STOP')}{block}>")
        elif pair := re.fullmatch(r"(\w+) = (.*?)(?: \[(.*)\])?", line):
            units = f' units="{pair[3]}"' if pair[3] else ""
            parts.append(f"<{pair[1]}{units}>{pair[2]}</{pair[1]}>")
        elif kind == "ocm":
            parts.append(f"<{block}Line>{line}</{block}Line>")
        else:
            keys = [f"C{AXES[row]}_{axis}" for axis in AXES] if block == "covarianceMatrix" else ["EPOCH", *AXES]
            inner = "".join(f"<{key}>{cell}</{key}>" for key, cell in zip(keys, line.split(), strict=False))
            parts.append(f"<stateVector>{inner}</stateVector>" if keys[0] == "EPOCH" else inner)
            row += keys[0] != "EPOCH"
    return "\n".join([*parts, "</body>", f"</{kind}>", ""])


def tle(day=75.25, number=90001, motion="1.00271234", name="SAT-1\n"):
    lines = (
        f"1 {number}U 20001A   24{day:012.8f} -.00000330  00000-0  00000-0 0  999",
        f"2 {number}   0.0412  85.1234 0002345 270.5678  27.2345 {motion:>11}  535",
    )
    sums = (sum(int(c) for c in line if c.isdigit()) + line.count("-") for line in lines)
    return name + "".join(f"{line}{total % 10}\n" for line, total in zip(lines, sums, strict=True))


def sp3(hours=(0, 0.5, 1, 1.5, 2, 2.5, 3), thrusts=(), flagged=None, velocities=False):
    lines = [f"#d{'V' if velocities else 'P'}2024  3 15  6  0 18.00000000 {len(hours):7} ORBIT IGS20 FIT  XYZ"]
    lines += ["## 2305 453618.00000000  1800.00000000 60384 0.2502083333333", "+    2   G01C01", "%c M  cc GPS ccc"]
    for hour in hours:
        gps, state = EPOCH + hour * HOUR + timedelta(seconds=18), truth(hour, "ITRF", thrusts)
        lines.append(f"*  {gps.year} {gps.month:2} {gps.day:2} {gps.hour:2} {gps.minute:2} {gps.second:11.8f}")
        lines.append("PG01  15000.000000 -20000.000000   9000.000000    100.000000")
        flag = " " * 18 + "M" if hour == flagged else ""
        lines.append("PC01" + "".join(f"{value / 1000:14.6f}" for value in state[:3]) + " 999999.999999" + flag)
        if velocities:
            lines.append("VC01" + "".join(f"{value * 10:14.6f}" for value in state[3:]) + " 999999.999999")
    return "\n".join([*lines, "EOF", ""])


def keplerian(state):
    """By the textbook's vector formulas: km and degrees, with the true and then the mean anomaly."""
    mu, r, v = 3.986004415e14, state[:3], state[3:]
    h = np.cross(r, v)
    node, e = np.cross([0, 0, 1], h), np.cross(v, h) / mu - r / np.linalg.norm(r)

    def angle(one, other):
        return math.atan2(np.cross(one, other) @ h / np.linalg.norm(h), one @ other)

    size, true = np.linalg.norm(e), angle(e, r)
    eccentric = 2 * math.atan(math.sqrt((1 - size) / (1 + size)) * math.tan(true / 2))
    tilt = math.atan2(math.hypot(*h[:2]), h[2])
    angles = tilt, math.atan2(node[1], node[0]), angle(node, e), true, eccentric - size * math.sin(eccentric)
    return [f"{x:.12f}" for x in (1e-3 / (2 / np.linalg.norm(r) - v @ v / mu), size, *np.degrees(angles) % 360)]


def state_table(hours=(0, 1, 2), width=6):
    headings = ["object_name", "frame", "epoch", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
    rows = [["SAT-1", "EME2000", iso(hour) + "Z", *cells(truth(hour, "EME2000"))] for hour in hours]
    return "".join(",".join(row[: 3 + width]) + "\n" for row in (headings, *rows))


def stk(keywords, rows):
    head = "stk.v.12.0\n# WrittenBy a test\nBEGIN Ephemeris\n  ScenarioEpoch\t\t15 Mar 2024 06:00:00.000000\n"
    return f"{head}{keywords}\n\n  EphemerisTimePosVel\n{rows}\nEND Ephemeris\n"


def space_track(covariance=None):
    """Modified ITC with a covariance, and NASA's layout without."""
    lines = [] if covariance is None else ["created:2024-03-15 06:10:00 UTC", "", "ephemeris_source:test", "UVW"]
    for hour in (0, 1, 2):
        epoch = f"{EPOCH + hour * HOUR:%Y%j%H%M%S}.000"[2 * (covariance is None) :]
        lines.append(" ".join([epoch, *cells(truth(hour, "EME2000"))]))
        if covariance is not None:
            lines += map(" ".join, np.reshape([term for row in triangle(covariance) for term in row], (3, 7)))
    return "\n".join([*lines, ""])


def eleven_parameters(values):
    return (
        "SUBJECT: ELEVEN PARAMETER EPHEMERIS FOR SAT-1 / 302.00 DEG. E\n\nYEAR MONTH DAY HOUR MINUTE SECOND\n"
        "2024 3 15 6 0 0\n\nLM0  LM1  LM2\nDEG. E  DEG/DAY  DEG/DAY/DAY\n{} {} {}\n\n"
        "LONC LONC1 LONS LONS1\n{} {} {} {}\n"
        "LATC LATC1 LATS LATS1\nDEG. N DEG/DAY DEG. N DEG/DAY\n{} {} {} {}\n\n"
        "THE PREDICTED SATELLITE LONGITUDE AND LATITUDE AT 170 HOURS AFTER\n"
        "EPOCH ARE 58.0809 DEG. W AND 0.0257 DEG. N\n"
    ).format(*values)


def aligned(head, time, rows):
    return head + "".join("    ".join([f"{EPOCH + hour * HOUR:{time}}", *row]) + "\n" for hour, row in rows)


def operators_samples():
    states = [(hour, cells(truth(hour, "EME2000"))) for hour in (0, 1, 2)]
    in_metres = [f"{hour * 3600} {' '.join(cells(truth(hour, 'EME2000') * 1000))}" for hour in (0, 1, 2)]
    speeds = "    ".join(f"v{axis} (km/sec)" for axis in "xyz")
    return {
        "sample.e": stk("CoordinateSystem J2000", "\n".join(in_metres)),
        "itc.txt": space_track(np.diag(SIGMAS**2)),
        "nasa.txt": space_track(),
        "stk.txt": aligned(
            "      16 Mar 2024 09:15:02\nSatellite-SAT-1:  J2000 Position & Velocity\n\n\n"
            f"   Time (UTCG)    x (km)    y (km)    z (km)    {speeds}\n{'-------    ' * 7}\n",
            "%d %b %Y %H:%M:%S.000",
            states,
        ),
        "gmat.txt": aligned(
            "Sat1.ElapsedSecs   Sat1.TAIModJulian   "
            + "   ".join(f"Sat1.EarthMJ2000Eq.{name}" for name in ("X", "Y", "Z", "VX", "VY", "VZ"))
            + "\n",
            "%H",
            [(hour, [f"{30384.75 + (hour * 3600 + 37) / 86400:.12f}", *row]) for hour, row in states],
        ),
        "ecf.txt": aligned(
            "ECF Ephemeris for Intelsat SAT-1 / 302.00 deg E /  58.00 deg W\n\n"
            "      UTC    ECF Pos.X    ECF Pos.Y    ECF Pos.Z\n             meters    meters    meters\n\n",
            "%Y/%m/%d %H:%M:%S.000",
            [(hour, cells(truth(hour, "ITRF") * 1000)[:3]) for hour in np.arange(0, 4, 0.5)],
        ),
    }


@cache
def precise_samples():
    """Each has the true state at `EPOCH` for its solution."""
    kvn = {
        "opm": opm(truth(0, "TOD"), "TOD", covariance=COVARIANCE, covariance_frame="GCRF"),
        "oem": oem(segment([-2, -1, 0, 1]), covariance_block(0, "GCRF", COVARIANCE)),
        "ocm": ocm(),
    }
    elements = keplerian(truth(0, "TOD"))
    return {
        **{f"sample.{kind}": text for kind, text in kvn.items()},
        **{f"{kind}.xml": as_xml(text) for kind, text in kvn.items()},
        **operators_samples(),
        "plain.oem": oem(segment([-2, -1, 0, 1])),
        "elements.ocm": ocm("KEPLERIANMEAN", [" ".join(["0", *elements[:5], elements[6]])]),
        "sample.sp3": sp3(),
        "velocities.sp3": sp3((0, 1), velocities=True),
        "states.csv": state_table(),
        "positions.csv": state_table(np.arange(0, 4, 0.5), width=3),
        "elements.csv": "name,frame,Time (UTC),SMA [km],e,i [deg],RAAN [deg],Arg of Perigee [deg],True Anomaly [deg]\n"
        + ",".join(["SAT-1", "TOD", iso(), *elements[:6]])
        + "\n",
    }


def coarse_samples():
    numbers = {key: float(value) if re.fullmatch(r"[\d.]+", value) else value for key, value in OMM.items()}
    return {
        "sample.tle": tle(),
        "sample.omm": omm(),
        "omm.xml": as_xml(omm()),
        "omm.json": json.dumps([numbers | {"DECAY_DATE": None}], indent=1) + "\n",
        "omm.csv": ",".join(OMM) + "\n" + ",".join(OMM.values()) + "\n",
    }


def all_samples():
    return precise_samples() | coarse_samples() | {"report.csv": REPORT}
