import numpy as np
import pytest

from edgewise.errors import DataError
from edgewise.matrices import as_samples, correlation


@pytest.mark.parametrize(
    ("X", "words"),
    [
        ([[1, "a"], [2, "b"]], "column of text"),
        ([[1, 2], [3]], "table of numbers"),
        ([1, 2, 3], "samples × regions"),
        ([[1, 5], [2, 5]], r"Columns \[1\]"),
        ([[np.nan, 1], [2, 5]], r"Columns \[0\]"),
    ],
)
def test_unusable_samples_are_refused_with_the_cause(X, words):
    with pytest.raises(DataError, match=words):
        as_samples(X)


def test_correlations_do_not_depend_on_units():
    X = np.random.default_rng(0).standard_normal((20, 3))
    np.testing.assert_allclose(correlation(X * [1e-200, 1, 1e200]), np.corrcoef(X.T))
