"""Frames that follow the satellite, in which CCSDS messages give covariances and manoeuvres."""

import re

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.frames import rtn_from_gcrf

NAME = re.compile(r"(RTN|RSW|RIC|QSW|UVW|TNW|NTW|VNC)(?:[_ -]?(ROTATING|INERTIAL))?")


def local_to_gcrf(name: str, state_gcrf: Array) -> Array | None:
    """The 6×6 matrix that takes a small offset from such a frame into GCRF; None for any other frame.

    As CCSDS means it, velocities are only rotated, unless the name ends in ROTATING.
    """
    match = NAME.fullmatch(name.upper())
    if match is None:
        return None
    radial, along, normal = rtn_from_gcrf(state_gcrf)
    forward = state_gcrf[3:] / np.linalg.norm(state_gcrf[3:])
    outward = np.cross(forward, normal)
    axes = {"TNW": (forward, -outward, normal), "NTW": (outward, forward, normal), "VNC": (forward, normal, outward)}
    rotation = np.column_stack(axes.get(match[1], (radial, along, normal)))
    transform = np.kron(np.eye(2), rotation).astype(float)
    if match[2] == "ROTATING":
        rate_rad_s = np.cross(state_gcrf[:3], state_gcrf[3:]) / (state_gcrf[:3] @ state_gcrf[:3])
        transform[3:, :3] = np.cross(rate_rad_s, rotation.T).T
    return transform
