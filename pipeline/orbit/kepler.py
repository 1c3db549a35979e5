"""Classical Keplerian elements, which other programs speak in. Nothing is computed in them here."""

import math
from collections.abc import Sequence

from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.values import GeokeepError


def state_of_keplerian(elements: Sequence[float], *, mean: bool) -> tuple[float, ...]:
    """Position and velocity in the elements' own frame. The anomaly is the true one unless `mean`."""
    sma_m, e, inclination_rad, node_rad, perigee_rad, anomaly_rad = elements
    if sma_m < 1 or not 0 <= e < 1 or not 0 <= inclination_rad <= math.pi:
        raise GeokeepError(
            "the elements are of no closed orbit; the semi-major axis must be positive, the eccentricity 0 to 1 "
            "and the inclination 0° to 180°"
        )
    true_rad = _true_anomaly(e, anomaly_rad) if mean else anomaly_rad
    semi_latus_m = sma_m * (1 - e * e)
    radius_m, speed_m_s = semi_latus_m / (1 + e * math.cos(true_rad)), math.sqrt(EARTH_MU_M3_S2 / semi_latus_m)

    def in_plane(from_node_rad: float) -> tuple[float, float, float]:
        along, across = math.cos(from_node_rad), math.sin(from_node_rad)
        level = across * math.cos(inclination_rad)
        cosine, sine = math.cos(node_rad), math.sin(node_rad)
        return along * cosine - level * sine, along * sine + level * cosine, across * math.sin(inclination_rad)

    outward, forward = in_plane(perigee_rad + true_rad), in_plane(perigee_rad + true_rad + math.pi / 2)
    radial, transverse = speed_m_s * e * math.sin(true_rad), speed_m_s * (1 + e * math.cos(true_rad))
    return (
        *(radius_m * r for r in outward),
        *(radial * r + transverse * t for r, t in zip(outward, forward, strict=True)),
    )


def _true_anomaly(e: float, mean_rad: float) -> float:
    mean_rad %= 2 * math.pi
    # From π, Newton's method converges at any eccentricity.
    eccentric = math.pi
    for _ in range(60):
        step = (eccentric - e * math.sin(eccentric) - mean_rad) / (1 - e * math.cos(eccentric))
        eccentric -= step
        if abs(step) < 1e-14:
            break
    return math.atan2(math.sqrt(1 - e * e) * math.sin(eccentric), math.cos(eccentric) - e)
