"""Any input file, as the scheduler is told of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from adapters.inbox.formats import MAX_FILE_BYTES, Contents, contents_of
from adapters.inbox.solution import SAME_EPOCH_S, Pick, Solution, is_not_geostationary, solution_at, solution_picks
from adapters.inbox.track import MAX_TRACKS, Track, too_many
from adapters.text.decoding import read_limited
from adapters.text.errors import LeftOut, TextError, printable
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError, stamp
from scheduler.inputs import OrbitReading, Reading, UnusableFileError

__all__ = ["MAX_FILE_BYTES", "naming", "read_bytes", "read_contents", "read_file", "reading_of", "tracked"]
MAX_NOTES = 20
UNDATED = "It has no creation date to tell measured states from predicted ones, so its first state is the solution."


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Turn any refusal into one that names the file."""
    try:
        yield
    except UnusableFileError:
        raise
    except GeokeepError as error:
        fault = error if isinstance(error, TextError) else TextError(str(error))
        raise UnusableFileError(fault.in_file(printable(name, 300))) from None


def read_contents(path: Path, earth: Earth) -> Contents:
    with naming(str(path)):
        return contents_of(read_limited(path, MAX_FILE_BYTES), earth, path.name)


def read_file(path: Path, earth: Earth) -> Reading:
    with naming(str(path)):
        return reading_of(read_contents(path, earth), earth)


def read_bytes(name: str, data: bytes, earth: Earth) -> Reading:
    with naming(name):
        return reading_of(contents_of(data, earth, name), earth)


def tracked(name: str, reading: Reading) -> Reading:
    """What a site may take: its orbits must come from tracking."""
    orbits = tuple(one for one in reading.orbits if not one.not_tracking)
    instead = next((one.not_tracking for one in reading.orbits if one.not_tracking), None)
    if instead and not orbits and not reading.burns and not reading.contacts:
        raise UnusableFileError(
            f"{printable(name, 300)}: it is {instead}, which is never taken for tracking; supply a determined orbit"
        )
    return reading.model_copy(update={"orbits": orbits})


def in_member(track: Track, error: TextError) -> TextError:
    """A line in an archive means nothing without its file."""
    named = TextError(error.in_file(track.member)) if track.member else error
    named.__cause__ = error.__cause__
    return named


def picks_of(earth: Earth, tracks: list[Track], left_out: LeftOut) -> list[Pick]:
    picks = []
    for track in tracks:
        try:
            picks += solution_picks(earth, track)
        except TextError as error:
            left_out.add(in_member(track, error))
    if len(picks) > MAX_TRACKS:
        raise too_many()
    return picks


def solutions_of(earth: Earth, picks: list[Pick], left_out: LeftOut) -> list[Solution]:
    """Those that are not geostationary are passed over, and those that are bad are left out. One must remain."""
    solutions, passed = [], list[TextError]()
    for pick in picks:
        try:
            solutions.append(solution_at(earth, pick))
        except TextError as error:
            (passed.append if is_not_geostationary(error) else left_out.add)(in_member(pick.track, error))
    if not solutions and (faults := left_out.first or passed):
        raise faults[0]
    return solutions


def reading_of(contents: Contents, earth: Earth) -> Reading:
    left_out = LeftOut("orbit")
    picks = picks_of(earth, contents.tracks, left_out)
    determined = {pick.track.label for pick in picks if not pick.not_tracking}
    picks = [pick if pick.track.label in determined else _origin(earth, pick) for pick in picks]
    picks.sort(key=lambda pick: pick.tt_s)
    unpicked = left_out.count
    solutions = solutions_of(earth, picks, left_out)
    orbits, notes = [], [*contents.notes, *left_out.notes(len(solutions))]
    for solution in solutions:
        pick, track = solution.pick, solution.pick.track
        orbits.append(
            OrbitReading(
                object_name=track.known_as,
                object_id=track.object_id,
                catalogue_number=track.catalogue_number,
                created=track.created,
                orbit=solution.orbit,
                not_tracking=pick.not_tracking,
            )
        )
        prefix = f"{printable(track.member or track.label)}: " if len(contents.tracks) > 1 else ""
        notes += [prefix + note for note in (*track.notes, *solution.notes, *_notes(earth, pick))]
    if passed := len(picks) + unpicked - len(solutions) - left_out.count:
        notes.insert(0, f"{passed} of its {len(picks)} orbits are not geostationary, and are passed over.")
    if any(track.is_undated_ephemeris for track in contents.tracks):
        notes.insert(0, UNDATED)
    if any(reading.orbit.coarse for reading in orbits):
        notes.insert(0, "Its orbits are coarse: good for monitoring, never used for calibration.")
    notes = list(dict.fromkeys(notes))
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES:] = [f"There are {len(notes) - MAX_NOTES:,} more notes."]
    return Reading(
        format=contents.format,
        orbits=tuple(orbits),
        burns=contents.burns,
        contacts=contents.contacts,
        notes=tuple(notes),
        faults=tuple(contents.faults),
    )


def _origin(earth: Earth, pick: Pick) -> Pick:
    """A predicted ephemeris begins at the orbit that it was made from, unless that is later than its creation."""
    track = pick.track
    if pick.segment.basis != "PREDICTED" or track.kind != "ephemeris":
        return pick
    (first,) = solution_picks(earth, replace(track, created=None))
    if track.created and first.tt_s > earth.tt_s(track.created) + SAME_EPOCH_S:
        return pick
    return Pick(track, first.segment, first.index, is_origin=first.segment.basis == "PREDICTED")


def _notes(earth: Earth, pick: Pick) -> Iterator[str]:
    track = pick.track
    if pick.is_origin:
        yield "It is a prediction, so its first state is taken for the orbit that it was made from."
    if pick.not_tracking:
        yield f"It is {pick.not_tracking}, which a site does not take for tracking."
    coming = [burn.tt_s for burn in track.manoeuvres if burn.tt_s + burn.duration_s >= pick.tt_s]
    if coming:
        yield (
            f"It announces {len(coming)} manoeuvre(s), the first at {stamp(earth.utc(min(coming)))}. A site counts "
            "only the burns that it commanded or has a report of; report any other once it is flown."
        )
