"""Why a plan is not routine. Auto mode releases only a plan against which none of these rules speaks.

To add a reason, write a function and name it in `STANDING` or in `OF_A_PLAN`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product
from math import hypot
from typing import NamedTuple

from pipeline.cycle.cycle_state import CycleState
from pipeline.cycle.facts import Basis, Command, Decided, Restored
from pipeline.cycle.ledger import EVER, UPSET, Ledger, differs
from pipeline.cycle.moving import why_not_routine
from pipeline.cycle.owed import needless_burns
from pipeline.cycle.problems import SHORT_SHARE
from pipeline.orbit.constants import DAY_S, GEO_SPEED_M_S, SUN_RATE_RAD_S
from pipeline.orbit.linear import E_PER_M_S
from pipeline.orbit.secular import inclination_drift_rad_s, natural_eccentricity
from pipeline.planning.model import Plan, PlanningProblem
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.restrictions import OutsideDeltaV
from pipeline.spacecraft.satellite import DAY, Satellite
from pipeline.spacecraft.shortcomings import J2000_UNIX_S
from pipeline.spacecraft.thruster import examples_among
from pipeline.values import listed, stamp

# A reported on-time over this many times the commanded one is more likely a slipped decimal point.
CREDIBLE_SHARE = 1.5
CREDIBLE_DELAY = timedelta(minutes=10)
# A plan is unusual if it spends over this factor times the most of its like, plus this much, given this many of them.
UNLIKE_FACTOR, UNLIKE_M_S, LIKE_NEEDED = 3.0, 0.1, 3
# A recovery has gained if the next exit is under this share of the one that it answered.
GAIN_SHARE = 0.9
EDITS_SHOWN = 4
HAND_BURN_STANDS = 2 * DAY


class Concern(NamedTuple):
    name: str
    message: str
    needs_override: bool = False


def figures(satellite: Satellite, now: datetime) -> dict[str, str]:
    """The keys of the satellite file on which a burn's size rests: what a plan aims at, and what it predicts by.

    Those that only forbid are not among them, nor is which thrusters are in service.
    """
    # An edit of a relocation that is over moves the station, and no plan of a move follows to be approved.
    over = [move.start for move in satellite.relocations if move.end <= now]
    tables = {
        "station": satellite.station_at(over[-1]) if over else satellite.station,
        "spacecraft": satellite.spacecraft,
        "strategy": satellite.strategy,
        "accuracy": satellite.accuracy,
    }
    found = {f"{name}.{key}": str(value) for name, table in tables.items() for key, value in table}
    found |= {f"cycle.{key}": str(getattr(satellite.cycle, key)) for key in ("east_west_days", "north_south_days")}
    pushes = sorted({push.name for push in satellite.outside_delta_v})
    found["outside_delta_v"] = ", ".join(f'"{name}"' for name in pushes) or "none"
    for name, key in product(pushes, (key for key in OutsideDeltaV.model_fields if key != "name")):
        values = (str(getattr(push, key)) for push in satellite.outside_delta_v if push.name == name)
        found[f"{key} of outside delta-v {name}"] = ", ".join(values)
    for thruster in satellite.thrusters:
        own = ((key, value) for key, value in thruster if key not in ("name", "in_service", "backup", "example"))
        found |= {f"{key} of thruster {thruster.name}": str(value) for key, value in own}
    for group in satellite.thruster_sets:
        found[f"members of set {group.name}"] = ", ".join(f"{one.thruster} {one.share:g}" for one in group.members)
    return found | {"thrusters": ", ".join(sorted(thruster.name for thruster in satellite.thrusters))}


def _unusable_file(cycle_state: CycleState) -> Iterator[Concern]:
    if cycle_state.unusable_file:
        message = "The satellite file cannot be used as it is, so this plan rests on its last good content."
        yield Concern("satellite-file", message)


def example_warning(satellite: Satellite) -> str:
    if not (names := examples_among(satellite.thrusters)):
        return ""
    return (
        f"No burn is released while the satellite file has example thrusters ({', '.join(names)}); "
        "put in the real figures, and delete the lines `example = true`."
    )


def _edited(cycle_state: CycleState) -> Iterator[Concern]:
    if edit := cycle_state.ledger.edited:
        present = figures(cycle_state.satellite, cycle_state.now)
        changes = [
            f"{key} from {was} to {present[key]}" for key, was in edit.trusted.items() if present.get(key, was) != was
        ]
        if changes:
            more = f", and {len(changes) - EDITS_SHOWN} more" if len(changes) > EDITS_SHOWN else ""
            yield Concern(
                "edited", f"No plan has been approved since the edit of {'; '.join(changes[:EDITS_SHOWN])}{more}."
            )


def _orbits(cycle_state: CycleState) -> Iterator[Concern]:
    if cycle_state.orbit_held:
        yield Concern("newer-orbit", "A newer orbit is quarantined, and may be the true one.")
    if cycle_state.orbit_doubts:
        yield Concern("orbit-doubt", " ".join(cycle_state.orbit_doubts))


def loads_in_doubt(ledger: Ledger, orbit_epoch: datetime | None) -> list[str]:
    """The doubt is over once an orbit shows all that the load could have fired or deleted, or a person saw the rest."""
    found = []
    for name, declared in ledger.doubted.items():
        load = ledger.decisions.get(name)
        ids = [*(fire.id for fire in load.fires), *(target for _, target in load.deletes)] if load else []
        times = (ledger.entries[one].commanded.start for one in ids if one in ledger.entries)
        if any(time >= (orbit_epoch or EVER) and not (declared and time > declared) for time in times):
            found.append(name)
    return found


def is_disturbed(ledger: Ledger, orbit_epoch: datetime | None) -> bool:
    """After a restore, or a clock that went back: until the queue is declared, and an orbit from after that is in."""
    return ledger.disturbance is not None and not (ledger.declared and (orbit_epoch or EVER) >= ledger.declared)


def _queue_in_doubt(cycle_state: CycleState) -> Iterator[Concern]:
    ledger, epoch = cycle_state.ledger, cycle_state.orbit_epoch
    doubts = [f"It is not known what arrived of {name}; settle it." for name in loads_in_doubt(ledger, epoch)]
    if is_disturbed(ledger, epoch):
        cause = "The site was restored" if isinstance(ledger.disturbance, Restored) else "The clock went back"
        declared = ledger.declared
        remedy = f"supply an orbit of {stamp(declared)} or later" if declared else "declare the on-board queue"
        doubts.append(f"{cause}, so burns may be on board, or have flown, that are not known; {remedy}.")
    if doubts:
        yield Concern("on-board-queue", " ".join(doubts), needs_override=True)


def _unlikely_reports(cycle_state: CycleState) -> Iterator[Concern]:
    """A mistaken report must not be answered with a real burn."""
    doubts, incredible = [], False
    for firing in cycle_state.ledger.flying(cycle_state.orbit_epoch or EVER):
        entry = cycle_state.ledger.entries[firing.id]
        commanded = entry.commanded
        if entry.report is None:
            continue
        if entry.command is None or entry.deleted_by or entry.declared_gone or not entry.arrived:
            doubts.append(f"{entry.id} is reported, though no such command was on board.")
        elif (share := firing.duration_s / commanded.duration_s) > CREDIBLE_SHARE:
            doubts.append(f"{entry.id} is reported to have fired {share:.1f} times as long as it was commanded to.")
            incredible = True
        elif firing.duration_s and abs(firing.start - commanded.start) > CREDIBLE_DELAY:
            doubts.append(f"{entry.id} is reported at {stamp(firing.start)}, far from its time tag.")
        elif differs(firing, commanded, UPSET) and any(differs(firing, one, UPSET) for one in entry.reports):
            doubts.append(f"The reports of {entry.id} contradict each other.")
    if doubts:
        remedy = "No orbit has confirmed that. Check the report, or supply an orbit."
        yield Concern("burn-report", " ".join([*doubts, remedy]), needs_override=incredible)


def _short_burns(cycle_state: CycleState) -> Iterator[Concern]:
    """Making up for a burn on its report alone would fly it twice, should that report be mistaken.

    Electric thrusters often miss one of their many small burns, and a load that is held back would cost the box.
    """
    ledger, short = cycle_state.ledger, []
    for firing in ledger.flying(cycle_state.orbit_epoch or EVER):
        entry = ledger.entries[firing.id]
        routine = cycle_state.satellite.electric and entry.command and entry.command.north_south
        if firing.duration_s < SHORT_SHARE * entry.commanded.duration_s and not routine:
            short.append(firing.id)
    if short:
        message = (
            f"Only telemetry says that {listed(short)} fell short, and making up for a burn that did fire would double "
            "it. Supply an orbit from after it; if that agrees, auto mode needs no approval."
        )
        yield Concern("short-burn", message)


STANDING: tuple[Callable[[CycleState], Iterator[Concern]], ...] = (
    _unusable_file,
    _edited,
    _orbits,
    _queue_in_doubt,
    _unlikely_reports,
    _short_burns,
)
"""These hold whatever the plan. The gate asks them again, until the load has been sent."""


def standing_concerns(cycle_state: CycleState) -> list[Concern]:
    return [concern for rule in STANDING for concern in rule(cycle_state)]


def basis_of(cycle_state: CycleState) -> Basis:
    return Basis(
        satellite=cycle_state.satellite_mark,
        orbit=cycle_state.orbit_id,
        calibration=cycle_state.calibration,
        burns=cycle_state.ledger.burns_mark(cycle_state.orbit_epoch or EVER),
        concerns=tuple(concern.name for concern in standing_concerns(cycle_state)),
    )


@dataclass(frozen=True, kw_only=True)
class Proposal:
    cycle_state: CycleState
    problem: PlanningProblem
    plan: Plan
    earlier: Sequence[Decided]
    """The latest plans that released burns, oldest first."""
    exit_share: float
    """How far from the centre the satellite would get without a recovery, in half-widths."""
    asked: bool
    """An operator asked for it."""


def _spent_m_s(burns: Sequence[Burn | Command], *, north_south: bool) -> float:
    own = (burn for burn in burns if burn.north_south == north_south and burn.role != "contingency")
    return sum(hypot(*burn.delta_v_rtn_m_s) for burn in own)


def _natural_m_s(problem: PlanningProblem, *, north_south: bool) -> float:
    """What undoing one cycle's drift of the i-vector takes, or radiation pressure's push on the e-vector.

    The plans before may have spent far less, while the vector had room to move.
    """
    cycle = problem.satellite.cycle
    if north_south:
        rate_rad_s = hypot(*inclination_drift_rad_s(problem.now.timestamp() - J2000_UNIX_S))
        return rate_rad_s * GEO_SPEED_M_S * DAY_S * cycle.north_south_days
    return natural_eccentricity(problem.estimate.srp_m2_kg) * SUN_RATE_RAD_S * DAY_S * cycle.east_west_days / E_PER_M_S


def _against_eccentricity_m_s(plan: Plan) -> float:
    """The part of its east-west burns that cancels along track, as far as the eccentricity has that much to give up.

    Such a pair comes seldom, and may take out in one day what has built up over months.
    """
    along_m_s = sum(
        burn.delta_v_rtn_m_s[1] for burn in plan.burns if not burn.north_south and burn.role != "contingency"
    )
    paired_m_s = _spent_m_s(plan.burns, north_south=False) - abs(along_m_s)
    return min(paired_m_s, hypot(*plan.prediction.eccentricity[0]) / E_PER_M_S) if plan.prediction.eccentricity else 0.0


def _unlike(proposal: Proposal) -> Iterator[Concern]:
    problem, plan = proposal.problem, proposal.plan
    # A move has its own rule, and the first burns after one take out what it left.
    if problem.transfer or any(one.transfer and one.transfer.begun for one in proposal.earlier[-LIKE_NEEDED:]):
        return
    # Taking out a north-south burn's coupling, or a trim that was announced, is no surprise.
    beside = (burn for burn in (*problem.earlier, *problem.burns, *plan.burns, *plan.foreseen) if burn.north_south)
    expected_m_s = sum(abs(burn.delta_v_rtn_m_s[1]) for burn in beside)
    expected_m_s += abs(problem.trim.delta_v_m_s) if problem.trim else 0.0
    kept_station = [one for one in proposal.earlier if not (one.transfer and one.transfer.begun)]
    for north_south, axis in ((False, "east-west"), (True, "north-south")):
        like = [spent for one in kept_station if (spent := _spent_m_s(one.fires, north_south=north_south))]
        spent_m_s = _spent_m_s(plan.burns, north_south=north_south)
        usual_m_s = max([*like, _natural_m_s(problem, north_south=north_south)])
        explained_m_s = 2 * expected_m_s + (0.0 if north_south else _against_eccentricity_m_s(plan))
        if len(like) >= LIKE_NEEDED and spent_m_s > UNLIKE_FACTOR * usual_m_s + UNLIKE_M_S + explained_m_s:
            most = f"the last {len(like)} plans spent {max(like):.3f} m/s at most"
            yield Concern("unusual-burn", f"It spends {spent_m_s:.3f} m/s {axis}, where {most}.")
            return


def _no_gain(proposal: Proposal) -> Iterator[Concern]:
    """One recovery may fail as the burn before it did. After two, more of the same will not help."""
    entries, now = proposal.cycle_state.ledger.entries, proposal.cycle_state.now

    def has_flown(one: Decided) -> bool:
        own = (fire for fire in one.fires if fire.role != "contingency" and fire.ignition < now)
        return any(fire.id not in entries or entries[fire.id].state == "flies" for fire in own)

    last = [one for one in proposal.earlier if has_flown(one)][-2:]
    in_a_row = len(last) == 2 and all(one.exit_share for one in last)
    # An exit that only the margin makes is not worth stopping for.
    if in_a_row and proposal.problem.recovery and proposal.exit_share > max(1.0, GAIN_SHARE * last[0].exit_share):
        message = (
            f"The recoveries {last[0].plan_id} and {last[1].plan_id} have brought the satellite no nearer its box."
        )
        yield Concern("recoveries", message)


def _against_cancellation(proposal: Proposal) -> Iterator[Concern]:
    """Auto mode must not put back, unasked, a burn that an operator has taken off."""
    if proposal.asked or proposal.cycle_state.satellite.approval.mode != "auto":
        return
    own = [burn for burn in proposal.plan.burns if burn.role != "contingency"]
    for entry in proposal.cycle_state.ledger.entries.values():
        gone = entry.command
        if not (gone and entry.cancelled_by) or gone.role == "contingency":
            continue
        if any(burn.thruster == gone.thruster and abs(burn.ignition - gone.ignition) < DAY / 2 for burn in own):
            message = f"It fires {gone.thruster} within 12 hours of {gone.id}, which an operator cancelled."
            yield Concern("cancelled-burn", message, needs_override=True)
            return


def _against_hand_burn(proposal: Proposal) -> Iterator[Concern]:
    """Only its operator knows what a burn by hand is for. It may be meant to leave the box, to avoid a collision."""
    problem, plan = proposal.problem, proposal.plan
    if not (problem.recovery or problem.manual):
        return
    own = [burn for burn in plan.burns if burn.role not in ("contingency", "manual")]
    for hand in (*problem.earlier, *problem.burns, *plan.burns):
        if hand.role != "manual" or hand.id in plan.deletes or not hand.flown_share:
            continue
        for burn in own:
            opposed = hand.north_south or burn.delta_v_rtn_m_s[1] * hand.delta_v_rtn_m_s[1] < 0
            if burn.north_south == hand.north_south and opposed and burn.ignition < hand.end + HAND_BURN_STANDS:
                message = f"Its burn on {burn.thruster} works against the burn by hand of {stamp(hand.start)}."
                yield Concern("hand-burn", message)
                return


def _examples(proposal: Proposal) -> Iterator[Concern]:
    if proposal.plan.burns and (warning := example_warning(proposal.cycle_state.satellite)):
        yield Concern("example-thrusters", warning, needs_override=True)


def _new_move(proposal: Proposal) -> Iterator[Concern]:
    if why := why_not_routine(proposal.plan):
        yield Concern("move", why)


OF_A_PLAN: tuple[Callable[[Proposal], Iterator[Concern]], ...] = (
    _examples,
    _unlike,
    _no_gain,
    _against_cancellation,
    _against_hand_burn,
    _new_move,
)


def concerns_of(proposal: Proposal) -> list[Concern]:
    cycle_state, plan = proposal.cycle_state, proposal.plan
    found = [*standing_concerns(cycle_state), *(concern for rule in OF_A_PLAN for concern in rule(proposal))]
    if plan.burns:
        return found
    # A plan that fires nothing doubles nothing.
    found = [concern for concern in found if concern.name != "short-burn"]
    # With the command and the orbits against one report, taking back what answered that report cannot wait.
    if plan.deletes and set(plan.deletes) <= dict(needless_burns(cycle_state)).keys():
        return [concern for concern in found if concern.name != "orbit-doubt"]
    return found
