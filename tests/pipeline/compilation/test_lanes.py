import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from pipeline.compilation.decorators import compiled
from pipeline.compilation.lane_maths import angle_of, cos_sin, load
from pipeline.compilation.lanes import WIDTH, lane
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.orbit.elements import difference, elements_of, state_of


@compiled
def trigonometry(x, y, result):
    for first in range(0, len(x), WIDTH):
        cosine, sine = cos_sin(load(x, first, WIDTH))
        angle = angle_of(load(x, first, WIDTH), load(y, first, WIDTH))
        for index in range(WIDTH):
            result[0, first + index] = lane(cosine, index)
            result[1, first + index] = lane(sine, index)
            result[2, first + index] = lane(angle, index)


def test_trigonometry_is_good_to_the_last_digits_in_every_quadrant_and_on_the_axes():
    x, y = np.random.default_rng(0).uniform(-10, 10, (2, 8000))
    x[:8], y[:8] = [1, -1, 0, 0, 1, -1, math.pi, -1], [0, 0, 1, -1, 1, -1, 1e-300, -0.0]
    result = np.empty((3, len(x)))
    trigonometry(x, y, result)
    assert np.abs(result - [np.cos(x), np.sin(x), np.arctan2(y, x)]).max() < 2e-15


@given(e=st.floats(0, 0.7), perigee=st.floats(-4, 4), mean=st.floats(-7, 7), tilt=st.floats(-1, 1))
def test_elements_obey_keplers_equation_and_come_back(e, perigee, mean, tilt):
    elements = np.array([42e6, e * math.cos(perigee), e * math.sin(perigee), tilt, 0.1, mean])
    anomaly = brentq(lambda x: x - e * math.sin(x) - (mean - perigee), -20, 20, xtol=1e-15)
    state = state_of(elements)
    radius_m = 42e6 * (1 - e * math.cos(anomaly))
    assert np.linalg.norm(state[:3]) == pytest.approx(radius_m, abs=1e-3)
    assert state[3:] @ state[3:] == pytest.approx(EARTH_MU_M3_S2 * (2 / radius_m - 1 / 42e6), rel=1e-10)
    assert np.abs(difference(elements_of(state), elements) / [42e6, 1, 1, 1, 1, 1]).max() < 1e-10


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 17])
def test_any_number_of_rows_is_converted_and_the_given_ones_are_kept(count):
    elements = np.array([42e6, 0, 0, 0, 0, 0]) + np.random.default_rng(count).normal(0, 1e-3, (count, 6))
    kept = elements.copy()
    assert state_of(elements) == pytest.approx(np.reshape([state_of(row) for row in elements], (count, 6)), abs=1e-4)
    assert np.array_equal(elements, kept)
