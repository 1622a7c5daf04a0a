import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.vq import kmeans2

from edgewise.errors import UsageError
from edgewise.multiscale.hierarchy import link_by_overlap, unions_of_parts
from edgewise.multiscale.splitting import apportion, even_parts, split_regions


def spread(points, labels):
    return sum(np.var(points[labels == k], axis=0).sum() * np.sum(labels == k) for k in set(labels))


@given(st.lists(st.integers(2, 30), min_size=1, max_size=4), st.floats(0, 1), st.integers(0, 99))
def test_parts_nest_and_are_even(sizes, share, seed):
    rng = np.random.default_rng(seed)
    regions = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    n_parts = len(sizes) + 1 + int(share * (sum(sizes) - len(sizes) - 1))
    points = rng.integers(0, 4, (len(regions), 3)).astype(float)
    parts, parents = split_regions(regions, points, len(sizes), n_parts)
    counts = np.bincount(parts, minlength=n_parts)
    assert np.array_equal(parents[parts], regions) and counts.min() > 0
    assert all(np.ptp(counts[parents == region]) <= 1 for region in range(len(sizes)))


def test_parts_are_nearly_as_compact_as_those_of_k_means():
    grid = np.indices((21, 15, 11)).reshape(3, -1).T - np.array([10, 7, 5])
    points = grid[((grid / [10, 7, 5]) ** 2).sum(axis=1) <= 1].astype(float)
    free = kmeans2(points, 11, iter=50, minit="++", seed=0)[1]
    assert spread(points, even_parts(points, 11)) < 1.05 * spread(points, free)


def test_large_regions_get_more_parts():
    assert apportion(np.array([300, 0, 100, 20]), 6).tolist() == [3, 1, 1, 1]


@pytest.mark.parametrize("n_parts", [2, 11])
def test_an_impossible_split_gives_the_range(n_parts):
    with pytest.raises(UsageError, match="more than 2 and at most 10"):
        apportion(np.array([4, 6]), n_parts)


def test_a_parent_is_the_region_with_most_overlap():
    coarse, fine = np.array([0, 0, 2, 2, 2, -1, -1, 1]), np.array([0, 1, 1, 1, 3, 3, 2, -1])
    parents, overlap = link_by_overlap(coarse, fine, 3, 4)
    assert parents.tolist() == [0, 2, -1, 2]
    assert overlap == pytest.approx([1, 2 / 3, 0, 1 / 2])
    redrawn, kept = unions_of_parts(fine, parents)
    assert (redrawn.tolist(), kept.tolist()) == ([0, 1, 1, 1, 1, 1, -1, -1], [0, 2])
