"""Numbers as Fortran, spreadsheets and people write them."""

import math
import re
from collections.abc import Sequence

from adapters.text.errors import TextError, quoted

PLAIN = re.compile(r"[+-]?(?:\d+(?:\.(\d*))?|\.(\d+))([eEdD][+-]?\d+)?", re.ASCII)
FORTRAN = str.maketrans("dD", "ee")
# Nothing about an orbit is near this, and sums of squares of it cannot overflow.
MAX_MAGNITUDE = 1e30
# Past this many decimals of a kilometre, a lost digit changes nothing.
ENOUGH_DECIMALS = 9


def number(text: str) -> float:
    text = text.strip()
    if not text:
        raise TextError("the value is missing; the file may be truncated")
    if not PLAIN.fullmatch(text):
        if text.lstrip("+-").casefold() in ("nan", "inf", "infinity"):
            raise TextError(f"{quoted(text)} is not a finite number; check the program that wrote it")
        remedy = "with a decimal point and no thousands separator" if "," in text else "such as -1.25 or 1.25e-3"
        raise TextError(f"{quoted(text)} is not a number; write one {remedy}")
    value = float(text.translate(FORTRAN))
    if abs(value) > MAX_MAGNITUDE:
        raise TextError(f"{quoted(text)} is too large to be true; check the program that wrote it")
    return value


def numbers(cells: Sequence[str]) -> list[float]:
    """The same as `number` for each, and quick for the rows of an ephemeris."""
    try:
        values = list(map(float, cells))
        joined = "".join(cells)
        if math.hypot(*values) < MAX_MAGNITUDE and joined.isascii() and "_" not in joined:
            return values
    except ValueError:
        pass
    return [number(cell) for cell in cells]


def require_whole(last: str, peers: Sequence[str], line: int) -> None:
    """Refuse a file that stops, with no line end, in a number shorter than the like numbers before it."""
    matches = [PLAIN.fullmatch(text.strip().replace(",", ".")) for text in (last, *peers)]
    shapes = [(len(match[1] or match[2] or ""), len(match[3] or "")) for match in matches if match]
    if len(shapes) < max(len(matches), 3):
        return
    (decimals, exponent), (usual_decimals, usual_exponent) = shapes[:2]
    lost_exponent = exponent < usual_exponent and all(shape[1] == usual_exponent for shape in shapes[1:])
    lost_decimals = (
        len(set(shapes[1:])) == 1 and usual_decimals >= 3 and decimals < min(usual_decimals, ENOUGH_DECIMALS)
    )
    if lost_exponent or lost_decimals:
        raise cut_short(last, line)


def cut_short(last: str, line: int) -> TextError:
    return TextError(
        f"the file seems truncated: it stops at {quoted(last)}, which is shorter than the values before it; "
        "send it again or, if it is whole, end it with a line break",
        line,
    )
