"""Small departures from a geostationary orbit, to first order."""

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S, EARTH_RATE_RAD_S, GEO_RADIUS_M, GEO_SPEED_M_S
from pipeline.orbit.elements import EX, EY, IX, IY, LONGITUDE, SMA

DRIFT_RAD_S_PER_M = -1.5 * EARTH_RATE_RAD_S / GEO_RADIUS_M
DRIFT_DEG_DAY_PER_M_S = float(np.degrees(-3 * DAY_S / GEO_RADIUS_M))
"""A prograde burn raises the orbit, so the drift turns westward."""
E_PER_M_S = 2 / GEO_SPEED_M_S
"""How far an along-track burn moves the e-vector."""


def impulse_response(ascension_rad: Array | float, elapsed_s: Array | float = 0.0) -> Array:
    """The change of the elements, `elapsed_s` later, for each m/s of RTN delta-v at this right ascension: …×6×3."""
    cosine, sine = np.cos(ascension_rad), np.sin(ascension_rad)
    response = np.zeros((*np.broadcast(ascension_rad, elapsed_s).shape, 6, 3))
    response[..., SMA, 1] = 2 * GEO_RADIUS_M
    response[..., EX, 0], response[..., EX, 1] = sine, 2 * cosine
    response[..., EY, 0], response[..., EY, 1] = -cosine, 2 * sine
    response[..., IX, 2], response[..., IY, 2] = cosine, sine
    response[..., LONGITUDE, 0], response[..., LONGITUDE, 1] = -2, -3 * EARTH_RATE_RAD_S * elapsed_s
    return response / GEO_SPEED_M_S


def longitude_response(ascension_rad: Array, elapsed_s: Array) -> Array:
    """The longitude, in radians, for each unit of the elements `elapsed_s` before: n×6."""
    response = np.zeros((len(ascension_rad), 6))
    response[:, SMA], response[:, LONGITUDE] = DRIFT_RAD_S_PER_M * elapsed_s, 1
    response[:, EX], response[:, EY] = 2 * np.sin(ascension_rad), -2 * np.cos(ascension_rad)
    return response


def latitude_response(ascension_rad: Array) -> Array:
    """The latitude, in radians, for each unit of the elements: n×6."""
    response = np.zeros((len(ascension_rad), 6))
    response[:, IX], response[:, IY] = np.sin(ascension_rad), -np.cos(ascension_rad)
    return response


def displacement_response(elapsed_s: Array) -> tuple[Array, Array]:
    """The longitude and the latitude, in radians, for each m/s of RTN delta-v `elapsed_s` before: two of …×3."""
    angle = EARTH_RATE_RAD_S * np.maximum(elapsed_s, 0.0)
    longitude, latitude = np.zeros((2, *angle.shape, 3))
    latitude[..., 2] = sine = np.sin(angle) / GEO_SPEED_M_S
    longitude[..., 0], longitude[..., 1] = 2 * (np.cos(angle) - 1) / GEO_SPEED_M_S, 4 * sine - 3 * angle / GEO_SPEED_M_S
    return longitude, latitude
