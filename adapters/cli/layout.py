"""Text, fields and tables as lines of a given width. Nothing is ever cut off; with no width, nothing is wrapped."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

GAP = "  "
UNDER = "    "
# A column of sentences is wrapped in place only if it has this much room.
LEAST_PROSE_WIDTH = 36
_NUMBER = re.compile(r"[-+−>]?\d[\d.,]*(e[-+]?\d+)?( ± \S+)?|-")


def width_of(text: str) -> int:
    """In a terminal's cells: two for a Chinese character, and none for an accent."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _pieces(word: str, width: int) -> Iterator[str]:
    piece, used = "", 0
    for character in word:
        if piece and used + width_of(character) > width:
            yield piece
            piece, used = "", 0
        piece, used = piece + character, used + width_of(character)
    yield piece


def _filled(words: Sequence[str], width: int, first: str, later: str, gap: str) -> list[str]:
    """A word that is too long for an indented line gives up the indent, and is broken only if that is not enough."""
    lines, line, bare = [], first, True
    for word in words:
        joined = line + word if bare else line + gap + word
        if width_of(joined) <= width:
            line, bare = joined, False
            continue
        if line.strip():
            lines.append(line.rstrip())
        *whole, line = _pieces(later[: max(width - width_of(word), 0)] + word, width)
        lines, bare = lines + whole, False
    return [*lines, line.rstrip()]


def wrapped(text: str, width: int | None, first: str = "", later: str | None = None) -> list[str]:
    """`first` begins the first line, and `later` the others, which otherwise keep the text's own indent."""
    lines = []
    for number, paragraph in enumerate(text.split("\n")):
        indent = paragraph[: len(paragraph) - len(paragraph.lstrip(" "))]
        start = later if number and later is not None else first
        if width is None or width_of(start + paragraph) <= width:
            lines.append((start + paragraph).rstrip())
        else:
            lines += _filled(paragraph.split(), width, start + indent, indent if later is None else later, " ")
    return lines


def field_lines(fields: Sequence[tuple[str, str]], width: int | None) -> list[str]:
    label_width = max((width_of(label) for label, _ in fields), default=0)
    lines = []
    for label, value in fields:
        if width and label_width > width // 2:
            lines += wrapped(f"{label}: {value}", width, "", UNDER)
        else:
            lines += wrapped(value, width, _padded(label, label_width) + GAP, " " * label_width + GAP)
    return lines


def _padded(text: str, width: int, *, right: bool = False) -> str:
    padding = " " * (width - width_of(text))
    return padding + text if right else text + padding


def _columns(headings: Sequence[str], rows: Sequence[Sequence[str]], width: int | None) -> dict[int, int]:
    """The columns that stand side by side, each with its width. The first always does."""
    cells = [max((width_of(row[k]) for row in rows), default=0) for k in range(len(headings))]
    natural = {k: max(cells[k], width_of(heading)) for k, heading in enumerate(headings)}
    if width is None or sum(natural.values()) + len(GAP) * (len(natural) - 1) <= width:
        return natural
    kept, room = dict[int, int](), width
    for k, heading in enumerate(headings):
        halves = (re.match(rf"(.{{{n}}}) (.*)", heading) for n in range(len(heading)))
        two_lines = min((max(map(width_of, found.groups())) for found in halves if found), default=width_of(heading))
        needed = max(cells[k], two_lines)
        if needed <= room or not kept or (k == len(headings) - 1 and room >= LEAST_PROSE_WIDTH):
            kept[k] = min(needed, room)
            room -= kept[k] + len(GAP)
    return kept


def table_lines(headings: Sequence[str], rows: Sequence[Sequence[str]], width: int | None) -> list[str]:
    """Numbers are set to the right. A column that does not fit goes under each row, with its heading."""
    kept = _columns(headings, rows, width)
    numeric = {k for k in kept if all(_NUMBER.fullmatch(row[k]) for row in rows)}

    def side_by_side(row: Sequence[str], *, bottom: bool = False) -> Iterator[str]:
        cells = {k: wrapped(row[k], room) for k, room in kept.items()}
        height = max(map(len, cells.values()))
        for k, own in cells.items():
            blank = [""] * (height - len(own))
            cells[k] = blank + own if bottom else own + blank
        for line in range(height):
            yield GAP.join(_padded(cells[k][line], room, right=k in numeric) for k, room in kept.items()).rstrip()

    lines = [*side_by_side(headings, bottom=True), "─" * (sum(kept.values()) + len(GAP) * (len(kept) - 1))]
    for row in rows:
        lines += side_by_side(row)
        rest = [f"{headings[k]}: {cell}" for k, cell in enumerate(row) if k not in kept and cell not in ("", "-")]
        if width and rest:
            short = [one for one in rest if width_of(UNDER + one) <= width]
            lines += _filled(short, width, UNDER, UNDER, "   ") if short else []
            lines += [line for one in rest if one not in short for line in wrapped(one, width, UNDER, UNDER + GAP)]
    return lines
