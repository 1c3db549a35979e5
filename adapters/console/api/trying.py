"""What-if and simulation. Neither changes anything on the site, until what was tried is proposed."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, BackgroundTasks, Query, Request
from pydantic import Field

from adapters.cli.flight_text import strategy_name
from adapters.console.api import shapes
from adapters.console.api.acting import BurnByHand
from adapters.console.context import Given, Operator, StrategyName, TheSite, Time, console_of
from adapters.console.following import follow_up
from adapters.json_views import plan_json, what_if_json
from adapters.processes.simulations import Simulation
from pipeline.cycle.trial import Trial
from pipeline.planning.model import ManualBurn
from pipeline.simulation.scenario import Scenario
from scheduler.operations.requesting import request_plan
from scheduler.operations.what_if import what_if
from scheduler.queries.history import list_satellites
from scheduler.queries.plans import get_plan

router = APIRouter()


class Change(Given):
    thruster: str | None = None
    ignition: Time | None = None
    duration_s: float | None = None
    delta_v_m_s: float | None = None
    yaw_deg: float | None = None
    roll_deg: float | None = None
    """These six are a burn by hand."""
    cancel: list[str] = Field(default_factory=list)
    manoeuvre: Literal["double", "triple"] | None = None

    @property
    def manual(self) -> tuple[ManualBurn, ...]:
        burn = self.model_dump(include=set(BurnByHand.model_fields), exclude_none=True)
        return (ManualBurn(**dict(BurnByHand.model_validate(burn))),) if burn else ()


class Question(Change):
    """With nothing given, it is the next plan, whenever that is due."""

    strategy: StrategyName | None = None
    day: Time | None = None
    """The beginning of a later burn day."""

    def trial(self) -> Trial:
        cancel = tuple(self.cancel)
        return Trial(manual=self.manual, cancel=cancel, manoeuvre=self.manoeuvre, strategy=self.strategy, day=self.day)


class Proposal(Change):
    reason: str


class SimulationRequest(Given):
    days: int = Field(default=365, ge=2, le=30 * 366)
    seed: int = Field(default=1, ge=0, lt=2**63)
    strategies: list[StrategyName] = Field(default_factory=list)
    """With none, the file's own is flown, as by `simulate`. Several are flown with the same errors, as by `compare`."""


@router.get("/satellites/{satellite}/what-if")
def try_out(site: TheSite, satellite: str, question: Annotated[Question, Query()]) -> dict[str, Any]:
    """The plan that a burn by hand, a cancel, another strategy or a later day would give. Nothing is stored."""
    return what_if_json(what_if(site, satellite, question.trial()))


@router.post("/satellites/{satellite}/what-if", **shapes.gives(shapes.Plan, status=201))
def propose(site: TheSite, by: Operator, later: BackgroundTasks, satellite: str, given: Proposal) -> dict[str, Any]:
    """Make a plan of what was tried. It supersedes one that waits."""
    manual, cancel = given.manual, tuple(given.cancel)
    made = request_plan(
        site, satellite, by, manoeuvre=given.manoeuvre, manual=manual, cancel=cancel, reason=given.reason
    )
    plan = get_plan(site, made)
    later.add_task(follow_up, site, plan.satellite)
    return plan_json(plan)


@router.post("/satellites/{satellite}/simulations", status_code=202)
def simulate(request: Request, site: TheSite, by: Operator, satellite: str, given: SimulationRequest) -> Simulation:
    """Begin to fly the satellite file in closed loop. One simulation runs at a time."""
    scenario = Scenario(satellite=list_satellites(site, satellite)[0], days=given.days, seed=given.seed)
    names = list(dict.fromkeys(given.strategies)) or [strategy_name(scenario)]
    return console_of(request).simulations.start(scenario, names, by.name)


@router.get("/simulations")
def simulations(request: Request) -> list[Simulation]:
    """The newest simulations since the console started, with their progress and figures."""
    return console_of(request).simulations.listed()


@router.post("/simulations/{number}/stop", status_code=204)
def stop_simulation(request: Request, _: Operator, number: int) -> None:
    """Stop a simulation that is running."""
    console_of(request).simulations.stop(number)
