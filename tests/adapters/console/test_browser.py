"""In a real Chromium."""

import csv

import pytest
from playwright.sync_api import expect

from scheduler.queries.events import list_events
from tests.adapters.console.support import MARKUP, PASSWORD, TINY_LIMIT, button
from tests.rehearsal import DAY, FIRST_DAY, HOUR, until

pytestmark = pytest.mark.xdist_group("browser")


def tab_to(page, text):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent").startswith(text):
            return
    pytest.fail(f"the keyboard does not reach {text}")


def test_log_in_review_and_approve_by_keyboard_and_the_command_file_appears(served, waiting, visit):
    served.account("operator-1")
    page = visit("/", logged_in=False)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("operator-1")
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")
    expect(page.locator("#needs")).to_contain_text(waiting.id)
    tab_to(page, "Review")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("checks pass")
    expect(page.get_by_role("img", name="Longitude")).to_be_visible()
    shown = page.locator("#commands table").inner_text()
    assert served.rehearsal.loads() == []

    tab_to(page, "Approve")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("The ground system has it")
    ((command,),) = [load["commands"] for load in served.rehearsal.loads()]
    assert all(str(command[key]) in shown for key in ("id", "time", "thruster", "duration_s"))
    expect(button(page, "Approve")).to_have_count(0)


def test_two_person_approval(served, visit):
    path = served.rehearsal.write()
    served.rehearsal.add()
    path.write_text(path.read_text().replace("approvers = 1", "approvers = 2"))
    served.rehearsal.observe()
    first = visit("/plans/DEMO-1-0001")
    button(first, "Approve").click()
    expect(first.locator("#decision")).to_contain_text("needs two different approvers, and has 1")
    expect(button(first, "Approve")).to_have_count(0)
    served.rehearsal.tick()
    assert served.rehearsal.loads() == []

    button(visit("/plans/DEMO-1-0001", "operator-2"), "Approve").click()
    expect(first.locator("#verdict")).to_contain_text("The ground system has it")
    assert len(served.rehearsal.loads()) == 1


def test_a_page_that_has_lost_touch_says_so_and_its_stale_approval_is_refused(served, waiting, visit):
    page = visit(f"/plans/{waiting.id}")
    page.route("**/changes", lambda route: route.abort())
    expect(page.locator("#offline")).to_contain_text("not current")
    served.rehearsal.write(longitude_halfwidth_deg=0.09)
    served.rehearsal.observe(HOUR)
    button(page, "Approve").click()
    expect(page.locator("#decision")).to_contain_text(f"✕ {waiting.id} is superseded")
    served.rehearsal.tick()
    assert (served.rehearsal.statuses(), served.rehearsal.loads()) == (["superseded", "awaiting-approval"], [])


def test_a_viewers_approval_is_refused(served, waiting, visit):
    page = visit(f"/plans/{waiting.id}")
    page.route("**/changes", lambda route: route.abort())
    expect(page.locator("#offline")).to_be_visible()
    assert served.api("admin-1").patch("/accounts/operator-1", json={"role": "viewer"}).status_code == 200
    button(page, "Approve").click()
    expect(page.locator("#decision")).to_contain_text("has the role viewer")
    assert served.rehearsal.waiting.approvals == ()
    page.reload()
    expect(page.locator("#decision")).to_contain_text("Deciding takes an operator")
    expect(page.locator("main form")).to_have_count(0)


def test_a_page_stays_current_but_keeps_its_plan_and_what_is_being_typed(served, waiting, visit):
    page = visit(f"/plans/{waiting.id}")
    page.get_by_text("Reject…").click()
    reason = page.get_by_label("Reason")
    reason.fill("half a th")
    commands = page.locator("#commands").inner_text()
    served.rehearsal.drop("notes.txt", "no orbit here")
    served.rehearsal.tick()
    expect(page.get_by_role("navigation")).to_contain_text("Alerts 2")
    expect(reason).to_be_focused()

    served.rehearsal.write(longitude_halfwidth_deg=0.09)
    served.rehearsal.observe(HOUR)
    expect(page.locator("#verdict")).to_contain_text("The newest plan is DEMO-1-0002")
    expect(button(page, "Approve")).to_have_count(0)
    expect(button(page, "Reject")).to_be_disabled()
    expect(reason).to_have_value("half a th")
    assert page.locator("#commands").inner_text() == commands


def test_markup_in_a_name_or_reason_stays_text_and_so_does_a_formula(served, visit):
    rehearsal, formula = served.rehearsal, f'=HYPERLINK("x") {MARKUP}'
    rehearsal.add(TINY_LIMIT)
    rehearsal.observe_late()
    page = visit("/plans/DEMO-1-0001", f"@{MARKUP}")
    expect(page.locator("#verdict")).to_contain_text("1 check failed")
    page.get_by_label("Reason for the override").fill(formula)
    button(page, "Override and approve").click()
    expect(page.locator("#decision")).to_contain_text(f"Override: {formula}")
    until(lambda: list_events(served.site, kinds=["LoadDelivered"]))
    rehearsal.observe(FIRST_DAY + 2 * DAY)
    for path in ("/plans", "/audit", "/account", "/api/v1/report?format=html"):
        page.goto(path)
        expect(page.locator("body")).to_contain_text(MARKUP)
        assert (page.locator("img").count(), page.title() == "run") == (0, False)

    page.goto("/evaluations")
    page.get_by_label("Format").select_option("csv")
    with page.expect_download() as download:
        button(page, "Make the report").click()
    (row,) = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert (row["approved_by"], row["override"]) == (f"'@{MARKUP}", f"'{formula}")
    assert float(row["delta_v_t_m_s"]) < 0


def test_a_refused_burn_keeps_its_form_and_a_tablet_in_the_dark_needs_no_scrolling_sideways(served, waiting, visit):
    tablet = {"viewport": {"width": 768, "height": 1024}, "color_scheme": "dark", "has_touch": True}
    page = visit("/satellites/DEMO-1/what-if", **tablet)
    page.get_by_label("Thruster").select_option("W")
    page.get_by_label("Ignition").fill("2024-01-03 10:00")
    button(page, "Try it").tap()
    expect(page.locator("#refused")).to_contain_text("Give either the on-time or the delta-v.")
    page.get_by_label("On-time").fill("8")
    button(page, "Try it").tap()
    page.get_by_label("Reason").fill("a test firing")
    button(page, "Propose").tap()
    expect(page.locator("#decision")).to_contain_text("another person must approve it")
    assert page.evaluate("document.documentElement.scrollWidth") == 768

    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    button(page, "Switch between light and dark").tap()
    page.goto("/files")
    expect(page.locator("html")).not_to_have_css("color-scheme", "dark")
    page.get_by_label("An orbit file").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"none"})
    button(page, "Upload").tap()
    expect(page.locator("#refused")).to_contain_text("a.txt")


def test_a_plan_can_be_rejected_with_scripts_off(served, waiting, visit):
    page = visit(f"/plans/{waiting.id}", java_script_enabled=False)
    page.get_by_text("Reject…").click()
    page.get_by_label("Reason").fill("tracking is due")
    button(page, "Reject").click()
    page.get_by_text("Continue").click()
    expect(page.locator("#verdict")).to_contain_text("tracking is due")
