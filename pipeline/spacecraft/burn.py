"""`Burn`: one firing, with all that was expected of it when it was commanded."""

from datetime import datetime, timedelta
from typing import Literal

from pipeline.values import Matrix, Utc, Value, Vector3

Role = Literal["regular", "trim", "recovery", "contingency", "manual", "uncommanded", "outside"]


class Report(Value):
    """What telemetry says was fired. A burn that did not fire has no duration."""

    start: Utc
    duration_s: float


class Burn(Value):
    id: str = ""
    """Its command's id, which the scheduler gives it."""
    role: Role = "regular"
    thruster: str
    north_south: bool
    ignition: Utc
    duration_s: float
    yaw_deg: float = 0.0
    roll_deg: float = 0.0
    delta_v_rtn_m_s: Vector3
    """The calibrated prediction."""
    covariance_rtn: Matrix
    """Of that prediction, in (m/s)²."""
    nominal_m_s: float
    """The delta-v that the data sheet gives for this on-time."""
    propellant_kg: float
    centroid_s: float
    """After ignition."""
    array_angle_deg: float
    report: Report | None = None

    @property
    def start(self) -> datetime:
        """As reported, or else as commanded."""
        return self.report.start if self.report else self.ignition

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.report.duration_s if self.report else self.duration_s)

    @property
    def flown_share(self) -> float:
        """The reported on-time over the commanded one."""
        return self.report.duration_s / self.duration_s if self.report else 1.0
