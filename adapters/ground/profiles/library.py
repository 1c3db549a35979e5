"""An adapter's profiles, and its memory of the one under which each burn was sent."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from adapters.ground.command_file import file_name, fingerprint
from adapters.ground.files import LocalFiles
from adapters.ground.profiles.model import Profile
from adapters.ground.profiles.sequence import CommandSequence, ProfileError, sequence_of
from adapters.text.toml import load_toml
from pipeline.spacecraft.names import name_key
from pipeline.values import GeokeepError
from scheduler.loads import Fire, Load


class ProfileLibrary:
    """Profiles are read when a load needs them. So a broken one stops only its own satellite, until it is mended."""

    def __init__(self, paths: Sequence[Path], records: Path) -> None:
        self._paths, self._records = paths, records

    @contextmanager
    def expand(self, load: Load, *, as_staged: bool = False) -> Iterator[CommandSequence]:
        """A `ProfileError` inside the block is given the file's name.

        A burn is deleted as the steps that were sent, whatever the profile has become since.
        """
        burns = [command for command in load.commands if isinstance(command, Fire)]
        if as_staged and (kept := self._kept(f"load-{fingerprint(*load.commands)}")):
            where, profile = f"the profile of {load.satellite}", kept
        else:
            where, profile = self._current(load.satellite)
        try:
            yield sequence_of(load, profile, self.profile_of)
        except ProfileError as error:
            raise ProfileError(f"{where}: {error}") from None
        if not as_staged:
            for key in (*map(_key, burns), f"load-{fingerprint(*load.commands)}"):
                LocalFiles().replace(self._records / key, profile.model_dump_json(exclude_defaults=True).encode())

    def profile_of(self, burn: Fire) -> Profile | None:
        return self._kept(_key(burn))

    def _kept(self, key: str) -> Profile | None:
        content = LocalFiles().read(self._records / key)
        try:
            return None if content is None else Profile.model_validate_json(content)
        except ValidationError:
            raise ProfileError(f"{self._records / key} is damaged; remove it to use today's profile") from None

    def read(self) -> tuple[list[tuple[str, Profile]], list[str]]:
        """The usable profiles with their files, and what is wrong with the others."""
        usable, faults = [], []
        for path in self._paths:
            try:
                usable.append((str(path), load_toml(path, Profile)))
            except GeokeepError as error:
                faults.append(str(error))
        return usable, faults

    def _current(self, satellite: str) -> tuple[str, Profile]:
        usable, faults = self.read()
        found = [(path, profile) for path, profile in usable if name_key(profile.satellite) == name_key(satellite)]
        if len(found) > 1:
            raise GeokeepError(f"{found[0][0]} and {found[1][0]} are both profiles of {satellite}; keep one")
        if not found:
            remedy = "; ".join(faults) or "add one to `profiles`, or list the others in `satellites`"
            raise GeokeepError(f"there is no usable profile of {satellite}: {remedy}")
        return found[0]


def _key(burn: Fire) -> str:
    return f"{file_name(burn.id)}.{fingerprint(burn)[:8]}"
