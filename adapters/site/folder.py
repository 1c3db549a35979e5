"""Making a site, and reading its satellite files and IERS files."""

import shutil
import stat
import time
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.ground.files import LocalFiles
from adapters.inbox.folder import is_open_for_writing
from adapters.site.settings import SETTINGS_FILE
from adapters.text.toml import MAX_TOML_BYTES, parse_toml
from pipeline.spacecraft.satellite import Satellite
from pipeline.values import GeokeepError
from scheduler.failures import describe
from scheduler.ports import FileChangedError, Key, SatelliteFile

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth

IERS_FILES = ("finals2000A.all", "Leap_Second.dat")
SETTLE_S, SETTLE_TRIES = 0.3, 10


def template(name: str) -> str:
    return (files("adapters.site") / "templates" / name).read_text(encoding="utf-8")


def make_folders(folder: Path) -> None:
    for name in ("satellites", "neighbours", "inbox", "outbox"):
        path = folder / name
        if not path.is_dir():
            path.mkdir(parents=True, exist_ok=True)
            mode = path.stat().st_mode
            # A group that may write in the site drops files in the inbox and takes them from the outbox.
            if name in ("inbox", "outbox") and (withheld := folder.stat().st_mode & stat.S_IRWXG & ~mode):
                path.chmod(stat.S_IMODE(mode) | withheld)


def write_new_site(folder: Path, *, rehearsal: bool) -> None:
    make_folders(folder)
    LocalFiles().replace(folder / "satellites" / "NAME.toml.example", template("satellite.toml").encode())
    text = template(SETTINGS_FILE).replace("rehearsal = false", f"rehearsal = {str(rehearsal).lower()}")
    LocalFiles().replace(folder / SETTINGS_FILE, text.encode())


class SatelliteFolder:
    """Parses a file again only when its content has changed."""

    def __init__(self, folder: Path, *, patient: bool = False) -> None:
        """A patient reader lets a change settle: while an editor saves, a file can be missing, or valid but short."""
        self._folder, self._patient = folder / "satellites", patient
        self._contents: dict[Path, bytes | str] | None = None
        self._parsed: dict[tuple[Path, bytes | str], SatelliteFile] = {}

    def __call__(self) -> list[SatelliteFile]:
        contents = self._look()
        if self._patient and self._contents is not None and contents != self._contents:
            for _ in range(SETTLE_TRIES):
                time.sleep(SETTLE_S)
                before, contents = contents, self._look()
                if contents == before and not any(path.is_file() and is_open_for_writing(path) for path in contents):
                    break
        parsed = {entry: self._parsed.get(entry) or _parse(*entry) for entry in contents.items()}
        self._contents, self._parsed = contents, parsed
        return list(parsed.values())

    def one(self, name: str) -> SatelliteFile | None:
        path = self._folder.parent / name
        if not path.exists() and not path.is_symlink():
            return None
        entry = path, _content(path)
        return self._parsed.get(entry) or _parse(*entry)

    def content(self, name: str) -> bytes:
        with (self._folder.parent / name).open("rb") as file:
            return file.read(MAX_TOML_BYTES + 1)

    def edit(self, name: str, was: bytes, changes: Mapping[Key, str | bool]) -> None:
        from adapters.site.editing import edited

        path = (self._folder.parent / name).resolve()
        draft = path.with_name(f".{path.name}.editing")
        try:
            LocalFiles().replace(draft, edited(name, was, changes))
            shutil.copymode(path, draft)
            if self.content(name) != was:
                raise FileChangedError(name)
            LocalFiles().move(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def rename(self, name: str, satellite_name: str) -> None:
        self.edit(name, self.content(name), {("name",): satellite_name})

    def _look(self) -> dict[Path, bytes | str]:
        paths = sorted(p for p in self._folder.iterdir() if p.suffix.lower() == ".toml" and p.name[0] not in ".#~")
        return {path: _content(path) for path in paths}


def _content(path: Path) -> bytes | str:
    """Or else why it cannot be read."""
    try:
        if not path.is_file():
            return "it is not a file; remove it"
        with path.open("rb") as file:
            return file.read(MAX_TOML_BYTES + 1)
    except OSError as error:
        return f"{error.strerror}; let geokeep's user read it"


def _parse(path: Path, content: bytes | str) -> SatelliteFile:
    name = f"satellites/{path.name}"
    if isinstance(content, str):
        return SatelliteFile(name, None, f"{name}: {content}")
    try:
        return SatelliteFile(name, parse_toml(name, content, Satellite))
    except Exception as error:
        return SatelliteFile(
            name, None, str(error) if isinstance(error, GeokeepError) else f"{name}: {describe(error)}"
        )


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
