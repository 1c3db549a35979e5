"""For the commands that need no site: one object's orbit, or its series of orbits, from the files named."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from adapters.inbox.reading import UNDATED, in_member, naming, picks_of, read_contents
from adapters.inbox.solution import (
    SAME_EPOCH_S,
    Pick,
    Solution,
    is_not_geostationary,
    solution_at,
    solution_picks,
    solve,
    usable_indexes,
)
from adapters.inbox.track import Track
from adapters.text.errors import LeftOut, TextError, printable, quoted
from pipeline.orbit.earth import Earth
from pipeline.orbit.solution import Orbit
from pipeline.spacecraft.names import id_key, ids_differ
from pipeline.values import GeokeepError
from scheduler.inputs import UnusableFileError

SAMPLE_STEP_S = 6 * 3600.0
MAX_NOTES = 20


def same_object(one: Track, other: Track) -> bool:
    """By their ids, numbers or names. One with none could be any, and no name makes two ids one object."""
    if ids_differ(one.object_id, other.object_id) or ids_differ(one.catalogue_number, other.catalogue_number):
        return False
    keys, others = _keys(one), _keys(other)
    return not keys or not others or bool(keys & others)


def _could_be_same(one: Track, other: Track) -> bool:
    """A name with no id, as SP3's codes are, cannot be held against a file that has one."""
    return bool(one.object_id) != bool(other.object_id) or same_object(one, other)


def require_same_object(one: tuple[Path, Track], other: tuple[Path, Track]) -> None:
    if not _could_be_same(one[1], other[1]):
        told = ", but ".join(f"{path} is of {_named(track)}" for path, track in (one, other))
        raise GeokeepError(f"{told}; give the orbits of one satellite")


def _named(track: Track) -> str:
    return printable(track.label + (f" ({track.object_id})" if track.name and track.object_id else ""))


def _keys(track: Track) -> set[str]:
    names = (track.name, track.object_id, track.catalogue_number)
    return {"".join(filter(str.isalnum, id_key(name))) for name in names} - {""}


def latest_solution(path: Path, earth: Earth, wanted: str | None) -> Solution:
    """Of those that were determined, if there are any."""
    left_out, (tracks, notes) = LeftOut("orbit"), _tracks(path, earth, wanted)
    with naming(str(path)):
        picks = picks_of(earth, tracks, left_out)
        ranked = sorted(picks, key=lambda pick: (-pick.segment.remoteness, not pick.not_tracking, pick.tt_s))
        for pick in reversed(ranked):
            try:
                solution = solution_at(earth, pick)
                break
            except TextError as error:
                left_out.add(in_member(pick.track, error))
        else:
            raise left_out.first[0]
    notes += [*left_out.notes(1), *pick.track.notes, *solution.notes]
    if len(picks) > 1:
        notes.append(f"The latest of its {len(picks)} orbits is taken.")
    if pick.track.is_undated_ephemeris:
        notes.append(UNDATED)
    if pick.not_tracking:
        notes.append(f"It is {pick.not_tracking}.")
    return Solution(solution.pick, solution.orbit, [f"{path}: {note}" for note in notes])


def arc_start(earth: Earth, solution: Solution, after_tt_s: float) -> Orbit:
    """The first state of the solution's own segment that is later than a time. It may be the solution."""
    pick = solution.pick
    indexes = usable_indexes(pick.segment)
    earlier = indexes[(pick.segment.times[indexes] > after_tt_s + 2) & (indexes < pick.index)]
    if pick.track.kind != "ephemeris" or not len(earlier):
        return solution.orbit
    return solution_at(earth, Pick(pick.track, pick.segment, int(earlier[0]))).orbit


def orbit_series(paths: Sequence[Path], earth: Earth, wanted: str | None) -> tuple[list[Orbit], list[str]]:
    """Every solution, and each ephemeris every six hours and on both sides of its boundaries.

    Among several ephemerides, a prediction is left out, since the later ones say what really happened.
    A file or an orbit that is bad, or not geostationary, or of another object than most, is passed over with a note.
    """
    tracks: list[tuple[Path, Track]] = []
    notes: list[str] = []
    passed: list[str] = []
    for path in dict.fromkeys(paths):
        try:
            own, own_notes = _tracks(path, earth, wanted)
        except UnusableFileError as error:
            passed.append(str(error))
            continue
        tracks += [(path, track) for track in own]
        notes += [f"{path}: {note}" for note in (*own_notes, *(note for track in own for note in track.notes))]
    tracks = _determined(_of_most(tracks, passed), passed)
    orbits: dict[int, list[Orbit]] = {}
    # Of two files with one epoch, the later issue holds.
    for path, track in sorted(tracks, key=lambda pair: pair[1].created.timestamp() if pair[1].created else 0.0):
        orbits |= _orbits(earth, path, track, passed, alone=len(tracks) == 1)
    series = [orbit for epoch in sorted(orbits) for orbit in orbits[epoch]]
    if len(series) < 2:
        too_few = "the files hold one orbit, and a burn shows only between two; name more files"
        raise GeokeepError(passed[0] if passed else too_few)
    told = list(dict.fromkeys([*(f"This is passed over: {cause}." for cause in passed), *notes]))
    return series, told[:MAX_NOTES] + [f"There are {len(told) - MAX_NOTES:,} more notes."] * (len(told) > MAX_NOTES)


def _orbits(earth: Earth, path: Path, track: Track, passed: list[str], *, alone: bool) -> dict[int, list[Orbit]]:
    """By their epochs, in milliseconds."""
    try:
        picks = solution_picks(earth, track)
    except TextError as error:
        passed.append(in_member(track, error).in_file(str(path)))
        return {}
    if track.kind == "ephemeris":
        picks = _samples(track, picks[0].tt_s if track.created and not alone else math.inf)
    orbits: dict[int, list[Orbit]] = {}
    for pick in picks:
        try:
            orbit, _ = solve(earth, pick)
        except TextError as error:
            passed.append(in_member(track, error).in_file(str(path)))
        else:
            orbits.setdefault(round(pick.tt_s * 1000), []).append(orbit)
    return orbits


def _of_most(tracks: list[tuple[Path, Track]], passed: list[str]) -> list[tuple[Path, Track]]:
    """Those of the object that over half of the files are of."""
    kinds = {(path, track.name, track.object_id): (path, track) for path, track in tracks}.values()
    named = {(track.name, track.object_id): (path, track) for path, track in kinds if _keys(track)}.values()
    if not named:
        return tracks
    shares = [(sum(_could_be_same(one[1], track) for _, track in kinds), bool(one[1].object_id), one) for one in named]
    share, _, most = max(shares, key=lambda entry: (entry[1], entry[0]))
    for other in kinds:
        if share <= len(kinds) / 2:
            require_same_object(most, other)
        elif not _could_be_same(most[1], other[1]):
            passed.append(f"{other[0]}: it is of {_named(other[1])}, and the others of {_named(most[1])}")
    return [(path, track) for path, track in tracks if _could_be_same(most[1], track)]


def _determined(tracks: list[tuple[Path, Track]], passed: list[str]) -> list[tuple[Path, Track]]:
    """Predictions and what-ifs serve only where there is nothing else."""
    determined = [not track.is_own_export and any(not s.basis for s in track.segments) for _, track in tracks]
    if not any(determined):
        return tracks
    passed += [f"{path}: it is a prediction" for (path, _), kept in zip(tracks, determined, strict=True) if not kept]
    return [pair for pair, kept in zip(tracks, determined, strict=True) if kept]


def _samples(track: Track, until_tt_s: float) -> list[Pick]:
    picks = []
    nearest = min(segment.remoteness for segment in track.segments)
    for segment in (segment for segment in track.segments if segment.remoteness == nearest):
        indexes = usable_indexes(segment)
        indexes = indexes[segment.times[indexes] <= until_tt_s + SAME_EPOCH_S]
        times_s = segment.times[indexes]
        steps = np.diff(times_s // SAMPLE_STEP_S, prepend=-np.inf) > 0
        repeats = (np.diff(times_s, prepend=-np.inf) == 0) | (np.diff(times_s, append=times_s[-1:]) == 0)
        picks += [Pick(track, segment, int(index)) for index in indexes[steps | repeats]]
    return picks


def _tracks(path: Path, earth: Earth, wanted: str | None) -> tuple[list[Track], list[str]]:
    """Those of the one object that is meant, and the notes on the file."""
    with naming(str(path)):
        contents = read_contents(path, earth)
        tracks, notes = contents.tracks, list(contents.notes)
        if not tracks:
            raise TextError("it is a burn report, not an orbit; name an orbit file")
        if wanted is not None:
            chosen = [
                track
                for track in tracks
                if same_object(track, Track("state", wanted)) or id_key(wanted) == id_key(track.file_says or "?")
            ]
            if not chosen:
                raise TextError(
                    f"it holds no orbit of {quoted(wanted)}, but of {_listed(tracks)}. {' '.join(notes[:1])}".rstrip(
                        ". "
                    )
                )
            return chosen, notes
        if not all(same_object(track, tracks[0]) for track in tracks):
            tracks = [track for track in tracks if _is_geostationary(earth, track)]
            if not tracks:
                raise TextError("none of its orbits is geostationary; check the objects and the units")
            if not all(same_object(track, tracks[0]) for track in tracks):
                raise TextError(f"it holds several geostationary objects ({_listed(tracks)}); choose one with --object")
        return tracks, notes


def _is_geostationary(earth: Earth, track: Track) -> bool:
    try:
        solution_at(earth, solution_picks(earth, track)[-1])
    except TextError as error:
        return not is_not_geostationary(error)
    return True


def _listed(tracks: list[Track]) -> str:
    """With their ids, where their names do not tell them apart."""
    labels, named = (dict.fromkeys(names) for names in ((track.label for track in tracks), map(_named, tracks)))
    return printable(", ".join(labels if len(labels) == len(named) else named), 200)
