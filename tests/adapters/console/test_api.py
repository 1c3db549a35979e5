import re
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from adapters.console.api import shapes
from adapters.console.following import follow_up
from adapters.exports.opm import opm_text
from scheduler.operations import approval
from tests.adapters.console.support import MARKUP, PASSWORD, TINY_LIMIT, faster, submit
from tests.rehearsal import DAY, FIRST_DAY, HOUR, ONE, until


def approve(api, plan, **more):
    return api.post(f"/plans/{plan['id']}/approve", json={"content_hash": plan["content_hash"], **more})


def test_an_approval_releases_exactly_the_commands_that_were_shown(served, waiting):
    api = served.api()
    (plan,) = api.get("/plans", params={"status": "awaiting-approval"}).json()
    assert api.post(f"/plans/{plan['id']}/approve", json={}).status_code == 422
    assert approve(api, plan | {"content_hash": "0" * 64}).status_code == 409
    assert approve(api, plan).json()["approvals"][0]["approver"] == "operator-1"
    assert [load["commands"] for load in until(served.rehearsal.loads)] == [plan["commands"]]
    assert approve(api, plan).status_code == 409


def test_every_documented_read_answers_in_its_documented_shape(served):
    served.rehearsal.add(preload="east-west")
    served.rehearsal.observe()
    served.rehearsal.release()
    served.rehearsal.observe(FIRST_DAY + 7 * DAY - 6 * HOUR)
    api = served.api("admin-1")
    document = api.get("/openapi.json").json()
    for path, methods in document["paths"].items():
        assert all(operation["security"] and operation["description"] for operation in methods.values())
        if "get" in methods:
            plan_id = "DEMO-1-0001" if path.endswith("command-file") else "DEMO-1-0002"
            assert api.get(path[7:].format(plan_id=plan_id, satellite="demo-1")).status_code == 200, path
    for path, shape in (
        ("/plans", list[shapes.Plan]),
        ("/plans/DEMO-1-0002", shapes.PlanReview),
        ("/status", list[shapes.Status]),
    ):
        TypeAdapter(shape).validate_json(api.get(path).content, extra="forbid")

    review = api.get("/plans/DEMO-1-0002").json()
    change, track = review["change"], review["prediction"]["longitude"]
    assert abs(change["longitude_shift_deg"]) < change["longitude_three_sigma_deg"] + 0.005
    assert [change["burns"][0][side]["role"] for side in ("before", "after")] == ["contingency", "regular"]
    # At 117°E a satellite that does not burn falls away to the west.
    assert review["no_burn"]["longitude_deg"][0] == pytest.approx(track["offset_deg"][0], abs=1e-5)
    assert review["no_burn"]["longitude_deg"][-1] < track["offset_deg"][-1] - 0.03
    pages = served.pages()
    for path in ("/plans/DEMO-1-0001", "/plans/DEMO-1-0002", "/evaluations", "/calibration", "/satellites/DEMO-1"):
        assert pages.get(path).status_code == 200


def test_a_failed_check_takes_an_override(served):
    served.rehearsal.add(TINY_LIMIT)
    served.rehearsal.observe_late()
    api = served.api()
    (plan,) = api.get("/plans").json()
    assert "orbit-age" in approve(api, plan).json()["detail"]
    assert approve(api, plan, override="the limit is wrong").json()["status"] == "approved"
    until(served.rehearsal.loads)


def test_whoever_enters_a_burn_cannot_be_its_only_approver(served, waiting):
    one, two = served.api(), served.api("operator-2")
    burn = {"thruster": "W", "ignition": "2024-01-03 10:00", "duration_s": 8}
    assert one.post("/satellites/DEMO-1/burns", json=burn | {"delta_v_m_s": 0.04}).status_code == 422
    plan = one.post("/satellites/DEMO-1/burns", json=burn).json()
    assert plan["commands"][-1]["time"] == "2024-01-03T10:00:00.000Z"
    assert approve(one, plan).json()["status"] == "awaiting-approval"
    assert approve(one, plan).status_code == 422
    assert approve(two, plan).json()["status"] == "approved"
    (load,) = until(served.rehearsal.loads)

    pages, cancel = served.pages(), load["commands"][0]["id"]
    assert (
        submit(pages, "/satellites/DEMO-1/plans", cancel=cancel).json()["detail"].startswith("A delete needs a reason")
    )
    cancelling = submit(pages, "/satellites/DEMO-1/plans", cancel=cancel, reason="a wrong thruster").json()
    assert one.get(cancelling["location"]).json()["commands"][0]["target"] == load["commands"][0]["id"]


def test_an_upload_goes_through_the_inbox_whatever_its_name(served, waiting):
    rehearsal, api = served.rehearsal, served.api()
    rehearsal.wait(HOUR)
    wild = opm_text("DEMO-1", "2020-001A", faster(rehearsal.truth.orbit(), 0.1))
    taken = api.post("/files", files={"file": ("../../.hidden name.tmp", wild)})
    assert (taken.status_code, taken.json()["refused"]) == (201, False)
    (held,) = until(lambda: api.get("/orbits", params={"status": "held"}).json())
    assert rehearsal.events("FileUploaded")[0].actor == "operator-1"
    pages = served.pages()
    assert f"/orbits/{held['id']}/accept" in pages.get("/files").text
    assert "is accepted" in submit(pages, f"/orbits/{held['id']}/accept", reason="a wheel off-loading").text
    assert api.post(f"/orbits/{held['id']}/discard", json={"reason": "it was not"}).json()["status"] == "discarded"

    refused = api.post("/files", files={"file": ("notes.txt", "no orbit here")})
    assert (refused.status_code, "notes.txt" in refused.json()["detail"]) == (422, True)
    assert "notes.txt" in pages.get("/files").text
    alert = next(one for one in api.get("/alerts").json() if one["kind"] == "file-refused")
    assert submit(pages, f"/alerts/{alert['id']}/acknowledge").status_code == 200
    assert alert["id"] not in [one["id"] for one in api.get("/alerts").json()]
    assert list((rehearsal.folder / "inbox").iterdir()) == []


def test_excluding_a_point_changes_the_calibration_and_including_it_restores_it(served):
    served.rehearsal.add()
    fire, api, pages = served.rehearsal.fly_first_burn(), served.api(), served.pages()

    def west():
        return next(one["efficiency"] for one in api.get("/calibration").json() if one["thruster"] == "W")

    calibrated = west()
    assert submit(pages, f"/evaluations/{fire.id}/exclude", reason="a doubtful orbit").status_code == 200
    assert (west(), "a doubtful orbit" in pages.get("/evaluations").text) == (1.0, True)
    assert api.post(f"/evaluations/{fire.id}/include", json={"reason": "it was sound"}).status_code == 204
    assert west() == calibrated < 0.98


def test_a_load_is_settled_from_the_plans_page(served, waiting):
    plan = served.rehearsal.release()
    assert submit(served.pages(), f"/plans/{plan.id}/settle", reason="the queue is empty").status_code == 200
    assert served.rehearsal.events("LoadSettled")[0].data == {"arrived": []}


def test_the_cluster_shows_a_pair_that_is_too_close(served):
    for number in (1, 2):
        served.rehearsal.add(name=f"DEMO {number}", object_id=f"2020-00{number}A")
    served.rehearsal.observe()
    pages = served.pages()
    assert "too close" in pages.get("/satellites/DEMO 1/cluster").text
    assert 'href="/plans/DEMO%202-0001"' in pages.get("/plans", params={"satellite": "DEMO 2"}).text
    assert served.api().get("/satellites/DEMO 2/cluster").json()["pairs"][0]["names"] == ["DEMO 1", "DEMO 2"]


def test_paging_misses_no_plan_though_many_were_made_at_one_instant(served, waiting, monkeypatch):
    monkeypatch.setattr("adapters.console.pages.ROWS", 2)
    api, pages = served.api(), served.pages()
    served.rehearsal.wait(HOUR)
    for _ in range(3):
        assert api.post("/satellites/DEMO-1/plans", json={}).status_code == 201
    first = pages.get("/plans").text
    second = pages.get("/plans" + re.search(r'href="(.*?)" rel="next"', first)[1].replace("&amp;", "&")).text
    assert re.findall(r'id="plan-DEMO-1-000(\d)"', first + second) == list("4321")


@pytest.mark.parametrize("has_satellite", [False, True])
def test_every_page_shows_before_there_is_an_orbit(served, has_satellite):
    if has_satellite:
        served.rehearsal.add()
        served.rehearsal.tick()
    pages = served.pages()
    paths = ["/", "/plans", "/evaluations", "/calibration", "/agenda", "/alerts", "/files", "/audit", "/account"]
    for path in paths + ["/satellites/DEMO-1"] * has_satellite:
        answer = pages.get(path)
        assert (answer.status_code, "service is not running" in answer.text) == (200, not has_satellite), path


def test_bad_input_is_refused_with_its_cause_and_no_password_is_echoed(served, waiting):
    api = served.api("admin-1")
    for answer, status, cause in (
        (api.get("/plans/DEMO-1-9999"), 404, "no plan DEMO-1-9999"),
        (api.get("/plans/%00"), 404, "no plan"),
        (api.get("/plans", params={"satellite": "OTHER"}), 404, "no satellite OTHER"),
        (api.get("/plans", params={"from": "yesterday"}), 422, "from: "),
        (api.get("/agenda", params={"days": "nan"}), 422, "days: "),
        (api.get("/audit", params={"before": 10**30}), 422, "before: "),
        (api.post(f"/orbits/{10**30}/accept", json={"reason": "x"}), 404, "no orbit"),
        (api.post(f"/plans/{waiting.id}/reject", json={"reason": " "}), 422, "needs a reason"),
        (api.post(f"/plans/{waiting.id}/reject", content=b"{"), 422, ""),
        (
            api.post("/satellites/DEMO-1/burns", json={"thruster": "Q", "ignition": "2024-01-03", "duration_s": 1}),
            422,
            "no thruster Q",
        ),
        (api.post("/accounts", json={"name": "x", "role": "king", "password": PASSWORD}), 422, "role: "),
        (api.patch("/accounts/admin-1", json={"enabled": False}), 422, "last admin"),
    ):
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text
        assert PASSWORD not in answer.text


@pytest.mark.parametrize("is_service_running", [False, True])
def test_on_a_real_site_the_console_releases_only_in_the_place_of_a_service_that_is_down(
    rehearsal, monkeypatch, is_service_running
):
    rehearsal.observe()
    approval.approve(rehearsal.site, rehearsal.waiting.id, ONE)
    rehearsal.wait(HOUR / 60 if is_service_running else HOUR / 6)
    monkeypatch.setattr("adapters.wiring.real_clock", rehearsal.site.clock)
    (rehearsal.folder / "site.toml").write_text('[[ground]]\nkind = "folder"\npath = "outbox/moved"\n')
    follow_up(replace(rehearsal.site, rehearsal=False))
    assert len(list((rehearsal.folder / "outbox" / "moved").rglob("*.commands.json"))) == (not is_service_running)


def test_the_controls_are_in_the_api_and_on_the_satellite_s_page(served, waiting):
    rehearsal, api, pages = served.rehearsal, served.api(), served.pages()
    (fire,) = rehearsal.release().commands
    here, why = "/satellites/DEMO-1", {"reason": MARKUP}
    assert [one["id"] for one in api.get(f"{here}/queue").json()] == [fire.id]
    assert api.post(f"{here}/pause", json=why).json()["paused"]["by"] == "operator-1"
    assert "Paused" in (page := pages.get(here).text)
    assert MARKUP not in page
    assert submit(pages, f"{here}/queue", holds=fire.id, **why).status_code == 200
    assert api.post(f"{here}/plans", json={"cancel": ["all"]}).json()["commands"][0]["target"] == fire.id
    assert submit(pages, f"{here}/resume").status_code == 200
    rehearsal.wait(fire.time + HOUR)
    rehearsal.flight.send_report()
    rehearsal.tick()
    assert f"/burns/{fire.id}/withdraw-report" in pages.get(here).text
    assert submit(pages, f"/burns/{fire.id}/withdraw-report", **why).status_code == 200
    assert submit(pages, f"{here}/rename", name="DEMO-2").json()["location"] == "/satellites/DEMO-2"
    kinds = "SatellitePaused", "QueueDeclared", "SatelliteResumed", "ReportWithdrawn", "SatelliteRenamed"
    assert [(event.kind, event.actor) for event in rehearsal.events(*kinds)] == [(kind, "operator-1") for kind in kinds]
