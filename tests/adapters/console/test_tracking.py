from tests.adapters.console.support import MARKUP, submit
from tests.rehearsal import DAY, until
from tests.scheduler.test_tracking import track, tracked


def test_the_page_shows_each_station_and_an_operator_excludes_one(served):
    track(tracked(served.rehearsal), 2 * DAY)
    pages, api = served.pages(), served.api()
    page = pages.get("/tracking").text
    assert all(words in page for words in ("NORTH: range", "SOUTH: range", "consistent", "30 min ago"))

    assert (
        submit(served.pages("viewer-1", "viewer"), "/tracking/exclusions", station="SOUTH", reason="x").status_code
        == 403
    )
    assert submit(pages, "/tracking/exclusions", station="SOUTH", reason=MARKUP).status_code == 200
    until(lambda: api.get("/satellites/DEMO-1/tracking").json()["stations"][1]["fit"] is None)
    page = pages.get("/tracking").text
    assert "Not in the newest fit" in page and MARKUP not in page and "onerror" in page

    assert api.post("/tracking/exclusions/1/lift", json={"reason": "mended"}).status_code == 200
    until(lambda: api.get("/satellites/DEMO-1/tracking").json()["stations"][1]["fit"])
    assert api.post("/tracking/exclusions", json={"reason": "everything"}).status_code == 422
    assert api.post("/tracking/exclusions/9/lift", json={"reason": "none"}).status_code == 404
    assert [event.actor for event in served.rehearsal.events("TrackingExcluded", "TrackingIncluded")] == [
        "operator-1"
    ] * 2


def test_a_site_without_stations_says_how_to_add_them(served, waiting):
    assert "stations.toml" in served.pages().get("/tracking").text
