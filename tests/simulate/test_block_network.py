import numpy as np
import pytest

from edgewise.errors import UsageError
from edgewise.simulate.blockbuster import block_network


def test_samples_have_the_stated_covariance():
    sample = block_network(100_000, 10, 2, within=0.2, factors=1)
    residual = np.cov(sample.X.T) - sample.loadings @ sample.loadings.T
    np.testing.assert_allclose(residual, np.linalg.inv(sample.precision), atol=0.03)


def test_the_precision_is_identity_plus_a_normalised_laplacian():
    values = np.linalg.eigvalsh(block_network(1, within=0.5, between=0, dependence=7).precision)
    np.testing.assert_allclose(values[:5], 1)  # a zero of the Laplacian for each component
    assert 1.1 < values[5] <= values[-1] <= 15


@pytest.mark.parametrize("degree_corrected", [False, True])
def test_edges_have_the_stated_probabilities(degree_corrected):
    samples = [block_network(1, degree_corrected=degree_corrected, seed=s) for s in range(20)]
    edges = np.mean([sample.precision < 0 for sample in samples], axis=0)
    together = samples[0].labels[:, None] == samples[0].labels
    assert edges[together & ~np.eye(100, dtype=bool)].mean() == pytest.approx(0.25, rel=0.1)
    assert edges[~together].mean() == pytest.approx(0.01, rel=0.1)


def test_more_communities_than_regions_are_refused():
    with pytest.raises(UsageError):
        block_network(10, 3, 5)
