"""For the commands that need no site: one object's orbit, or its series of orbits, from the files named."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.inbox.reading import UNDATED, naming, read_contents
from adapters.inbox.solution import SAME_EPOCH_S, Pick, is_not_geostationary, solution_picks, solve, usable_indexes
from adapters.inbox.track import Track
from adapters.text.errors import TextError, printable, quoted
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.values import GeokeepError

SAMPLE_STEP_S = 6 * 3600.0


@dataclass(frozen=True)
class Solution:
    pick: Pick
    orbit: Orbit
    notes: list[str]


def same_object(one: Track, other: Track) -> bool:
    """By their ids or their names. One with neither could be any."""
    keys, others = _keys(one), _keys(other)
    return not keys or not others or bool(keys & others)


def require_same_object(one: tuple[Path, Track], other: tuple[Path, Track]) -> None:
    """A name with no id, as SP3's codes are, cannot be held against a file that has one."""
    if bool(one[1].object_id) == bool(other[1].object_id) and not same_object(one[1], other[1]):
        told = ", but ".join(f"{path} is of {printable(track.label)}" for path, track in (one, other))
        raise GeokeepError(f"{told}; give the orbits of one satellite")


def _keys(track: Track) -> set[str]:
    return {"".join(filter(str.isalnum, key.casefold())) for key in (track.name, track.object_id) if key} - {"unknown"}


def latest_solution(path: Path, earth: Earth, wanted: str | None) -> Solution:
    with naming(str(path)):
        picks = [pick for track in _tracks(path, earth, wanted) for pick in solution_picks(earth, track)]
        pick = max(reversed(picks), key=lambda pick: pick.tt_s)
        orbit, notes = solve(earth, pick)
    if len(picks) > 1:
        notes.append(f"The latest of its {len(picks)} orbits is taken.")
    if pick.track.is_undated_ephemeris:
        notes.append(UNDATED)
    return Solution(pick, orbit, [f"{path}: {note}" for note in (*pick.track.notes, *notes)])


def arc_start(earth: Earth, solution: Solution, after_tt_s: float) -> Orbit:
    """The first state of the solution's own segment that is later than a time. It may be the solution."""
    pick = solution.pick
    indexes = usable_indexes(pick.segment)
    earlier = indexes[(pick.segment.times[indexes] > after_tt_s + 2) & (indexes < pick.index)]
    if pick.track.kind != "ephemeris" or not len(earlier):
        return solution.orbit
    return solve(earth, Pick(pick.track, pick.segment, int(earlier[0])))[0]


def orbit_series(paths: Sequence[Path], earth: Earth, wanted: str | None) -> tuple[list[Orbit], list[str]]:
    """Every solution, and each ephemeris every six hours and on both sides of its boundaries.

    Among several ephemerides, a prediction is left out, since the later ones say what really happened.
    Orbits that are not geostationary, as those of a transfer, are passed over with a note.
    """
    tracks = [(path, track) for path in dict.fromkeys(paths) for track in _tracks(path, earth, wanted)]
    orbits: dict[int, list[Orbit]] = {}
    passed: list[str] = []
    # Of two files with one epoch, the later issue holds.
    for path, track in sorted(tracks, key=lambda pair: pair[1].created.timestamp() if pair[1].created else 0.0):
        require_same_object(tracks[0], (path, track))
        own: dict[int, list[Orbit]] = {}
        with naming(str(path)):
            picks = solution_picks(earth, track)
            if track.kind == "ephemeris":
                picks = _samples(track, picks[0].tt_s if track.created and len(tracks) > 1 else math.inf)
            for pick in picks:
                try:
                    orbit, _ = solve(earth, pick)
                except TextError as error:
                    if not is_not_geostationary(error):
                        raise
                    passed.append(error.in_file(str(path)))
                else:
                    own.setdefault(round(pick.tt_s * 1000), []).append(orbit)
        orbits |= own
    series = [orbit for epoch in sorted(orbits) for orbit in orbits[epoch]]
    if len(series) < 2:
        too_few = "the files hold one orbit, and a burn shows only between two; name more files"
        raise GeokeepError(passed[0] if passed else too_few)
    return series, [f"{len(passed)} orbit(s) are passed over. The first is {passed[0]}."] if passed else []


def _samples(track: Track, until_tt_s: float) -> list[Pick]:
    picks = []
    for segment in track.segments:
        indexes = usable_indexes(segment)
        indexes = indexes[segment.times[indexes] <= until_tt_s + SAME_EPOCH_S]
        times_s = segment.times[indexes]
        steps = np.diff(times_s // SAMPLE_STEP_S, prepend=-np.inf) > 0
        repeats = (np.diff(times_s, prepend=-np.inf) == 0) | (np.diff(times_s, append=times_s[-1:]) == 0)
        picks += [Pick(track, segment, int(index)) for index in indexes[steps | repeats]]
    return picks


def _tracks(path: Path, earth: Earth, wanted: str | None) -> list[Track]:
    """Those of the one object that is meant."""
    with naming(str(path)):
        tracks = read_contents(path, earth).tracks
        if not tracks:
            raise TextError("it is a burn report, not an orbit; name an orbit file")
        if wanted is not None:
            chosen = [track for track in tracks if same_object(track, Track("state", wanted))]
            if not chosen:
                raise TextError(f"it holds no orbit of {quoted(wanted)}, but of {_listed(tracks)}")
            return chosen
        if not all(same_object(track, tracks[0]) for track in tracks):
            tracks = [track for track in tracks if _is_geostationary(earth, track)]
            if not tracks:
                raise TextError("none of its orbits is geostationary; check the objects and the units")
            if not all(same_object(track, tracks[0]) for track in tracks):
                raise TextError(f"it holds several geostationary objects ({_listed(tracks)}); choose one with --object")
        return tracks


def _is_geostationary(earth: Earth, track: Track) -> bool:
    try:
        solve(earth, solution_picks(earth, track)[-1])
    except TextError as error:
        return not is_not_geostationary(error)
    return True


def _listed(tracks: list[Track]) -> str:
    return printable(", ".join(dict.fromkeys(track.label for track in tracks)), 200)
