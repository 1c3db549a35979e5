"""One bad point, object, record or file costs only itself, and a prediction is never taken for tracking."""

import json
import re

import numpy as np
import pytest

from adapters.inbox.outsiders import read_outsiders
from adapters.inbox.reading import tracked
from adapters.inbox.series import latest_solution, orbit_series
from pipeline.values import GeokeepError
from scheduler.inputs import UnusableFileError
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import EPOCH, HOUR, STATE, iso, oem, opm, orbit_in, read, segment, tle, truth
from tests.adapters.inbox.test_solution import PUSH, assert_same_orbit

HOURS = np.arange(0, 3.1, 0.25)


def damaged(text, line, damage):
    lines = text.split("\n")
    lines[line - 1] = damage(lines[line - 1])
    return "\n".join(lines)


@pytest.mark.parametrize(
    "damage",
    [
        lambda row: re.sub(r"-?\d+\.\d{7}\b", "nan", row, count=1),
        lambda row: row[:40],
        lambda row: re.sub(r"-?\d+\.\d{7}\b", "0.0", row),
        lambda row: (
            row.replace("2024-03", "2023-03").replace("2024075", "2023075").replace("0 ", "x ", row[:2] == "0 ")
        ),
    ],
)
@pytest.mark.parametrize(("name", "line"), [("plain.oem", 15), ("sample.ocm", 13)])
def test_a_bad_point_at_the_solution_gives_way_to_the_one_before(name, line, damage):
    reading = read(damaged(samples.precise_samples()[name], line, damage))
    assert reading.orbits[0].orbit.epoch == EPOCH - HOUR
    assert f"line {line} is left out" in reading.notes[0]


@pytest.mark.parametrize(("name", "line"), [("states.csv", 3), ("sample.e", 9), ("nasa.txt", 2), ("stk.txt", 8)])
def test_a_bad_point_elsewhere_changes_nothing(name, line):
    text = samples.precise_samples()[name]
    reading = read(damaged(text, line, lambda row: row[:-9] + "?"))
    assert reading.orbits == read(text).orbits
    assert f"line {line} is left out" in " ".join(reading.notes)


def test_an_ephemeris_with_many_bad_points_is_refused():
    with pytest.raises(UnusableFileError, match="order of time"):
        read(oem(segment(HOURS[::-1])))


@pytest.mark.parametrize("bad", [0, 1, 3])
def test_one_wrong_position_is_left_out_of_the_fit(bad):
    line = 7 + 3 * bad
    reading = read(damaged(samples.sp3(HOURS), line, lambda row: f"PC01{float(row[4:18]) + 0.002:14.6f}{row[18:]}"))
    assert_same_orbit(reading.orbits[0].orbit, truth(0.25 * (bad == 0)), sma_m=0.1)
    assert f"line {line} is left out" in " ".join(reading.notes)


def test_sp3s_minute_60_is_read_and_the_records_under_a_lost_epoch_are_not():
    whole = samples.sp3(HOURS)
    assert orbit_in(whole.replace(" 7  0 18", " 6 60 18")) == orbit_in(whole)
    for lost in ("", "* 2024 3"):
        assert_same_orbit(orbit_in(damaged(whole, 8, lambda _, lost=lost: lost)), STATE, sma_m=0.1)


@pytest.mark.parametrize(
    "text",
    [
        tle(76.25).replace("27.2345", "27.2346") + tle(),
        tle(76.25).rsplit("\n", 2)[0] + "\n" + tle(),
        opm(frame="ECI") + opm(),
        opm().replace("REF_FRAME", "FRAME") + opm() + "CCSDS_CDM_VERS = 1.0\nTCA = 0\n",
        oem(segment([0]).replace("EARTH", "MOON").replace("SAT-1", "MOONSAT"), segment([0])),
        json.dumps([samples.OMM | {"EPHEMERIS_TYPE": "4"}, samples.OMM]),
        samples.coarse_samples()["omm.csv"] + ",".join(samples.OMM.values()).replace("0.0412", "?") + "\n",
    ],
    ids=range(7),
)
def test_a_bad_record_or_object_costs_only_itself(text):
    reading = read(text)
    assert [(one.object_name, one.orbit.epoch) for one in reading.orbits] == [("SAT-1", EPOCH)]
    assert "is left out" in " ".join(reading.notes)


def test_a_tle_may_lack_its_checksums_but_not_a_digit():
    name, *lines = tle().splitlines()
    assert orbit_in("\n".join([name, *(line[:-1] for line in lines)])) == orbit_in(tle())
    with pytest.raises(UnusableFileError, match="damaged"):
        read(tle().replace("1.00271234", "1.0071234"))


def saved(folder, *texts):
    paths = [folder / f"{count}.txt" for count in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


def test_a_catalogue_number_finds_its_object(earth, tmp_path):
    (path,) = saved(tmp_path, tle(number="A0001", name="Türksat 5A\n") + tle(76.25).replace("SAT-1", "SAT-2"))
    for wanted in ("100001", "TURKSAT-5A"):
        assert latest_solution(path, earth, wanted).orbit.epoch == EPOCH


def test_a_series_goes_on_without_a_bad_file_another_object_or_a_prediction(earth, tmp_path):
    good = [opm(truth(hour), epoch=iso(hour)) for hour in (0, 1, 2)]
    other = opm(truth(3), epoch=iso(3)).replace("001A", "001B")
    exported = opm(truth(4), epoch=iso(4), more="COMMENT Predicted from the orbit of 2024-03-15T06:00:00Z.\n")
    orbits, notes = orbit_series(saved(tmp_path, "hello\n", other, *good, exported), earth, None)
    assert [orbit.epoch for orbit in orbits] == [EPOCH + hour * HOUR for hour in (0, 1, 2)]
    assert len(notes) == 3
    with pytest.raises(GeokeepError, match=r"2020-001B.* one satellite"):
        orbit_series(saved(tmp_path, good[0], other), earth, None)


def test_a_bad_neighbour_is_told_of_and_the_others_are_kept(earth, tmp_path):
    found, lost = read_outsiders(saved(tmp_path, opm(frame="ECI").replace("001A", "002A") + opm())[0], earth, EPOCH)
    assert (len(found), "ECI" in lost[0]) == (1, True)


def trajectory(basis, thrusts=()):
    rows = "".join(f"{hour * 3600} {' '.join(samples.cells(truth(hour, thrusts=thrusts)))}\n" for hour in (0, 0.05))
    return f"TRAJ_START\nTRAJ_BASIS = {basis}\n{rows}TRAJ_STOP\n"


@pytest.mark.parametrize("basis", ["CANDIDATE", "SIMULATED"])
def test_a_what_if_never_wins_and_alone_is_no_tracking(basis):
    assert_same_orbit(tracked("a", read(samples.ocm(more=trajectory(basis, PUSH)))).orbits[0].orbit, STATE)
    for alone in (
        samples.ocm().replace("TRAJ_START", f"TRAJ_START\nTRAJ_BASIS = {basis}"),
        f"# {basis} ephemeris\n" + samples.state_table(),
    ):
        with pytest.raises(UnusableFileError, match=f"{basis.lower()} trajectory, which is never taken for tracking"):
            tracked("a", read(alone))


def test_a_prediction_never_wins_and_alone_gives_the_orbit_that_it_was_made_from():
    (one,) = tracked("a", read(samples.ocm(more=trajectory("PREDICTED", PUSH)))).orbits
    assert_same_orbit(one.orbit, STATE)
    head, first, *rest = samples.state_table().splitlines()
    tail = "\n".join([f"{head},status", f"{first},determined", *(f"{row},predicted" for row in rest), ""])
    assert [one.orbit.epoch for one in tracked("a", read(tail)).orbits] == [EPOCH]
    alone = samples.ocm().replace("TRAJ_START", "TRAJ_START\nTRAJ_BASIS = PREDICTED")
    assert [one.orbit.epoch for one in tracked("a", read(alone)).orbits] == [EPOCH - HOUR]
    assert_same_orbit(tracked("a", read("# predicted ephemeris\n" + samples.state_table())).orbits[0].orbit, STATE)
    with pytest.raises(UnusableFileError, match="predicted trajectory, which is never taken for tracking"):
        tracked("a", read(alone.replace(f"CREATION_DATE = {iso(0.1)}", f"CREATION_DATE = {iso(-2)}")))


@pytest.mark.parametrize(
    ("hour", "error", "taken"),
    [(1, (0, 100, 0, 0, 0, 0), 0.75), (1, (0, 0, 0, 0.01, 0, 0), 0.75), (0, (0, 0, 500, 0, 0, 0), 0.25)],
)
def test_a_state_that_is_off_its_neighbours_orbit_is_left_out(hour, error, taken):
    good, bad = (" ".join(samples.cells(truth(hour, "ITRF") + off)) for off in (0, np.array(error)))
    reading = read(oem(segment(HOURS), created=hour).replace(good, bad))
    assert reading.orbits[0].orbit.epoch == EPOCH + taken * HOUR
    assert_same_orbit(reading.orbits[0].orbit, truth(taken))
    assert "is left out" in reading.notes[0]


@pytest.mark.parametrize(("burn_hour", "hour"), [(0.9, 1), (1.1, 1), (0.1, 0), (2.8, 3), (2.99, 3)])
def test_a_state_beside_an_unmarked_burn_is_no_stray(burn_hour, hour):
    thrusts = (samples.burn(burn_hour, (0.0, 0.1, 2.0)),)
    reading = read(oem(segment(HOURS, thrusts=thrusts), created=hour))
    assert reading.orbits[0].orbit.epoch == EPOCH + hour * HOUR
    assert any("a burn lies between" in note for note in reading.notes) == (hour != 1)


def test_of_two_determined_accounts_of_a_burn_one_is_kept():
    def block(basis):
        return (
            f"MAN_START\nMAN_BASIS = {basis}\nMAN_COMPOSITION = TIME_RELATIVE,DV_X,DV_Y,DV_Z\n900 1e-4 0 0\nMAN_STOP\n"
        )

    assert "announces 1 manoeuvre" in read(samples.ocm(more=block("DETERMINED_TLM") + block("DETERMINED_OD"))).notes[0]


def test_the_frame_fixed_earth_is_itrf():
    assert_same_orbit(orbit_in(opm(truth(0, "ITRF"), "FIXED_EARTH")), STATE)
