import numpy as np
import pytest

from pipeline.determination.position_fit import fit_state
from pipeline.orbit.elements import elements_of, state_of
from pipeline.propagator.propagation import ThrustArc, propagate_through
from pipeline.values import GeokeepError

START_S = 7.6e8
TIMES_S = START_S + np.arange(0, 86400, 900.0)


def flown(earth, tilt=1e-3, thrusts=()):
    state = state_of(np.array([42166000.0, 3e-4, 1e-4, tilt, 0.0, 2.0]))
    return propagate_through(earth, TIMES_S, state, srp_m2_kg=0.045, thrusts=thrusts).states_gcrf


@pytest.mark.parametrize("index", [0, 40, -1])
@pytest.mark.parametrize("tilt", [0.0, 0.25])
def test_positions_to_the_millimetre_give_the_velocity_and_the_radiation_pressure(earth, index, tilt):
    states = flown(earth, tilt)
    fit = fit_state(earth, TIMES_S[index], TIMES_S, states[:, :3].round(3))
    assert fit.positions == len(TIMES_S)
    assert fit.state_gcrf[3:] == pytest.approx(states[index, 3:], abs=5e-6)
    assert fit.parameters[6] == pytest.approx(0.045, rel=0.01)


def test_the_sigma_of_noisy_positions_is_honest(earth):
    states, random = flown(earth), np.random.default_rng(1)
    fits = [fit_state(earth, START_S, TIMES_S, states[:, :3] + random.normal(0, 30, (96, 3))) for _ in range(12)]
    errors = [(fit.parameters[0] - elements_of(states[0])[0]) / fit.sma_sigma_m for fit in fits]
    assert 0.5 < np.sqrt(np.mean(np.square(errors))) < 1.6


def test_the_arc_stops_short_of_an_unmarked_burn(earth):
    states = flown(earth, thrusts=[ThrustArc(START_S + 30000, START_S + 30010, (0.0, 0.01, 0.0))])
    fit = fit_state(earth, START_S, TIMES_S, states[:, :3].round(3))
    assert fit.span_s < 30000
    assert fit.parameters[0] == pytest.approx(elements_of(states[0])[0], abs=0.1)


def test_a_burn_among_the_nearest_positions_is_refused(earth):
    states = flown(earth, thrusts=[ThrustArc(START_S + 1300, START_S + 1310, (0.0, 0.1, 0.0))])
    with pytest.raises(GeokeepError, match="span a burn"):
        fit_state(earth, START_S, TIMES_S, states[:, :3])
