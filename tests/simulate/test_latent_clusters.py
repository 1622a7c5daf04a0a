import networkx as nx
import numpy as np
import pytest

from edgewise.errors import UsageError
from edgewise.simulate.eisenach import TOPOLOGIES, latent_clusters


def test_graphs_have_the_shapes_that_the_paper_describes():
    tree, band, hub = (
        nx.Graph(latent_clusters(1, 100, 100, topology).adjacency) for topology in TOPOLOGIES
    )
    assert nx.is_tree(tree)
    assert max(degree for _, degree in tree.degree) > 10
    assert (band.number_of_edges(), hub.number_of_edges()) == (294, 80)


@pytest.mark.parametrize("as_printed", [False, True])
def test_samples_have_the_stated_covariances(as_printed):
    model = latent_clusters(50_000, 13, 6, "scale_free", as_printed=as_printed)
    latent = np.linalg.inv(model.latent_precision)
    expected = latent[np.ix_(model.labels, model.labels)] + np.diag(model.noise)
    np.testing.assert_allclose(np.cov(model.samples.T), expected, atol=0.03)
    means = [model.samples[:, model.labels == k].mean(axis=1) for k in range(6)]
    np.testing.assert_allclose(np.cov(means), np.linalg.inv(model.average_precision), atol=0.03)
    assert np.array_equal(model.latent_precision != 0, model.adjacency | np.eye(6, dtype=bool))


def test_impossible_designs_are_refused():
    with pytest.raises(UsageError, match="Did you mean 'scale_free'"):
        latent_clusters(10, 10, 5, "scalefree")
    with pytest.raises(UsageError, match="1 to n_regions"):
        latent_clusters(10, 4, 5)
