"""Tracking: the newest fit, and what is kept out of it."""

from fastapi import APIRouter, BackgroundTasks

from adapters.console.api.acting import Reason
from adapters.console.context import Operator, TheSite, Time
from adapters.console.following import follow_up
from scheduler.operations import exclusions
from scheduler.queries.tracking import ExclusionView, TrackingView, tracking_of

router = APIRouter()


class NewExclusion(Reason):
    station: str | None = None
    satellite: str | None = None
    start: Time | None = None
    end: Time | None = None
    """What is left out does not narrow it. Without a station, both times are needed."""


@router.get("/satellites/{satellite}/tracking")
def tracking(site: TheSite, satellite: str) -> TrackingView:
    """The newest fit with its residuals, each station's bias and last contact, and what is excluded."""
    return tracking_of(site, satellite)


@router.post("/tracking/exclusions", status_code=201)
def exclude_tracking(site: TheSite, by: Operator, later: BackgroundTasks, given: NewExclusion) -> ExclusionView:
    """Keep a station, or a span of tracking, out of the fits."""
    made = exclusions.exclude_tracking(site, by, **dict(given))
    later.add_task(follow_up, site, made.satellite)
    return made


@router.post("/tracking/exclusions/{exclusion_id}/lift")
def include_tracking(
    site: TheSite, by: Operator, later: BackgroundTasks, exclusion_id: int, given: Reason
) -> ExclusionView:
    """Let excluded tracking back in."""
    lifted = exclusions.include_tracking(site, exclusion_id, by, given.reason)
    later.add_task(follow_up, site, lifted.satellite)
    return lifted
