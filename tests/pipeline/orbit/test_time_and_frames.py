from datetime import UTC, datetime, timedelta
from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of
from pipeline.orbit.frames import FRAMES, frame_named, from_gcrf, to_gcrf
from pipeline.propagator.forecast import forecast
from pipeline.values import GeokeepError
from tests.pipeline.models import DAY, FLIGHTS, OREKIT, Bench, satellite

FINALS = Path(astropy_iers_data.IERS_A_FILE).read_bytes()
LEAP_SECONDS = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text()
# Orekit adds the observed pole offsets and interpolates UT1 otherwise, and builds TEME on the 1980 nutation.
POSITION_M = {"GCRF": 1e-6, "EME2000": 1e-3, "MOD": 1e-3, "TOD": 0.3, "ITRF": 0.6, "TEME": 7.0}


@pytest.mark.parametrize("case", OREKIT["times"], ids=lambda case: f"{case['reading']}-{case['scale']}")
def test_time_scales_agree_with_orekit(earth, case):
    """Orekit's TDB is a two-term series, good to 40 µs."""
    minute, seconds = datetime.fromisoformat(case["reading"][:16] + "Z"), float(case["reading"][17:])
    tolerance_s = {"TDB": 5e-5, "UT1": 2e-4}.get(case["scale"], 1e-6)
    assert earth.tt_s_of_reading(case["scale"], minute, seconds) == pytest.approx(case["tt_s"], abs=tolerance_s, rel=0)


def test_the_last_minute_of_2016_has_61_seconds(earth):
    end = datetime(2017, 1, 1, tzinfo=UTC)
    assert earth.tt_s(end) - earth.tt_s(end - timedelta(minutes=1)) == 61


@given(
    st.one_of(
        st.datetimes(datetime(1972, 2, 1), datetime(2099, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
        st.floats(-40, 40).map(lambda s: datetime(2017, 1, 1, tzinfo=UTC) + timedelta(seconds=s)),
    )
)
def test_utc_survives_the_trip_through_tt(earth, moment):
    assert abs(earth.utc(earth.tt_s(moment)) - moment) <= timedelta(microseconds=1)


def test_an_unknown_time_scale_is_named(earth):
    with pytest.raises(GeokeepError, match=r"MET.*UTC"):
        earth.tt_s_of_reading("MET", datetime(2020, 1, 1, tzinfo=UTC))


@pytest.mark.parametrize("frame", POSITION_M)
@pytest.mark.parametrize("name", ["solstice", "first-eclipses", "leap-second", "inclined", "backward"])
def test_frames_agree_with_orekit(earth, name, frame):
    """The semi-major axis is the test of the velocity: 0.3 m of it is 0.01 mm/s."""
    flight = FLIGHTS[name]
    tt_s, truth = earth.tt_s(datetime.fromisoformat(flight["epoch"] + "Z")), np.array(flight["start"]["GCRF"])
    state = to_gcrf(earth, frame, tt_s) @ flight["start"][frame]
    assert np.linalg.norm(state[:3] - truth[:3]) < POSITION_M[frame]
    assert elements_of(state)[0] == pytest.approx(elements_of(truth)[0], abs=0.3)


@given(st.sampled_from(FRAMES), st.floats(-3e8, 2e9))
def test_every_frame_keeps_lengths_and_comes_back(earth, frame, tt_s):
    state = np.array(FLIGHTS["inclined"]["start"]["GCRF"])
    turned = from_gcrf(earth, frame, tt_s) @ state
    assert np.linalg.norm(turned[:3]) == pytest.approx(np.linalg.norm(state[:3]), abs=1e-6)
    assert to_gcrf(earth, frame, tt_s) @ turned == pytest.approx(state, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "frame"), [("icrf", "GCRF"), ("ITRF-93", "ITRF"), ("ITRF2014", "ITRF"), ("J2000", "EME2000")]
)
def test_frames_have_other_names(name, frame):
    assert frame_named(name) == frame


def test_an_unknown_frame_is_named():
    with pytest.raises(GeokeepError, match="MCI"):
        frame_named("MCI")


def test_past_the_end_of_the_orientation_table_it_carries_on_and_says_so(earth):
    lines = [line for line in FINALS.splitlines() if float(line[7:15]) < 59945]
    short, orbit = Earth(finals=b"\n".join(lines)), Bench(earth, satellite()).estimate.orbit
    assert "2022-12-31" in short.orientation_warning(orbit.epoch)
    assert earth.orientation_warning(orbit.epoch) is None
    late, known = (forecast(e, orbit, orbit.epoch + DAY, srp_m2_kg=0.03).longitude_deg for e in (short, earth))
    assert 0 < abs(late - known) < 0.004


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"finals": b"<html>Not found</html>"}, "finals2000A"),
        ({"finals": b""}, "finals2000A"),
        ({"leap_seconds": "<html>Not found</html>"}, "Leap_Second.dat"),
        ({"leap_seconds": "\n".join(x for x in LEAP_SECONDS.splitlines() if "57754" not in x)}, "disagree"),
    ],
)
def test_a_wrong_iers_file_is_refused(files, words):
    with pytest.raises(GeokeepError, match=words):
        Earth(**files)
