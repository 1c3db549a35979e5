"""The site's `neighbours/` folder: other operators' orbit files, which stay there until they are replaced."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.values import GeokeepError
from scheduler.failures import describe
from scheduler.ports import NeighbourFile

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth


class NeighbourFolder:
    """Reads a file again when it has changed, and on each new day."""

    def __init__(self, folder: Path, earth: Callable[[], "Earth"]) -> None:
        self._folder, self._earth = folder / "neighbours", earth
        self._known: dict[tuple[object, ...], NeighbourFile] = {}

    def __call__(self, now: datetime) -> list[NeighbourFile]:
        try:
            paths = sorted(self._folder.iterdir()) if self._folder.exists() else []
        except OSError as error:
            return [NeighbourFile("neighbours", error=describe(error))]
        known = {}
        for path in paths:
            if path.name[0] not in ".#~" and path.suffix.lower() not in (".part", ".tmp"):
                mark = _mark(path, now)
                known[mark] = self._known.get(mark) or self._read(path, now)
        self._known = known
        return list(known.values())

    def _read(self, path: Path, now: datetime) -> NeighbourFile:
        """Whatever is wrong with somebody else's file, it must not stop the planning of ours."""
        from adapters.inbox.outsiders import read_outsiders

        name = f"neighbours/{path.name}"
        try:
            if not path.is_file():
                raise GeokeepError("it is not a file; put the orbit files in neighbours/ itself")
            objects, lost = read_outsiders(path, self._earth(), now)
            return NeighbourFile(name, objects, f"{name}, in part: {lost[0]}" if lost else "")
        except Exception as error:
            return NeighbourFile(name, error=f"{name}{_after_the_name(describe(error), path)}")


def _after_the_name(message: str, path: Path) -> str:
    return message.removeprefix(str(path)) if message.startswith(str(path)) else f": {message}"


def _mark(path: Path, now: datetime) -> tuple[object, ...]:
    try:
        status = path.stat()
    except OSError:
        return path, None
    return path, status.st_ino, status.st_ctime_ns, status.st_size, now.date()
