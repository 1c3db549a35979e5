"""The mishaps that come as files: into the inbox, and as edits of the satellite file."""

import re
from datetime import timedelta

from scipy.spatial.transform import Rotation

from adapters.exports.burn_report import burn_report_text
from adapters.exports.opm import opm_text
from adapters.exports.plan import export_plan
from adapters.exports.settings import ExportSettings
from scheduler.operations import controls, corrections
from scheduler.queries.plans import list_plans
from scheduler.queries.status import fleet_status
from tests.rehearsal import DAY, HOUR, ONE


class FileMishaps:
    """A part of `World`, on whose state it works."""

    # Inputs.

    def _report(self, fire, command_id, share=None):
        share = self.craft.truth.faults.get(fire.id, 1.0) if share is None else share
        row = command_id, fire.thruster, fire.ignition, fire.duration_s * share
        self._drop("report.csv", burn_report_text("DEMO-1", [row]))

    def _drop(self, name, text):
        (self.folder / "inbox" / f"{name[:-4]}-{next(self._numbers)}{name[-4:]}").write_text(text)

    def report(self):
        for fire in list(self.craft.fired.values())[-1:]:
            self.reports.append(fire)
            self._report(fire, fire.id)

    def report_next_id(self):
        if self.craft.fired and self.craft.queue:
            self._report(list(self.craft.fired.values())[-1], next(iter(self.craft.queue)))

    def report_again(self):
        for fire in self.random.sample(self.reports, min(len(self.reports), 1)):
            self._report(fire, fire.id)

    def deny_burn(self):
        """The next burn fires, and telemetry says that it did not. Nobody corrects that."""
        for fire in sorted(self.craft.queue.values(), key=lambda fire: fire.ignition)[:1]:
            if not self.clock_error and fire.ignition < self.now + 2 * DAY:
                self.wait((fire.ignition - self.now + timedelta(seconds=fire.duration_s)) / HOUR + 0.2)
        for fire in list(self.craft.fired.values())[-1:]:
            self._report(fire, fire.id, 0.0)

    def withdraw_report(self):
        for fire in self.reports[-1:]:
            corrections.withdraw_report(self.site, fire.id, ONE, "a doubt")

    def foreign_orbit(self):
        self._drop("foreign.opm", opm_text(self.values["name"], "2019-077B", self.craft.truth.orbit()))

    def impostor(self):
        """The orbit of the neighbour half a degree to the east, under this satellite's name and id."""
        if not self.seen:
            return
        own, turn = self.craft.truth.orbit(), Rotation.from_euler("z", 0.5, degrees=True)
        turned = {key: tuple(turn.apply(getattr(own, key))) for key in ("position_gcrf_m", "velocity_gcrf_m_s")}
        self.impostors.add(round(turned["position_gcrf_m"][0], -2))
        self._drop("impostor.opm", opm_text(self.values["name"], "2020-001A", own.model_copy(update=turned)))

    def feed_back(self):
        """A plan's prediction finds its way into the inbox, under another originator's name."""
        settings = ExportSettings(
            formats=(self.random.choice(["oem", "opm", "ocm"]),), originator="SCC", covariance="none"
        )
        for plan in list_plans(self.site, limit=1):
            for path in export_plan(self.site, plan.id, self.folder / "exports", settings).values():
                self._drop(f"export{path.suffix}", path.read_text())

    def fail_burn(self):
        for name in list(self.craft.queue)[:1]:
            self.craft.truth.faults[name] = self.random.choice([0.0, 0.5])

    # Edits.

    def _content(self):
        approvals = (self.values["mode"] == "manual") * self.approvers
        return {"dead": self.kind.dying if self.dead else (), "ban": self.ban, "approvals": approvals}

    def _write(self):
        ban = "[[constraints.blackouts]]\nstart = {:%FT%TZ}\nend = {:%FT%TZ}\n".format(*self.ban) if self.ban else ""
        text = (self.kind.text(**self.values) + ban).replace("approvers = 1", f"approvers = {self.approvers}")
        text = f"aliases = {self.aliases}\n{text}"
        named = f'name = "{self.kind.dying[0]}"\n'
        text = text.replace(named, f"{named}in_service = {str(not self.dead).lower()}\n")
        text = (
            re.sub(r"thrust_n = (\S+)", lambda n: f"thrust_n = {0.8 * float(n[1]):g}", text) if self.mistyped else text
        )
        self.unvouched = self.unvouched and self.mistyped
        if self.broken:
            text += "mode = manual\n"
        else:
            self.in_force = self._content()
        (self.folder / "satellites" / self.file).write_text(text)

    def _edit(self, **changes):
        """An edit of a broken file mends it first, so that it is plain which content is in force."""
        vars(self).update(changes, broken=False)
        self._write()

    def out_of_service(self):
        self._edit(dead=not self.dead)

    def blackout(self):
        first = next((fire.time for status in fleet_status(self.site) for fire in status.on_board), self.now + DAY)
        self._edit(ban=(first - 3 * HOUR, first + 3 * HOUR))

    def typo(self):
        if not self.mistyped and not any(self.approvals.values()):
            self.unvouched = bool(self.seen)
        self._edit(mistyped=True)

    def break_file(self):
        self._tick()
        self.look_in_outbox()
        self.broken = True
        self._write()

    def change_mode(self):
        self.values["mode"], approvers = self.random.choice([("auto", 1), ("auto", 1), ("manual", 1), ("manual", 2)])
        self._edit(approvers=approvers)

    def rename(self):
        name = self.random.choice(["DEMO-1", "Démo 2", "ALPHA"])
        if self.random.random() < 0.5:
            controls.rename(self.site, None, name, ONE)
        self.values["name"] = name
        self._edit()

    def rename_file(self):
        if not self.broken:
            old, self.file = self.file, f"{next(self._numbers)}.toml"
            (self.folder / "satellites" / old).rename(self.folder / "satellites" / self.file)
