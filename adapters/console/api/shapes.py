"""For the OpenAPI document: the shapes of what `adapters.json_views` gives as plain dictionaries."""

from typing import Any, Literal

from pydantic import BaseModel, create_model

from pipeline.planning.model import Prediction
from pipeline.reporting.cluster import Member, Pair
from pipeline.reporting.unburnt import Unburnt
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.thruster_set import MemberFiring
from pipeline.values import Utc, Vector2, Vector3
from scheduler.queries.plans import PlanView
from scheduler.queries.review import Change
from scheduler.queries.status import SatelliteStatus


class FireCommand(BaseModel):
    id: str
    action: Literal["fire"]
    time: Utc
    thruster: str
    duration_s: float
    yaw_deg: float
    roll_deg: float
    expected_delta_v_rtn_m_s: Vector3
    contingency: bool
    members: tuple[MemberFiring, ...] = ()


class DeleteCommand(BaseModel):
    id: str
    action: Literal["delete"]
    target: str


class Slot(BaseModel):
    start: Utc
    until: Utc
    members: list[Member]
    pairs: list[Pair]
    eccentricity: list[list[Vector2]]
    inclination_deg: list[list[Vector2]]


class Refusal(BaseModel):
    detail: str


def _like(name: str, base: type[BaseModel], **changed: Any) -> Any:
    fields: dict[str, Any] = {key: field.annotation for key, field in base.model_fields.items()}
    return create_model(name, **fields | changed)


Plan = _like("Plan", PlanView, purpose=str, commands=list[DeleteCommand | FireCommand])
PlanReview = _like(
    "PlanReview",
    Plan,
    prediction=Prediction,
    foreseen=list[Burn],
    obstacle=str | None,
    newest_id=str,
    leaves_box_without=Utc | None,
    no_burn=Unburnt | None,
    change=Change | None,
)
Status = _like("Status", SatelliteStatus, on_board=list[FireCommand], plan=Plan | None)


def gives(shape: Any, *, many: bool = False, status: int = 200) -> dict[str, Any]:
    """Keywords for a route's decorator."""
    model = list[shape] if many else shape
    return {"response_model": None, "status_code": status, "responses": {status: {"model": model}}}
