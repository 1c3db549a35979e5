"""What is wrong with a text, before it is known which file it came from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from pipeline.values import GeokeepError


class TextError(GeokeepError):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line

    def in_file(self, name: str) -> str:
        return f"{name}, line {self.line}: {self.cause}" if self.line else f"{name}: {self.cause}"


@contextmanager
def at_line(line: int | None, subject: str = "") -> Iterator[None]:
    """Give a line, and what stands on it, to any refusal that has none."""
    try:
        yield
    except GeokeepError as error:
        if isinstance(error, TextError) and error.line:
            raise
        raise TextError(f"{subject}: {error}" if subject else str(error), line) from error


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
