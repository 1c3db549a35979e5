"""STK's, GMAT's, Intelsat's and Space-Track's files, archives, and the formats that are refused by name."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from adapters.inbox import formats
from adapters.inbox.reading import read_bytes
from pipeline.orbit.solution import COARSE_ACCURACY
from pipeline.propagator.eleven_parameters import ElevenParameters
from pipeline.propagator.propagation import propagate_through
from scheduler.inputs import UnusableFileError
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import COVARIANCE, EPOCH, STATE, orbit_in, read, truth
from tests.adapters.inbox.test_solution import assert_same_orbit, local_axes

# Intelsat's set for its spacecraft 4521, as Orekit's tests quote it with the results of Intelsat's calculator and STK.
SET_4521 = ElevenParameters(
    302.0058, -0.0096, -0.000629, 0.0297, -0.0004, -0.0194, 0.0007, 0.0378, -0.0018, -0.0011, 0.0015
)


def test_the_eleven_parameters_give_the_published_places():
    assert SET_4521.place(170 / 24)[:2] == pytest.approx((301.9191, 0.0257), abs=1e-4)
    assert SET_4521.place(0)[2] == pytest.approx(42172456.005, abs=0.01)


def test_an_eleven_parameter_set_is_a_coarse_orbit_that_follows_its_week(earth):
    (reading,) = read(samples.eleven_parameters(SET_4521)).orbits
    orbit = reading.orbit
    assert (reading.object_name, orbit.epoch, orbit.coarse) == ("SAT-1", EPOCH, True)
    days = np.arange(0, 7, 0.3)
    flight = propagate_through(earth, samples.tt_s() + days * 86400, orbit.state_gcrf, srp_m2_kg=0.025)
    misses_deg = np.degrees(flight.longitude_rad) % 360 - [SET_4521.place(day)[0] for day in days]
    assert abs(misses_deg[0]) < 1e-6
    assert np.abs(misses_deg).max() < COARSE_ACCURACY.longitude_deg


def test_sets_may_be_joined_or_keyed_and_a_damaged_one_costs_only_itself():
    letter = samples.eleven_parameters(SET_4521)
    keyed = "EPOCH (UTC): 2024-03-15 06:00:00\n" + "".join(f"{k} = {v}\n" for k, v in SET_4521._asdict().items())
    assert orbit_in(keyed) == orbit_in(letter)
    reading = read(letter.replace("302.0058", "302.0158") + letter)
    assert len(reading.orbits) == 1
    assert "not the set's own prediction" in " ".join(reading.notes)
    with pytest.raises(UnusableFileError, match='"W" is not understood'):
        read(letter.replace("DEG. E  DEG/DAY", "DEG. W  DEG/DAY"))


@pytest.mark.parametrize(
    ("keywords", "frame", "per_m", "time"),
    [
        ("", "ITRF", 1, "0.0"),
        ("CoordinateSystem TrueOfDate\nDistanceUnit Kilometers", "TOD", 1e-3, "0"),
        ("CoordinateSystem ICRF\nTimeFormat UTCG", "GCRF", 1, "15 Mar 2024 06:00:00.000"),
        ("CoordinateSystem TEMEOfDate\nTimeFormat ISO-YMD", "TEME", 1, "2024-03-15T06:00:00"),
        ("CoordinateSystem MeanOfEpoch\nCoordinateSystemEpoch 1 Jan 2000 11:58:55.816", "EME2000", 1, "0"),
    ],
)
def test_stks_keywords_are_obeyed(keywords, frame, per_m, time):
    row = " ".join([time, *map(repr, (truth(0, frame) * per_m).tolist())])
    assert_same_orbit(orbit_in(samples.stk(keywords, row)), STATE)


@pytest.mark.parametrize(("order", "cells"), [("LowerTriangular", np.tril_indices(6)), ("UT", np.triu_indices(6))])
def test_stks_covariance(order, cells):
    terms = "\n".join(" ".join(map(repr, row)) for row in COVARIANCE[cells].reshape(3, 7).tolist())
    rows = f"0 {' '.join(map(repr, STATE.tolist()))}\nCovarianceTimePosVel\n0.0 {terms}"
    orbit = orbit_in(samples.stk(f"CoordinateSystem ICRF\nCovarianceFormat {order}", rows))
    assert np.allclose(orbit.covariance_gcrf, COVARIANCE, rtol=1e-9, atol=0)


def test_modified_itcs_covariance_is_in_the_frame_of_its_fourth_line():
    local = local_axes("RTN") @ COVARIANCE @ local_axes("RTN").T
    assert np.allclose(orbit_in(samples.space_track(local)).covariance_gcrf, COVARIANCE, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(
    ("sample", "name", "found"),
    [
        ("sample.e", "week/SAT-1_20240315.e", ("SAT-1", None, None)),
        ("itc.txt", "MEME_090001_SAT-1_0750600_operational__unclassified.txt", ("SAT-1", "90001", None)),
        (
            "nasa.txt",
            "MEME_90001_SAT-1_0750600_special_x_unclassified.txt",
            ("SAT-1", "90001", "a candidate trajectory"),
        ),
        *((sample, "other.txt", ("SAT-1", None, None)) for sample in ("stk.txt", "ecf.txt")),
        ("gmat.txt", "other.txt", ("Sat1", None, None)),
    ],
)
def test_the_satellites_name_is_the_files_own_or_else_in_its_name(earth, sample, name, found):
    (one,) = read_bytes(name, samples.operators_samples()[sample].encode(), earth).orbits
    assert (one.object_name, one.catalogue_number, one.not_tracking) == found


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_a_zip_gives_all_its_files_and_a_bad_one_costs_only_itself():
    members = {
        "../a.opm": samples.opm(),
        "deeper.zip": zipped({"b.opm.gz": gzip.compress(samples.opm(truth(1), epoch=samples.iso(1)).encode())}),
        "cut.opm": samples.opm()[:200],
        "frame.opm": samples.opm(frame="ECI"),
        "burns.csv": samples.REPORT,
        "__MACOSX/._a.opm": b"\0\5",
    }
    reading = read(zipped(members))
    assert (len(reading.orbits), len(reading.burns)) == (2, 3)
    assert [("cut.opm" in note, "frame.opm, line 7" in note) for note in reading.notes] == [
        (True, False),
        (False, True),
    ]


def test_a_zips_limit_on_size_is_for_all_its_files_together(monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(UnusableFileError, match="limit of 1 MiB"):
        read(zipped({"a.opm": samples.opm()} | {f"{k}.gz": gzip.compress(b" " * 400_000) for k in range(3)}))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: zipped({str(k): "" for k in range(1001)}), "limit of 1,000 files"),
        (lambda: zipped({"a": zipped({"b": zipped({"c": samples.opm()})})}), "limit of 2 deep"),
        (lambda: zipped({"[Content_Types].xml": ""}), "spreadsheet"),
        (lambda: zipped({"a": samples.opm()}, zipfile.ZIP_LZMA), "deflate"),
        (lambda: zipped({}), "empty"),
        (lambda: "JDTDB, Calendar Date (TDB), X, Y, Z\n$$SOE\n", "JPL Horizons"),
        (lambda: "2024/03/15 06:00:00.000 42164.0 0.0 0.0 0.0 3.0747 0.0\n", "UTC layout"),
        (lambda: "CCSDS_CDM_VERS = 1.0\n", "CDM .conjunction"),
        (lambda: '[{"CDM_ID": "1"}]', "conjunction"),
        (lambda: '<aem version="1.0"></aem>', "AEM .attitude"),
        (lambda: "stk.v.11.0\nBEGIN Attitude\n", "STK attitude"),
        (lambda: samples.stk("", "").replace("TimePosVel", "LLATimePos"), "EphemerisLLATimePos"),
        (lambda: samples.stk("DistanceUnits Kilometers", ""), "did you mean DISTANCEUNIT"),
        (lambda: samples.stk("CentralBody Moon", ""), "Moon"),
        (lambda: samples.operators_samples()["gmat.txt"].replace("MJ2000Eq", "MJ2000Ec"), "MJ2000EC"),
        (lambda: samples.operators_samples()["gmat.txt"].replace("EarthMJ2000Eq", "Mine"), "Sat1.Mine.X"),
        (lambda: "Earth-fixed states\n" + samples.operators_samples()["nasa.txt"], "both"),
    ],
)
def test_what_is_not_read_is_refused_by_name(content, cause):
    with pytest.raises(UnusableFileError, match=cause):
        read(content())


@pytest.mark.parametrize("frame", ["ITRF", "GTOD"])
def test_ecf_has_polar_motion_or_not_as_its_positions_show(frame):
    rows = [(hour, [f"{value:.1f}" for value in truth(hour, frame)[:3]]) for hour in np.arange(0, 6, 0.5)]
    head = "UTC   ECF Pos.X   ECF Pos.Y   ECF Pos.Z\n   meters   meters   meters\n"
    assert_same_orbit(orbit_in(samples.aligned(head, "%Y/%m/%d %H:%M:%S", rows)), STATE, sma_m=0.5)
