"""The least distance between two satellites, nominal and at 3σ.

The distance at 3σ is that from one satellite to the nearest point of the other's 3σ ellipsoid, which holds the
uncertainty of both. Within days the ellipsoid is a needle along the track, and only the radial-normal distance is left.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Array
from pipeline.orbit.constants import GEO_RADIUS_M
from pipeline.orbit.elements import wrapped
from pipeline.propagator.propagation import Trajectory

RESOLUTION_M = 20.0
ZOOM = np.linspace(-1, 1, 17)


class Least(NamedTuple):
    distance_m: float
    row: float
    """The row of the closest approach, with a fraction where that falls between two rows."""


def relative_rtn_m(own: Trajectory, other: Trajectory) -> Array:
    """Where the other is, at the same times, measured along the orbit's curve: n×3."""
    radial = np.linalg.norm(other.rows[:, :3], axis=1) - np.linalg.norm(own.rows[:, :3], axis=1)
    along = wrapped(other.longitude_rad - own.longitude_rad) * np.cos(own.latitude_rad)
    return np.column_stack([radial, GEO_RADIUS_M * along, GEO_RADIUS_M * (other.latitude_rad - own.latitude_rad)])


def least_distance(relative_m: Array, covariance: Array | None = None) -> Least:
    """Of evenly spaced rows, at least four. With their covariances it is the distance at 3σ."""
    if covariance is None:
        return _search(relative_m, lambda points, _: np.asarray(np.linalg.norm(points, axis=-1)))
    variances, axes = np.linalg.eigh(covariance)
    semi_axes_m = 3 * np.sqrt(np.maximum(variances, 1e-6))

    def to_ellipsoid(points: Array, rows: np.ndarray) -> Array:
        return ellipsoid_distance(np.einsum("...i,...ij->...j", points, axes[rows]), semi_axes_m[rows])

    return _search(relative_m, to_ellipsoid)


def ellipsoid_distance(points: Array, semi_axes: Array) -> Array:
    """From points, given on an ellipsoid's own axes, to its surface; 0 inside. Newton's method on the multiplier."""
    squares, weights = semi_axes**2, (semi_axes * points) ** 2 + 1e-30
    multiplier = np.zeros((*points.shape[:-1], 1))
    for _ in range(30):
        terms = weights / (squares + multiplier) ** 2
        level = terms.sum(axis=-1, keepdims=True)
        if level.max() < 1 + 1e-6:
            break
        slope = (terms / (squares + multiplier)).sum(axis=-1, keepdims=True)
        multiplier += np.maximum(np.sqrt(level) - 1, 0) * level / slope
    return np.asarray(np.linalg.norm(points * multiplier / (squares + multiplier), axis=-1))


def _search(relative_m: Array, measure: Callable[[Array, np.ndarray], Array]) -> Least:
    """An inclined neighbour passes at hundreds of m/s, so each dip of the rows is followed down between them."""
    last = len(relative_m) - 1
    distance_m = measure(relative_m, np.arange(last + 1))
    step_m = float(np.linalg.norm(np.diff(relative_m, axis=0), axis=1).max())
    padded = np.pad(distance_m, 1, constant_values=np.inf)
    dips = (distance_m < padded[:-2]) & (distance_m <= padded[2:]) & (distance_m <= distance_m.min() + step_m)
    rows, reach = np.flatnonzero(dips).astype(float), 1.0
    distance_m = distance_m[dips]
    while reach * step_m > RESOLUTION_M:
        trials = np.clip(rows[:, None] + reach * ZOOM, 0, last)
        found_m = measure(_between(relative_m, trials), trials.round().astype(int))
        rows, distance_m = trials[np.arange(len(rows)), found_m.argmin(axis=1)], found_m.min(axis=1)
        reach *= ZOOM[1] - ZOOM[0]
    best = int(distance_m.argmin())
    return Least(float(distance_m[best]), float(rows[best]))


def _between(rows: Array, at: Array) -> Array:
    """By the cubic through the four nearest."""
    first = np.clip(np.floor(at).astype(int) - 1, 0, len(rows) - 4)
    x = (at - first)[..., None]
    outer = x * (x - 1) * (x - 2) * rows[first + 3] - (x - 1) * (x - 2) * (x - 3) * rows[first]
    inner = x * (x - 3) * ((x - 2) * rows[first + 1] - (x - 1) * rows[first + 2])
    return np.asarray(outer / 6 + inner / 2)
