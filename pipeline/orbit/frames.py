"""Reference frames, on the IAU 2006/2000A model. States are (position m, velocity m/s).

Frames of date (MOD, TOD, TEME) count as inertial: their velocities are rotated and gain no precession rate.
ITRF velocities are relative to the turning Earth. Its realisations differ by centimetres and are taken as one.
GTOD is ITRF without polar motion.
"""

import re

import erfa
import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, J2000_JD
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError

FRAMES = ("GCRF", "EME2000", "MOD", "TOD", "TEME", "GTOD", "ITRF")
EARTH_FIXED = ("GTOD", "ITRF")
SPELLINGS = {
    "GCRF": r"(GCRF|ICRF)\d*|GCRS|EARTHICRF",
    "EME2000": r"EME2000|J2000|J2K|EMEJ2000|EME2K|MEMEJ?2000|(EARTH)?MJ2000EQ",
    "MOD": r"MOD|MODEARTH|MEANOFDATE",
    "TOD": r"TOD|TODEARTH|TRUEOFDATE",
    "TEME": r"TEME|TEMEOFDATE",
    "GTOD": r"GTOD|EFG|TDR|GRC|PEF",
    "ITRF": r"ITRF\d*|ITRS|ECEF|ECF|ECR|FIXEDEARTH|EARTHFIXED|WGS84|IG[SB]\d+",
}


def frame_named(name: str) -> str:
    """The member of `FRAMES` that a file's name for a frame means."""
    plain = re.sub(r"[-_ ]", "", name.upper())
    for frame, spellings in SPELLINGS.items():
        if re.fullmatch(spellings, plain):
            return frame
    raise GeokeepError(f"reference frame {name} is not supported; use ICRF or one of {', '.join(FRAMES)}")


def from_gcrf(earth: Earth, frame: str, tt_s: float) -> Array:
    """The 6×6 matrix that takes a GCRF state into `frame`. For a frame of date, `tt_s` is that date."""
    frame = frame_named(frame)
    if frame in EARTH_FIXED:
        return _fixed_from_gcrf(earth, tt_s, polar_motion=frame == "ITRF")
    return _for_states(_inertial_rotation(earth, frame, tt_s))


def to_gcrf(earth: Earth, frame: str, tt_s: float) -> Array:
    """The inverse of `from_gcrf`. A covariance P becomes M P Mᵀ."""
    return np.linalg.inv(from_gcrf(earth, frame, tt_s)).astype(float)


def rtn_from_gcrf(state_gcrf: Array) -> Array:
    """The 3×3 matrix whose rows are R (outward), T (eastward) and N (along the angular momentum)."""
    radial = state_gcrf[:3] / np.linalg.norm(state_gcrf[:3])
    normal = np.cross(state_gcrf[:3], state_gcrf[3:])
    normal /= np.linalg.norm(normal)
    return np.array([radial, np.cross(normal, radial), normal])


def _for_states(rotation: Array) -> Array:
    return np.kron(np.eye(2), rotation).astype(float)


def _inertial_rotation(earth: Earth, frame: str, tt_s: float) -> Array:
    day = tt_s / DAY_S
    rotation: Array
    match frame:
        case "GCRF":
            rotation = np.eye(3)
        case "EME2000":
            rotation = erfa.bp06(J2000_JD, 0.0)[0]
        case "MOD":
            rotation = erfa.pmat06(J2000_JD, day)
        case "TOD":
            rotation = erfa.pnm06a(J2000_JD, day)
        case _:
            # TEME is the frame that the 1982 mean sidereal time turns into the Earth-fixed one.
            ut1_day = day + earth.ut1_minus_tt_s(tt_s) / DAY_S
            angle_rad = erfa.era00(J2000_JD, ut1_day) - erfa.gmst82(J2000_JD, ut1_day)
            rotation = erfa.rz(angle_rad, erfa.c2i06a(J2000_JD, day))
    return rotation


def _fixed_from_gcrf(earth: Earth, tt_s: float, *, polar_motion: bool) -> Array:
    day, half_span_s = tt_s / DAY_S, 3600.0
    offsets_s = np.array([-half_span_s, 0.0, half_span_s])
    before, now, after = earth.orientation.at(tt_s + offsets_s)
    # The length of day counts: 1 ms of it is 1 m of semi-major axis. It is the slope of UT1 − TT.
    rate_rad_s = EARTH_RATE_RAD_S * (1 + (after[0] - before[0]) / (2 * half_span_s))
    pole_before, pole, pole_after = erfa.c2i06a(J2000_JD, day + offsets_s / DAY_S)
    spin = erfa.rz(erfa.era00(J2000_JD, day + now[0] / DAY_S), np.eye(3))
    turning = erfa.pom00(now[1], now[2], erfa.sp00(J2000_JD, day)) @ spin if polar_motion else spin
    spin_rate = np.array([[0, rate_rad_s, 0], [-rate_rad_s, 0, 0], [0, 0, 0]])
    transform = _for_states(turning @ pole)
    transform[3:, :3] = turning @ (spin_rate @ pole + (pole_after - pole_before) / (2 * half_span_s))
    return transform
