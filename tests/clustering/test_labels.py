import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from edgewise.clustering.labels import adjusted_rand_index, canonical, purity, rand_index
from edgewise.errors import DataError


def test_canonical_numbers_by_first_appearance():
    assert canonical([7, 7, -1, 3, -1]).tolist() == [0, 0, 1, 2, 1]
    assert canonical(["Vis", "Default", "Vis"]).tolist() == [0, 1, 0]


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=30))
def test_rand_indices_equal_scikit_learns(pairs):
    a, b = np.array(pairs).T
    assert rand_index(a, b) == pytest.approx(metrics.rand_score(a, b))
    assert adjusted_rand_index(a, b) == pytest.approx(metrics.adjusted_rand_score(a, b))


def test_purity_forgives_splits_but_not_merges():
    assert purity([0, 0, 1, 1], [0, 1, 2, 3]) == 1
    assert purity([0, 0, 0, 1], [0, 0, 0, 0]) == 0.75


def test_partitions_of_different_regions_are_refused():
    with pytest.raises(DataError, match="one label for each region"):
        rand_index([0, 1], [0, 1, 1])
