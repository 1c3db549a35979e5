"""Space-Track's modified ITC and NASA layouts: `[YY]YYDDDhhmmss.sss`, then a state in EME2000, km and km/s.

Modified ITC has three free lines and the covariance's frame at its head, and 21 terms under each state.
"""

import re
from collections.abc import Iterator

from adapters.inbox.ccsds.common import symmetric
from adapters.inbox.tables.facts import settled
from adapters.inbox.tables.statements import Statement, Weight, of_title
from adapters.inbox.track import Contents, Covariance, Frame, Segment, Track
from adapters.text.dates import parse_utc
from adapters.text.decoding import numbered_lines
from adapters.text.errors import LeftOut, TextError, at_line, quoted
from adapters.text.numbers import numbers, require_whole
from pipeline.orbit.earth import Earth

EPOCH = r"(\d\d|\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)"
LOOKS_LIKE = re.compile(rf"^[ \t]*{EPOCH}(?:[ \t]+[-+.\d][-+.\deEdD]*){{6}}[ \t]*$", re.MULTILINE)
# Nothing in it tells it from any other table without headings, so its frame cannot be taken for granted.
UTC_LAYOUT = re.compile(r"^[ \t]*\d{4}/\d\d/\d\d [\d:.]{8,}(?:[ \t]+[-+.\d][-+.\deE]*){6}[ \t]*$", re.MULTILINE)
STATE = re.compile(rf"{EPOCH}\s")
FILE_NAME = re.compile(r"(?P<frame>[A-Z]\w{2,6}?)_(?P<number>\d{1,9})_(?P<name>.+?)_\d{7}_(?P<kind>[A-Z]+)", re.I)
COVARIANCE_FRAME = re.compile(r"UVW|RTN|RSW|RIC|(?:M?EME|J|MEMEJ)2000|J2K|MEME|ITRF\d*", re.IGNORECASE)
UNITS = {"x": "km", "vx": "km/s"}
MAX_HEADER_LINES, TERMS = 200, 21


def read_space_track(earth: Earth, text: str, file_name: str) -> Contents:
    lines = ((line, content.strip()) for line, content in numbered_lines(text) if content.strip())
    header: list[tuple[int, str]] = []
    for row in lines:
        if STATE.match(row[1]):
            break
        header.append(row)
        if len(header) > MAX_HEADER_LINES:
            raise TextError(f"the header has more than {MAX_HEADER_LINES} lines; shorten it", row[0])
    named = header.pop() if header and COVARIANCE_FRAME.fullmatch(header[-1][1]) else None
    frame = Frame(re.sub("(?i)^MEME$", "EME2000", named[1]), named[0]) if named else None
    said = [one for line, content in header for one in of_title(content, line, ())]
    track, segment = Track("ephemeris"), Segment(Frame("EME2000"), to_si=1000.0)
    if by_name := FILE_NAME.match(file_name):
        said += of_title(by_name["frame"], 0, ())
        track.file_says, track.catalogue_number = by_name["name"], by_name["number"].lstrip("0")
        # Operators send a "special" ephemeris to have a burn screened that they may not fly.
        segment.basis = "CANDIDATE" if by_name["kind"].casefold() == "special" else ""
    fixed = {"frame": "EME2000"} | {f"unit of {name}": unit for name, unit in UNITS.items()}
    said += [Statement(fact, value, Weight.STATED, None, "the layout") for fact, value in fixed.items()]
    facts = settled(earth, said, UNITS, framed=True)
    track.name, segment.basis = facts.satellite or None, segment.basis or facts["basis"]
    with at_line(header[0][0] if header else None):
        track.created = parse_utc(facts["creation_date"]) if facts["creation_date"] else None

    left_out, unused = LeftOut("point"), 0
    for line, content, below in _blocks(row, lines):
        try:
            cells, epoch = content.split(), STATE.match(content)
            if not epoch or len(cells) != 7:
                raise TextError(
                    f"{quoted(content)} is not an epoch and 6 numbers; the file may be truncated or damaged"
                )
            year = epoch[1] if len(epoch[1]) == 4 else f"{19 if int(epoch[1]) >= 57 else 20}{epoch[1]}"
            tt_s = facts.clock.tt_s(f"{year}-{epoch[2]}T{epoch[3]}:{epoch[4]}:{epoch[5]}")
            segment.add(line, tt_s, numbers(cells[1:]))
            if frame and len(below) == TERMS:
                track.covariances.append(Covariance(tt_s, frame, symmetric(numbers(below)) * 1e6, line + 1))
            else:
                unused += bool(below)
        except TextError as error:
            left_out.add(error, line)
    if not text[-1].isspace():
        last = text[-400:].rpartition("\n")[2].split()
        require_whole(last[-1], last[-3:-1], text.count("\n") + 1)
    track.segments = [segment]
    notes = left_out.notes(len(segment.tt_s), of_one_arc=True)
    if unused:
        notes.append(
            f"What stands under {unused:,} of the states is not 21 covariance terms in a named frame, and is not used."
        )
    return Contents("Space-Track modified ITC" if frame else "Space-Track NASA", [track], notes=notes)


def _blocks(first: tuple[int, str], lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str, list[str]]]:
    """Each line of a state, with the words under it."""
    below: list[str] = []
    for row in lines:
        if STATE.match(row[1]) or len(below) >= TERMS:
            yield *first, below
            first, below = row, []
        else:
            below += row[1].split()
    yield *first, below
