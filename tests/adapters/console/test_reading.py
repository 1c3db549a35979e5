"""What a controller reads: of electric loads, of bad news, and of a satellite with only a TLE."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from adapters.console.sentences import sentence
from adapters.reports.follower import REPORTS
from adapters.reports.templating import digits_for, longitude
from adapters.site.adding import add_satellite
from pipeline.reporting.burn_figures import burn_figures
from scheduler.alerts import ADVICE
from scheduler.queries.history import list_evaluations
from tests.adapters.console.support import electric_rehearsal
from tests.rehearsal import DAY, FIRST_DAY, HOUR, START
from tests.tles import tle


def text_of(page):
    return " ".join(re.sub(r"<[^>]+>", "", page.text).split())


def test_daily_orbits_of_an_electric_load_give_the_true_track_and_one_sum_for_each_thruster(served, geokeep):
    rehearsal, api, pages = served.rehearsal, served.api(), served.pages()
    plan = electric_rehearsal(rehearsal)
    assert plan.purpose.endswith("both axes")
    rehearsal.release()
    # A weekly cycle's drift stays under 0.02° a day, though each radial push moves the mean longitude at a stroke.
    assert np.abs(api.get("/satellites/DEMO-1/overview").json()["drift"])[:, 1].max() < 0.02
    for _ in range(8):
        rehearsal.observe(DAY)
    report, track = api.get("/report", params={"cycle": FIRST_DAY.isoformat()}).json(), rehearsal.truth.track()
    drawn_deg = report["box"]["longitude"]["low_deg"]
    times_s = rehearsal.truth.earth.tt_s(FIRST_DAY) + 3600 * report["box"]["interval_hours"] * np.arange(len(drawn_deg))
    assert np.abs(drawn_deg - np.interp(times_s, track.tt_s, np.degrees(track.longitude_rad) - 117)).max() < 0.008
    spent, true_m_s = report["spending"][1], sum(np.linalg.norm(one.delta_v_rtn_m_s) for one in rehearsal.truth.firings)
    assert spent["achieved_m_s"] == pytest.approx(true_m_s, rel=0.05)

    count = len(plan.commands)
    for path in ("/evaluations", "/api/v1/report?format=html"):
        page = text_of(pages.get(path))
        assert (page.count(f"Each of the {count} burns"), page.count("Each of the")) == (1, 1)
    printed = geokeep(*rehearsal.options, "evaluations").out
    assert f"{count} burns between" in printed and len(printed.splitlines()) < 12


def test_the_angle_of_a_vector_that_is_only_noise_is_noise_however_far_it_turns(rehearsal):
    rehearsal.fly_first_burn()
    late = {"centroid_error_s": 40000.0, "centroid_error_sigma_s": 6000.0}
    burn = list_evaluations(rehearsal.site)[0]
    for length_sigma, reading in ((3.0, "too-noisy"), (0.05, "differs")):
        seen = burn.model_copy(update=late | {"efficiency_inclination_sigma": length_sigma})
        assert burn_figures(seen, None).centroid_error_s.reading == reading


def test_a_satellite_outside_its_box_heads_the_fleet_above_any_number_of_alerts(served):
    served.rehearsal.add(longitude_deg=-31.025, longitude_halfwidth_deg=0.002)
    for number in range(9):
        served.rehearsal.drop(f"{number}.txt", f"no orbit {number}")
    served.rehearsal.observe(5 * HOUR)
    fleet = text_of(served.pages().get("/"))
    assert fleet.index("DEMO-1 is outside its box") < fleet.index("Needs a person now")
    assert fleet.count("Acknowledge") == 5 and re.search(r"See \d+ more alerts", fleet) and "31.025°W" in fleet


def test_a_satellite_with_only_a_tle_has_pictures_and_no_link_that_is_refused(served):
    add_satellite(served.site, "a.tle", tle("NEW-1", START - DAY).encode())
    pages = served.pages()
    assert "until it has its real thrusters and a better orbit than a TLE" in text_of(pages.get("/"))
    page = pages.get("/satellites/NEW-1").text
    assert all(f'aria-label="{title}"' in page for title in ("Longitude", "Latitude", "Mean e-vector"))
    links = set(re.findall(r'<a href="(/[^"]*)"', page))
    assert {pages.get(link).status_code for link in links} == {200}


def test_a_reports_file_has_the_satellites_plain_name(empty):
    empty.site = replace(empty.site, followers=(REPORTS,))
    empty.add(name="Türksat 5A")
    empty.fly_first_burn()
    report = json.loads((empty.folder / "reports" / "Turksat%205A" / "Turksat%205A-0001-1.json").read_bytes())
    assert report["satellite"] == "Türksat 5A"


def test_advice_names_the_consoles_pages_and_not_options_to_type():
    assert sentence(ADVICE["check-failed"].next_action).startswith("Open the plan")
    for kind, advice in ADVICE.items():
        if kind != "delivery-failed":
            assert not re.search(r"--|`|\b[Rr]un [a-z]", sentence(advice.next_action)), kind


def test_a_box_that_does_not_bind_is_not_shown_as_passed(served):
    move = "start = 2024-01-03T00:00:00Z\nend = 2024-01-24T00:00:00Z\nlongitude_deg = 97.0\n"
    served.rehearsal.add(f"[[relocations]]\n{move}")
    served.rehearsal.observe()
    assert "Longitude box nothing to check" in text_of(served.pages().get(f"/plans/{served.rehearsal.waiting.id}"))


def test_figures_have_the_digits_that_they_are_worth():
    assert [digits_for(sigma, 4) for sigma in (0.1265, 0.0034, 0.00001, 0.0, 6469.0)] == [2, 4, 5, 4, 0]
    assert [longitude(east) for east in (117.025, 329.0, -0.8)] == ["117.025°E", "31°W", "0.8°W"]
