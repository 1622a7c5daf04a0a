from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given

from edgewise.errors import UsageError
from edgewise.multiscale.expansion import Expansion, expand, reduce, restrict
from tests.multiscale.forests import chains, forests, nested_pairs


def test_two_scales_repeat_each_region_for_its_parts():
    expansion = expand([2, 4], [[0, 1, 1, 1]])
    assert expansion.regions.tolist() == [0, 1, 1, 1, 2, 3, 4, 5]


def test_uneven_splits_pair_each_region_with_its_own_descendants():
    expansion = expand([1, 2, 4], [[0, 0], [0, 1, 1, 1]])
    assert expansion.lineage.tolist() == [[0, 0, 0, 0], [1, 2, 2, 2], [3, 4, 5, 6]]


@given(forests())
def test_every_region_has_a_row_for_each_leaf_under_it(forest):
    expansion, lines = expand(*forest), chains(*forest)
    expected = [line[k] for k in range(len(forest[0])) for line in lines if k in line]
    assert expansion.regions.tolist() == expected
    assert set(expected) == set(range(sum(forest[0])))
    assert set(map(tuple, np.argwhere(expansion.related))) == nested_pairs(*forest)


@given(forests())
def test_reduce_is_the_papers_projection(forest):
    expansion = expand(*forest)
    root = np.random.default_rng(0).normal(size=(len(expansion.regions),) * 2)
    P = 1.0 * (np.arange(sum(forest[0]))[:, None] == expansion.regions)
    P /= P.sum(axis=1, keepdims=True)
    reduced = reduce(root @ root.T, expansion)
    np.testing.assert_allclose(reduced, P @ root @ root.T @ P.T, atol=1e-12)
    assert np.array_equal(reduced, reduced.T)


def test_an_expansion_survives_a_file(tmp_path):
    expansion = expand([3, 4], [[0, 0, -1, 2]])
    np.savez(tmp_path / "expansion.npz", **asdict(expansion))
    with np.load(tmp_path / "expansion.npz") as arrays:
        assert Expansion(**arrays).regions.tolist() == expansion.regions.tolist()


def test_restrict_renumbers_and_orphans():
    parents = [np.array([0, 1, 2, 2, -1]), np.array([4, 3, 2])]
    valid = [np.array(flags, dtype=bool) for flags in ([1, 0, 1], [1, 1, 0, 1, 1], [1, 1, 1])]
    assert [links.tolist() for links in restrict(parents, valid)] == [[0, -1, 1, -1], [3, 2, -1]]


@pytest.mark.parametrize(
    ("parents", "cause"),
    [
        ([], "need 1 array"),
        ([0, 0, 1], "need 1 array"),
        (None, "need 1 array"),
        ([[0, 1]], "has 3 regions"),
        ([[1, 1, 2]], "from 0 to 1"),
        ([[0, 0.5, 1]], "from 0 to 1"),
        ([[0, np.nan, 1]], "from 0 to 1"),
        ([["a", "a", "b"]], "column numbers"),
    ],
)
def test_bad_parents_are_refused(parents, cause):
    with pytest.raises(UsageError, match=cause):
        expand([2, 3], parents)
