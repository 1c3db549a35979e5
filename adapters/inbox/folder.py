"""The inbox folder: which files are ready, and where they go once they have been read."""

import fcntl
import hashlib
import os
import re
import shutil
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from adapters.ground.files import LocalFiles
from pipeline.values import GeokeepError
from scheduler.inputs import Reading, UnusableFileError

if TYPE_CHECKING:
    from pipeline.orbit.earth import Earth

UNFINISHED_SUFFIXES = (".part", ".tmp", ".filepart", ".crdownload")
# A file that cannot be read is given this many settling times to grow, before it is set aside.
GRACE = 5

Mark = tuple[int, int, int]


def is_left_alone(name: str) -> bool:
    return name.startswith(".") or name.lower().endswith(UNFINISHED_SUFFIXES)


def _mark(path: Path) -> Mark:
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns


def is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Elsewhere, or on another's file, there is no telling."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        with path.open("rb") as file:
            # Should the lease be broken in the instant that it is held, let the signal be one that is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _is_remote(path)
    except OSError:
        pass
    return False


def _is_remote(path: Path) -> bool:
    """NFS and SMB refuse every lease that their server has not delegated, whether or not anybody is writing."""
    device = path.stat().st_dev
    with suppress(OSError, IndexError):
        for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
                return line.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return False


class InboxFolder:
    def __init__(self, site_dir: Path, earth: Callable[[], "Earth"], *, settle_s: float = 0.0) -> None:
        """A file is ready once nobody has it open for writing, and it has been seen unchanged for `settle_s`."""
        self.site_dir, self.earth, self.settle_s = site_dir, earth, settle_s
        self.folder = site_dir / "inbox"
        self._first_seen: dict[tuple[Path, Mark], float] = {}
        self.look_again = False
        """Whether the last listing left a file that may be ready in a moment."""

    def waiting(self) -> Iterator["DroppedFile"]:
        now = time.monotonic()
        found = sorted(self._files(self.folder), key=lambda entry: (entry[1][2], entry[0]))
        self._first_seen = {entry: self._first_seen.get(entry, now) for entry in found}
        self.look_again = any(now - seen < GRACE * self.settle_s for seen in self._first_seen.values())
        for path, mark in found:
            unchanged_s = now - self._first_seen[path, mark]
            if unchanged_s >= self.settle_s and not is_open_for_writing(path):
                yield DroppedFile(self, path, mark, may_grow=unchanged_s < GRACE * self.settle_s)

    def _files(self, folder: Path) -> Iterator[tuple[Path, Mark]]:
        for path in folder.iterdir():
            with suppress(FileNotFoundError, PermissionError):
                if is_left_alone(path.name):
                    continue
                if path.is_file():
                    yield path, _mark(path)
                elif path.is_dir() and not path.is_symlink():
                    yield from self._files(path)


class DroppedFile:
    def __init__(self, inbox: InboxFolder, path: Path, mark: Mark, *, may_grow: bool) -> None:
        self._inbox, self._path, self._mark, self.may_grow = inbox, path, mark, may_grow
        self.name = str(path.relative_to(inbox.folder))

    @cached_property
    def _content(self) -> bytes | None:
        """Read once, so that what is hashed, parsed and archived is the same. None for a file past the limit."""
        from adapters.inbox.reading import MAX_FILE_BYTES

        if self._mark[1] > MAX_FILE_BYTES:
            return None
        with self._path.open("rb") as file:
            content = file.read(self._mark[1] + 1)
        if _mark(self._path) != self._mark:
            raise GeokeepError("it changed while it was being read")
        return content

    @cached_property
    def sha256(self) -> str:
        """A file past the limit is not read at all, so the hash of its name, size and time stands in."""
        content = self._content
        return hashlib.sha256(ascii((self.name, self._mark)).encode() if content is None else content).hexdigest()

    def read(self) -> Reading:
        from adapters.inbox.reading import MAX_FILE_BYTES, read_bytes, tracked

        if self._content is None:
            raise UnusableFileError(
                f"{self.name}: it has {self._mark[1]:,} bytes, over the limit of {MAX_FILE_BYTES:,}; split it"
            )
        try:
            earth = self._inbox.earth()
        except GeokeepError as error:
            # It is no fault of this file, which must therefore not be set aside.
            raise OSError(0, str(error)) from None
        return tracked(self.name, read_bytes(self.name, self._content, earth))

    def archive(self) -> str:
        return self._keep(f"archive/{self.sha256[:2]}/{self.sha256}-{self._tame_name}")

    def set_aside(self, reason: str) -> str:
        place = f"refused/{self.sha256[:12]}-{self._tame_name}"
        text = f"{reason}\n".encode("utf-8", "backslashreplace")
        LocalFiles().replace(self._inbox.site_dir / f"{place}.reason.txt", text)
        return self._keep(place)

    def remove(self) -> None:
        with suppress(FileNotFoundError):
            if _mark(self._path) == self._mark:
                self._path.unlink()

    @property
    def _tame_name(self) -> str:
        return re.sub(r"[^A-Za-z0-9._+-]", "_", self._path.name)[-120:]

    def _keep(self, place: str) -> str:
        target = self._inbox.site_dir / place
        if target.exists():
            return place
        if self._content is not None:
            LocalFiles().replace(target, self._content)
            return place
        try:
            target.hardlink_to(self._path.resolve())
        except OSError:
            draft = target.with_name(f".{uuid4().hex}")
            try:
                LocalFiles().move(shutil.copyfile(self._path, draft), target)
            finally:
                draft.unlink(missing_ok=True)
        return place
