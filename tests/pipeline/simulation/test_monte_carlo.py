import json

import pytest
from pytest import approx

from pipeline.simulation.flight import simulate
from pipeline.simulation.monte_carlo import chance, chunks, fly_chunk, gather, summarise
from pipeline.simulation.scenario import ErrorModel, Scenario
from pipeline.values import GeokeepError
from tests.pipeline.models import satellite


def fly(earth, work):
    """Through JSON both ways, as a job queue would carry it."""
    return [json.loads(json.dumps(fly_chunk(earth, json.loads(json.dumps(chunk))))) for chunk in work]


@pytest.mark.parametrize(
    ("count", "trials", "interval"), [(0, 10, (0, 0.3085)), (5, 100, (0.0164, 0.1128)), (20, 20, (0.8316, 1))]
)
def test_the_interval_is_that_of_the_binomial_tables(count, trials, interval):
    assert chance(count, trials).interval == approx(interval, abs=1e-4)


def test_the_runs_do_not_depend_on_how_they_are_shared_out(earth):
    scenario = Scenario(satellite=satellite(), days=5, seed=3, errors=ErrorModel(failed_burns=0.2, late_approvals=0.3))
    together = gather(fly(earth, chunks(scenario, 4, 4)))
    apart = fly(earth, reversed(chunks(scenario, 4, 3)))
    assert gather([*apart, apart[0]]) == together
    assert len({run.figures.north_south_m_s for run in together}) > 2
    assert simulate(earth, scenario.model_copy(update={"seed": together[2].seed})).figures == together[2].figures


def test_a_box_that_cannot_be_held_is_left_in_every_run(earth):
    scenario = Scenario(satellite=satellite(station={"longitude_halfwidth_deg": 0.002}), days=3)
    assert summarise(scenario, gather(fly(earth, chunks(scenario, 3)))).leaves_box.probability == 1


def test_too_many_runs_are_refused():
    with pytest.raises(GeokeepError, match="1 to 100000"):
        chunks(Scenario(satellite=satellite()), 100_001)


def test_a_plans_envelope_is_honest(earth):
    """Some 100 plans fix the RMS to about 6%. An envelope a third too narrow or too wide fails."""
    scenario = Scenario(satellite=satellite(), days=28)
    summary = summarise(scenario, gather(fly(earth, chunks(scenario, 16))))
    for share in summary.envelope["longitude"], summary.envelope["latitude"]:
        assert share.hours > 10_000
        assert share.inside > 0.98
        assert 0.8 < share.rms_sigmas < 1.25
    spread = summary.percentiles["east_west_m_s"]
    assert spread["min"] < spread["p5"] < spread["p50"] < spread["p95"] < spread["max"]
