"""Any input file, as the scheduler is told of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.inbox.formats import MAX_FILE_BYTES, Contents, contents_of
from adapters.inbox.solution import Pick, is_not_geostationary, solution_picks, solve
from adapters.inbox.track import MAX_TRACKS, too_many
from adapters.text.decoding import read_limited
from adapters.text.errors import TextError, printable
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError, stamp
from scheduler.inputs import OrbitReading, Reading, UnusableFileError

__all__ = ["MAX_FILE_BYTES", "naming", "read_bytes", "read_contents", "read_file", "reading_of"]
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
        return contents_of(read_limited(path, MAX_FILE_BYTES), earth)


def read_file(path: Path, earth: Earth) -> Reading:
    with naming(str(path)):
        return reading_of(read_contents(path, earth), earth)


def read_bytes(name: str, data: bytes, earth: Earth) -> Reading:
    with naming(name):
        return reading_of(contents_of(data, earth), earth)


def reading_of(contents: Contents, earth: Earth) -> Reading:
    """In a file of several objects or solutions, those that are not geostationary are passed over."""
    picks = [pick for track in contents.tracks for pick in solution_picks(earth, track)]
    if len(picks) > MAX_TRACKS:
        raise too_many()
    orbits, notes = [], list(contents.notes)
    passed: list[TextError] = []
    for pick in sorted(picks, key=lambda pick: pick.tt_s):
        track = pick.track
        try:
            orbit, own_notes = solve(earth, pick)
        except TextError as error:
            if not is_not_geostationary(error):
                raise
            passed.append(error)
            continue
        orbits.append(
            OrbitReading(object_name=track.name, object_id=track.object_id, created=track.created, orbit=orbit)
        )
        prefix = f"{printable(track.label)}: " if len(contents.tracks) > 1 else ""
        notes += [prefix + note for note in (*track.notes, *own_notes, *_notes(earth, pick))]
    if passed and not orbits:
        raise passed[0]
    if passed:
        notes.insert(0, f"{len(passed)} of its {len(picks)} orbits are not geostationary, and are passed over.")
    if any(track.is_undated_ephemeris for track in contents.tracks):
        notes.insert(0, UNDATED)
    if any(reading.orbit.coarse for reading in orbits):
        notes.insert(0, "Its orbits are coarse: good for monitoring, never used for calibration.")
    notes = list(dict.fromkeys(notes))[:MAX_NOTES]
    return Reading(
        format=contents.format,
        orbits=tuple(orbits),
        burns=contents.burns,
        contacts=contents.contacts,
        notes=tuple(notes),
    )


def _notes(earth: Earth, pick: Pick) -> Iterator[str]:
    track = pick.track
    coming = [burn.tt_s for burn in track.manoeuvres if burn.tt_s + burn.duration_s >= pick.tt_s]
    if coming:
        yield (
            f"It announces {len(coming)} manoeuvre(s), the first at {stamp(earth.utc(min(coming)))}. A site counts "
            "only the burns that it commanded or has a report of; report any other once it is flown."
        )
