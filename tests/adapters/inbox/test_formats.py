"""Every format gives the true orbit, however it was saved, and a damaged file never gives another."""

import gzip
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.inbox import formats
from adapters.inbox.reading import MAX_FILE_BYTES, read_file
from pipeline.orbit.elements import elements_of
from scheduler.inputs import UnusableFileError
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import ELEMENTS, EPOCH, STATE, orbit_in, read

SAMPLES = samples.all_samples()
FITTED = ("sample.sp3", "positions.csv", "ecf.txt")
DAY_OF_YEAR = {"2024-03-15T": "2024-075T", "2024-03-22T": "2024-082T"}
SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "legacy no-break spaces": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" = ", "\t=\t") if "," in text else re.sub(r"(?<=\d) +(?=[-\d])", "\t", text),
    "empty lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last line end": str.rstrip,
    "lower case": str.lower,
    "unicode minus": lambda text: re.sub(r"(?<=[ ,>])-(?=\d)", "\u2212", text),
    "no units": lambda text: re.sub(r' \[[a-z/*2]+\]| units="[^"]*"', "", text),
    "day of year": lambda text: re.sub("|".join(DAY_OF_YEAR), lambda found: DAY_OF_YEAR[found[0]], text),
    "trailing Z": lambda text: re.sub(r"(T\d\d:\d\d:\d\d\.\d+)Z?", r"\1Z", text),
    "space for T": lambda text: re.sub(r"(?<=\d)T(?=\d\d:)", " ", text),
    "Fortran": lambda text: re.sub(r"(?<=\d)e(?=[+-]\d)", "D", text),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


def content(reading):
    orbits = [(r.orbit, r.created, (r.object_name or "").upper(), (r.object_id or "").upper()) for r in reading.orbits]
    return orbits, [burn.model_dump_json(exclude={"line"}).upper() for burn in reading.burns]


@pytest.mark.parametrize("name", samples.precise_samples())
def test_each_precise_format_gives_the_true_state(name):
    orbit = orbit_in(SAMPLES[name])
    assert orbit.epoch == EPOCH
    assert not orbit.coarse
    assert orbit.position_gcrf_m == pytest.approx(STATE[:3], abs=0.01)
    assert elements_of(np.array(orbit.state_gcrf))[0] == pytest.approx(ELEMENTS[0], abs=0.1 if name in FITTED else 0.01)


@pytest.mark.parametrize("name", samples.coarse_samples())
def test_each_form_of_mean_elements_gives_the_same_coarse_orbit(name):
    (reading,) = read(SAMPLES[name]).orbits
    assert (reading.object_name, reading.object_id, reading.orbit.epoch) == ("SAT-1", "2020-001A", EPOCH)
    assert reading.orbit.coarse
    assert reading.orbit.state_gcrf == pytest.approx(orbit_in(samples.tle()).state_gcrf, abs=1e-4)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_as_people_save_it_gives_the_same_result(name):
    clean = content(read(SAMPLES[name]))
    for way, saved in SAVED.items():
        assert content(read(saved(SAMPLES[name]))) == clean, way


@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith(".csv")])
def test_a_table_as_spreadsheets_save_it_gives_the_same_result(name):
    rows = [line.split(",") for line in SAMPLES[name].splitlines()]
    continental = [";".join(re.sub(r"^(-?\d+)\.", r"\1,", cell) for cell in row) for row in rows]
    for lines in (
        ["sep=;", "Orbit of the week;;", ";;;", continental[0], ";" * (len(rows[0]) - 1), *continental[1:]],
        ["\t".join(row[::-1]) for row in rows],
        [",".join(f'"{cell}"' for cell in [*row, "a, remark"]) for row in rows],
        [",".join(row) for row in (*rows, rows[0])],
    ):
        assert content(read("\n".join(lines) + "\n")) == content(read(SAMPLES[name])), lines[0]


@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in ("report.csv", *FITTED)])
def test_a_file_cut_anywhere_is_refused_or_gives_the_same_state(name):
    text, whole = SAMPLES[name], orbit_in(SAMPLES[name])
    for length in {*range(0, len(text), 7), *range(len(text) - 40, len(text))}:
        with suppress(UnusableFileError):
            # A table cut between its rows has no mark of it, but its solution is its first row.
            assert orbit_in(text[:length]).state_gcrf == pytest.approx(whole.state_gcrf, abs=0.01), text[:length]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (SAMPLES["plain.oem"].rsplit("\n", 2)[0] + "\n", 15, "truncated: its states end at 2024-03-15T06:00:00Z"),
        (SAMPLES["plain.oem"][:-6], 16, "truncated"),
        (SAMPLES["sample.opm"][:-5], 40, "truncated"),
        (samples.opm().partition(".0 [kg]")[0][:-1], 16, "truncated"),
        (samples.REPORT[:-2], 4, "truncated"),
        (samples.sp3().removesuffix("EOF\n"), 25, "truncated"),
        (samples.tle().replace("27.2345", "27.2346"), 3, "checksum"),
        (samples.tle().rsplit("\n", 2)[0], 2, "no second line"),
        (re.sub(r"\nY = \S+", "\nY = NaN", samples.opm()), 11, 'Y: "NaN" is not a finite number'),
        (samples.opm(STATE * 1000), 10, "metres seem to be given as kilometres"),
        (samples.opm(STATE / 6), 10, "not geostationary"),
        (samples.opm(STATE, "ITRF"), 10, "not geostationary"),
        (samples.tle(motion="14.12345678"), 3, "not geostationary"),
        (samples.opm().replace("EARTH", "MARS"), 6, 'central body is "MARS"'),
        (samples.opm(frame="ECI"), 7, "reference frame ECI"),
        (samples.opm().replace("= UTC", "= MRT"), 8, "mission-relative time"),
        (samples.opm().replace("REF_FRAME", "REF_FRAM"), 7, "did you mean REF_FRAME?"),
        (samples.opm().replace("[km/s]", "[km]"), 13, "give the value in km/s"),
        (samples.opm(more="MASS = 1900\n"), 19, "given twice"),
        (samples.opm(epoch="03/04/2024 06:00"), 9, "ambiguous"),
        (samples.opm(epoch="2024-03-15T23:59:60.5"), 9, "leap second"),
        (samples.opm(covariance=samples.COVARIANCE - 4e6), 19, "not positive definite"),
        (samples.omm().replace("= SGP4", "= DSST"), 5, 'theory "DSST"'),
        (samples.ocm().replace("TRAJ_REF_FRAME", "TRAJ_FRAME"), 10, "not a keyword"),
        (samples.ocm("KEPLERIAN", ["0 42164 0 0 0 0 0"]).replace("TOD", "ITRF"), 12, "Earth-fixed"),
        (samples.state_table().replace("frame,", "remark,"), 2, "does not say its reference frame"),
        (samples.state_table().replace(",vz_km_s", ",other"), 1, "no column vz"),
        ("# frame: TOD\n" + samples.state_table(), 1, 'both "EME2000" and "TOD"'),
        (samples.state_table((0, 1), width=3), 2, "fewer than 3 positions"),
        ('<?xml version="1.0"?>\n<!DOCTYPE opm [<!ENTITY a "b">]>\n<opm>&a;</opm>', 2, "DOCTYPE"),
        ("<opm>" + "<body>" * 100, 1, "nested more than 32"),
        (SAMPLES["opm.xml"][:-20], 42, "not well formed"),
        ("CCSDS_CDM_VERS = 1.0\n", 1, "not an orbit message"),
        (samples.opm(more="COMMENT " + "x" * 200_000 + "\n"), 19, "characters long"),
        (samples.opm() + "\0" * 512, 19, "zero bytes"),
        ("[" * 100_000, None, "nested too deeply"),
        (gzip.compress(samples.opm().encode())[:-9], None, "gzip stream is truncated"),
        (b"PK\x03\x04....", None, "zip archive is truncated"),
        (" \n", None, "empty"),
        ("Dear colleague,\nthe orbit follows.\n", None, "not recognised"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_refusal_names_the_file_the_line_and_the_cause(text, line, cause):
    with pytest.raises(UnusableFileError) as refusal:
        read(text)
    assert str(refusal.value).startswith(f"sample, line {line}: " if line else "sample: ")
    assert cause in str(refusal.value)


def test_a_file_past_the_size_limit_is_refused_unread(earth, tmp_path):
    with (tmp_path / "huge.oem").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(UnusableFileError, match="larger than the limit of 256 MiB"):
        read_file(tmp_path / "huge.oem", earth)


def test_gzip_is_unpacked_only_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(UnusableFileError, match="larger than the limit"):
        read(gzip.compress(b" " * 2**22))


def test_a_missing_file_and_a_folder_are_refused(earth, tmp_path):
    for path, cause in ((tmp_path / "absent", "cannot be read"), (tmp_path, "folder")):
        with pytest.raises(UnusableFileError, match=cause):
            read_file(path, earth)


def test_a_name_in_an_unknown_code_page_is_noted():
    reading = read(samples.opm().replace("SAT-1", "Türksat").encode("cp1252"))
    assert reading.orbits[0].object_name == "Türksat"
    assert "code page" in reading.notes[0]


@settings(max_examples=250)
@given(
    st.sampled_from(sorted(SAMPLES)),
    st.lists(
        st.tuples(st.integers(0, 10**6), st.integers(0, 12), st.text('0123456789eE.-+ ,;:"=<>[]\n\x1bé', max_size=4)),
        min_size=1,
        max_size=3,
    ),
)
def test_any_damage_gives_a_reading_or_a_printable_refusal(name, edits):
    text = SAMPLES[name]
    for position, length, insert in edits:
        text = text[: position % len(text)] + insert + text[position % len(text) + length :]
    try:
        assert all(4e7 < np.linalg.norm(reading.orbit.position_gcrf_m) < 4.5e7 for reading in read(text).orbits)
    except UnusableFileError as refusal:
        assert str(refusal).isprintable()
