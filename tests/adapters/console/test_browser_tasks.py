"""What-if, the edits, simulation and small screens, in a real Chromium."""

import pytest
from playwright.sync_api import expect

from adapters.exports.opm import opm_text
from scheduler.queries.events import count_events
from tests.adapters.console.support import button, electric_rehearsal
from tests.rehearsal import until

pytestmark = pytest.mark.xdist_group("browser")
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}
LAPTOP = {"viewport": {"width": 1366, "height": 640}}
"""What a browser's own bars leave of 1366×768."""
OVERPRINTED = """[...document.querySelectorAll('.chart > svg')].flatMap((svg) => {
  const texts = [...svg.querySelectorAll('text')].map((t) => [t.textContent, t.getBoundingClientRect()]);
  return texts.flatMap(([one, a], i) => texts.slice(0, i).filter(([, b]) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom - 2 && b.top < a.bottom - 2).map(([two]) => [one, two]));
})"""


def test_a_burn_is_tried_over_the_waiting_plan_and_changes_nothing_until_it_is_proposed(served, waiting, visit):
    page = visit(f"/plans/{waiting.id}")
    before = count_events(served.site)
    page.get_by_text("Try something else").click()
    page.get_by_label("Another strategy").select_option("symmetry/fixed-time")
    button(page, "Try it").click()
    expect(page.locator("#propose")).to_contain_text("symmetry")
    expect(button(page, "Propose")).to_have_count(0)

    page.get_by_label("Another strategy").select_option("")
    page.get_by_label("Thruster").select_option("W")
    page.get_by_label("Ignition").fill("2024-01-03 10:00")
    page.get_by_label("On-time").fill("eight")
    button(page, "Try it").click()
    expect(page.locator("#refused")).to_contain_text("The on-time must be a number")
    page.get_by_label("On-time").fill("30")
    button(page, "Try it").click()
    expect(page.locator("#compared")).to_contain_text("W for 30.000 s by hand")
    chart = page.get_by_role("img", name="Longitude")
    assert chart.locator(".line.s0").get_attribute("d") != chart.locator(".line.s2").get_attribute("d")
    assert (count_events(served.site), served.rehearsal.waiting) == (before, waiting)

    page.get_by_label("Reason").fill("a test firing")
    button(page, "Propose").click()
    expect(page.locator("#why")).to_contain_text("Asked for by operator-1: a test firing")
    assert served.rehearsal.statuses() == ["superseded", "awaiting-approval"]
    assert 30 in [command.duration_s for command in served.rehearsal.waiting.commands]


def test_a_delete_is_tried_first_and_takes_a_reason(served, waiting, visit):
    (fire,) = served.rehearsal.release().commands
    page = visit("/satellites/DEMO-1")
    page.get_by_text("Delete…").click()
    page.get_by_text("Try it first").click()
    expect(page.locator("#compared")).to_contain_text(f"Deletes {fire.id}")
    button(page, "Propose").click()
    assert served.rehearsal.statuses() == ["released"]
    page.get_by_label("Reason for the delete").fill("a conjunction")
    button(page, "Propose").click()
    expect(page.locator("#facts")).to_contain_text(f"Deletes {fire.id}")
    assert "a conjunction" in served.rehearsal.events("PlanRequested")[0].summary


def test_the_file_is_edited_from_the_page_and_a_change_made_meanwhile_is_not_overwritten(served, waiting, visit):
    path, page = served.site.folder / "satellites" / "DEMO-1.toml", visit("/satellites/DEMO-1", "admin-1")
    row = page.locator("#thruster-E")
    row.get_by_text("Take out of service…").click()
    row.get_by_label("Reason").fill("a leaking valve")
    button(page, "Take E out of service").click()
    expect(row).to_contain_text("✕ out of service")

    page.route("**/changes", lambda route: route.abort())
    expect(page.locator("#offline")).to_be_visible()
    page.get_by_text("Switch auto mode on…").click()
    page.locator("#mode").get_by_label("Reason").fill("commissioning is over")
    path.write_text(f"{path.read_text()}# by a colleague\n")
    button(page, "Switch it on").click()
    expect(page.locator("#mode")).to_contain_text("has changed since it was shown")
    page.reload()
    page.get_by_text("Switch auto mode on…").click()
    page.locator("#mode").get_by_label("Reason").fill("commissioning is over")
    button(page, "Switch it on").click()
    expect(page.locator("h1")).to_contain_text("auto mode")
    assert 'mode = "auto"' in path.read_text() and path.read_text().endswith("# by a colleague\n")


def test_a_satellite_is_added_from_an_orbit_and_simulated(served, waiting, visit):
    page = visit("/", "admin-1")
    orbit = opm_text("NEW-1", "2022-002A", served.rehearsal.truth.orbit()).encode()
    page.get_by_text("Add a satellite…").click()
    page.get_by_label("An orbit file").set_input_files({"name": "new.opm", "mimeType": "text/plain", "buffer": orbit})
    button(page, "Add the satellite").click()
    expect(page.locator("#examples")).to_contain_text("satellites/NEW-1.toml")
    expect(page.get_by_role("img", name="Drift against longitude")).to_be_visible()
    assert any(event.actor == "admin-1" and "NEW-1" in event.summary for event in served.rehearsal.events())

    page.get_by_role("link", name="Simulate").click()
    page.get_by_label("Days").fill("20")
    for name in ("optimal", "symmetry/fixed-time"):
        page.get_by_label(name, exact=True).check()
    button(page, "Fly").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#simulation-1 h2")).to_contain_text("done", timeout=300_000)
    expect(page.locator("#simulation-1 tbody th")).to_have_text(["optimal", "symmetry/fixed-time"])


def test_on_a_phone_a_plan_is_read_and_approved_and_an_alert_acknowledged(served, waiting, visit):
    served.rehearsal.drop("notes.txt", "no orbit here")
    served.rehearsal.tick()
    page = visit("/", **PHONE)
    for control in (button(page, "Acknowledge"), page.get_by_role("link", name="Review")):
        box = control.bounding_box()
        assert box["x"] + box["width"] <= 390 and box["height"] >= 44
    button(page, "Acknowledge").tap()
    until(lambda: not served.rehearsal.alerts("file-refused"))
    page.get_by_role("link", name="Review").tap()
    assert page.get_by_role("img", name="Longitude").locator("text").first.bounding_box()["height"] >= 11
    assert page.get_by_role("region", name="Commands").evaluate("table => table.scrollWidth <= table.clientWidth")
    button(page, "Approve").tap()
    expect(page.locator("#verdict")).to_contain_text("The ground system has it")
    with page.expect_download() as download:
        page.get_by_role("link", name="Command file").tap()
    (sent,) = (served.site.folder / "outbox").rglob("*.commands.json")
    assert download.value.path().read_bytes() == sent.read_bytes()
    for path in ("/", "/plans", f"/plans/{waiting.id}", "/satellites/DEMO-1", "/alerts", "/files", "/audit"):
        page.goto(path)
        assert (page.evaluate("document.documentElement.scrollWidth"), page.evaluate(OVERPRINTED)) == (390, []), path


def test_bad_news_is_red_and_the_decision_stays_in_view(served, visit):
    served.rehearsal.add(longitude_halfwidth_deg=0.008)
    served.rehearsal.observe()
    page = visit(f"/plans/{served.rehearsal.waiting.id}", **LAPTOP)
    expect(button(page, "Approve")).to_be_in_viewport(ratio=1)
    expect(page.locator("#facts .bad")).to_contain_text(["times the box", "Leaves the box"])
    expect(page.locator("#checks tr", has_text="Separation")).to_contain_text("nothing to check")


def test_an_electric_load_is_a_timeline_and_sums_with_the_list_behind_them(served, visit):
    plan = electric_rehearsal(served.rehearsal)
    page = visit(f"/plans/{plan.id}", **LAPTOP)
    expect(button(page, "Approve")).to_be_in_viewport(ratio=1)
    assert len(plan.commands) >= 28 and page.evaluate(OVERPRINTED) == []
    assert page.get_by_role("img", name="Timeline").locator(".band.solid").count() == len(plan.commands)
    counts = page.locator(".load tbody td:first-of-type").all_inner_texts()
    assert sum(map(int, counts)) == len(plan.commands)
    last = page.locator("#commands td", has_text=plan.commands[-1].id)
    expect(last).to_be_hidden()
    page.get_by_text("Each of the").click()
    expect(last).to_be_visible()
