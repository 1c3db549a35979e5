"""A Kalman filter over successive orbits, so that strategies do not chase one orbit's noise.

Only targeting uses it. Predictions, checks and evaluations rest on each orbit as it was delivered. Without it, the
error on a control circle goes from under 3% to about 4%.
"""

import math

import numpy as np

from pipeline.arrays import Array, matrix, series
from pipeline.evaluation.comparison import Comparison, whitener
from pipeline.evaluation.model import OrbitFilter

# Where the earlier orbits and the new one are further apart than this, the new one is taken alone.
RESTART_SIGMAS = 4.75


def filter_after(before: OrbitFilter | None, fit: Comparison, growth: Array) -> OrbitFilter | None:
    """`growth` is the covariance that burns and unmodelled forces add between the two orbits."""
    correction = np.array(before.correction) if before else np.zeros(6)
    covariance = np.array(before.covariance) if before else fit.before_covariance
    foreseen = fit.by_elements @ correction - fit.residual
    own = fit.after_covariance
    white = whitener(own + fit.by_elements @ covariance @ fit.by_elements.T + fit.srp_covariance + growth)
    if math.hypot(*(white @ foreseen)) > RESTART_SIGMAS:
        return None
    gain = own @ white.T
    return OrbitFilter(correction=series(gain @ white @ foreseen), covariance=matrix(own - gain @ gain.T))
