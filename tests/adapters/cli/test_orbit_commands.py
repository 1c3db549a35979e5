"""`propagate`, `evaluate` and `history`."""

import json
from datetime import datetime

import numpy as np
import pytest

from adapters.cli.main import main
from pipeline.orbit.frames import rtn_from_gcrf
from pipeline.propagator.propagation import ThrustArc
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import EPOCH, HOUR, burn, iso, manoeuvre, oem, opm, segment, truth, tt_s


@pytest.fixture
def run(tmp_path, capsys):
    """Any argument of several lines is a file's content. It gives the status, the output and the errors."""

    def run(*arguments):
        for index, argument in enumerate(arguments):
            (tmp_path / f"file{index}").write_text(argument, encoding="utf-8")
        with pytest.raises(SystemExit) as stop:
            main([str(tmp_path / f"file{k}") if "\n" in text else text for k, text in enumerate(arguments)])
        out, err = capsys.readouterr()
        return stop.value.code, json.loads(out) if "--json" in arguments and out else out, err

    return run


def assert_at(result, state, metres=0.05):
    status, answer, errors = result
    assert status == 0, errors
    assert np.array(answer["position_km"]) * 1000 == pytest.approx(state[:3], abs=metres)
    assert np.array(answer["velocity_km_s"]) * 1000 == pytest.approx(state[3:], abs=metres * 1e-4)


def test_propagate_takes_the_files_radiation_pressure_and_goes_either_way(run):
    assert_at(run("propagate", opm(), "--days", "2.5", "--json"), truth(60))
    result = run("propagate", opm(covariance=samples.COVARIANCE), "--to", iso(-30) + "Z", "--json")
    assert_at(result, truth(-30))
    fixed = truth(-30, "ITRF")
    assert result[1]["longitude_deg"] == pytest.approx(np.degrees(np.arctan2(fixed[1], fixed[0])), abs=1e-6)
    assert result[1]["epoch"] == "2024-03-14T00:00:00Z"
    assert 1.2 < result[1]["sigma_rtn_km"][1] < 1.4
    assert result[1]["mean_elements"]["sma_km"] == pytest.approx(42165.8, abs=2)


def test_propagate_says_what_it_assumes(run):
    status, out, errors = run("propagate", samples.state_table(), "--to", "2031-01-01")
    assert status == 0
    assert "Mean drift" in out
    assert all(part in errors for part in ("Cr·A/m is 0.025", "Earth-orientation table ends", "first state"))


@pytest.mark.parametrize(
    "options", [(), ("--days", "1", "--to", "2024-04-01"), ("--days", "nan"), ("--days", "1", "--srp-m2-kg", "-1")]
)
def test_wrong_usage(run, options):
    assert run("propagate", opm(), *options)[0] == 2


def test_a_file_of_several_objects_needs_a_choice(run):
    both = opm() + opm(truth(3)).replace("SAT-1", "SAT-2").replace("001A", "002A")
    status, _, errors = run("propagate", both, "--days", "0")
    assert (status, "SAT-1, SAT-2" in errors) == (1, True)
    assert_at(run("propagate", both, "--days", "0", "--object", "sat-2", "--json"), truth(3))
    assert "holds no orbit of" in run("propagate", both, "--days", "0", "--object", "SAT-3")[2]
    assert "burn report" in run("propagate", samples.REPORT, "--days", "0")[2]


def test_propagate_flies_only_the_manoeuvres_on_its_way(run):
    push = (0.01, -0.05, 1.0)
    text = opm(more=manoeuvre(-5, "RTN", push) + manoeuvre(0, "RTN", push) + manoeuvre(30, "RTN", push))
    assert_at(run("propagate", text, "--days", "1", "--json"), truth(24, thrusts=[burn(0, push)]))
    assert_at(run("propagate", text, "--days", "-1", "--json"), truth(-24, thrusts=[burn(-5, push)]))
    assert_at(run("propagate", text, "--days", "1", "--no-manoeuvres", "--json"), truth(24))


def test_of_a_manoeuvre_under_way_only_the_rest_is_flown(run):
    rest = ThrustArc(tt_s(), tt_s(0.25), (0, 0.05, 0))
    text = opm(more=manoeuvre(-0.25, "RTN", (0, 0.1, 0), 1800))
    assert_at(run("propagate", text, "--days", "1", "--json"), truth(24, thrusts=[rest]))


def test_a_manoeuvre_in_an_inertial_frame_keeps_its_direction_in_space(run):
    push = np.array([0.3, -0.2, 1.0])
    impulses = [burn(hour, tuple(rtn_from_gcrf(truth(hour)) @ push / 60)) for hour in 2 + (np.arange(60) + 0.5) / 120]
    result = run("propagate", opm(more=manoeuvre(2, "GCRF", push, 1800)), "--days", "1", "--json")
    assert_at(result, truth(24, thrusts=impulses), metres=1.0)


def ocm_manoeuvre(basis, composition, row):
    keys = (
        f"MAN_ID = 1\nMAN_BASIS = {basis}\nMAN_REF_FRAME = RSW_ROTATING\nMAN_COMPOSITION = TIME_RELATIVE, {composition}"
    )
    return f"MAN_START\n{keys}\n{row}\nMAN_STOP\n"


def test_an_ocms_burn_is_flown_once_by_its_best_account(run):
    planned = ocm_manoeuvre("PLANNED", "DV_X, DV_Y, DV_Z", "7000 0 0.0002 0")
    flown = ocm_manoeuvre("DETERMINED", "MAN_DURA, THR_X, THR_Y, THR_Z", "7200 20 0 10 0")
    candidate = ocm_manoeuvre("CANDIDATE", "DV_X, DV_Y, DV_Z", "40000 0 0.001 0")
    result = run("propagate", samples.ocm(more=planned + flown + candidate), "--days", "1", "--json")
    assert_at(result, truth(24, thrusts=[ThrustArc(tt_s(2), tt_s(2) + 20, (0, 0.1, 0))]))


def test_a_burn_that_the_state_already_holds_is_not_flown_again(run):
    push = [burn(-1e-3 / 3600, (0, 0.1, 0))]
    rows = ["0 " + " ".join(samples.cells(truth(0, "TOD", thrusts))) for thrusts in ((), push)]
    text = samples.ocm(rows=rows, more=ocm_manoeuvre("PLANNED", "DV_X, DV_Y, DV_Z", "0 0 0.0001 0"))
    assert_at(run("propagate", text, "--days", "1", "--json"), truth(24, thrusts=push))


def test_a_manoeuvre_that_cannot_be_flown_is_not_passed_over_in_silence(run):
    status, _, errors = run(
        "propagate", samples.ocm(more=ocm_manoeuvre("PLANNED", "MAN_DURA", "7200 20")), "--days", "1"
    )
    assert (status, "line 26: the manoeuvre does not give its delta-v" in errors) == (1, True)


def test_evaluate_finds_the_whole_burn_although_the_file_announces_it(run):
    precise = samples.COVARIANCE / 1e4
    before = opm(covariance=precise, more=manoeuvre(9, "RTN", (0, -0.04, 0)))
    after = opm(truth(24, thrusts=[burn(9, (0.002, -0.038, 0))]), epoch=iso(24), covariance=precise)
    _, answer, errors = run("evaluate", before, after, "--json")
    assert answer["delta_v_rtn_m_s"] == pytest.approx((0.002, -0.038, 0), abs=3e-4)
    assert abs(datetime.fromisoformat(answer["time"]) - EPOCH - 9 * HOUR) < HOUR / 30
    assert "announces a manoeuvre" in errors
    assert "Along-track" in run("evaluate", before, after)[1]
    assert "must be later" in run("evaluate", after, before)[2]
    assert "one satellite" in run("evaluate", before, after.replace("SAT-1", "SAT-2").replace("001A", "002A"))[2]


def test_evaluate_does_not_put_a_burn_into_an_arc_that_shows_none(run):
    """A later arc with a small error of longitude would, by its last state alone, put the burn a day late."""
    push, rows = [burn(6, (0.4, 0.012, -20))], []
    for hour in (24, 36, 48):
        state = truth(hour + 0.8 / 3600, thrusts=push)
        rows.append(" ".join([iso(hour), *samples.cells(state)]))
    after = oem(segment([24, 48], "GCRF").rsplit("\n", 3)[0] + "\n" + "\n".join(rows) + "\n", created=49)
    last_alone = run("evaluate", opm(), opm(state, epoch=iso(48)), "--json")[1]
    with_arc = run("evaluate", opm(), after, "--json")[1]
    assert datetime.fromisoformat(last_alone["time"]) > EPOCH + 24 * HOUR
    assert abs(datetime.fromisoformat(with_arc["time"]) - EPOCH - 6 * HOUR) < HOUR / 6


def test_history_reads_files_in_any_order_and_leaves_their_predictions_out(run):
    push = [burn(30, (0, -0.05, 0))]
    files = [oem(segment([day * 24, day * 24 + 24], thrusts=push[: day > 1]), created=day * 24) for day in (2, 0, 3, 1)]
    (found,) = run("history", *files, "--json")[1]
    assert (found["after"], found["before"]) == ("2024-03-16T06:00:00Z", "2024-03-17T06:00:00Z")
    assert (found["kind"], found["delta_v_rtn_m_s"][1]) == ("east-west", pytest.approx(-0.05, abs=5e-4))
    assert "one orbit" in run("history", opm(), opm())[2]


def test_history_finds_the_burn_at_a_boundary_of_one_ephemeris(run):
    push = [burn(12 - 1e-6, (0, 0.01, 2.0))]
    text = oem(segment(range(13)), segment(range(12, 30), thrusts=push))
    (found,) = run("history", text, "--json")[1]
    assert (found["kind"], found["time"]) == ("north-south", "2024-03-15T18:00:00Z")
    assert found["delta_v_rtn_m_s"] == pytest.approx((0, 0.01, 2.0), abs=1e-5)
    assert "north-south" in run("history", text)[1]


def test_history_passes_over_the_transfer_orbit_that_a_catalogue_begins_with(run):
    transfer = samples.tle(60.0, motion="2.27000000")
    status, found, errors = run(
        "history", transfer + samples.tle(75.25) + samples.tle(75.25 + 1 / 1.00271234), "--json"
    )
    assert (status, found, "This is passed over" in errors) == (0, [], True)
    assert "not geostationary" in run("history", transfer)[2]
