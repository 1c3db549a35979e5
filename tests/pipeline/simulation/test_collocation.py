from benchmarks.collocation import fly, four_satellites, least_gap_minutes
from pipeline.reporting.cluster import flown_cluster
from pipeline.simulation.flight import simulate_cluster
from pipeline.simulation.scenario import NO_ERRORS, Scenario


def test_four_satellites_share_a_box_with_errors(earth):
    flights = fly(earth, days=24, seed=1)
    pairs = flown_cluster(flights).pairs
    assert len(pairs) == 6
    assert all(3 < pair.radial_normal_km <= pair.least_km < 20 for pair in pairs)
    assert [(f.figures.hours_outside, f.figures.failed_plans, f.figures.days) for f in flights] == [(0, 0, 24)] * 4
    assert least_gap_minutes(flights) >= flights[0].scenario.satellite.constraints.min_gap_minutes > 0


def test_two_satellites_with_the_same_targets_come_too_close_and_every_plan_says_so(earth):
    one = four_satellites()[0]
    twins = [one, one.model_copy(update={"name": "TWIN"})]
    flights = simulate_cluster(earth, [Scenario(satellite=each, days=4, errors=NO_ERRORS) for each in twins])
    assert flown_cluster(flights).pairs[0].too_close
    checks = [check for flight in flights for made in flight.decisions for check in made.plan.checks]
    verdicts = [check.status for check in checks if check.name == "separation"]
    assert verdicts
    assert "pass" not in verdicts
