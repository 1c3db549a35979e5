import pytest

from pipeline.simulation.flight import simulate
from pipeline.simulation.scenario import Scenario
from pipeline.values import GeokeepError
from tests.pipeline.determination.arcs import DISH, SOUTH
from tests.pipeline.models import satellite


def test_a_second_station_buys_a_better_orbit_and_tracking_shows_each_burn_s_direction(earth):
    files, one, two = (
        simulate(earth, Scenario(satellite=satellite(), days=30, stations=stations)).figures
        for stations in ((), (DISH,), (DISH, SOUTH))
    )
    assert not (one.hours_outside or two.hours_outside or one.held_orbits or two.held_orbits)
    assert two.orbit_error_m < 250 and two.orbit_error_m < one.orbit_error_m / 2
    assert two.direction_error_deg < one.direction_error_deg < 1.5 < files.direction_error_deg


def test_stations_that_cannot_see_the_satellite_are_refused(earth):
    far = SOUTH.model_copy(update={"longitude_deg": -60.0})
    with pytest.raises(GeokeepError, match="no station sees"):
        simulate(earth, Scenario(satellite=satellite(), days=10, stations=(far,)))
