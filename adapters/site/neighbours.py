"""The site's `neighbours/` folder: other operators' orbit files, which stay there until they are replaced."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.values import GeokeepError
from scheduler.ports import NeighbourFile
from scheduler.work import describe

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
        known: dict[tuple[object, ...], NeighbourFile] = {}
        for path in paths:
            if path.name[0] not in ".#~" and path.suffix.lower() not in (".part", ".tmp"):
                name = f"neighbours/{path.name}"
                try:
                    status = path.stat()
                    mark = name, status.st_mtime_ns, status.st_size, now.date()
                    known[mark] = self._known.get(mark) or self._read(name, path, now)
                except (GeokeepError, OSError) as error:
                    known[name, "unread"] = NeighbourFile(name, error=describe(error).replace(str(path), name))
        self._known = known
        return list(known.values())

    def _read(self, name: str, path: Path, now: datetime) -> NeighbourFile:
        from adapters.inbox.outsiders import read_outsiders

        if not path.is_file():
            raise GeokeepError(f"{name} is not a file; put the orbit files in neighbours/ itself")
        return NeighbourFile(name, read_outsiders(path, self._earth(), now))
