"""A satellite's pictures, the edits of its file, and what the forms say."""

import json
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from adapters.exports.opm import opm_text
from adapters.reports.templating import digits_for
from adapters.site.editing import edited
from adapters.text.toml import parse_toml
from pipeline.spacecraft.satellite import Satellite
from scheduler.ports import FileChangedError
from scheduler.queries.overview import satellite_overview
from tests.adapters.console.support import electric_rehearsal, faster, submit
from tests.rehearsal import DAY, FIRST_DAY, HOUR, satellite_text, until

TEXT = satellite_text()


def edit(api, what, **fields):
    sha256 = api.get("/satellites/DEMO-1/file").json()["sha256"]
    return api.post(f"/satellites/DEMO-1/{what}", json={"sha256": sha256, "reason": "a leaking valve"} | fields)


def test_a_thruster_taken_out_of_service_is_one_audited_line_and_its_burn_is_taken_back(served, waiting):
    (fire,), api = served.rehearsal.release().commands, served.api()
    assert edit(api, "service", thruster="w", in_service=False).status_code == 200
    lines = (served.site.folder / "satellites" / "DEMO-1.toml").read_text().splitlines()
    lines.remove("in_service = false")
    assert lines == TEXT.splitlines()
    (event,) = served.rehearsal.events("SatelliteEdited")
    assert (event.actor, event.summary.endswith("W is out of service: a leaking valve")) == ("operator-1", True)
    (plan,) = until(lambda: served.rehearsal.plans()[1:])
    assert plan.commands[0].target.id == fire.id


def test_an_edit_that_is_not_allowed_not_valid_or_out_of_date_leaves_the_file_alone(served, waiting):
    operator, admin = served.api(), served.api("admin-1")
    path = served.site.folder / "satellites" / "DEMO-1.toml"
    path.write_text(text := TEXT.replace("approvers = 1", "approvers = 2"))
    for answer, status, cause in (
        (edit(operator, "mode", mode="auto"), 403, "admin"),
        (edit(operator, "strategy", strategy="symmetry"), 403, "admin"),
        (operator.post("/satellites", files={"file": ("a.opm", "x")}), 403, "admin"),
        (edit(admin, "mode", mode="auto"), 422, "two approvers"),
        (edit(admin, "strategy", strategy="integrated"), 422, "north_south_days"),
        (edit(admin, "service", thruster="Q", in_service=False), 422, "no thruster Q"),
        (edit(admin, "service", thruster="W", in_service=False, reason=" "), 422, "needs a reason"),
        (edit(admin, "service", thruster="W", in_service=False, sha256="0" * 64), 409, "has changed"),
    ):
        assert (answer.status_code, cause in answer.text) == (status, True), answer.text
    with pytest.raises(FileChangedError):
        served.site.satellite_files.edit("satellites/DEMO-1.toml", TEXT.encode(), {("approval", "mode"): "auto"})
    assert (path.read_text(), list(path.parent.iterdir())) == (text, [path])
    assert served.rehearsal.events("SatelliteEdited") == []


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        f"# Télécom\n{TEXT}".encode("cp1252"),
        TEXT.replace("[approval]", "[Approval]").replace("mode =", "MODE =").replace("= 46.0", "= 46.").encode(),
        re.sub(r"(?m)^(\[approval\]|approvers|mode ).*\n", "", TEXT).encode(),
        ('approval.mode = "manual"\n' + re.sub(r"(?m)^(\[approval\]|approvers|mode ).*\n", "", TEXT)).encode(),
        (
            'thrusters = [\n  {name = "E", direction_rtn = [0, 1, 0], thrust_n = 10, isp_s = 280},  # east\n]\n'
            + TEXT.partition("[[thrusters]]")[0]
        ).encode(),
    ],
    ids=["windows", "utf-16", "code page", "loose", "no table", "dotted", "inline"],
)
def test_a_file_is_edited_however_it_is_spelt(content):
    changed = edited("a.toml", content, {("approval", "mode"): "auto", ("thrusters", 0, "in_service"): False})
    satellite = parse_toml("a.toml", changed, Satellite)
    assert (satellite.approval.mode, satellite.thrusters[0].in_service) == ("auto", False)
    assert changed.count(b"#") == content.count(b"#")
    assert changed.count(b"\r\n") == (changed.count(b"\n") if b"\r\n" in content else 0)


def test_the_pictures_follow_the_true_satellite_through_the_equinox_eclipses(new_rehearsal):
    equinox = datetime(2024, 3, 20, tzinfo=UTC)
    rehearsal = new_rehearsal(now=equinox - 6 * HOUR)
    rehearsal.add(start=equinox)
    rehearsal.observe()
    rehearsal.release()
    rehearsal.observe(2 * DAY)
    seen = satellite_overview(rehearsal.site, "DEMO-1")
    rehearsal.wait(3 * DAY)
    track, earth = rehearsal.truth.track(), rehearsal.truth.earth
    hours_s = earth.tt_s(seen.prediction.start) + 3600 * np.arange(72)
    true_deg = np.interp(hours_s, track.tt_s, np.degrees(track.longitude_rad) - 117)
    assert np.abs(seen.prediction.longitude.offset_deg[:72] - true_deg).max() < 0.008
    assert seen.drift[0][1] == pytest.approx(seen.orbits[-1].drift_deg_day, abs=3e-4)
    # The longest eclipse lasts 72 minutes. Midnight at 117°E is 16:12 UTC, and the Sun is then 7 minutes slow.
    start, end = seen.eclipses[0]
    assert (end - start).total_seconds() / 60 == pytest.approx(72, abs=1)
    assert abs(start + (end - start) / 2 - equinox.replace(hour=16, minute=19)) < HOUR / 30
    assert [start.day for start, _ in seen.eclipses] == list(range(20, 29))


def test_the_plan_and_the_cluster_agree_on_the_mean_vectors(served, waiting):
    api = served.api()
    planned, slot = api.get(f"/plans/{waiting.id}").json()["prediction"], api.get("/satellites/DEMO-1/cluster").json()
    for name, tolerance in (("eccentricity", 1e-6), ("inclination_deg", 1e-4)):
        assert np.array(slot[name][0][::2][:7]) == pytest.approx(np.array(planned[name][:7]), abs=tolerance)


def test_an_upload_says_what_became_of_its_orbit(served, waiting):
    pages, rehearsal = served.pages(), served.rehearsal
    csrf = re.search(r'data-csrf="(.*?)"', pages.get("/").text)[1]
    for error_m_s, fate in ((0.0, "19:00 UTC is accepted"), (0.1, "20:00 UTC is quarantined")):
        rehearsal.wait(HOUR)
        files = {"file": ("a.opm", opm_text("DEMO-1", "2020-001A", faster(rehearsal.truth.orbit(), error_m_s)))}
        assert fate in pages.post("/files", data={"csrf": csrf}, files=files).text


def test_a_forms_error_is_a_sentence_with_no_internal_name(served, waiting):
    pages, burn = served.pages(), {"thruster": "W", "ignition": "2024-01-03 10:00", "reason": "x"}
    for action, fields, said in (
        ("what-if", burn | {"duration_s": "-1"}, "The on-time must be more than 0."),
        ("what-if", burn | {"delta_v_m_s": "a lot"}, "The delta-v must be a number, such as 12.5."),
        ("simulations", {"days": "1"}, "The number of days must be at least 2."),
        ("pause", {}, "The reason is missing."),
    ):
        assert submit(pages, f"/satellites/DEMO-1/{action}", **fields).json()["detail"] == said
    page = pages.get("/report?from=soon", headers={"Accept": "text/html"}, follow_redirects=True)
    assert "<p>The first date cannot be used" in page.text


def test_a_simulation_gives_the_commands_figures_and_one_runs_at_a_time(served, waiting, geokeep):
    api = served.api()
    assert api.post("/satellites/DEMO-1/simulations", json={"days": 3650}).status_code == 202
    assert "is running" in api.post("/satellites/DEMO-1/simulations", json={}).text
    assert api.post("/simulations/1/stop").status_code == 204
    api.post("/satellites/DEMO-1/simulations", json={"days": 15, "seed": 3})
    path = served.site.folder / "satellites" / "DEMO-1.toml"
    wanted = json.loads(geokeep("simulate", path, "--days", 15, "--seed", 3, "--json").out)
    until(lambda: served.console.simulations.listed()[1].state != "running", 300)
    stopped, done = api.get("/simulations").json()
    assert (stopped["state"], done["state"], done["progress"]) == ("stopped", "done", 1)
    assert done["flights"][0]["figures"]["east_west_m_s"] == wanted["east_west_m_s"] > 0


def test_many_burns_are_evaluated_as_each_thrusters_sum(served):
    plan = electric_rehearsal(served.rehearsal)
    served.rehearsal.release()
    served.rehearsal.observe(FIRST_DAY + 8 * DAY)
    pages = served.pages()
    burns = served.api().get("/report").json()["burns"]
    is_clear = {}
    for total in filter(None, (burn["figures"]["efficiency_sum"] for burn in burns)):
        digits = digits_for(total["sigma"], 3)
        is_clear[f"{total['value']:.{digits}f} ± {total['sigma']:.{digits}f}"] = total["reading"] != "too-noisy"
    assert any(is_clear.values())
    for path in ("/evaluations", "/api/v1/report?format=html"):
        lead, _, listed = pages.get(path).text.partition("<summary>Each of the")
        assert {text: text in lead for text in is_clear} == is_clear and "Timeline" in lead
        assert plan.commands[5].id in listed and f">{plan.commands[5].id}<" not in lead
    assert f"Evaluation of its {len(plan.commands)} burns" in pages.get(f"/plans/{plan.id}").text
