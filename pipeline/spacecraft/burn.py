"""`Burn`: one firing, with all that was expected of it when it was commanded."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

from pipeline.spacecraft.thruster_set import MemberFiring, Shares
from pipeline.values import Matrix, Utc, Value, Vector3

Role = Literal[
    "regular", "trim", "recovery", "contingency", "manual", "uncommanded", "outside", "relocation", "disposal"
]


class Report(Value):
    """What telemetry says was fired. A burn that did not fire has no duration."""

    start: Utc
    duration_s: float
    members: tuple[MemberFiring, ...] = ()
    """Of a set that was reported member by member. `duration_s` is then the set's on-time for the same propellant."""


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


def report_of_members(members: Shares, start: datetime, firings: Sequence[MemberFiring]) -> Report:
    """A set's burn from the on-times of all its members."""
    on_s = {firing.thruster: firing.duration_s for firing in firings}
    used = sum(on_s[one.name] * one.thrust_n / one.isp_s for one, _ in members)
    flow = sum(share * one.thrust_n / one.isp_s for one, share in members)
    return Report(start=start, duration_s=round(used / flow, 6), members=tuple(firings))
