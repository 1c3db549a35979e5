"""The few file operations that a drop needs, and the local disk's version of them."""

import os
import shutil
from pathlib import Path, PurePath
from typing import Protocol
from uuid import uuid4


class FolderRenameError(OSError):
    """A server that keeps its files in an object store may rename files, and no folder."""


class Files(Protocol):
    """What is done is durable when the call returns. Faults are `OSError`."""

    def read(self, path: PurePath) -> bytes | None:
        """None where there is no such file."""

    def write(self, path: PurePath, content: bytes) -> None: ...

    def make_folder(self, path: PurePath) -> None:
        """With its parents, unless it is there."""

    def move(self, source: PurePath, target: PurePath) -> None:
        """In one step. A folder never replaces one that holds something."""

    def remove(self, path: PurePath) -> None:
        """A file, or a folder of files."""

    def names(self, folder: PurePath) -> list[str]: ...


class LocalFiles:
    def read(self, path: PurePath) -> bytes | None:
        try:
            return Path(path).read_bytes()
        except FileNotFoundError:
            return None

    def write(self, path: PurePath, content: bytes) -> None:
        with Path(path).open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _sync_folder(path.parent)

    def make_folder(self, path: PurePath) -> None:
        if not Path(path).is_dir():
            self.make_folder(path.parent)
            Path(path).mkdir(exist_ok=True)
            _sync_folder(path.parent)

    def move(self, source: PurePath, target: PurePath) -> None:
        Path(source).replace(target)
        _sync_folder(target.parent)
        _sync_folder(source.parent)

    def remove(self, path: PurePath) -> None:
        if Path(path).is_dir():
            shutil.rmtree(path)
        else:
            Path(path).unlink()
        _sync_folder(path.parent)

    def names(self, folder: PurePath) -> list[str]:
        return [path.name for path in Path(folder).iterdir()]

    def replace(self, path: Path, content: bytes) -> None:
        """Write a record of our own, so that a crash leaves the old one or the new."""
        self.make_folder(path.parent)
        draft = path.with_name(f".{uuid4().hex}")
        try:
            self.write(draft, content)
            self.move(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def _sync_folder(folder: PurePath) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # A drop box that may be written and not read.
        os.sync()
        return
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
