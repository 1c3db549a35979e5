"""Tables as spreadsheets and programs save them: any delimiter, decimal commas, titles, comments and unit rows."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, islice

from adapters.text.dates import EITHER_WAY, Order, order_of
from adapters.text.decoding import numbered_lines
from adapters.text.errors import TextError, WholeFileError, at_line, printable, quoted
from adapters.text.numbers import number, require_whole
from adapters.text.units import is_unit, split_unit, to_si

# Two spaces part the headings of an aligned table, which may have single ones in them.
DELIMITERS = (",", ";", "\t", "|", "  ", " ")
MAX_TITLE_LINES = MAX_COLUMNS = 200
# Headings are looked for this far down, so that the limit can be named.
SEARCHED_LINES, SEARCHED_CHARACTERS = 2000, 500_000
SAMPLE_ROWS = 1000
# 1,234 and 1.234 read both ways.
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = re.compile(r"([+-]?\d{1,3}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eEdD][+-]?\d+)?")
COMMENT = re.compile(r"^[ \t\"]*(?:#|%|//).*", re.MULTILINE)
NUMERIC = re.compile(r"[+-]?\.?\d")
SPACED_DATE = re.compile(r"\b\d\d? +[A-Za-z]{3} +\d{4}\b|\S+")
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d*)?)?(?![:\d])")
MAX_UNIT_ROWS = 3
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str = ""
    """Empty for a heading that is not known."""
    qualifier: str = ""
    """The rest of the heading: a unit, a time scale or a frame."""
    below: tuple[str, ...] = ()
    """Its cells in the unit rows."""


@dataclass(frozen=True)
class Table:
    text: str
    delimiter: str
    header_line: int
    every: list[Column]
    unit_lines: tuple[int, ...] = ()

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The first of each known name."""
        return {column.name: column for column in reversed(self.every) if column.name}

    @cached_property
    def headings(self) -> list[str]:
        return [column.heading for column in self.every]

    @cached_property
    def titles(self) -> list[tuple[int, str]]:
        """Every line of text before the first row of values, but for the headings and the unit rows."""
        below = islice(numbered_lines(self.text), self._head_lines)
        own = (self.header_line, *self.unit_lines)
        return [(line, content) for line, content in below if line not in own and re.search(r"[^\W_]", content)]

    def comments(self) -> Iterator[tuple[int, str]]:
        """Those among and after the rows."""
        line, position = 1, 0
        for match in COMMENT.finditer(self.text):
            line, position = line + self.text.count("\n", position, match.start()), match.start()
            if line > self._head_lines and match[0].strip() not in self._head:
                yield line, match[0]

    @cached_property
    def _head_lines(self) -> int:
        last = self.header_line
        for line, content in islice(numbered_lines(self.text), last, last + MAX_TITLE_LINES):
            cells = (cell.strip('" ') for cell in content.split(self.delimiter.strip(" ") or None))
            is_row = content.count('"') % 2 or any(NUMERIC.match(cell) for cell in cells if cell != "1")
            if is_row and not COMMENT.match(content):
                break
            last = line
        return last

    @cached_property
    def _head(self) -> set[str]:
        """Programs repeat these lines on each page."""
        return {content.strip() for _, content in islice(numbered_lines(self.text), self._head_lines)}

    def require(self, *names: str, of: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            raise TextError(
                f"no column {', '.join(missing)} among the headings {printable(', '.join(self.headings), 200)}; "
                f"{of} needs {', '.join(names)}",
                self.header_line,
            )

    def rows(self) -> Iterator[Row]:
        """Whatever their width: see `fits`."""
        lines = islice(numbered_lines(self.text), self._head_lines, None)
        header, cells = next(islice(numbered_lines(self.text), self.header_line - 1, None))[1].strip(), ["0"]
        for line, content in lines:
            if content.strip() == header and not any(map(NUMERIC.match, cells)) and any(cells):
                raise WholeFileError("another table begins here, under a title of its own; split the file", line)
            if content.strip() in self._head or COMMENT.match(content) or not content.strip("-= \t|"):
                continue
            if not self.delimiter.strip(" "):
                cells = _spaced(content, len(self.every))
            elif '"' in content:
                cells = _quoted(line, content, lines, self.delimiter)
            else:
                cells = [cell.strip() for cell in content.split(self.delimiter)]
            if cells == self.headings:
                cells = []
            if any(cells):
                yield line, cells

    def fits(self, cells: list[str]) -> bool:
        needed, width = self._widths
        return len(cells) >= needed and not any(cells[width:])

    def require_fit(self, row: Row) -> None:
        (line, cells), width = row, self._widths[1]
        if not self.fits(cells):
            cause = "the file may be truncated" if len(cells) < width else "a value may hold the delimiter"
            raise TextError(f"the row has {len(cells)} values for {width} headings; {cause}", line)

    @cached_property
    def _widths(self) -> tuple[int, int]:
        """The least and the most. Where only spaces part the cells, an empty one would shift the others."""
        width = max(column.index for column in self.every if column.heading) + 1
        known = max(column.index for column in self.every if column.name) + 1
        return known if self.delimiter.strip(" ") else width, width

    def order(self, column: Column) -> Order | None:
        """Which way round the column's days and months are, where that is in doubt and one of them shows it."""
        if not any(EITHER_WAY.match(cells[column.index]) for _, cells in self.sample):
            return None
        return order_of(cells[column.index] for _, cells in self.rows() if self.fits(cells))

    def quantity(self, row: Row, column: Column, usual: str, unit: str | None = None) -> float:
        """In SI units and radians. The unit is the cell's own, else `unit`, else the `usual` one."""
        try:
            text, own_unit = split_unit(row[1][column.index])
            return number(self.plain(text)) * to_si(own_unit or unit, usual)
        except TextError:
            with at_line(row[0], printable(column.heading)):
                raise

    def plain(self, text: str) -> str:
        """A cell's number with a decimal point and no thousands separator."""
        if "," not in text and "," not in self._marks and " " not in text and "'" not in text and text.count(".") < 2:
            return text
        if EITHER.fullmatch(text):
            usual = self._marks or {"," if self.delimiter == ";" else "."}
            if usual != {text[-4]}:
                raise WholeFileError(
                    f"{quoted(text)} is ambiguous: its mark may part decimals or thousands; "
                    "write all numbers with a decimal point and no thousands separator"
                )
        elif grouped := GROUPED.fullmatch(text):
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
        return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text

    def require_whole(self) -> None:
        """Refuse a table that stops in the middle of a number."""
        last = len(self.headings) - 1
        if self.text[-1].isspace():
            return
        line, content = self.text.count("\n") + 1, self.text.rpartition("\n")[2]
        if COMMENT.match(content):
            return
        cells = _split(content, self.delimiter) if self.delimiter.strip(" ") else _spaced(content, last + 1)
        peers = [row[last] for _, row in self.sample[:-1] if len(row) > last]
        if 1 < len(cells) <= last and self.headings[last]:
            raise TextError(
                f"the last row has {len(cells)} values for {last + 1} headings; the file is truncated", line
            )
        if len(cells) > last and self.every[last].name and not self.every[last].name.endswith("_number"):
            require_whole(cells[last], peers if len(peers) > 1 else cells[last - 2 : last], line)

    @cached_property
    def sample(self) -> list[Row]:
        return [row for row in islice(self.rows(), SAMPLE_ROWS) if self.fits(row[1])]

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table shows beyond doubt."""
        cells = (row[column.index] for _, row in self.sample for column in self.columns.values())
        return {match[1] for cell in cells if (match := DECIMAL.fullmatch(cell)) and not EITHER.fullmatch(cell)}


def find_table(text: str, name_of: Callable[[str], tuple[str, str]]) -> Table | None:
    """The table under the first line that has three known headings. `name_of` gives one's name and qualifier."""
    name_of = cache(name_of)
    for line, content in islice(numbered_lines(text[:SEARCHED_CHARACTERS]), SEARCHED_LINES):
        if line > MAX_TITLE_LINES and NUMERIC.match(content.lstrip()):
            continue
        for delimiter in DELIMITERS:
            headings = _split(content.lstrip("#%/ "), delimiter)[: 10 * MAX_COLUMNS]
            if len(headings) < 3 or sum(map(is_unit, filter(None, headings))) > len(headings) / 2:
                continue
            every = [Column(index, heading, *name_of(heading)) for index, heading in enumerate(headings)]
            names = [column.name for column in every if column.name]
            # A sentence in a title has known words too, but among many others.
            if len(set(names)) >= 3 and (delimiter != " " or len(names) > len(headings) * 0.7):
                if line > MAX_TITLE_LINES or len(headings) > MAX_COLUMNS:
                    what = "lines above its headings" if line > MAX_TITLE_LINES else "columns"
                    raise TextError(f"the table has more than the limit of {MAX_COLUMNS} {what}; remove some", line)
                return _with_unit_rows(Table(text, delimiter, line, every))
    return None


def _with_unit_rows(table: Table) -> Table:
    """Such a row has a cell for each heading, and no number. As a comment, it must also have a unit in it."""
    for line, content in table.titles:
        cells = [cell.strip("[]()") for cell in _split(content.lstrip("#%/ "), table.delimiter)]
        if line < table.header_line or len(cells) != len(table.every) or len(table.unit_lines) == MAX_UNIT_ROWS:
            continue
        is_comment = COMMENT.match(content) and not any(is_unit(cell) for cell in cells if cell.strip("-"))
        if not is_comment and cells != table.headings and not any(NUMERIC.match(c) for c in cells if c != "1"):
            every = [replace(c, below=(*c.below, cells[c.index])) for c in table.every]
            table = replace(table, every=every, unit_lines=(*table.unit_lines, line))
    return table


def _split(content: str, delimiter: str) -> list[str]:
    if not delimiter.strip(" "):
        return re.split(rf"\s{{{len(delimiter)},}}", re.sub(r"\s(?=[\[(])(?<=\w\s)", "", content.strip()))
    try:
        return [cell.strip() for cell in next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _spaced(content: str, width: int) -> list[str]:
    """A date stays one cell, and takes its time of day unless that has a heading of its own."""
    cells = content.split()
    if len(cells) > width:
        cells = SPACED_DATE.findall(content)
    for index in range(len(cells) - 1, 0, -1):
        if len(cells) > width and CLOCK.match(cells[index]) and ":" not in cells[index - 1]:
            cells[index - 1 : index + 1] = [f"{cells[index - 1]} {cells[index]}"]
    if len(cells) > width and len(aligned := re.split(r"\s{2,}", content.strip())) == width:
        return aligned
    return cells


def _quoted(line: int, content: str, lines: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """A quoted value may run on over more lines."""
    rest = chain([content], (more for _, more in lines), ['"\0'])
    try:
        cells = next(csv.reader((part + "\n" for part in rest), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = ["\0"]
    if "\0" in cells[-1]:
        raise WholeFileError("a quotation mark is never closed; the file may be truncated", line)
    return [cell.strip() for cell in cells]
