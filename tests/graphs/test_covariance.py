import numpy as np
import pytest
from sklearn import covariance

from edgewise.graphs.covariance import ledoit_wolf


@pytest.mark.parametrize(("n", "p"), [(200, 10), (8, 30), (2, 4), (20, 1)])
@pytest.mark.parametrize("common", [0, 2])
def test_ledoit_wolf_matches_scikit_learn_on_standardised_signals(n, p, common):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p)) + common * rng.normal(size=(n, 1))
    expected, weight = covariance.ledoit_wolf((X - X.mean(axis=0)) / X.std(axis=0))
    matrix, shrinkage = ledoit_wolf(X * np.logspace(-6, 6, p))
    np.testing.assert_allclose(matrix, expected, atol=1e-10)
    assert shrinkage == pytest.approx(weight, abs=1e-10)
    assert (matrix.diagonal() == 1).all()
