"""An orbit file of other operators' objects, as neighbours."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from adapters.inbox.manoeuvres import manoeuvres_until, span_tt_s, thrusts_until
from adapters.inbox.reading import naming, picks_of, read_contents, solutions_of
from adapters.inbox.solution import (
    SAME_EPOCH_S,
    Pick,
    Solution,
    frame_to_gcrf,
    own_srp_m2_kg,
    usable_indexes,
)
from adapters.text.errors import LeftOut, TextError, at_line, printable
from pipeline.arrays import Array
from pipeline.orbit.constants import DAY_S
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import USUAL_SRP_M2_KG
from pipeline.planning.model import Neighbour
from pipeline.planning.separation.outsiders import AHEAD, outsider
from pipeline.propagator.propagation import propagate_through
from scheduler.ports import Outsider

# An ephemeris is read at most this densely.
LEAST_STEP_S = 600.0
MAX_OBJECTS = 5000
LOST_OBJECT = re.compile(r"Left out: |The (element set|message|set|row|record)\b.{0,20} is left out")


def read_outsiders(path: Path, earth: Earth, now: datetime) -> tuple[list[Outsider], list[str]]:
    """Of each geostationary object, the newest solution that is not in the future, or else the first.

    With them come the notes on what is left out, since a missing neighbour would pass every check of separation.
    """
    now_s, picks = earth.tt_s(now), dict[str, Pick]()
    with naming(str(path)):
        contents = read_contents(path, earth)
        if not (tracks := contents.tracks):
            raise TextError("it is a burn report, not an orbit; take it out")
        left_out = LeftOut("orbit")
        for pick in picks_of(earth, tracks, left_out):
            key = pick.track.object_id or pick.track.known_as or path.stem
            picks[key] = min(
                (pick, picks.get(key, pick)),
                key=lambda one: (one.segment.remoteness == 2, one.tt_s > now_s + DAY_S, abs(one.tt_s - now_s)),
            )
        if len(picks) > MAX_OBJECTS:
            raise TextError(f"it holds more than {MAX_OBJECTS:,} objects; keep the geostationary ones")
        found = []
        for solution in solutions_of(earth, list(picks.values()), left_out):
            pick = solution.pick
            name = printable(pick.track.known_as or pick.track.object_id or path.stem)
            with at_line(pick.segment.lines[pick.index]):
                found.append(Outsider(pick.track.object_id, _neighbour(earth, name, solution, now)))
    lost = [note for note in contents.notes if LOST_OBJECT.search(note)]
    return found, lost + left_out.notes(len(found))


def _neighbour(earth: Earth, name: str, solution: Solution, now: datetime) -> Neighbour:
    track, srp_m2_kg = solution.pick.track, own_srp_m2_kg(solution.orbit)
    from_s, to_s = max(solution.pick.tt_s, earth.tt_s(now) - 2 * DAY_S), earth.tt_s(now + AHEAD)
    if track.kind != "ephemeris" or any(segment.width == 3 for segment in track.segments):
        later = _through_manoeuvres(earth, solution, to_s, srp_m2_kg or USUAL_SRP_M2_KG)
        return outsider(earth, name, solution.orbit, srp_m2_kg=srp_m2_kg, later=later)
    states: dict[float, Array] = {}
    end_s = solution.pick.tt_s
    for segment in track.segments:
        usable = usable_indexes(segment)
        if not len(usable):
            continue
        end_s = max(end_s, segment.tt_s[usable[-1]])
        usable = usable[segment.times[usable] > solution.pick.tt_s + SAME_EPOCH_S]
        times_s = segment.times[usable]
        wanted = (np.diff(times_s // LEAST_STEP_S, prepend=-np.inf) > 0) & (times_s >= from_s) & (times_s <= to_s)
        wanted[-1:] = times_s[-1:] <= to_s
        for index in usable[wanted].tolist():
            at_s = segment.tt_s[index]
            states[at_s] = frame_to_gcrf(earth, segment.frame, at_s) @ segment.state(index)
    ends = earth.utc(end_s) if end_s > solution.pick.tt_s else None
    later = [(at_s, states[at_s]) for at_s in sorted(states)]
    return outsider(earth, name, solution.orbit, srp_m2_kg=srp_m2_kg, later=later, ephemeris_ends=ends)


def _through_manoeuvres(earth: Earth, solution: Solution, to_s: float, srp_m2_kg: float) -> list[tuple[float, Array]]:
    """Its states during and after the manoeuvres that the file announces."""
    from_s = earth.tt_s(solution.orbit.epoch)
    spans = [span_tt_s(solution, manoeuvre) for manoeuvre in manoeuvres_until(solution, max(to_s, from_s))]
    times_s = sorted({float(at_s) for start_s, end_s in spans for at_s in np.arange(end_s + 1, start_s, -LEAST_STEP_S)})
    if not (times_s := [at_s for at_s in times_s if at_s > from_s]):
        return []
    thrusts = thrusts_until(earth, solution, to_s, srp_m2_kg=srp_m2_kg)
    state = solution.orbit.state_gcrf
    flight = propagate_through(earth, [from_s, *times_s], state, srp_m2_kg=srp_m2_kg, thrusts=thrusts)
    return list(zip(times_s, flight.states_gcrf[1:], strict=True))
