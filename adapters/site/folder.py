"""Making a site, and reading its satellite files and IERS files."""

from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.ground.files import LocalFiles
from adapters.site.settings import SETTINGS_FILE
from adapters.text.toml import MAX_TOML_BYTES, load_toml
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError
from scheduler.ports import SatelliteFile
from scheduler.work import describe

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth

IERS_FILES = ("finals2000A.all", "Leap_Second.dat")


def template(name: str) -> str:
    return (files("adapters.site") / "templates" / name).read_text(encoding="utf-8")


def make_folders(folder: Path) -> None:
    for name in ("satellites", "neighbours", "inbox", "outbox"):
        (folder / name).mkdir(parents=True, exist_ok=True)


def write_new_site(folder: Path, *, rehearsal: bool) -> None:
    make_folders(folder)
    LocalFiles().replace(folder / "satellites" / "NAME.toml.example", template("satellite.toml").encode())
    text = template(SETTINGS_FILE).replace("rehearsal = false", f"rehearsal = {str(rehearsal).lower()}")
    LocalFiles().replace(folder / SETTINGS_FILE, text.encode())


class SatelliteFolder:
    """Parses a file again only when it has changed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "satellites"
        self._known: dict[str, tuple[bytes, SatelliteFile]] = {}

    def __call__(self) -> list[SatelliteFile]:
        paths = sorted(p for p in self._folder.iterdir() if p.suffix.lower() == ".toml" and p.name[0] not in ".#~")
        return [self._read(path) for path in paths]

    def _read(self, path: Path) -> SatelliteFile:
        name = f"satellites/{path.name}"
        try:
            mark = _mark(path)
            if name not in self._known or self._known[name][0] != mark:
                self._known[name] = mark, SatelliteFile(name, load_toml(path, Satellite))
        except (GeokeepError, OSError) as error:
            return SatelliteFile(name, None, describe(error).replace(str(path), name))
        return self._known[name][1]


def _mark(path: Path) -> bytes:
    """The content itself: two saves can fall within one step of a file's time."""
    if not path.is_file():
        raise GeokeepError(f"{path} is not a file; remove it")
    with path.open("rb") as file:
        return file.read(MAX_TOML_BYTES + 1)


class SiteEarth:
    """The installed IERS files, or newer ones from the site's `iers/`, which are read again when they change."""

    def __init__(self, folder: Path) -> None:
        self._paths = [folder / "iers" / name for name in IERS_FILES]
        self._built: tuple[list[tuple[int, int] | None], Earth] | None = None

    def __call__(self) -> "Earth":
        from pipeline.orbit.earth import Earth, installed_earth

        marks = [(path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None for path in self._paths]
        if not any(marks):
            return installed_earth()
        if self._built is None or self._built[0] != marks:
            finals, leaps = (path.read_bytes() if mark else None for path, mark in zip(self._paths, marks, strict=True))
            try:
                earth = Earth(finals=finals, leap_seconds=None if leaps is None else leaps.decode("latin-1"))
            except GeokeepError as error:
                raise GeokeepError(f"{self._paths[0].parent}: {error}") from None
            self._built = marks, earth
        return self._built[1]
