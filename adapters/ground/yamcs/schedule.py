"""What the command history shows to be in the on-board schedule, and under which ids.

Yamcs counts packets in memory, and starts again from 1 when it is restarted. Two steps on board can then have the same
id, and a delete of one could take the other.
"""

import re
from collections.abc import Callable, Iterable
from datetime import datetime

from adapters.ground.yamcs.entry import Entry, PacketId

COUNTS = 16_384
SENT = "Acknowledge_Sent"
_OURS = re.compile(r"geokeep .*/(?P<step>[\w-]+ [0-9a-f]{12})", re.DOTALL)
"""The insert of a step and its deletes have comments that end alike."""


class Schedule:
    def __init__(self, oldest_first: Iterable[Entry], variable: str, due: Callable[[Entry], datetime | None]) -> None:
        """`variable` says which of a step's packets it is filed under, and `due` when an insert runs, if known."""
        self._entries = {entry.id: entry for entry in oldest_first}
        self._variable, self._due = variable, due

    def add(self, entry: Entry) -> None:
        self._entries[entry.id] = entry

    def sharing(self, entry: Entry, now: datetime) -> list[str]:
        """The other steps on board that have this one's id."""
        own = entry.packet_ids.get(self._variable)
        return [name for name, other, id_ in self._on_board(now) if id_ == own and other.id != entry.id]

    def in_the_way(self, now: datetime) -> list[str]:
        """The steps on board whose id the next insert may get. It takes two counts where its packets share an APID."""
        last = {id_.apid: id_.count_ for entry in self._entries.values() for id_ in entry.packet_ids.values()}
        coming = {PacketId(apid, (count + ahead) % COUNTS) for apid, count in last.items() for ahead in (1, 2)}
        return [f"{name} ({id_})" for name, entry, id_ in self._on_board(now) if id_ in coming and _step(entry)]

    def _on_board(self, now: datetime) -> list[tuple[str, Entry, PacketId]]:
        """Where it is in doubt, a step counts as on board. Others' time-tagged commands count too."""
        steps: dict[str, list[Entry]] = {}
        for entry in self._entries.values():
            if not (entry.never_left or entry.rejected) and (_step(entry) or self._due(entry)):
                steps.setdefault(_step(entry) or entry.id, []).append(entry)
        found = []
        for entries in steps.values():
            has_delete = len({entry.comment for entry in entries}) > 1
            deletes = [entry for entry in entries if has_delete and self._due(entry) is None]
            if any(each.status(SENT) == "OK" and not each.failure(SENT) for each in deletes):
                continue
            for entry in entries:
                due, id_ = self._due(entry), entry.packet_ids.get(self._variable)
                if id_ and entry not in deletes and (due is None or due >= now):
                    found.append((entry.comment if _step(entry) else f"command {entry.id}", entry, id_))
        return found


def _step(entry: Entry) -> str | None:
    match = _OURS.fullmatch(entry.comment)
    return match["step"] if match else None
