import numpy as np
import pytest

from edgewise.errors import UsageError
from edgewise.simulate.msjgl import GRAPHS, two_scales


@pytest.mark.parametrize("kind", GRAPHS)
def test_samples_follow_the_planted_precision(kind):
    design = two_scales(kind, 20_000, 30)
    assert np.linalg.eigvalsh(design.precision)[0] == pytest.approx(0.4)
    assert set(design.parents) == set(range(10))
    assert np.array_equal(design.precision[10:, :10] != 0, design.parents[:, None] == range(10))
    whitened = np.hstack(design.samples) @ np.linalg.cholesky(design.precision)
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(40), atol=0.05)


def test_a_nested_coarse_graph_joins_the_parents_of_joined_parts():
    design = two_scales("random", 5, 30, nested=True)
    joined = design.parents[np.argwhere(design.precision[10:, 10:])]
    assert set(map(tuple, joined)) == set(map(tuple, np.argwhere(design.precision[:10, :10])))


def test_an_unknown_graph_is_refused():
    with pytest.raises(UsageError, match="banded"):
        two_scales("band", 10)
