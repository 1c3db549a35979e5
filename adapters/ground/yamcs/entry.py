"""A command in the history of Yamcs, and what its attributes mean."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from adapters.ground.profiles.model import INNER_COUNT, OUTER_COUNT

PUS_TIME_OPTION = "pus11ScheduleAt"
PUS_STAGES = {"PUS_Acceptance": 1, "PUS_Completion": 7}
"""Acknowledgments that geokeep reads from the spacecraft's own reports, with the subtype that tells of success."""
# What Yamcs's own links say before they have passed a command on. Any other NOK may come after it has left: a
# cascading link gives one when the reply from upstream is lost.
_BEFORE_LEAVING = re.compile(
    r"no link available|(Link .*: )?queue full|Cannot connect to \S+|Cannot send the command because upstream .*"
    r"|No command mapping matched the command|Time corelation coefficients not available"
)


class PacketId(NamedTuple):
    apid: int
    count_: int

    def __str__(self) -> str:
        return f"count {self.count_} of APID {self.apid}"


@dataclass(frozen=True)
class Entry:
    id: str
    generated: datetime
    attributes: Mapping[str, Any]

    @classmethod
    def parse(cls, entry: Mapping[str, Any]) -> "Entry":
        values = {each["name"]: each["value"] for each in entry.get("attr", ())}
        plain = {name: v.get("stringValue", v.get(f"{v['type'].lower()}Value")) for name, v in values.items()}
        return cls(entry["id"], datetime.fromisoformat(entry["generationTime"]), plain)

    @property
    def comment(self) -> str:
        return str(self.attributes.get("comment", ""))

    def status(self, acknowledgment: str) -> str | None:
        return self.attributes.get(f"{acknowledgment}_Status")

    def time(self, attribute: str) -> datetime | None:
        try:
            return datetime.fromisoformat(self.attributes[attribute])
        except (KeyError, TypeError, ValueError):
            return None

    @property
    def never_left(self) -> bool:
        """It is safe to send it again."""
        reason = str(self.attributes.get("Acknowledge_Sent_Message"))
        return self.status("Acknowledge_Sent") == "NOK" and bool(_BEFORE_LEAVING.fullmatch(reason))

    @property
    def rejected(self) -> bool:
        """By a queue, an operator, a transmission constraint or the spacecraft."""
        return "NOK" in map(self.status, ("Acknowledge_Queued", "Acknowledge_Released", "PUS_Acceptance", "PUS_Start"))

    @property
    def wrapped(self) -> bool:
        """Whether a link put it into a TC[11,4]."""
        return any(name.startswith("pus11-") for name in self.attributes)

    @property
    def packet_ids(self) -> dict[str, PacketId]:
        """By the profile's variable for each count, in the order in which Yamcs gave them out."""
        ids = {}
        # Where there is an inner count, the plain one is the outer packet's.
        inner = self._first("pus11-inner-seqcount", "ccsds-seqcount")
        if inner is not None and (binary := self.attributes.get("binary")):
            ids[INNER_COUNT] = PacketId(int.from_bytes(base64.b64decode(binary)[:2]) & 0x7FF, inner)
        apid, outer = self._first("pus11-apid"), self._first("pus11-ccsds-seqcount")
        if apid is not None and outer is not None:
            ids[OUTER_COUNT] = PacketId(apid, outer)
        return ids

    def _first(self, *names: str) -> int | None:
        return next((int(self.attributes[name] or 0) for name in names if name in self.attributes), None)

    def failure(self, awaited: str) -> str | None:
        """What went wrong, in Yamcs's words.

        Once `awaited` is OK only a verifier's NOK counts: those of execution time out, as it runs days later.
        """
        stages = [name.removesuffix("_Status") for name in self.attributes if name.endswith("_Status")]
        if awaited in PUS_STAGES:
            stages = [stage for stage in stages if not stage.startswith(("Verifier_", "CommandComplete"))]
        failed = [stage for stage in stages if self.status(stage) in ("NOK", "TIMEOUT")]
        if self.status(awaited) == "OK":
            failed = [s for s in failed if s.startswith(("Verifier_", "PUS_")) and self.status(s) == "NOK"]
        if not failed:
            return None
        stage = min(failed, key=lambda stage: stage == "CommandComplete")
        said = f"{stage} is {self.status(stage)} ({self.attributes.get(f'{stage}_Message', 'no reason given')})"
        if stage == "Acknowledge_Sent" and not self.never_left:
            return f"{said}, but it may have left; see what the spacecraft has got"
        if self.wrapped and self.status(stage) == "TIMEOUT" and stage.startswith("Verifier_"):
            return f'{said}; if that verifier knows only the inner packet, set acknowledgment = "PUS_Completion"'
        return said
