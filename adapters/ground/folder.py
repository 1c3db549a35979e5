"""The drop into a folder of this machine."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from adapters.ground.command_file import stem
from adapters.ground.drop import Drop, DropSettings
from adapters.ground.files import LocalFiles
from adapters.ground.handover import Handover
from adapters.ground.settings import delivery_errors
from pipeline.orbit.earth import Earth
from scheduler.ground import DeliveryError
from scheduler.loads import Load


class FolderSettings(DropSettings):
    path: str = "outbox"


class FolderDrop(Drop):
    def __init__(self, settings: FolderSettings, site_dir: Path, earth: Earth) -> None:
        super().__init__(settings, site_dir, earth)
        self._folder = site_dir / settings.path
        self.destination = (self._folder.resolve(), settings.format)
        self._staging = site_dir / settings.staging / self.name if settings.staging else None

    @contextmanager
    def _open(self, load: Load) -> Iterator[Handover]:
        with delivery_errors(self._folder):
            if not self._folder.exists() and self._folder.resolve().is_relative_to(self.site_dir.resolve()):
                LocalFiles().make_folder(self._folder)
            yield Handover(LocalFiles(), self._folder, self._staging or self._default_staging(load), load)

    def _default_staging(self, load: Load) -> Path:
        """In the site, out of the reader's way, if a rename reaches the folder from there."""
        at_site, in_folder = self.records / "staging", self._folder / ".geokeep" / self.name
        if (at_site / stem(load)).is_dir():
            return at_site
        if not self._folder.is_dir():  # Making it could hide a share that is not mounted.
            raise DeliveryError(f"there is no folder {self._folder}; make or mount it")
        if (in_folder / stem(load)).is_dir():
            return in_folder
        LocalFiles().make_folder(at_site)
        return at_site if _same_mount(at_site, self._folder) else in_folder


def _same_mount(first: Path, second: Path) -> bool:
    """Bind mounts share a device number, but Linux refuses a rename between them before it looks for the file."""
    missing = f".{uuid4().hex}"
    try:
        (first / missing).rename(second / missing)
    except OSError as error:
        if error.errno == errno.EXDEV:
            return False
    return first.stat().st_dev == second.stat().st_dev
