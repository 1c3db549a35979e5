"""Which columns hold a row's time, and whether any other could be part of it."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np

from adapters.inbox.tables.columns import COUNTS, TIMES, gmat_owner, of_time
from adapters.inbox.tables.facts import Facts
from adapters.inbox.tables.words import words_in
from adapters.text.dates import clock_reading
from adapters.text.errors import TextError, quoted
from adapters.text.numbers import PLAIN, number
from adapters.text.table import CLOCK, Column, Row, Table
from adapters.text.units import is_unit, same_dimension

MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
# Each count's value at MJD 0, and its steps in a day. GMAT's "modified Julian date" begins in 1941.
ORIGINS = {"mjd": ("0", 1), "jd": ("2400000.5", 1), "gmat": ("-29999.5", 1), "unix": ("-3506716800", 86400)}
WITH_TIME = re.compile(r"\d(?:[T _:/-]|, )\d\d?:\d\d|\dT\d{4}", re.IGNORECASE)
MIDNIGHT = re.compile(r"[T _/-]0?0:00(?::00(?:[.,]0*)?)?Z?$", re.IGNORECASE)
# A heading that has only these words may be a part of the time, or an offset from it.
COUNTER = re.compile(
    r"(time|t|dt|delta|elapsed|since|from|after|epoch|start|of|day|sub|frac|fraction|fractional|tod|sod|tow|ep"
    r"|(milli|mili|mi[ck]ro|nano)?(s|sec|se[ckg][ou]nd[eoi]?n?|секунды?)|毫?秒"
    r"|ms|msec|us|usec|ns|h|hh|hr|hours?|min|minutes?|mm|ss|utc|[\W_])+",
    re.IGNORECASE,
)
SHAPE_ROWS = 25


class Times:
    def __init__(self, table: Table, name: str, of: str) -> None:
        """`name` is the column that is wanted: `epoch`, or a burn's `start`."""
        self._table, self._name = table, name
        self.columns = self._chosen()
        if not self.columns:
            table.require(name, of=of)
        self._count = _count(self.columns[0])
        self._order = table.order(self.columns[0])

    def _chosen(self) -> list[Column]:
        table, name = self._table, self._name
        whole = ("epoch", "date", "mjd", "jd")
        own = [c for c in table.every if c.name in (whole if name == "epoch" else (name,))]
        if not own and name != "epoch":
            return []
        helpers = [c for c in table.every if c.name in whole and c not in own]

        def shaped(shape: str, *, helped: bool = True) -> list[Column]:
            found = [c for c in own if self._shape(c) == shape]
            return self._one(found or [c for c in helpers if helped and self._shape(c) == shape])

        def parts(*names: str) -> list[Column]:
            return [table.columns[n] for n in names] if all(n in table.columns for n in names) else []

        if full := shaped("full", helped=False) or shaped("count", helped=False):
            return full
        time = shaped("clock") or parts("hour", "minute", "second") or parts("hour", "minute") or parts("hour")
        day = shaped("midnight") or shaped("date") or parts("year", "month", "day") or parts("year", "day_of_year")
        return day + time if day else own[:1]

    def _one(self, rivals: list[Column]) -> list[Column]:
        """Of several columns that tell the same time, one that names its scale."""
        scales = [[w.value for w in of_time(" ".join((c.qualifier, *c.below)))[0]] for c in rivals]
        named = [c for c, scale in zip(rivals, scales, strict=True) if scale == ["UTC"]]
        named += [c for c, scale in zip(rivals, scales, strict=True) if scale and scale != ["local time"]]
        if len(rivals) > 1 and not named and len({tuple(self.cells(c)) for c in rivals}) > 1:
            both = f"{quoted(rivals[0].heading)} and {quoted(rivals[1].heading)}"
            raise TextError(
                f"the columns {both} both seem to be the time; remove or rename one", self._table.header_line
            )
        return (named or rivals)[:1]

    def cells(self, column: Column) -> list[str]:
        return [cells[column.index] for _, cells in self._table.sample if any(cells[column.index : column.index + 1])]

    def _shape(self, column: Column) -> str:
        if _count(column):
            return "count"
        cells = self.cells(column)
        shapes = [
            "clock"
            if CLOCK.match(cell)
            else "full"
            if WITH_TIME.search(cell)
            else "number"
            if PLAIN.fullmatch(cell) and not re.fullmatch(r"\d{8}|\d{4}\.\d{3}", cell)
            else "date"
            for cell in cells[:SHAPE_ROWS]
        ]
        shape = max(shapes, key=shapes.count, default="date")
        return "midnight" if shape == "full" and all(MIDNIGHT.search(cell) for cell in cells) else shape

    def text(self, cells: list[str]) -> str:
        if len(self.columns) == 1:
            return cells[self.columns[0].index]
        day = [cells[c.index] for c in self.columns if c.name in ("year", "month", "day", "day_of_year")]
        time = [cells[c.index] for c in self.columns if c.name in ("hour", "minute", "second")]
        if any(c.name == "day_of_year" for c in self.columns):
            day[1] = day[1].zfill(3)
        date = "-".join(day) or re.sub(r"[T ]0?0:00[:.,0]*Z?$", "", cells[self.columns[0].index])
        if time:
            return f"{date} " + ":".join(re.sub(r"^\d\b", r"0\g<0>", part) for part in [*time, "0"][:3])
        if self.columns[-1].name in ("day", "day_of_year"):
            return date
        # A date with no time of day beside it would be read as midnight.
        return f"{date} {cells[self.columns[-1].index] or '(no time)'}"

    def has_time_of_day(self, cells: list[str], facts: Facts) -> bool:
        return bool(self._count) or clock_reading(self.text(cells), facts.order or self._order).has_time

    def tt_s(self, cells: list[str], facts: Facts) -> float:
        text = self.text(cells)
        if not self._count:
            return facts.clock.tt_s(text, facts.order or self._order)
        number(text := self._table.plain(text))
        # A float would keep a Julian date to only 40 µs, which is 12 cm.
        origin, steps = ORIGINS[self._count]
        days = (Decimal(text.lower().replace("d", "e")) - Decimal(origin)) / steps
        if not 41317 <= days < 88069:
            raise TextError(f"{quoted(text)} is no {self._count.upper()} between 1972 and 2099; write the date in full")
        if facts["time_zone"][1:] not in ("", "00:00"):
            raise TextError(f"a count of days has no time zone, but {facts['time_zone']} is given; remove it")
        return facts.clock.tt_s_at(MJD_ZERO + timedelta(days=int(days)), float(days % 1 * 86400))

    def require_no_part_in(self, column: Column, tt_s_of: Callable[[Row], float]) -> None:
        """Refuse an unused column that could be the time of day, a fraction of a second or the time since the epoch."""
        cells = self.cells(column)
        if not any(re.search("[1-9]", cell) for cell in cells) or gmat_owner(column.heading):
            return
        shape, own = self._shape(column), self._shape(self.columns[0])
        timed = self.columns[-1].name in ("hour", "minute", "second") or self._shape(self.columns[-1]) == "clock"
        if own == "count":
            timed = not all(re.fullmatch(r"\d{5}([.,]0*)?|\d{7}[.,]50*", c) for c in self.cells(self.columns[0]))
        unit = re.split(r"[\s_\[(]", " ".join((column.heading, *column.below)).rstrip("]) "))[-1]
        if timed or own == "full":
            doubtful = shape == "number" and self._is_counter(column) and not self._follows(column, tt_s_of)
            # Beside a time of day that is known to be UTC, another one may well be local.
            if shape == "clock" and column.name == "epoch" and _scale(column) and not _scale(self.columns[-1]):
                doubtful = cells[0][:5] not in self.cells(self.columns[-1])[0]
        elif own == "midnight":
            doubtful = shape == "clock" or (shape == "number" and (self._is_counter(column) or bool(_scale(column))))
        else:
            measures_else = unit and is_unit(unit) and not same_dimension(unit, "s")
            doubtful = (
                (column.name in TIMES or not column.name)
                and not measures_else
                and any(cell[0].isdigit() for cell in cells)
            )
        if doubtful:
            raise TextError(
                f"the column {quoted(column.heading)} could be part of the time, and is not understood; "
                "give the whole date and time in one column, and remove or rename this one",
                self._table.header_line,
            )

    def _is_counter(self, column: Column) -> bool:
        words = words_in(column.heading)[1]
        if "step" in words:
            return False
        rest = "".join(words) or column.heading
        is_part = column.name not in ("year", "month", "day", "day_of_year") and column.heading != "h"
        return is_part and len(rest) < 25 and bool(COUNTER.fullmatch(rest))

    def _follows(self, column: Column, tt_s_of: Callable[[Row], float]) -> bool:
        """Whether it only counts the time that the epochs already tell."""
        pairs = []
        for row in self._table.sample[:SHAPE_ROWS]:
            with suppress(TextError, IndexError):
                pairs.append((tt_s_of(row), number(self._table.plain(row[1][column.index]))))
        if len(pairs) < 2:
            return False
        elapsed_s, counted = (np.array(pairs) - pairs[0]).T
        return bool(elapsed_s.any()) and any(
            np.allclose(counted * step_s, elapsed_s, rtol=1e-3, atol=1e-3) for step_s in (1e-3, 1, 60, 3600, 86400)
        )


def _scale(column: Column) -> list[str]:
    """The scales and zones that its heading and its unit rows name."""
    words = words_in(" ".join((column.heading, *column.below)))[0]
    return [word.value for word in words if word.fact.startswith("time") and not word.everyday]


def _count(column: Column) -> str:
    words = re.findall(r"[a-z]+", " ".join((column.qualifier, *column.below, column.name)).casefold())
    return next((COUNTS[word] for word in words if word in COUNTS), "")
