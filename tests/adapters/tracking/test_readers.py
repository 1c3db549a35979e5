import math
import re
from contextlib import suppress
from datetime import UTC, datetime

import erfa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from adapters.inbox.reading import read_bytes
from pipeline.orbit.earth import installed_earth
from scheduler.inputs import UnusableFileError

EARTH, LIGHT_KM_S = installed_earth(), 299792.458
NOON_S = EARTH.tt_s(datetime(2024, 2, 1, 12, tzinfo=UTC))
META = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "NORTH", "PARTICIPANT_2": "SAT", "MODE": "SEQUENTIAL", "PATH": "1,2,1"}


def kvn(*records, **meta):
    """A record is its keyword and its value, at noon."""
    head = [f"{key} = {value}" for key, value in (META | meta).items() if value is not None]
    data = [f"{key} = 2024-02-01T12:00:00 {value}" for key, value in records]
    return "\n".join(["CCSDS_TDM_VERS = 2.0", "META_START", *head, "META_STOP", "DATA_START", *data, "DATA_STOP"])


def xml(*records, **meta):
    head = "".join(f"<{key}>{value}</{key}>" for key, value in (META | meta).items() if value is not None)
    data = "".join(f"<observation><EPOCH>2024-032T12:00:00</EPOCH><{k}>{v}</{k}></observation>" for k, v in records)
    return f'<tdm version="2.0"><body><segment><metadata>{head}</metadata><data>{data}</data></segment></body></tdm>'


def read(text):
    return read_bytes("pass.txt", text.encode(), EARTH)


def only(text):
    (contact,) = read(text).contacts
    assert (contact.satellite, contact.station) == ("SAT", "NORTH")
    return contact.measurements


@pytest.mark.parametrize("form", [kvn, xml])
@pytest.mark.parametrize(
    ("value", "meta"),
    [
        (37000, {}),
        (74000, {"RANGE_UNITS": "km", "RANGE_MODULUS": "0"}),
        (37000 / LIGHT_KM_S, {"RANGE_UNITS": "s"}),
        (74000 / LIGHT_KM_S, {"RANGE_UNITS": "s"}),
        (74003, {"CORRECTION_RANGE": -3, "CORRECTIONS_APPLIED": "NO"}),
        (37000, {"CORRECTION_RANGE": -3, "CORRECTIONS_APPLIED": "YES"}),
        (37000 + 3e-6 * LIGHT_KM_S / 2, {"TRANSMIT_DELAY_1": 1e-6, "RECEIVE_DELAY_2": 2e-6}),
        (37000, {"PARTICIPANT_1": "SAT", "PARTICIPANT_2": "NORTH", "PATH": "2, 1, 2"}),
    ],
)
def test_every_way_to_write_a_range_gives_the_same(form, value, meta):
    (one,) = only(form(("RANGE", value), **meta))
    assert (one.kind, one.tt_s, one.value) == ("range", NOON_S, approx(3.7e7, abs=1e-4))
    assert one.transponder_removed == ("RECEIVE_DELAY_2" in meta)


def test_the_time_system_and_the_tag_s_reference_are_obeyed():
    (one,) = only(kvn(("RANGE", 37000), TIME_SYSTEM="GPS", TIMETAG_REF="TRANSMIT"))
    assert one.tt_s == NOON_S - 18 and one.tagged_at_transmit


def test_angles_get_their_corrections_and_other_data_a_note():
    records = ("ANGLE_1", -10), ("ANGLE_2", 40), ("RECEIVE_FREQ_1", 4e9), ("RANGE", 1234)
    text = kvn(*records, ANGLE_TYPE="AZEL", CORRECTION_ANGLE_2=0.5, CORRECTIONS_APPLIED="NO", RANGE_UNITS="RU")
    assert [(m.kind, round(math.degrees(m.value), 9)) for m in only(text)] == [("azimuth", 350), ("elevation", 40.5)]
    assert re.search("range units.*RECEIVE_FREQ", " ".join(read(text).notes))


def test_right_ascension_and_declination_of_date_are_turned_into_gcrf():
    ascension, declination = erfa.c2s(erfa.pnm06a(2451545.0, NOON_S / 86400) @ erfa.s2c(1.0, -0.1))
    records = ("ANGLE_1", math.degrees(ascension)), ("ANGLE_2", math.degrees(declination))
    found = only(kvn(*records, ANGLE_TYPE="RADEC", REFERENCE_FRAME="TOD", PATH="2,1"))
    assert [one.value for one in found] == approx([1.0, -0.1], abs=1e-10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (kvn(("RANGE", 37000)).removesuffix("DATA_STOP"), "truncated"),
        (kvn(("RANGE", 37000), TIME_SYSTEM=None), "TIME_SYSTEM is missing"),
        (kvn(("RANGE", 37000), PATH="1,2,3", PARTICIPANT_3="SOUTH"), "not two-way"),
        (kvn(("RANGE", 37000), PATH="1,3,1"), "participant 3"),
        (kvn(("RANGE", 37000), CORRECTION_RANGE=1), "CORRECTIONS_APPLIED"),
        (kvn(("RANGE", 37000), RANGE_MODULUS=40000), "modulo"),
        (kvn(("RANGE", 37000), RANGE_UNIT="s"), "did you mean RANGE_UNITS"),
        (kvn(("RANGE", 2000)), "geostationary"),
        (kvn(("RANGE", "nan")), "line 10: RANGE: .*not a finite number"),
        (kvn(("ANGLE_2", 100), ANGLE_TYPE="AZEL"), "no elevation"),
        (kvn(("ANGLE_1", 1), ("ANGLE_2", 1), ANGLE_TYPE="RADEC"), "no REFERENCE_FRAME"),
        (xml(("DOPPLER_INTEGRATED", 1)), "only DOPPLER_INTEGRATED"),
        ("time,station,ra,dec\n2024-02-01T12:00:00,NORTH,10,1\n", "frame"),
        ("time,satellite,range\n2024-02-01T12:00:00,SAT,37000\n", "no station"),
        ("# times are those of transmission\ntime,station,range\n2024-02-01T12:00:00,NORTH,37000\n", "timetag_ref"),
        ("time,station,range,range_correction\n2024-02-01T12:00:00,NORTH,37000,0.2\n", "range_correction"),
        ("time,station,range,clock\n2024-02-01T12:00:00,NORTH,37000,GPS\n", "GPS"),
    ],
)
def test_what_cannot_be_used_is_refused_for_its_reason(text, cause):
    with pytest.raises(UnusableFileError, match=f"^pass.txt.*{cause}"):
        read(text)


def test_one_bad_record_costs_only_itself():
    text = kvn(*[("RANGE", 37000)] * 12, ("RANGE", "37,0,0"))
    assert len(only(text)) == 12 and "Line 22 is left out" in read(text).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "time,station,satellite,range_km,azimuth_deg\n2024-02-01T12:00:00Z,NORTH,SAT,37000,90\n",
        "Satellite;Station;Time (UTC+2);Range [m];Az\nSAT;NORTH;01.02.2024 14:00:00;74000000,0;90\n",
        "# station: NORTH\n# satellite: SAT\ntime,range,az\nGPS,s,rad\n"
        f"2024-032T12:00:18,{74e3 / LIGHT_KM_S},{math.pi / 2}\n",
        "date,time,site,sat,range,az,el\n2024-02-01,12:00:00,NORTH,SAT,37000 km,90,\n",
    ],
)
def test_a_table_is_read_as_it_describes_itself(text):
    found = {one.kind: (one.tt_s, one.value) for one in only(text)}
    assert found == {"range": (NOON_S, approx(3.7e7, abs=1e-4)), "azimuth": (NOON_S, approx(math.pi / 2))}


@pytest.mark.parametrize(
    "text",
    [
        "time,station,satellite,range,timetag_ref\n2024-02-01T12:00:00,NORTH,SAT,37000,TRANSMIT\n",
        "# timetag_ref: transmit\ntime,station,satellite,range\n2024-02-01T12:00:00,NORTH,SAT,37000\n",
    ],
)
def test_a_table_may_be_tagged_at_transmission(text):
    assert only(text)[0].tagged_at_transmit


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([kvn, xml]), st.integers(0, 400), st.integers(0, 12), st.text("=<>/,.- \nE019_", max_size=3))
def test_a_damaged_message_is_read_or_refused(form, start, length, filling):
    text = form(("RANGE", 37000), ("ANGLE_1", 5), ("ANGLE_2", 6), ANGLE_TYPE="RADEC", REFERENCE_FRAME="ITRF")
    with suppress(UnusableFileError):
        contacts = read(text[:start] + filling + text[start + length :]).contacts
        assert contacts and all(math.isfinite(one.value) for contact in contacts for one in contact.measurements)
