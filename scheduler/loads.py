"""A load: the commands of one released plan, as the ground adapters get them."""

from typing import Literal

from pydantic import Field

from pipeline.spacecraft.thruster_set import MemberFiring
from pipeline.values import Utc, Value, Vector3

UNKNOWN_SERIAL = -1


class Fire(Value):
    id: str
    action: Literal["fire"] = "fire"
    time: Utc
    thruster: str
    duration_s: float
    yaw_deg: float = 0.0
    roll_deg: float = 0.0
    expected_delta_v_rtn_m_s: Vector3
    contingency: bool = False
    serial: int
    """Counts the satellite's released burns from 0. Adapters derive their own packet counts from it.

    It is `UNKNOWN_SERIAL` for a burn that a restored site knows only from its command file.
    """
    members: tuple[MemberFiring, ...] = Field(default=(), exclude_if=lambda members: not members)
    """Where `thruster` is a thruster set: the thrusters that fire, each with its own on-time.

    It is written only for a set, since approvals are bound to a hash of the commands as they were written.
    """


class Delete(Value):
    id: str
    action: Literal["delete"] = "delete"
    target: Fire


class Load(Value):
    satellite: str
    sequence: int
    plan_id: str
    released: Utc
    deadline: Utc
    """After this, nothing more of it may be sent."""
    commands: tuple[Delete | Fire, ...]
    """Deletes come first."""
