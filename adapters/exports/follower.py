"""The exports that go with each release."""

from scheduler.ports import Event
from scheduler.site import Follower, Site


def _export(site: Site, event: Event) -> None:
    from adapters.exports.plan import export_release

    export_release(site, event.subject)


EXPORTS = Follower(name="exports", kinds=("CommandsReleased",), handle=_export)
