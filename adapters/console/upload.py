"""An uploaded file goes through the inbox, like any other."""

import hashlib
import re
from contextlib import suppress

from adapters.ground.files import LocalFiles
from adapters.inbox.folder import is_left_alone
from adapters.reports.templating import prose, utc
from pipeline.values import GeokeepError
from scheduler.queries.history import FileView, OrbitView
from scheduler.queries.review import get_file, orbits_of_file
from scheduler.requests import Actor
from scheduler.site import Site
from scheduler.store.locks import BusyError
from scheduler.tick import Cycle, take_in
from scheduler.work import on_satellite, on_site

FATES = {
    "new": "is not judged yet",
    "accepted": "is accepted",
    "held": "is quarantined, and nothing is planned from it",
    "passed-over": "is passed over",
    "replaced": "is replaced by a later issue",
    "discarded": "is discarded",
    "monitoring": "is only watched, and nothing is planned from it",
    "future": "is not used before its epoch",
    "during-burn": "lies within a burn, and is not used",
}
ORBITS_TOLD = 3


class Uploaded(FileView):
    orbits: tuple[OrbitView, ...]
    """Those that it brought, as they have been judged."""


def outcome_of(taken: Uploaded) -> str:
    told = [
        f"The orbit of {orbit.satellite} at {utc(orbit.epoch)} {FATES[orbit.status]}. {orbit.reason}".strip()
        for orbit in taken.orbits[-ORBITS_TOLD:]
    ]
    if len(taken.orbits) > ORBITS_TOLD:
        told.append(f"Its {len(taken.orbits) - ORBITS_TOLD} earlier orbits are listed below.")
    return prose(" ".join(filter(None, [f"{taken.name} is read as {taken.format}.", taken.remark, *told])))


def take_upload(site: Site, by: Actor, name: str, content: bytes) -> Uploaded:
    if not content:
        raise GeokeepError("the file is empty, or none was chosen")
    sha256 = hashlib.sha256(content).hexdigest()
    # The hash in front keeps it from replacing another file that waits there.
    name = f"{sha256[:8]}-{re.sub(r'[^A-Za-z0-9._+-]', '_', name)[-100:]}"
    path = site.folder / "inbox" / (f"{name}.txt" if is_left_alone(name) else name)
    with on_site(site) as work:
        work.record("FileUploaded", sha256, f"{path.name} uploaded by {by.name}", actor=by.name)
    LocalFiles().replace(path, content)
    failures = take_in(site)
    taken = get_file(site, sha256)
    if taken is None or path.exists():
        raise GeokeepError(f"{path.name} waits in the inbox, and the next tick tries it again. {' '.join(failures)}")
    if taken.refused:
        raise GeokeepError(taken.remark)
    for satellite in {orbit.satellite for orbit in orbits_of_file(site, sha256) if orbit.status == "new"}:
        with suppress(BusyError), on_satellite(site, satellite) as judging:
            Cycle(judging).catch_up()
    return Uploaded(**dict(taken), orbits=tuple(orbits_of_file(site, sha256)))
