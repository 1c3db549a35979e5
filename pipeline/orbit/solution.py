"""`Orbit`: one result of orbit determination, and its accuracy."""

import math
from datetime import datetime

from pipeline.arrays import Array, vector3
from pipeline.orbit.constants import EARTH_MU_M3_S2, GEO_RADIUS_M
from pipeline.values import GeokeepError, Matrix, Positive, Utc, Value, Vector3

# The region in which the propagator's fixed step has been checked. It takes in drift and graveyard orbits.
MAX_SMA_OFFSET_M = 1.0e6
MAX_ECCENTRICITY = 0.03
MAX_INCLINATION_DEG = 20.0
USUAL_SRP_M2_KG = 0.025
"""Cr·A/m of a usual geostationary satellite."""


class NotGeostationaryError(GeokeepError):
    pass


class Orbit(Value):
    epoch: Utc
    position_gcrf_m: Vector3
    velocity_gcrf_m_s: Vector3
    covariance_gcrf: Matrix | None = None
    """6×6, in m and m/s. Without it, the satellite file's accuracy holds."""
    srp_area_m2: float | None = None
    srp_coefficient: float | None = None
    mass_kg: float | None = None
    """The mass with which the solution's radiation pressure was estimated."""
    coarse: bool = False
    """From a TLE or OMM: good for monitoring, never for calibration."""

    @property
    def state_gcrf(self) -> tuple[float, ...]:
        return self.position_gcrf_m + self.velocity_gcrf_m_s


def require_geostationary(orbit: Orbit) -> None:
    (x, y, z), (vx, vy, vz) = orbit.position_gcrf_m, orbit.velocity_gcrf_m_s
    radius_m, speed_m_s = math.hypot(x, y, z), math.hypot(vx, vy, vz)
    momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    if abs(radius_m / GEO_RADIUS_M - 1) > 0.1:
        remedy = "check the object and the units"
        if abs(radius_m / GEO_RADIUS_M / 1000 - 1) < 0.1:
            remedy = "metres seem to be given as kilometres; give positions in km and velocities in km/s"
        raise NotGeostationaryError(
            f"the orbit is not geostationary: it is {radius_m / 1000:,.0f} km from the Earth's centre, "
            f"not about {GEO_RADIUS_M / 1000:,.0f} km; {remedy}"
        )
    inverse_sma = 2 / radius_m - speed_m_s * speed_m_s / EARTH_MU_M3_S2
    if not 1 / (GEO_RADIUS_M + MAX_SMA_OFFSET_M) < inverse_sma < 1 / (GEO_RADIUS_M - MAX_SMA_OFFSET_M):
        raise NotGeostationaryError(
            f"the orbit is not geostationary: at {speed_m_s / 1000:.6g} km/s in inertial space its semi-major axis is "
            f"over {MAX_SMA_OFFSET_M / 1000:,.0f} km from the geostationary one; check the frame and the units"
        )
    eccentricity = math.sqrt(max(1 - momentum**2 * inverse_sma / EARTH_MU_M3_S2, 0.0))
    inclination_deg = math.degrees(math.acos(max(-1.0, min(1.0, (x * vy - y * vx) / max(momentum, 1.0)))))
    if eccentricity > MAX_ECCENTRICITY or inclination_deg > MAX_INCLINATION_DEG:
        raise NotGeostationaryError(
            f"the orbit is not geostationary: eccentricity {eccentricity:.4f} (limit {MAX_ECCENTRICITY}), "
            f"inclination {inclination_deg:.1f}° (limit {MAX_INCLINATION_DEG:.0f}°); check the object and the frame"
        )


class Accuracy(Value):
    """3σ of an orbit that comes without covariance. The defaults are those of one ground station."""

    sma_m: Positive = 10.0
    eccentricity: Positive = 1e-5
    longitude_deg: Positive = 0.005
    inclination_deg: Positive = 0.005


COARSE_ACCURACY = Accuracy(sma_m=300.0, eccentricity=1e-4, longitude_deg=0.02, inclination_deg=0.01)
"""Of a TLE, between burns."""


def orbit_at(epoch: datetime, state_gcrf: Array) -> Orbit:
    """An orbit of which nothing is known but its state."""
    return Orbit(epoch=epoch, position_gcrf_m=vector3(state_gcrf[:3]), velocity_gcrf_m_s=vector3(state_gcrf[3:]))
