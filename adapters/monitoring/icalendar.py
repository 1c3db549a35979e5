"""The agenda as iCalendar (RFC 5545)."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from uuid import NAMESPACE_URL, uuid5

from scheduler.queries.agenda import AgendaItem

LINE_OCTETS = 75
# A calendar must have a component. This one shows nothing, and stands in for the events of an empty agenda.
UTC_ZONE = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)


def calendar_text(items: Iterable[AgendaItem], now: datetime) -> str:
    """An item keeps its UID from one export to the next, so that a calendar updates it and does not add it again."""
    lines: list[str] = []
    for item in items:
        lines += [
            "BEGIN:VEVENT",
            f"UID:{uuid5(NAMESPACE_URL, f'geokeep:{item.key}')}",
            f"DTSTAMP:{_time(now)}",
            f"DTSTART:{_time(item.start)}",
            *([f"DTEND:{_time(item.end)}"] if item.end - item.start >= timedelta(seconds=1) else []),
            f"SUMMARY:{_escaped(f'{item.satellite}: {item.summary}')}",
            f"CATEGORIES:{item.kind}",
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]
    calendar = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//geokeep//agenda//EN",
        *(lines or UTC_ZONE),
        "END:VCALENDAR",
    ]
    return "".join(_folded(line) + "\r\n" for line in calendar)


def _time(moment: datetime) -> str:
    return f"{moment:%Y%m%dT%H%M%S}Z"


def _escaped(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", re.sub(r"([\\;,])", r"\\\1", text))


def _folded(line: str) -> str:
    parts = [""]
    for character in line:
        if len((parts[-1] + character).encode()) > LINE_OCTETS:
            parts.append(" ")
        parts[-1] += character
    return "\r\n".join(parts)
