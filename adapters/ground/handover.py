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
from adapters.ground.files import Files, FolderRenameError
from pipeline.values import Value
from scheduler.ground import Arrival, DeliveryError
from scheduler.loads import Load
from scheduler.store.locks import confirm_locks

NamedFiles = Sequence[tuple[str, bytes]]
"""Names and contents, in the order of their appearance. The last holds the commands."""
UNSENT, WITHDRAWN = "unsent", "withdrawn"
"""What a command file is called in its staging folder, once it is taken back before delivery or after it."""


class Receipt(Value):
    fingerprint: str
    files: tuple[tuple[str, str], ...]
    """Names and SHA-256 sums. A staged file is named by its place here, so that no reader's pattern matches it."""
    prefix: str = ""
    """Of the staged files' names, where they were moved in one by one."""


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
                receipt = self._write(draft, contents)
                try:
                    self.files.move(draft, self._staged)
                except FolderRenameError:
                    self._move_one_by_one(draft, receipt)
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
        self._refuse_withdrawn()
        for place, (name, checksum) in enumerate(receipt.files):
            self._deliver(self._place(receipt, place), self.folder / name, checksum)
        self._refuse_withdrawn()  # A file that has left its place may have been withdrawn meanwhile.

    def uncollected(self) -> bool:
        receipt = self._receipt()
        return receipt is not None and self._lies_in_folder(*receipt.files[-1])

    def withdraw(self) -> bool:
        """One rename takes the command file, so that either the reader gets it or nobody ever does."""
        receipt = self._receipt()
        if receipt is None:
            return False
        with suppress(FileNotFoundError):
            self.files.move(self._place(receipt, len(receipt.files) - 1), self._staged / UNSENT)
        with suppress(FileNotFoundError):
            if self._lies_in_folder(*receipt.files[-1]):
                self.files.move(self.folder / receipt.files[-1][0], self._staged / WITHDRAWN)
        if not self._taken_back():
            return False
        for name, checksum in receipt.files[:-1]:
            with suppress(OSError):  # A manifest without its file commands nothing.
                if self._lies_in_folder(name, checksum):
                    self.files.remove(self.folder / name)
        return True

    def arrival(self, *, collected: bool) -> Arrival:
        """Unless files are `collected`, one that was withdrawn from the folder may have been copied before."""
        receipt = self._receipt()
        if receipt is None:
            return "unknown"
        staged = self.files.read(self._place(receipt, len(receipt.files) - 1))
        if how := self._taken_back():
            return "absent" if how == UNSENT or collected else "unknown"
        if staged is None:
            return "delivered"
        with suppress(OSError):  # A folder that cannot be reached has not got what is still staged.
            if self.files.read(self.folder / receipt.files[-1][0]) == staged:
                return "delivered"
        return "absent"

    def _place(self, receipt: Receipt, place: int) -> PurePath:
        return self._staged / f"{receipt.prefix}{place}"

    def _lies_in_folder(self, name: str, checksum: str) -> bool:
        content = self.files.read(self.folder / name)
        return content is not None and hashlib.sha256(content).hexdigest() == checksum

    def _taken_back(self) -> str | None:
        return next((how for how in (WITHDRAWN, UNSENT) if self.files.read(self._staged / how) is not None), None)

    def _refuse_withdrawn(self) -> None:
        if self._taken_back():
            raise DeliveryError(f"{stem(self.load)} has been withdrawn, and is not sent again", retry=False)

    def _move_one_by_one(self, draft: PurePath, receipt: Receipt) -> None:
        """Under names of their own, so that only the files that the first receipt names are ever sent."""
        receipt = receipt.model_copy(update={"prefix": f"{uuid4().hex}-"})
        self.files.make_folder(self._staged)
        for place in range(len(receipt.files)):
            self.files.move(draft / str(place), self._place(receipt, place))
        self.files.write(draft / "prefixed", receipt.model_dump_json().encode())
        if self._receipt() is None:
            confirm_locks()
            self.files.move(draft / "prefixed", self._staged / "receipt")

    def _write(self, draft: PurePath, contents: NamedFiles) -> Receipt:
        self.files.make_folder(draft)
        for place, (_, content) in enumerate(contents):
            self.files.write(draft / str(place), content)
        sums = tuple((name, hashlib.sha256(content).hexdigest()) for name, content in contents)
        receipt = Receipt(fingerprint=fingerprint(*self.load.commands), files=sums)
        self.files.write(draft / "receipt", receipt.model_dump_json(exclude_defaults=True).encode())
        return receipt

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
        confirm_locks()
        try:
            if present is None:
                self.files.move(source, target)
            else:
                self.files.remove(source)
        except OSError:
            if self.files.read(source) is not None:  # Otherwise another process was faster.
                raise
