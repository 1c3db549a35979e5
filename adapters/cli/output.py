"""Results to standard output, as JSON or as tables in which a user's text stays text."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(e[-+]?\d+)?( ± \S+)?|-")
_UNWRAPPED_COLUMNS = 4000


def plain(value: object) -> str:
    """The text of a value, with nothing in it that a terminal would obey."""
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
    return _CONTROLS.sub(lambda found: found.group().encode("unicode_escape").decode(), str(value))


def say(text: str = "") -> None:
    print(plain(text), flush=True)


def warn(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """Takes pydantic models, dataclasses and times at any depth."""
    from pydantic_core import to_jsonable_python

    print(json.dumps(to_jsonable_python(value, inf_nan_mode="null"), indent=2, allow_nan=False), flush=True)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None, empty: str | None = None
) -> None:
    """Columns of numbers are set to the right. With no rows, `empty` is said instead. Nothing is ever cut off."""
    cells = [[plain(cell) for cell in row] for row in rows]
    if not cells and empty is not None:
        say(empty)
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    least_width = 0
    for column, heading in enumerate(headings):
        texts = [row[column] for row in cells]
        numeric = all(_NUMBER.fullmatch(text) for text in texts)
        prose = not numeric and any(" " in text and len(text) > 24 for text in texts)
        longest = max(map(len, [heading, *texts]))
        least_width += 2 + (min(longest, 24) if prose else longest)
        table.add_column(Text(heading), justify="right" if numeric else "left", no_wrap=not prose, overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    if title:
        say(title)
    width = max(shutil.get_terminal_size().columns, least_width) if sys.stdout.isatty() else _UNWRAPPED_COLUMNS
    console = Console(width=width, markup=False, highlight=False, emoji=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    """Labels and their values, one to a line."""
    pairs = list(fields)
    width = max((len(label) for label, _ in pairs), default=0)
    for label, value in pairs:
        say(f"{label:<{width}}  {plain(value)}")


def figure(value: float | None, digits: int, sigma: float | None = None) -> str:
    """`0.985 ± 0.004`, or a dash where the figure does not apply. A sigma that would read as 0 adds digits."""
    if value is None:
        return "-"
    digits = next((more for more in range(digits, digits + 3) if not sigma or round(sigma, more)), digits + 3)
    return f"{value:z.{digits}f}" + ("" if sigma is None else f" ± {sigma:.{digits}f}")
