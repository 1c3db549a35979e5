import json
from datetime import timedelta
from itertools import pairwise

import pytest
from pytest import approx
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from adapters.exports.opm import opm_text
from pipeline.orbit.solution import orbit_at
from pipeline.propagator.propagation import ThrustArc, propagate
from pipeline.simulation.scenario import Scenario, first_state_gcrf
from pipeline.simulation.true_satellite import state_with_mean_elements
from scheduler.cycle.neighbours import clusters
from scheduler.queries.plans import plan_detail
from tests.rehearsal import DAY, START

APART = (
    "[strategy]\neccentricity_centre = [{0}e-4, 0]\neccentricity_radius = 1e-4\ninclination_centre_deg = [{0}e-2, 0]\n"
)


def check_of(plan, name="separation"):
    return next(check for check in plan.checks if check.name == name)


def give(rehearsal, name, text):
    (rehearsal.folder / "neighbours" / name).write_text(text)


def state(earth, epoch=START, longitude_deg=117.25, **mean):
    return state_with_mean_elements(earth, epoch, longitude_deg=longitude_deg, srp_m2_kg=0.025, **mean)


def opm(earth, epoch=START, name="OTHER", object_id="2019-009A", **mean):
    return opm_text(name, object_id, orbit_at(epoch, state(earth, epoch, **mean)), created=epoch)


def oem(earth, days, thrusts=()):
    flight = propagate(
        earth, earth.tt_s(START), state(earth), earth.tt_s(START + days * DAY), srp_m2_kg=0.025, thrusts=thrusts
    )
    times = [f"{earth.utc(tt_s):%Y-%m-%dT%H:%M:%S.%f}" for tt_s in flight.tt_s]
    rows = [
        " ".join([time, *(f"{x / 1000:.9f}" for x in row)]) for time, row in zip(times, flight.states_gcrf, strict=True)
    ]
    head = (
        f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {times[0]}\nORIGINATOR = TEST\nMETA_START\nOBJECT_NAME = OTHER\n"
        "OBJECT_ID = 2019-009A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
        f"START_TIME = {times[0]}\nSTOP_TIME = {times[-1]}\nMETA_STOP"
    )
    return "\n".join([head, *rows, ""])


def tle(name, designator, longitude_deg, revolutions=1.00272):
    """At the start, when Greenwich's sidereal angle is 11.88°."""
    theory, radians = Satrec(), 0.017453292519943295
    anomaly, motion = (11.88 + longitude_deg) % 360 * radians, revolutions * 360 * radians / 1440
    theory.sgp4init(WGS72, "i", 40001, 27030.75, 0.0, 0.0, 0.0, 1e-5, 0.0, 3e-4, anomaly, motion, 0.0)
    theory.intldesg, theory.classification = designator, "U"
    return "\n".join([name, *export_tle(theory), ""])


@pytest.fixture
def pair(empty, earth):
    empty.add(APART.format(-2))
    empty.add(APART.format(2), name="DEMO-2", object_id="2020-002A")
    for flight in empty.flights:
        flight.truth.state_gcrf = first_state_gcrf(earth, Scenario(satellite=flight.satellite))
    return empty


def test_plans_that_still_wait_never_claim_the_same_time(pair):
    pair.add(name="FAR", object_id="2020-003A", longitude_deg=30.0)
    pair.observe()
    one, two, far = sorted(pair.plans("awaiting-approval"), key=lambda plan: plan.id)
    burns = sorted((b for plan in (one, two) for b in plan_detail(pair.site, plan.id).burns), key=lambda b: b.start)
    assert len(burns) >= 2
    assert all(later.start - earlier.end >= timedelta(minutes=10) for earlier, later in pairwise(burns))
    assert [neighbour.name for neighbour in plan_detail(pair.site, two.id).problem.neighbours] == ["DEMO-1"]
    assert "DEMO-2" in check_of(one).message
    assert check_of(far).message == "No neighbour is known."


def test_the_command_shows_the_cluster(pair, geokeep, tmp_path):
    pair.observe()
    (cluster,) = json.loads(geokeep(*pair.options, "separation", "--json", "--plot", tmp_path / "slot.svg").out)
    (found,) = cluster["pairs"]
    assert found["names"] == ["DEMO-1", "DEMO-2"]
    assert 3 < found["three_sigma_km"] < found["least_km"]
    assert "DEMO-1 to DEMO-2" in (tmp_path / "slot.svg").read_text()
    assert "radial-normal km" in geokeep(*pair.options, "separation", "demo-2", "--days", 3).out
    assert "no satellite NONE" in geokeep(*pair.options, "separation", "NONE", status=1).err


def test_a_satellite_alone_has_no_cluster(rehearsal, geokeep, tmp_path):
    rehearsal.observe()
    assert "No satellite of this site has a neighbour" in geokeep(*rehearsal.options, "separation").out
    assert "no neighbour" in geokeep(*rehearsal.options, "separation", "DEMO-1", "--plot", tmp_path / "one.png").out


def test_a_catalogue_gives_only_the_strangers_that_are_near(rehearsal):
    catalogue = [("DEMO-1", "20001A", 117), ("NEAR", "19009A", 117.3), ("FAR", "18001A", 20), ("LOW", "17001A", 0, 15)]
    give(rehearsal, "geo.tle", "".join(tle(*entry) for entry in catalogue))
    rehearsal.observe()
    (neighbour,) = plan_detail(rehearsal.site, rehearsal.waiting.id).problem.neighbours
    assert (neighbour.name, neighbour.estimate.orbit.coarse) == ("NEAR", True)
    (found,) = clusters(rehearsal.site)[0].pairs
    assert found.least_km - found.three_sigma_km > 10
    assert check_of(rehearsal.waiting).status == "pass"


def test_an_operators_orbit_is_believed_before_a_newer_tle(rehearsal, earth):
    give(rehearsal, "geo.tle", tle("OTHER SAT", "19009A", 117.3))
    give(rehearsal, "other.opm", opm(earth, START - DAY))
    rehearsal.observe()
    assert [member.name for member in clusters(rehearsal.site)[0].members] == ["DEMO-1", "OTHER"]


def test_a_manoeuvre_counts_whether_it_is_in_an_ephemeris_or_announced(rehearsal, earth):
    def least_km(name, text):
        for old in (rehearsal.folder / "neighbours").iterdir():
            old.unlink()
        give(rehearsal, name, text)
        return clusters(rehearsal.site, days=4)[0].pairs[0].least_km

    rehearsal.observe()
    at_s = earth.tt_s(START + DAY)
    block = (
        f"MAN_EPOCH_IGNITION = {START + DAY:%Y-%m-%dT%H:%M:%S}\nMAN_DURATION = 20\nMAN_DELTA_MASS = -0.1\n"
        "MAN_REF_FRAME = RTN\nMAN_DV_1 = 0\nMAN_DV_2 = 0.0001\nMAN_DV_3 = 0\n"
    )
    coasting = least_km("other.oem", oem(earth, 5))
    flown = least_km("other.oem", oem(earth, 5, [ThrustArc(at_s, at_s + 20, (0, 0.1, 0))]))
    assert flown < coasting - 50
    assert least_km("other.opm", opm(earth) + block) == approx(flown, abs=0.5)


def test_a_stale_neighbour_alerts_until_a_plan_has_a_newer_orbit(rehearsal, earth):
    give(rehearsal, "other.opm", opm(earth, START - 200 * DAY))
    rehearsal.fly_first_burn()
    assert check_of(rehearsal.plans()[0]).status == "warn"
    assert "OTHER is stale" in rehearsal.alerts("separation")[0].message
    give(rehearsal, "other.opm", opm(earth, START + 6 * DAY, longitude_deg=117.39))
    rehearsal.observe(START + 7 * DAY)
    assert check_of(rehearsal.waiting).status == "pass"
    assert not rehearsal.alerts("separation")


def test_a_close_neighbour_alerts_in_auto_mode(empty):
    flight = empty.add(mode="auto")
    give(empty, "twin.opm", opm_text("TWIN", "2019-009A", flight.truth.orbit(), created=START))
    empty.observe()
    assert "Within 3 km at 3σ: TWIN" in empty.alerts("separation")[0].message


def test_a_file_that_cannot_be_read_is_named_and_stops_no_plan(rehearsal):
    give(rehearsal, "notes.txt", "The other operator will send an ephemeris on Monday.\n")
    give(rehearsal, "other.oem.part", "CCSDS_OEM")
    (rehearsal.folder / "neighbours" / "old").mkdir()
    rehearsal.observe()
    found = check_of(rehearsal.waiting, "neighbour-files")
    assert found.status == "warn"
    assert found.message.count("notes.txt") == 1
    assert str(rehearsal.folder) not in found.message
    assert {alert.subject for alert in rehearsal.alerts("separation")} == {"neighbours/notes.txt", "neighbours/old"}
    assert rehearsal.release().status == "released"
