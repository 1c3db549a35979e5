"""One satellite's closed loop: what a site and its operator would do with it, with nothing stored."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

from pipeline.cycle.calendar import day_length, due_days
from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Decided
from pipeline.cycle.ledger import Ledger
from pipeline.cycle.moving import transfer_of
from pipeline.cycle.owed import Owed, owed
from pipeline.cycle.problems import EARLIER, decided, for_forecast, pose
from pipeline.cycle.routine import basis_of
from pipeline.evaluation import fold
from pipeline.evaluation.model import Evaluation, StateEstimate
from pipeline.evaluation.tracking.model import OrbitFit
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.planning.box_forecast import forecast_box
from pipeline.planning.model import Neighbour, Plan, PlanningProblem
from pipeline.planning.planner import make_plan
from pipeline.simulation.scenario import Scenario, draw_errors, first_state_gcrf
from pipeline.simulation.tracking import SimulatedTracking
from pipeline.simulation.true_satellite import Errors, TrueSatellite
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.satellite import DAY
from pipeline.values import GeokeepError, stamp

# Tracking needs this long after a burn to give an orbit.
TRACKING = DAY / 2
SUSPECTS = 3
# Plans at one time. With a plan lead longer than the cycle, several days are due at once.
MAX_PLANS = 16
# Once one of these fails, no later plan will pass it.
FINAL_CHECKS = {"propellant": "the propellant ran out", "orbit-plausible": "the satellite was too far from its station"}


class Decision(NamedTuple):
    made: datetime
    orbit_epoch: datetime
    plan: Plan
    """Its burns have their ids."""
    status: Literal["released", "no-burn", "held", "expired"]


class Loop:
    """Call `step` until it is `over`. It acts once a day, at the hour when plans fall due."""

    def __init__(self, earth: Earth, scenario: Scenario, *, place: int = 0, truth: Errors | None = None) -> None:
        """`place` sets apart the random numbers of satellites that fly together. `truth` replaces the drawn errors."""
        self.earth, self.scenario, self.satellite = earth, scenario, scenario.satellite
        drawing, self._failing, self._delaying = np.random.default_rng([scenario.seed, place]).spawn(3)
        seed = int(drawing.integers(2**62))
        errors = truth or draw_errors(self.satellite, scenario.errors, drawing)
        self.now = self.wakes = scenario.begins
        self.truth = TrueSatellite(earth, self.satellite, self.now, first_state_gcrf(earth, scenario), errors, seed)
        self.estimate = fold.first_step(self.satellite, self.truth.orbit())
        self.burns: list[Burn] = []
        self.decisions: list[Decision] = []
        self.evaluations: dict[str, Evaluation] = {}
        self.accepted: list[Orbit] = []
        self._tracking = SimulatedTracking(self.truth, scenario.stations, seed) if scenario.stations else None
        self.counts = Counter[str]()
        self.ended_early = ""
        self.over = False
        self._held: list[StateEstimate] = []
        self._last_orbit = self._operator_back = self.now
        self._ledger, self._calendar_from, self._orbits = Ledger(), self.now, 1
        self._earlier: list[Burn] = []
        self._unsettled = True

    def as_neighbour(self) -> Neighbour:
        name, burns = self.satellite.name, tuple(self.burns)
        return Neighbour(name=name, estimate=self.estimate, burns=burns, satellite=self.satellite)

    def step(self, others: Sequence["Loop"] = ()) -> None:
        # No orbit is determined during a burn, so the day's work waits for its end.
        waits = [
            (burn.end + timedelta(minutes=1)).replace(microsecond=0)
            for burn in self.burns
            if burn.start <= self.wakes <= burn.end
        ]
        self.now = min(max([self.wakes, *waits]), self.scenario.ends)
        if self.now < self.scenario.ends and self.now >= self._operator_back and self._wants_orbit():
            self.truth.fly(self.now)
            if self._tracking:
                self._last_orbit = self.now
                if determined := self._tracking.orbit(self.estimate, self.burns):
                    self._take(*determined)
            elif self.now > self._last_orbit and not self._firing():
                self._take(self.truth.orbit())
            self._unsettled = bool(self._held) or self._last_orbit < self.now
            self._plan_what_is_due(others)
        if self.ended_early:
            self.now = min(self.now + DAY, self.scenario.ends)
        self.over = self.now >= self.scenario.ends or bool(self.ended_early)
        if self.over:
            self.truth.fly(self.now)
        cycle = self.satellite.cycle
        due_hour = cycle.start - timedelta(hours=cycle.plan_lead_hours)
        self.wakes = due_hour + ((self.now - due_hour) // DAY + 1) * DAY
        if self._operator_back > self.now:
            self.wakes = self._operator_back

    def _firing(self) -> bool:
        return any(burn.start <= self.now <= burn.end for burn in self.burns)

    def _wants_orbit(self) -> bool:
        unseen = any(self._last_orbit < burn.end <= self.now - TRACKING for burn in self.burns)
        return self._unsettled or unseen or self._move_awaits_orbit() or self._is_owed()

    def _move_awaits_orbit(self) -> bool:
        transfer = transfer_of(self.satellite, self._ledger, self.now)
        return transfer is not None and not transfer.complete and transfer.is_due(self.now, self.now)

    def _take(self, orbit: Orbit, fit: OrbitFit | None = None) -> None:
        """An orbit that disagrees is quarantined, until a later one bears it out or agrees with the one before it."""
        self._last_orbit, doubted = self.now, None
        if fit and fit.doubt:
            self.counts["held_orbits"] += 1
            return
        for before in [self.estimate, *self._held[-SUSPECTS:]]:
            flown = [burn for burn in self.burns if before.orbit.epoch <= burn.start < orbit.epoch]
            arc, after, _ = fold.step(self.earth, self.satellite, before, orbit, flown, fit)
            if arc.agrees:
                self.estimate, self._held = after, []
                self._earlier = [
                    b for b in (*self._earlier, *self.burns) if orbit.epoch - EARLIER <= b.start < orbit.epoch
                ]
                self.burns = [burn for burn in self.burns if burn.start >= orbit.epoch]
                self._orbits += 1
                self.evaluations |= {one.command_id: one for one in (*arc.revised, *arc.evaluations)}
                self.accepted.append(orbit)
                return
            doubted = doubted or after
        assert doubted is not None
        self._held.append(doubted)
        self.counts["held_orbits"] += 1

    def _is_owed(self) -> bool:
        """Between orbits, only a burn day or a trim can come due, beside a move's plan."""
        cycle_state = self._cycle_state()
        return bool(cycle_state.trim or due_days(cycle_state, cycle_state.earliest)) and bool(
            owed(cycle_state, box_is_left=False)
        )

    def _cycle_state(self) -> CycleState:
        return CycleState(
            satellite=self.satellite,
            now=self.now,
            ledger=self._ledger,
            orbit_id=self._orbits,
            orbit_epoch=self.estimate.orbit.epoch,
            orbit_held=bool(self._held),
        )

    def _problem(self, cycle_state: CycleState, others: Sequence["Loop"]) -> PlanningProblem:
        return PlanningProblem(
            satellite=self.satellite,
            estimate=self.estimate,
            now=self.now,
            burns=tuple(self.burns),
            earlier=tuple(self._earlier),
            newer_orbit_held=bool(self._held),
            neighbours=tuple(other.as_neighbour() for other in others),
            trim=cycle_state.trim,
            transfer=cycle_state.transfer,
        )

    def _keep_calendar(self) -> None:
        """Count the days that were missed, and forget the decisions that no longer bear on anything."""
        cycle_state, length = self._cycle_state(), day_length(self.satellite)
        for one in due_days(cycle_state, self._calendar_from):
            if one.day + length <= cycle_state.earliest:
                self._calendar_from = one.day + length
                self.counts["missed_days"] += one.state == "missed" and one.day >= self.scenario.begins
        since = min(self._calendar_from - length, self.estimate.orbit.epoch) - EARLIER
        facts: list[Decided] = list(self._ledger.decisions.values())
        while len(facts) > 1 and facts[0].until(self.satellite) < since:
            del facts[0]
        self._ledger = Ledger(facts, since)

    def _plan_what_is_due(self, others: Sequence["Loop"]) -> None:
        """By the rules of a site, whose operator approves whatever is not routine."""
        self._keep_calendar()
        cycle_state = self._cycle_state()
        problem = self._problem(cycle_state, others)
        due = owed(cycle_state, box_is_left=False)
        if forecast_box(self.earth, for_forecast(problem, due)).exits:
            due = owed(cycle_state, box_is_left=True)
        for _ in range(MAX_PLANS):
            if not due:
                return
            if not self._decide(cycle_state, pose(problem, due), due):
                self._unsettled = True
                return
            # The plan has answered the forecast, and that stands until there is a newer orbit.
            if due := owed(cycle_state, box_is_left=False):
                problem = self._problem(cycle_state, others)

    def _decide(self, cycle_state: CycleState, problem: PlanningProblem, due: Owed) -> bool:
        """Whether the plan's days are served."""
        try:
            plan = make_plan(self.earth, problem)
        except GeokeepError as error:
            raise GeokeepError(f"{self.satellite.name}, at {stamp(self.now)} of the simulation: {error}") from error
        number = len(self.decisions) + 1
        burns = tuple(burn.model_copy(update={"id": f"{number}-{k}"}) for k, burn in enumerate(plan.burns, 1))
        plan = plan.model_copy(update={"burns": burns})
        failed = [check.name for check in plan.checks if check.status == "fail"]
        self.counts.update(plans=1, failed_plans=bool(failed))
        status: Literal["released", "no-burn", "held", "expired"] = "released"
        if plan.deadline is None:
            status = "no-burn"
        elif failed and (not self.scenario.override or "propellant" in failed):
            status = "held"
            self.ended_early = next((why for name, why in FINAL_CHECKS.items() if name in failed), "")
            if "propellant" in failed and self.satellite.disposal:
                self.ended_early = "only the reserve for disposal was left"
        elif self._approved_at() > plan.deadline:
            status = "expired"
            self.counts["expired_plans"] += 1
        else:
            self._operator_back = self.now
            self._release(plan)
        self.decisions.append(Decision(self.now, self.estimate.orbit.epoch, plan, status))
        if status == "held" or status == "expired":
            return False
        self._ledger.add(
            decided(
                cycle_state,
                status,
                plan_id=str(number),
                problem=problem,
                plan=plan,
                due=due,
                basis=basis_of(cycle_state),
                delete_ids=[f"{number}-{target}" for target in plan.deletes],
            )
        )
        return True

    def _approved_at(self) -> datetime:
        errors, (chance, share) = self.scenario.errors, self._delaying.random(2)
        just_back = self.now == self._operator_back and self.now > self.scenario.begins
        if self.satellite.approval.mode == "manual" and chance < errors.late_approvals and not just_back:
            self._operator_back = self.now + timedelta(minutes=round(60 * errors.late_hours * share))
        return max(self.now, self._operator_back)

    def _release(self, plan: Plan) -> None:
        for burn in plan.burns:
            chance, share = self._failing.random(2)
            if chance < self.scenario.errors.failed_burns:
                self.truth.faults[burn.id] = max(2 * share - 1, 0.0)
        self.truth.load(plan.burns, plan.deletes)
        self.burns = [*(burn for burn in self.burns if burn.id not in plan.deletes), *plan.burns]
        self.counts["recoveries"] += any(burn.role == "recovery" for burn in plan.burns)
