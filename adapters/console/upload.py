"""An uploaded file goes through the inbox, like any other."""

import hashlib
import re

from adapters.ground.files import LocalFiles
from adapters.inbox.folder import is_left_alone
from pipeline.values import GeokeepError
from scheduler.queries.history import FileView
from scheduler.queries.review import get_file
from scheduler.requests import Actor
from scheduler.site import Site
from scheduler.tick import take_in
from scheduler.work import on_site


def take_upload(site: Site, by: Actor, name: str, content: bytes) -> FileView:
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
        raise GeokeepError(f"{path.name} waits in the inbox, and the next pass tries it again. {' '.join(failures)}")
    if taken.refused:
        raise GeokeepError(taken.remark)
    return taken
