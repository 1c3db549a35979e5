import numpy as np
import pytest

from pipeline.compilation.cholesky import inverse_root


@pytest.mark.parametrize("size", [0, 1, 2, 6, 27, 90])
def test_the_inverse_root_is_lapacks_whatever_the_units(size):
    rng = np.random.default_rng(size)
    root, units = rng.normal(size=(size, 2 * size)), 10.0 ** rng.uniform(-9, 3, size)
    covariance = root @ root.T * np.outer(units, units)
    given = covariance.copy()
    expected = np.linalg.inv(np.linalg.cholesky(root @ root.T))
    np.testing.assert_allclose(inverse_root(covariance) * units, expected, atol=1e-10)
    assert (covariance == given).all()


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 0], [0, 0]], [[-1]], [[1, np.nan], [np.nan, 1]]])
def test_what_is_not_positive_definite_has_none(matrix):
    assert inverse_root(np.array(matrix)) is None


def test_errors_that_are_wholly_tied_still_have_one():
    assert np.isfinite(inverse_root(np.ones((3, 3)))).all()


@pytest.mark.parametrize("shape", [(3, 2), (2, 3), (4,)])
def test_the_compiled_code_is_given_only_squares(shape):
    with pytest.raises(ValueError, match="square"):
        inverse_root(np.ones(shape))
