import re
from datetime import timedelta

import pytest
from fastapi.routing import iter_route_contexts

from adapters.console.gate import MAX_BODY_BYTES
from scheduler.accounts import credentials as account_credentials
from scheduler.accounts import passwords as account_passwords
from scheduler.accounts.roles import change_account
from scheduler.queries.events import count_events
from tests.adapters.console.support import PASSWORD, csrf_of, log_in, submit

OPEN = {("GET", "/healthz"), ("GET", "/login"), ("POST", "/login"), ("GET", "/login/style.css")}
OWN_AFFAIRS = re.compile(r"/logout|/account/password|(/api/v1)?/(tokens|me).*")
EXAMPLES = {"plan_id": "DEMO-1-0001", "satellite": "DEMO-1", "name": "console.css"}


@pytest.fixture
def routes(server):
    found = {
        (method, re.sub(r"{(\w+).*?}", lambda part: EXAMPLES.get(part[1], "1"), route.path))
        for route in iter_route_contexts(server[0].config.app.routes)
        for method in route.methods
    }
    assert len(found) > 60
    assert found >= OPEN | {("GET", "/api/v1/openapi.json"), ("GET", "/static/console.css")}
    return found


def later(monkeypatch, by):
    moment = account_passwords.wall_clock() + by
    for module in (account_passwords, account_credentials):
        monkeypatch.setattr(module, "wall_clock", lambda: moment)


@pytest.mark.parametrize("has_accounts", [False, True])
def test_no_route_but_health_and_login_is_open(served, waiting, routes, has_accounts):
    if has_accounts:
        served.account("operator-1")
    before = count_events(served.site)
    stranger = served.client()
    mistaken = served.client(headers={"Authorization": "Bearer geokeep_wrong"}, cookies={served.console.cookie: "x"})
    for client in (stranger, mistaken):
        answers = {route: client.request(*route) for route in routes}
        assert {route for route, answer in answers.items() if answer.status_code != 401} == OPEN
        assert not [
            route
            for route, answer in answers.items()
            if "117" in re.sub(r'value=".*"', "", answer.text) and "css" not in route[1]
        ]
    assert stranger.get("/healthz").json() == {"status": "ok"}
    assert count_events(served.site) == before


def test_a_viewer_can_change_nothing_but_their_own_credentials(served, waiting, routes):
    api, pages = served.api("viewer-1", "viewer"), served.pages("viewer-1", "viewer")
    csrf = csrf_of(pages)
    for method, path in routes - OPEN:
        if method not in ("GET", "HEAD") and not OWN_AFFAIRS.fullmatch(path):
            is_api = path.startswith("/api/v1")
            answer = api.request(method, path[7:], json={}) if is_api else pages.post(path, data={"csrf": csrf})
            assert (answer.status_code, "has the role viewer" in answer.text) == (403, True), path
    assert served.api().get("/accounts").status_code == 403


def test_every_form_needs_its_own_sessions_csrf_token(served, waiting, routes):
    admin, other = served.pages("admin-1"), csrf_of(served.pages("admin-1"))
    forms = [path for method, path in routes - OPEN if method == "POST" and not path.startswith("/api")]
    for path in forms:
        for fields in ({}, {"csrf": other}):
            answer = admin.post(path, data=fields)
            assert (answer.status_code, "not from this session" in answer.text) == (403, True), path
    approval = {"csrf": csrf_of(admin), "content_hash": waiting.content_hash}
    for headers in ({"Origin": "http://elsewhere.invalid"}, {"Sec-Fetch-Site": "same-site"}):
        assert admin.post(f"/plans/{waiting.id}/approve", data=approval, headers=headers).status_code == 403
    assert admin.post(f"/api/v1/plans/{waiting.id}/approve", json=approval).status_code == 401
    assert served.client().post("/login", data={"name": "admin-1", "password": PASSWORD}).status_code == 403
    assert served.rehearsal.waiting.approvals == ()


def test_pages_carry_a_strict_policy_and_nothing_inline_or_foreign(served, waiting, routes):
    pages = served.pages("admin-1")
    for path in (path for method, path in routes if method == "GET" and not path.startswith("/api")):
        answer = pages.get(path)
        policy = answer.headers["Content-Security-Policy"]
        assert answer.status_code in (200, 303), path
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        assert not re.search(r"<style|<script>| style=| on[a-z]+=|https?://", answer.text), path


def test_a_session_ends_with_time_logout_a_new_password_or_a_disabled_account(served, monkeypatch):
    served.account("operator-1")
    admin, client = served.accounts["admin-1"], served.client()

    def fresh():
        answer = log_in(client, "Operator-1")
        assert {"httponly", "samesite=lax"} <= set(answer.headers["Set-Cookie"].lower().split("; "))
        kept = served.client(cookies=dict(client.cookies))
        assert kept.get("/").status_code == 200
        return kept

    kept = fresh()
    submit(client, "/logout")
    assert kept.get("/").status_code == 401
    kept = fresh()
    change_account(served.site, "operator-1", admin, password=PASSWORD)
    assert kept.get("/").status_code == 401
    kept = fresh()
    later(monkeypatch, timedelta(hours=11.9))
    assert kept.get("/").status_code == 200
    later(monkeypatch, timedelta(hours=0.2))
    assert kept.get("/").status_code == 401
    kept = fresh()
    change_account(served.site, "operator-1", admin, enabled=False)
    assert (kept.get("/").status_code, log_in(client, "operator-1").status_code) == (401, 401)


@pytest.mark.parametrize("name", ["operator-1", "nobody"])
def test_logins_are_throttled_alike_for_known_and_unknown_names(served, monkeypatch, name):
    served.account("operator-1")
    client = served.client()
    assert [log_in(client, name, "a wrong password").status_code for _ in range(6)] == [401] * 5 + [429]
    refused = log_in(client, name)
    assert (refused.status_code, 800 < int(refused.headers["Retry-After"]) <= 900) == (429, True)
    assert len(served.rehearsal.events("LoginThrottled")) == 1
    assert log_in(client, "admin-1").status_code == 303
    later(monkeypatch, timedelta(minutes=15))
    assert log_in(client, name).status_code == (303 if name == "operator-1" else 401)


@pytest.mark.parametrize(
    ("then", "location"),
    [("/plans/DEMO-1-0001", "/plans/DEMO-1-0001"), ("//elsewhere.invalid", "/"), ("/\\elsewhere.invalid", "/")],
)
def test_login_leads_only_to_the_consoles_own_pages(served, then, location):
    served.account("operator-1")
    assert log_in(served.client(), "operator-1", then=then).headers["Location"] == location


def test_a_token_expires_can_be_revoked_and_follows_its_accounts_role(served, monkeypatch):
    api, admin = served.api(), served.api("admin-1")
    assert api.post("/tokens", json={"label": "x", "password": "a wrong password"}).status_code == 403
    made = api.post("/tokens", json={"label": "monitoring", "password": PASSWORD, "days": 2}).json()
    second = served.client("/api/v1", headers={"Authorization": f"Bearer {made['secret']}"})
    assert made["secret"] not in api.get("/tokens").text + api.get("/audit").text
    assert admin.patch("/accounts/operator-1", json={"role": "viewer"}).status_code == 200
    assert second.get("/me").json()["role"] == "viewer"
    assert api.delete(f"/tokens/{admin.get('/tokens').json()[1]['id']}").status_code == 404
    later(monkeypatch, timedelta(days=1.5))
    assert api.get("/me").status_code == 401
    assert second.delete(f"/tokens/{made['id']}").status_code == 204
    assert second.get("/me").status_code == 401


def test_an_oversized_request_is_refused_with_or_without_its_length(served):
    api, body = served.api(), b" " * (MAX_BODY_BYTES + 1)
    for content in (body, iter([body])):
        answer = api.post("/plans/X/reject", content=content, headers={"Content-Type": "application/json"})
        assert answer.status_code == 413
