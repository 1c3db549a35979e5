"""The report that is written after each evaluation."""

from scheduler.ports import Event
from scheduler.site import Follower, Site


def _write(site: Site, event: Event) -> None:
    from adapters.reports.formats import site_reports, write_all
    from scheduler.queries.history import list_evaluations
    from scheduler.queries.report import make_report

    # An evaluation can be withdrawn before its event gets here.
    if list_evaluations(site, command_id=event.subject):
        report = make_report(site, event.satellite, burn=event.subject)
        write_all(report, site_reports(site.folder, report))


REPORTS = Follower(name="reports", kinds=("BurnEvaluated",), handle=_write)
