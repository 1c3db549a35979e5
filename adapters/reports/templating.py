"""Templates in which every user's text is escaped, and the ways in which they write times and numbers."""

import re
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from math import floor, hypot, inf, log10

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from adapters.ground.command_file import time_tag
from adapters.reports import charts, summaries
from adapters.wording import batches, check_word

_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)Z")


def utc(moment: datetime | None, seconds: bool = False, zone: bool = True) -> str:
    """`zone` is left out only under a heading that says UTC."""
    if moment is None:
        return "–"
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M{':%S' if seconds else ''}}" + (" UTC" if zone else "")


def prose(text: str) -> str:
    """A stored message, with its times spelt as they are in the rest of the page, and no marks for a terminal."""
    return _ISO_TIME.sub(r"\1 \2 UTC", text).replace("`", "")


def number(value: float | None, digits: int, sign: bool = False) -> str:
    return "–" if value is None else f"{value:{'+' if sign else ''}z.{digits}f}".replace("-", "−")


def digits_for(sigma: float, usual: int) -> int:
    """Enough that a sigma does not read as 0, and no more than give it two digits."""
    if not 0 < sigma < inf:
        return usual
    enough = next((digits for digits in range(usual, usual + 3) if round(sigma, digits)), usual + 3)
    return max(min(enough, 1 - floor(log10(sigma))), 0)


def longitude(east_deg: float, digits: int | None = None) -> str:
    """With no `digits`, as a satellite file gives it."""
    east_deg = (east_deg + 180) % 360 - 180
    size_deg = abs(east_deg)
    size = f"{round(size_deg, 4):.7g}" if digits is None else f"{size_deg:.{digits}f}"
    return f"{size}°{'W' if east_deg < 0 else 'E'}"


def brief(value: float | None) -> str:
    """To four significant digits."""
    return "–" if value is None else number(value, 0) if abs(value) >= 1e4 else f"{value:z.4g}".replace("-", "−")


def span(length: timedelta) -> str:
    minutes = int(abs(length).total_seconds() // 60)
    if minutes < 60:
        return f"{minutes} min"
    return (
        f"{minutes // 60} h {minutes % 60} min" if minutes < 48 * 60 else f"{minutes // 1440} d {minutes // 60 % 24} h"
    )


def on_time(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 600 else span(timedelta(seconds=seconds + 30))


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def environment(*packages: str) -> Environment:
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "adapters.reports")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    writers = utc, prose, number, digits_for, longitude, brief, span, on_time, time_tag
    templates.filters |= {write.__name__: write for write in writers}
    templates.filters |= {"of": count, "size": lambda vector: hypot(*vector)}
    templates.globals |= {"charts": charts, "summaries": summaries, "check_word": check_word, "batches": batches}
    return templates


def stylesheet(name: str) -> str:
    return (files("adapters.reports") / "templates" / name).read_text(encoding="utf-8")
