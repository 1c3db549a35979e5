"""A real server on loopback, and the people who use it."""

import re
from datetime import timedelta

import httpx

from adapters.console.context import Console
from adapters.demo.flight import Flight
from adapters.site.settings import read_settings
from adapters.text.toml import load_toml
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.true_satellite import Errors
from pipeline.spacecraft.satellite import Satellite
from scheduler.accounts.credentials import add_token, open_session
from scheduler.accounts.roles import add_account
from tests.rehearsal import satellite_text

PASSWORD = "correct horse battery"
TINY_LIMIT = "[limits]\nmax_orbit_age_days = 0.0005\n"
MARKUP = "<img src=x onerror=document.title='run'>"


class Served:
    """Building the application takes longer than most tests, so they share one and each puts its own site in it."""

    def __init__(self, app, url, rehearsal, stack):
        self.url, self.rehearsal, self.site, self._stack = url, rehearsal, rehearsal.site, stack
        self.console = app.state.console = Console(self.site, read_settings(self.site.folder))
        self.accounts = {}

    def account(self, name, role="operator"):
        if not self.accounts:
            self.accounts["admin-1"] = add_account(self.site, "admin-1", "admin", PASSWORD, None)
        if name not in self.accounts:
            self.accounts[name] = add_account(self.site, name, role, PASSWORD, self.accounts["admin-1"])
        return self.accounts[name]

    def client(self, prefix="", **options):
        return self._stack.enter_context(
            httpx.Client(base_url=self.url + prefix, timeout=60, trust_env=False, verify=False, **options)
        )

    def api(self, name="operator-1", role="operator"):
        token = add_token(self.site, self.account(name, role), "tests", 1)
        return self.client("/api/v1", headers={"Authorization": f"Bearer {token.secret}"})

    def session(self, name="operator-1", role="operator"):
        return open_session(self.site, self.account(name, role), timedelta(hours=1), "tests")

    def pages(self, name="operator-1", role="operator"):
        return self.client(cookies={self.console.cookie: self.session(name, role)})


def csrf_of(client, path="/"):
    return re.search(r'name="csrf" value="([^"]+)"', client.get(path).text)[1]


def submit(client, action, **fields):
    return client.post(action, data=fields | {"csrf": csrf_of(client)}, headers={"Accept": "application/json"})


def log_in(client, name, password=PASSWORD, **more):
    return client.post("/login", data={"name": name, "password": password, "csrf": csrf_of(client, "/login"), **more})


def faster(orbit, by_m_s):
    scale = 1 + by_m_s / 3075
    return orbit.model_copy(update={"velocity_gcrf_m_s": tuple(scale * part for part in orbit.velocity_gcrf_m_s)})


def button(page, name):
    return page.get_by_role("button", name=name)


def electric_rehearsal(rehearsal):
    """Four canted ion thrusters with short burns. Returns the first plan."""
    text = satellite_text(north_south_days=7, north_south_lead_days=0, latitude_halfwidth_deg=0.02)
    text = text.partition("[[thrusters]]")[0] + '[strategy]\nlongitude = "electric"\n'
    for name, east, north in (("NE", 1, 1), ("NW", -1, 1), ("SE", 1, -1), ("SW", -1, -1)):
        text += f'[[thrusters]]\nname = "{name}"\ndirection_rtn = [-0.696, {0.123 * east}, {0.707 * north}]\n'
        text += "thrust_n = 0.08\nisp_s = 3400.0\nmin_on_time_s = 300.0\nmax_on_time_s = 1200.0\n"
    path = rehearsal.folder / "satellites" / "DEMO-1.toml"
    path.write_text(text)
    satellite = load_toml(path, Satellite)
    rehearsal.flights.append(Flight(rehearsal.folder, installed_earth(), satellite, rehearsal.now, Errors()))
    rehearsal.observe()
    return rehearsal.waiting
