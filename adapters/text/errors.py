"""What is wrong with a text, before it is known which file it came from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from pipeline.values import GeokeepError

MAX_LEFT_OUT = 10_000


class TextError(GeokeepError):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line

    def in_file(self, name: str) -> str:
        return f"{name}, line {self.line}: {self.cause}" if self.line else f"{name}: {self.cause}"


class WholeFileError(TextError):
    """It shows on one line, but puts the others in doubt too, so leaving that line out is no remedy."""


class LeftOut:
    """The points or records of a set that could not be read. Each costs only itself."""

    SHOWN = 5

    def __init__(self, what: str) -> None:
        self.what, self.count = what, 0
        self.first: list[TextError] = []

    def add(self, error: GeokeepError, line: int | None = None) -> None:
        fault = error if isinstance(error, TextError) else TextError(str(error))
        fault.line = fault.line or line
        if isinstance(fault, WholeFileError):
            raise fault
        self.count += 1
        if len(self.first) < self.SHOWN:
            self.first.append(fault)
        if self.count > MAX_LEFT_OUT:
            cause = f"{self.first[0].cause} (over {MAX_LEFT_OUT:,} {self.what}s cannot be read)"
            raise WholeFileError(cause, self.first[0].line)

    def notes(self, kept: int, *, of_one_arc: bool = False) -> list[str]:
        """A refusal if nothing is kept. Many bad points in one arc mean that its layout is misunderstood."""
        if self.count and (not kept or (of_one_arc and self.count > max(2, kept / 10))):
            raise self.first[0]
        more = self.count - len(self.first)
        return [
            f"The {self.what}{f' on line {fault.line}' if fault.line else ''} is left out: {fault.cause}."
            for fault in self.first
        ] + [f"So are {more:,} more."] * bool(more)


@contextmanager
def at_line(line: int | None, subject: str = "") -> Iterator[None]:
    """Give a line, and what stands on it, to any refusal that has none."""
    try:
        yield
    except GeokeepError as error:
        if isinstance(error, TextError) and error.line:
            raise
        kind = WholeFileError if isinstance(error, WholeFileError) else TextError
        raise kind(f"{subject}: {error}" if subject else str(error), line) from error


def printable(text: str, limit: int = 60) -> str:
    """A piece of a file, cut short and free of anything that a terminal would act on."""
    shown = "".join(character if character.isprintable() else "?" for character in text[:limit])
    return shown + "…" if len(text) > limit else shown


def quoted(text: str) -> str:
    return f'"{printable(text)}"'


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word; empty where no known one is close."""
    by_folded = {name.casefold(): name for name in sorted(known)}
    folded = word[:80].casefold()
    close = get_close_matches(folded, by_folded, n=1, cutoff=0.7) or [
        n for n in by_folded if n.startswith(folded + "_")
    ]
    return f"; did you mean {by_folded[close[0]]}?" if close else ""
