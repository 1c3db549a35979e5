"""Putting a load's files into a folder exactly once, although its reader takes them away.

The files are first written to a staging folder on the same file system, beside a receipt that stays there for ever.
Each then leaves it by one rename. So the rename that delivers a file is also the record that it was delivered, and
no crash can come between the two; and since the receipt stays, a slower process cannot stage the load again.
"""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from uuid import uuid4

from pydantic import ValidationError

from adapters.ground.command_file import fingerprint, stem
from adapters.ground.files import Files
from pipeline.values import Value
from scheduler.ground import Arrival, DeliveryError
from scheduler.loads import Load

NamedFiles = Sequence[tuple[str, bytes]]
"""Names and contents, in the order of their appearance. The last holds the commands."""


class Receipt(Value):
    fingerprint: str
    files: tuple[tuple[str, str], ...]
    """Names and SHA-256 sums. A staged file is named by its place here, so that no reader's pattern matches it."""


@dataclass(frozen=True)
class Handover:
    files: Files
    folder: PurePath
    staging: PurePath
    load: Load

    @property
    def _staged(self) -> PurePath:
        return self.staging / stem(self.load)

    def stage(self, render: Callable[[], NamedFiles]) -> None:
        drafts = self.staging / "drafts"
        if self._receipt() is None:
            contents, draft = render(), drafts / f"{stem(self.load)}.{uuid4().hex}"
            try:
                self._write(draft, contents)
                self.files.move(draft, self._staged)
            except OSError:
                with suppress(OSError):
                    self.files.remove(draft)
                if self._receipt() is None:  # Otherwise another process was faster.
                    raise
        with suppress(OSError):  # What killed processes left. None of it can be staged any more.
            for name in self.files.names(drafts):
                if name.rpartition(".")[0] == stem(self.load):
                    self.files.remove(drafts / name)

    def send(self) -> None:
        receipt = self._receipt()
        if receipt is None:
            raise DeliveryError(
                f"{self._staged} is gone, so it is unknown whether the load was delivered; ask the ground system",
                retry=False,
            )
        for place, (name, checksum) in enumerate(receipt.files):
            self._deliver(self._staged / str(place), self.folder / name, checksum)

    def arrival(self) -> Arrival:
        receipt = self._receipt()
        if receipt is None:
            return "unknown"
        staged = self.files.read(self._staged / str(len(receipt.files) - 1))
        if staged is None:
            return "delivered"
        with suppress(OSError):  # A folder that cannot be reached has not got what is still staged.
            if self.files.read(self.folder / receipt.files[-1][0]) == staged:
                return "delivered"
        return "absent"

    def _write(self, draft: PurePath, contents: NamedFiles) -> None:
        self.files.make_folder(draft)
        for place, (_, content) in enumerate(contents):
            self.files.write(draft / str(place), content)
        sums = tuple((name, hashlib.sha256(content).hexdigest()) for name, content in contents)
        receipt = Receipt(fingerprint=fingerprint(*self.load.commands), files=sums)
        self.files.write(draft / "receipt", receipt.model_dump_json().encode())

    def _receipt(self) -> Receipt | None:
        path = self._staged / "receipt"
        if (content := self.files.read(path)) is None:
            return None
        try:
            receipt = Receipt.model_validate_json(content)
        except ValidationError:
            raise DeliveryError(f"{path} is damaged; ask the ground system what it has got", retry=False) from None
        if receipt.fingerprint != fingerprint(*self.load.commands):
            raise DeliveryError(
                f"{path} shows that other commands were already released as load {self.load.sequence} of "
                f"{self.load.satellite}; if the database was restored or replaced, check what is on board",
                retry=False,
            )
        return receipt

    def _deliver(self, source: PurePath, target: PurePath, checksum: str) -> None:
        if (content := self.files.read(source)) is None:
            return
        if hashlib.sha256(content).hexdigest() != checksum:
            raise DeliveryError(f"{source} changed after it was staged, and is not sent", retry=False)
        present = self.files.read(target)
        if present not in (None, content):
            raise DeliveryError(f"{target} is already there with other content; find out whose it is, and move it")
        try:
            if present is None:
                self.files.move(source, target)
            else:
                self.files.remove(source)
        except OSError:
            if self.files.read(source) is not None:  # Otherwise another process was faster.
                raise
