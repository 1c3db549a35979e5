"""Results to standard output, as JSON or as tables in which a user's text stays text."""

import json
import os
import re
import shutil
import sys
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime

from adapters.cli.layout import field_lines, table_lines, wrapped

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
NARROWEST = 20


def plain(value: object) -> str:
    """The text of a value, with nothing in it that a terminal would obey."""
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
    return _CONTROLS.sub(lambda found: found.group().encode("unicode_escape").decode(), str(value))


def width() -> int | None:
    """That of the terminal, or COLUMNS. A pipe has none, so that each row stays one line."""
    asked = os.environ.get("COLUMNS", "")
    if sys.stdout.isatty() or (asked.isdecimal() and int(asked)):
        return max(shutil.get_terminal_size().columns, NARROWEST)
    return None


def _print_lines(lines: Iterable[str]) -> None:
    print("\n".join(lines), flush=True)


def say(text: str = "", *, later: str | None = None) -> None:
    """`later` begins each line but the first, where the text is wrapped."""
    _print_lines(wrapped(plain(text), width(), "", later))


def say_unwrapped(text: str) -> None:
    """For what is to be copied or read by a program, such as a token or a path."""
    print(plain(text), flush=True)


def warn(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """Takes pydantic models, dataclasses and times at any depth."""
    from pydantic_core import to_jsonable_python

    print(json.dumps(to_jsonable_python(value, inf_nan_mode="null"), indent=2, allow_nan=False), flush=True)


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: str | None = None,
    empty: str | None = None,
    optional: Collection[str] = (),
) -> None:
    """With no rows, `empty` is said instead. An `optional` column is left out where it has nothing in it."""
    cells = [[" ".join(plain(cell).split("\n")) for cell in row] for row in rows]
    if not cells and empty is not None:
        say(empty)
        return
    shown = [k for k, one in enumerate(headings) if one not in optional or any(r[k] not in ("", "-") for r in cells)]
    if title:
        say(title)
    _print_lines(table_lines([plain(headings[k]) for k in shown], [[row[k] for k in shown] for row in cells], width()))


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    """Labels and their values, one under the other."""
    _print_lines(field_lines([(plain(label), plain(value)) for label, value in fields], width()))


def figure(value: float | None, digits: int, sigma: float | None = None) -> str:
    """`0.985 ± 0.004`, or a dash where the figure does not apply. A sigma that would read as 0 adds digits."""
    if value is None:
        return "-"
    digits = next((more for more in range(digits, digits + 3) if not sigma or round(sigma, more)), digits + 3)
    return f"{value:z.{digits}f}" + ("" if sigma is None else f" ± {sigma:.{digits}f}")
