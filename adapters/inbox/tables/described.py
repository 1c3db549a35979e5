"""A table read as it describes itself.

Each title, comment, heading, unit row and unused cell is searched for what could bear on time, scale, zone, frame or
units (`words.py`, `statements.py`). What is said plainly is obeyed; what is in doubt is refused by name (`facts.py`,
`times.py`); the rest is listed as ignored. A kind of table names its columns, and takes its rows from `each`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache, partial
from itertools import islice
from typing import TypeVar

from adapters.inbox.tables.columns import FACTS, TIMES, gmat_owner, of_number, of_time
from adapters.inbox.tables.facts import Facts, settled
from adapters.inbox.tables.statements import Statement, Weight, of_cell, of_pair, of_title
from adapters.inbox.tables.times import Times
from adapters.inbox.tables.words import words_in
from adapters.text.errors import LeftOut, TextError, WholeFileError, at_line, printable, quoted
from adapters.text.table import NUMERIC, Column, Table
from adapters.text.units import same_dimension, to_si
from pipeline.orbit.earth import Earth
from pipeline.values import GeokeepError

Result = TypeVar("Result")
MAX_COMMENTS, MAX_COMMENT_CHARACTERS = 10_000, 300_000
IGNORED_SHOWN = 20


@dataclass(frozen=True)
class Record:
    """One row, with all that the table says of it."""

    described: "Described"
    line: int
    cells: list[str]
    facts: Facts

    @property
    def tt_s(self) -> float:
        return self.described.times.tt_s(self.cells, self.facts)

    @property
    def utc(self) -> datetime:
        return self.described.earth.utc(self.tt_s)

    def text(self, name: str) -> str:
        """Its cell, or what a title says where there is no such column."""
        column = self.described.used.get(name)
        return self.cells[column.index] if column else self.facts[name]

    def quantity(self, name: str) -> float:
        """In SI units and radians."""
        described = self.described
        column, usual = described.used[name], described.quantities[name]
        return described.table.quantity((self.line, self.cells), column, usual, self.facts[f"unit of {name}"])


class Described:
    def __init__(
        self,
        earth: Earth,
        table: Table,
        *,
        of: str,
        quantities: Mapping[str, str],
        texts: Collection[str] = (),
        time: str = "epoch",
        framed: bool = False,
        exempt: Collection[str] = (),
    ) -> None:
        """`quantities` has each column's default unit. `exempt` headings belong to the format, and bear on nothing."""
        self.earth, self.table, self.quantities, self._framed = earth, table, quantities, framed
        self.times = Times(table, time, of)
        table.require(*quantities, of=of)
        table.require_whole()
        self.used = {name: self._only(name) for name in (*quantities, *texts) if name in table.columns}
        # "Inclination in rad" says nothing of the other angles, so only a quantity that has no like is a subject.
        units = list(quantities.values())
        alone = [name for name, unit in quantities.items() if sum(same_dimension(unit, u) for u in units) == 1]
        self._subjects = frozenset((*alone, *texts, *(["burn", "start"] if time == "start" else [])))
        taken = [*self.times.columns, *self.used.values()]
        self._unused = [c for c in table.every if c not in taken and c.heading.upper() not in exempt]
        self.ignored: list[str] = []
        self._latest: Facts | None = None
        self.left_out, self.notes = LeftOut("row"), list[str]()
        self._said = [*self._of_titles(), *self._of_headings()]
        self._settled = lru_cache(maxsize=4096)(self._settle)
        self._of_cell = lru_cache(maxsize=4096)(partial(_of_cell, self._subjects))
        self._telling = [c for c in self._unused if c.name in FACTS or not c.name or c.name in TIMES]
        # A column of numbers is looked at in each row only if its heading gives them a meaning.
        self._numbers_tell = {
            c.index
            for c in self._telling
            if self._of_cell(c.heading, c.name, "1") != self._of_cell(c.heading, c.name, "0")
        }
        for column in self._unused:
            if column.name not in FACTS and column.index not in self._numbers_tell:
                self.times.require_no_part_in(column, lambda row: self.times.tt_s(row[1], self._facts(row[1])))

    def each(self, read: Callable[[Record], Result], *, of_one_arc: bool = False) -> Iterator[Result]:
        """What `read` makes of each row. One that it refuses is left out, and `notes` tells of it afterwards."""
        kept = 0
        for line, cells in self.table.rows():
            try:
                if not self.table.fits(cells) or not any(NUMERIC.match(cell) for cell in cells):
                    self._require_no_news(line, cells)
                    self.table.require_fit((line, cells))
                facts = self._facts(cells)
                result, self._latest = read(Record(self, line, cells, facts)), facts
            except GeokeepError as error:
                self.left_out.add(error, line)
                continue
            kept += 1
            yield result
        self.notes += self.left_out.notes(kept, of_one_arc=of_one_arc)
        self.ignored += [f"column {quoted(c.heading)}" for c in self._unused if self._is_ignored(c)]
        if self.ignored:
            more = len(self.ignored) - IGNORED_SHOWN
            self.notes.append(f"Ignored: {', '.join(self.ignored[:IGNORED_SHOWN])}{f' and {more} more' * (more > 0)}.")

    def _is_ignored(self, column: Column) -> bool:
        cells = self.times.cells(column)
        said = (one for cell in (*cells[:1], *cells[-1:]) for one in self._of_cell(column.heading, column.name, cell))
        obeyed = any(one.weight >= Weight.STATED for one in said)
        return bool(column.heading) and column.name not in FACTS and not obeyed

    def _only(self, name: str) -> Column:
        """Of one quantity in several frames, the first."""
        first, *others = (column for column in self.table.every if column.name == name)
        for other in others:
            frames = [of_number(column.qualifier)[0] for column in (first, other)]
            if not all(frames) or frames[0] == frames[1] or gmat_owner(first.heading) != gmat_owner(other.heading):
                both = f"{quoted(first.heading)} and {quoted(other.heading)}"
                raise TextError(
                    f"the columns {both} both seem to be {name}; remove or rename one", self.table.header_line
                )
        return first

    def _of_titles(self) -> Iterator[Statement]:
        comments = list(islice(self.table.comments(), MAX_COMMENTS + 1))
        characters = sum(len(text) for _, text in (*self.table.titles, *comments))
        if len(comments) > MAX_COMMENTS or characters > MAX_COMMENT_CHARACTERS:
            limits = f"{MAX_COMMENTS:,} lines and {MAX_COMMENT_CHARACTERS:,} characters"
            raise TextError(f"the table's titles and comments pass the limit of {limits}; remove some")
        for lines, weigh in ((self.table.titles, list), (comments, _late)):
            for line, text in lines:
                said = weigh(of_title(text, line, self._subjects))
                if not any(one.weight >= Weight.LATE or one.fact == "satellite" for one in said):
                    self.ignored.append(f"line {line} {quoted(text.strip())}")
                yield from said

    def _of_headings(self) -> Iterator[Statement]:
        line = self.table.header_line
        for column in (*self.times.columns, *self.used.values()):
            if owner := gmat_owner(column.heading):
                yield Statement("satellite", owner, Weight.HINT, line, column.heading)
            for text in filter(None, (column.qualifier, *column.below)):
                source = f"{column.heading}: {text}" if text in column.below else column.heading
                if column in self.times.columns:
                    words, unknown = of_time(text)
                    if unknown:
                        raise TextError(f"{quoted(source)} is no time scale or zone that is known; use UTC", line)
                elif column.name in self.quantities:
                    words, unit = of_number(text)
                    if gmat_owner(column.heading) and not words and text == column.qualifier:
                        # A coordinate system of the user's own, which a title has to name.
                        continue
                    with at_line(line, printable(column.heading)):
                        to_si(unit, self.quantities[column.name])
                    if unit.strip(" -"):
                        yield Statement(f"unit of {column.name}", unit, Weight.KEYED, line, source)
                else:
                    continue
                yield from (Statement(word.fact, word.value, Weight.STATED, line, source) for word in words)
        for column in self._unused:
            source = " ".join((column.heading, *column.below))
            words = [w for w in words_in(source)[0] if w.fact in ("time_system", "time_zone") and not w.everyday]
            if column.name != "creation_date":
                yield from (Statement(word.fact, word.value, Weight.HINT, line, source) for word in words)

    def _facts(self, cells: list[str]) -> Facts:
        said: tuple[Statement, ...] = ()
        for column in self._telling:
            cell = cells[column.index] if column.index < len(cells) else ""
            if cell and (column.index in self._numbers_tell or not NUMERIC.match(cell) or " " in cell):
                said += self._of_cell(column.heading, column.name, cell)
        return self._settled(said, cells[self.times.columns[-1].index].endswith(("Z", "z")))

    def _settle(self, of_row: tuple[Statement, ...], ends_in_z: bool) -> Facts:
        """A time that ends in Z overrules a mere hint of another scale or zone."""
        said = [
            one
            for one in (*of_row, *self._said)
            if not (ends_in_z and one.weight == Weight.HINT and one.fact.startswith("time"))
        ]
        if any(one.fact == "frame" and one.weight >= Weight.STATED for one in said) or not self._framed:
            return settled(self.earth, said, self.quantities, framed=self._framed)
        own = [column.heading for column in self.used.values() if gmat_owner(column.heading) and column.qualifier]
        if own:
            raise WholeFileError(f'the frame of {quoted(own[0])} is not known; add a line such as "# frame: TOD"')
        return settled(self.earth, said, self.quantities, framed=True)

    def _require_no_news(self, line: int, cells: list[str]) -> None:
        """A line of text among the rows may begin another table, whose rows must not be taken for this one's."""
        if sum(bool(NUMERIC.match(cell)) for cell in cells) > 1:
            return
        headings = {heading.casefold()[:1] for heading in self.table.headings}
        if (
            len(cells) >= len(self.used) + 1
            and sum(cell.casefold()[:1] in headings for cell in cells) > len(cells) * 0.8
        ):
            raise WholeFileError("the headings change here; split the file", line)
        said = _late(of_title(" ".join(filter(None, cells)), line, self._subjects))
        before = self._latest.values if self._latest else {}
        known = [Statement(fact, value, Weight.STATED, line, value) for fact, value in before.items()] or self._said
        try:
            settled(self.earth, [*known, *said], self.quantities, framed=self._framed)
        except TextError as error:
            raise WholeFileError(error.cause, line) from None


def _of_cell(subjects: Collection[str], heading: str, name: str, cell: str) -> tuple[Statement, ...]:
    if name in FACTS:
        return tuple(of_pair(name, cell, None, subjects))
    return tuple(of_cell(heading, cell, subjects))


def _late(said: list[Statement]) -> list[Statement]:
    return [
        one._replace(weight=Weight.LATE) if one.weight > Weight.HINT or one.fact == "satellite" else one
        for one in said
        if one.fact != "creation_date"
    ]
