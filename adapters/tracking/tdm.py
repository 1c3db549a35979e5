"""CCSDS tracking data messages (503.0-B), in KVN and XML."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from adapters.inbox.ccsds.entries import Entry, Fields, keywords, kvn_entries, unexpected
from adapters.inbox.ccsds.xml import xml_entries
from adapters.inbox.clock import Clock
from adapters.text.errors import TextError, at_line, printable, quoted
from adapters.tracking.contacts import Gathered
from adapters.tracking.tdm_segment import Record, take_segment
from pipeline.orbit.earth import Earth
from scheduler.inputs import Contact

LOOKS_LIKE = re.compile(r"^[ \t]*CCSDS_TDM_VERS[ \t]*=|<(\w+:)?tdm[\s>]", re.MULTILINE | re.IGNORECASE)


def _numbered(words: str) -> frozenset[str]:
    return frozenset(f"{word}_{number}" for word in words.split() for number in range(1, 10))


VERSION = "CCSDS_TDM_VERS"
HEADER = keywords("CREATION_DATE ORIGINATOR MESSAGE_ID CLASSIFICATION")
METADATA = _numbered("PARTICIPANT EPHEMERIS_NAME TRANSMIT_DELAY RECEIVE_DELAY") | keywords(
    "TRACK_ID DATA_TYPES TIME_SYSTEM START_TIME STOP_TIME MODE PATH PATH_1 PATH_2 TRANSMIT_BAND RECEIVE_BAND "
    "TURNAROUND_NUMERATOR TURNAROUND_DENOMINATOR TIMETAG_REF INTEGRATION_INTERVAL INTEGRATION_REF FREQ_OFFSET "
    "RANGE_MODE RANGE_MODULUS RANGE_UNITS ANGLE_TYPE REFERENCE_FRAME INTERPOLATION INTERPOLATION_DEGREE "
    "DOPPLER_COUNT_BIAS DOPPLER_COUNT_SCALE DOPPLER_COUNT_ROLLOVER DATA_QUALITY CORRECTION_ANGLE_1 CORRECTION_ANGLE_2 "
    "CORRECTION_DOPPLER CORRECTION_MAG CORRECTION_RANGE CORRECTION_RCS CORRECTION_RECEIVE CORRECTION_TRANSMIT "
    "CORRECTION_ABERRATION_YEARLY CORRECTION_ABERRATION_DIURNAL CORRECTIONS_APPLIED"
)
USED = keywords("RANGE ANGLE_1 ANGLE_2")
UNUSED = _numbered("RECEIVE_FREQ TRANSMIT_FREQ TRANSMIT_FREQ_RATE RECEIVE_PHASE_CT TRANSMIT_PHASE_CT") | keywords(
    "CARRIER_POWER CLOCK_BIAS CLOCK_DRIFT DOPPLER_COUNT DOPPLER_INSTANTANEOUS DOPPLER_INTEGRATED DOR MAG PC_N0 PR_N0 "
    "PRESSURE RCS RECEIVE_FREQ RHUMIDITY STEC TEMPERATURE TROPO_DRY TROPO_WET VLBI_DELAY"
)
RECORD = re.compile(r"(.*?\d:\d\d\S*|\S+)(?: (?:UTC|Z))?\s+(\S+(?:\s*\[.*\])?)")
# A file is refused when more than this share of its records cannot be read.
MAX_FAULTY_SHARE, FAULTS_TOLD = 0.1, 5


def read_tdm(earth: Earth, text: str) -> tuple[str, tuple[Contact, ...], list[str]]:
    """The name of the format, the contacts and the notes."""
    xml = text.lstrip().startswith("<")
    gathered, faults, total = Gathered(), list[TextError](), 0
    for metadata, entries in _segments(_observations(xml_entries(text)) if xml else kvn_entries(text)):
        with at_line(metadata.line_of("TIME_SYSTEM")):
            clock = Clock(earth, metadata.text("TIME_SYSTEM"))
        metadata.text("PARTICIPANT_1")
        records, unused = defaultdict[str, list[Record]](list), Counter[str]()
        for entry in entries:
            line, key, value = entry
            if key not in USED and key not in UNUSED:
                raise unexpected(entry, "a TDM's data", USED | UNUSED)
            gathered.count(line)
            total += 1
            if key in UNUSED:
                unused[re.sub(r"_\d$", "", key)] += 1
                continue
            try:
                if not (parts := RECORD.fullmatch(value[:200])):
                    raise TextError(f"{quoted(value)} is not a time and a value")
                records[key].append(Record(line, clock.tt_s(parts[1]), parts[2]))
            except TextError as error:
                faults.append(TextError(f"{key}: {error}", line))
        faults += take_segment(earth, metadata, records, gathered)
        gathered.passed.update(unused)
    if len(faults) > MAX_FAULTY_SHARE * total * bool(gathered):
        raise faults[0]
    contacts, notes = gathered.result()
    told = [f"Line {fault.line} is left out: {fault.cause}." for fault in faults[:FAULTS_TOLD]]
    if len(faults) > FAULTS_TOLD:
        told.append(f"{len(faults) - FAULTS_TOLD} more lines are left out.")
    return f"TDM ({'XML' if xml else 'KVN'})", contacts, told + notes


def _observations(entries: Iterator[Entry]) -> Iterator[Entry]:
    """XML's epoch and value, joined as KVN writes them."""
    epoch: Entry | None = None
    for entry in entries:
        line, key, text = entry
        if epoch and key not in ("EPOCH", "DATA_STOP"):
            yield line, key, f"{epoch[2]} {text}"
            epoch = None
        elif epoch:
            raise TextError("an observation has an EPOCH and no value; remove it", epoch[0])
        elif key == "EPOCH":
            epoch = entry
        else:
            yield entry


def _segments(entries: Iterator[Entry]) -> Iterator[tuple[Fields, Iterator[Entry]]]:
    """Each segment's metadata and its data, which must be read before the next. A file may hold several messages."""
    header = None
    for entry in entries:
        line, key, text = entry
        if key == VERSION:
            if not re.fullmatch(r"([12](\.\d+)?)?", text):
                raise TextError(f"version {printable(text)} of the TDM is unknown; 1.0 and 2.0 are read", line)
            header = Fields("a TDM's header", HEADER, line)
        elif key.startswith("CCSDS_"):
            raise TextError("it holds a TDM and another kind of message; give each a file of its own", line)
        elif header is None:
            raise TextError(f"{quoted(key or text)} stands before the CCSDS version line; remove it", line)
        elif key == "META_START":
            metadata = Fields("a TDM's metadata", METADATA, line)
            for each in _block(entries, "META", line):
                metadata.add(each)
            opening = next(entries, (line, "", ""))
            if opening[1] != "DATA_START":
                raise TextError("no DATA_START follows the metadata; the file may be truncated", opening[0])
            yield metadata, _block(entries, "DATA", opening[0])
        else:
            header.add(entry)


def _block(entries: Iterator[Entry], name: str, line: int) -> Iterator[Entry]:
    for entry in entries:
        if entry[1] == f"{name}_STOP":
            return
        yield entry
    raise TextError(f"{name}_START has no {name}_STOP; the file is truncated, so send it again", line)
