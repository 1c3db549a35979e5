"""CSV as spreadsheets save it: any delimiter, decimal commas, title rows, empty rows and columns in any order."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from adapters.text.dates import EITHER_WAY, Order, order_of
from adapters.text.decoding import numbered_lines
from adapters.text.errors import TextError, at_line, printable, quoted
from adapters.text.numbers import number, require_whole
from adapters.text.units import is_unit, split_unit, to_si

DELIMITERS = (",", ";", "\t", "|", " ")
MAX_TITLE_LINES = MAX_COLUMNS = 200
MAX_HEADER_CHARACTERS = 10_000
SAMPLE_ROWS = 1000
# 1,234 and 1.234 read both ways.
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = re.compile(r"([+-]?\d{1,3}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eEdD][+-]?\d+)?")
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    qualifier: str
    """What follows the name in the heading: a unit, a time scale or a frame."""


@dataclass(frozen=True)
class Table:
    text: str
    delimiter: str
    header_line: int
    headings: list[str]
    columns: dict[str, Column]
    has_unit_row: bool = False

    @property
    def titles(self) -> list[tuple[int, str]]:
        return list(islice(numbered_lines(self.text), self.header_line - 1))

    def require(self, *names: str, of: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            raise TextError(
                f"no column {', '.join(missing)} among the headings {printable(', '.join(self.headings), 200)}; "
                f"{of} needs {', '.join(names)}",
                self.header_line,
            )

    def rows(self) -> Iterator[Row]:
        width = max(index for index, heading in enumerate(self.headings, 1) if heading)
        needed = max(column.index for column in self.columns.values()) + 1
        for line, cells in islice(_rows(self.text, self.delimiter, self.header_line), int(self.has_unit_row), None):
            if cells == self.headings:
                continue
            if len(cells) < needed or any(cells[width:]):
                cause = "the file may be truncated" if len(cells) < width else "a value may hold the delimiter"
                raise TextError(f"the row has {len(cells)} values for {width} headings; {cause}", line)
            yield line, cells

    def cell(self, cells: list[str], name: str) -> str:
        """Empty where the table has no such column."""
        return cells[self.columns[name].index] if name in self.columns else ""

    def order(self, name: str) -> Order | None:
        """Which way round the column's days and months are, where that is in doubt and one of them shows it."""
        if not any(EITHER_WAY.match(self.cell(cells, name)) for cells in self._sample):
            return None
        return order_of(self.cell(cells, name) for _, cells in self.rows())

    def quantity(self, row: Row, name: str, usual: str, unit: str | None = None) -> float:
        """In SI units and radians. The unit is the cell's own, else `unit`, else the `usual` one."""
        try:
            text, own_unit = split_unit(self.cell(row[1], name))
            return number(self.plain(text)) * to_si(own_unit or unit, usual)
        except TextError:
            with at_line(row[0], printable(self.columns[name].heading)):
                raise

    def plain(self, text: str) -> str:
        """A cell's number with a decimal point and no thousands separator."""
        if "," not in text and "," not in self._marks and " " not in text and "'" not in text and text.count(".") < 2:
            return text
        if EITHER.fullmatch(text):
            usual = self._marks or {"," if self.delimiter == ";" else "."}
            if usual != {text[-4]}:
                raise TextError(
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
        line, cells = self.text.count("\n") + 1, _split(self.text.rpartition("\n")[2], self.delimiter)
        peers = [row[last] for row in self._sample[:-1] if len(row) > last]
        if 1 < len(cells) <= last and self.headings[last] and not cells[0].startswith("#"):
            raise TextError(
                f"the last row has {len(cells)} values for {last + 1} headings; the file is truncated", line
            )
        if len(cells) > last and any(column.index == last for column in self.columns.values()):
            require_whole(cells[last], peers if len(peers) > 1 else cells[last - 2 : last], line)

    @cached_property
    def _sample(self) -> list[list[str]]:
        return [cells for _, cells in islice(self.rows(), SAMPLE_ROWS)]

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table shows beyond doubt."""
        cells = (row[column.index] for row in self._sample for column in self.columns.values())
        return {match[1] for cell in cells if (match := DECIMAL.fullmatch(cell)) and not EITHER.fullmatch(cell)}


def find_table(text: str, names: Mapping[str, str], fits: Callable[[str, str], bool]) -> Table | None:
    """The table under the first line that has three known headings.

    `names` gives each column's other spellings, parted by spaces; `fits` says whether a qualifier suits a column.
    """
    spellings = {word.replace("_", ""): name for name, words in names.items() for word in (name, *words.split())}
    for line, content in islice(numbered_lines(text), MAX_TITLE_LINES):
        if len(content) > MAX_HEADER_CHARACTERS:
            continue
        for delimiter in DELIMITERS:
            headings = _split(content.lstrip("#% "), delimiter)
            if not 3 <= len(headings) <= MAX_COLUMNS:
                continue
            found = [
                (known[0], Column(index, heading, known[1]))
                for index, heading in enumerate(headings)
                if (known := _known(heading, spellings)) and fits(*known)
            ]
            # A sentence in a title has known words too, but among many others.
            if len(dict(found)) >= 3 and (delimiter != " " or len(found) > len(headings) * 0.7):
                return _table(text, delimiter, line, headings, found)
    return None


def _table(text: str, delimiter: str, line: int, headings: list[str], found: list[tuple[str, Column]]) -> Table:
    columns: dict[str, Column] = {}
    for name, column in found:
        if name in columns:
            both = f"{quoted(columns[name].heading)} and {quoted(column.heading)}"
            raise TextError(f"the columns {both} both seem to be {name}; remove or rename one", line)
        columns[name] = column
    first = next(_rows(text, delimiter, line), (0, []))[1]
    units = [cell.strip("[]()") for cell in first]
    has_units = len(units) == len(headings) and not any(re.search(r"^[+-]?\.?\d", unit) for unit in units)
    has_units = has_units and any(is_unit(unit) for unit in units if unit.strip("-"))
    if has_units:
        columns = {n: Column(c.index, c.heading, c.qualifier or units[c.index].casefold()) for n, c in columns.items()}
    return Table(text, delimiter, line, headings, columns, has_units)


def _known(heading: str, spellings: Mapping[str, str]) -> tuple[str, str] | None:
    """`X_DOT [km/s]` is the longest known name that begins it, and the rest."""
    folded = heading.casefold()
    words = list(islice(re.finditer(r"[^\W_]+", folded), 5))
    for count in range(len(words), 0, -1):
        if name := spellings.get("".join(word[0] for word in words[:count])):
            return name, re.sub(r"[\[\]()]", " ", folded[words[count - 1].end() :]).strip(" _-/,")
    return None


def _split(content: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r" (?=[\[(])", "", " ".join(content.split())).split()
    try:
        return [cell.strip() for cell in next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _rows(text: str, delimiter: str, after_line: int) -> Iterator[Row]:
    lines = islice(numbered_lines(text), after_line, None)
    for line, content in lines:
        if '"' in content and delimiter != " ":
            # A quoted value may run on over more lines.
            rest = chain([content], (more for _, more in lines), ['"\0'])
            try:
                cells = next(csv.reader((part + "\n" for part in rest), delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = ["\0"]
            if "\0" in cells[-1]:
                raise TextError("a quotation mark is never closed; the file may be truncated", line)
        else:
            cells = content.split(None if delimiter == " " else delimiter)
        cells = [cell.strip() for cell in cells]
        if any(cells) and not cells[0].startswith("#") and content.strip("-= \t|"):
            yield line, cells
