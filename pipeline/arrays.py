"""Between numpy arrays and the plain tuples that values hold."""

import numpy as np
from numpy.typing import NDArray

from pipeline.values import Matrix, Series, Vector2, Vector3

Array = NDArray[np.float64]


def vector2(array: Array) -> Vector2:
    return float(array[0]), float(array[1])


def vector3(array: Array) -> Vector3:
    return float(array[0]), float(array[1]), float(array[2])


def series(array: Array) -> Series:
    return tuple(array.tolist())


def matrix(array: Array) -> Matrix:
    return tuple(map(tuple, array.tolist()))
