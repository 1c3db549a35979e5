"""The inverse Cholesky factor of a small matrix. The filters need thousands, and numpy takes ten times as long."""

import math

import numpy as np

from pipeline.arrays import Array
from pipeline.compilation.decorators import compiled

# The diagonal grows by this share, so that rounding cannot make a singular covariance fail.
NUDGE = 1e-13


def inverse_root(covariance: Array) -> Array | None:
    """The inverse of the lower factor, or None where the matrix is not positive definite."""
    matrix = np.array(covariance, dtype=float, order="C")
    if matrix.shape != (len(matrix),) * 2:
        raise ValueError(f"a covariance is square, not {matrix.shape}")
    return matrix if _invert_root(matrix) else None


@compiled
def _invert_root(matrix: Array) -> bool:
    for row in range(len(matrix)):
        square = matrix[row, row] * (1 + NUDGE)
        # The factor's row, from the rows above, which are inverted already. Leftward, it overwrites nothing needed.
        for column in range(row - 1, -1, -1):
            entry = 0.0
            for k in range(column + 1):
                entry += matrix[column, k] * matrix[row, k]
            matrix[row, column], matrix[column, row] = entry, 0.0
            square -= entry * entry
        if not square > 0:
            return False
        matrix[row, row] = scale = 1 / math.sqrt(square)
        for column in range(row):
            entry = 0.0
            for k in range(column, row):
                entry += matrix[row, k] * matrix[k, column]
            matrix[row, column] = -scale * entry
    return True
