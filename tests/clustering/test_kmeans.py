import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans

from edgewise.clustering.kmeans import kmeans
from edgewise.errors import DataError


def test_is_as_tight_as_scikit_learns():
    points = np.random.default_rng(0).standard_normal((200, 4))
    labels = kmeans(points, 6)
    scatter = sum(points[labels == j].var(axis=0).sum() * np.sum(labels == j) for j in range(6))
    assert scatter <= 1.02 * KMeans(6, n_init=10, random_state=0).fit(points).inertia_


@given(st.lists(st.integers(0, 2), min_size=1, max_size=12), st.data())
def test_no_cluster_is_empty_even_when_points_coincide(positions, draws):
    k = draws.draw(st.integers(1, len(positions)))
    assert set(kmeans(np.array(positions)[:, None], k)) == set(range(k))


@pytest.mark.parametrize(("points", "k"), [([[0.0]], 2), ([[np.nan]], 1), ([0.0, 1.0], 1)])
def test_impossible_requests_are_refused(points, k):
    with pytest.raises(DataError, match="cannot form"):
        kmeans(points, k)
