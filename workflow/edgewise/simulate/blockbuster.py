"""The stochastic block partial correlation networks of Brownlees et al. (2016), section 4."""

from dataclasses import dataclass

import numpy as np

from edgewise.errors import UsageError
from edgewise.matrices import Floats, Ints


@dataclass(frozen=True)
class BlockSample:
    X: Floats
    labels: Ints
    precision: Floats
    """Of the part of X that the common factors leave: I + φL, L the normalised Laplacian."""
    loadings: Floats
    """Regions × common factors."""

    @property
    def covariance(self) -> Floats:
        """Of X, common factors included."""
        return np.linalg.inv(self.precision) + self.loadings @ self.loadings.T


def block_network(
    n_samples: int,
    n_regions: int = 100,
    k: int = 5,
    *,
    within: float = 0.25,
    between: float = 0.01,
    dependence: float = 5.0,
    degree_corrected: bool = False,
    factors: int = 0,
    seed: int = 0,
    weights_seed: int | None = None,
) -> BlockSample:
    """Gaussian samples on a random graph with `k` communities of even size.

    `within` and `between` are the probabilities of an edge at 100 regions; at other sizes n they
    scale as (log n)^1.01 / n. `dependence` is the paper's φ. Degree weights follow a power law;
    `weights_seed` holds them fixed while `seed` varies, as the paper does.
    """
    if not (1 <= k <= n_regions and min(n_samples - 1, within, between, dependence, factors) >= 0):
        raise UsageError(
            "Give at least one sample, from 1 to n_regions communities, and no negative "
            "probability, dependence or number of factors."
        )
    rng = np.random.default_rng(seed)
    labels = np.arange(n_regions) * k // n_regions
    sparsity = (np.log(n_regions) / np.log(100)) ** 1.01 * 100 / n_regions
    probability = np.where(labels[:, None] == labels, within, between) * sparsity
    if degree_corrected:
        source = rng if weights_seed is None else np.random.default_rng(weights_seed)
        weights = 1 + source.pareto(2.5, n_regions)
        # A mean of 1 in each community keeps the expected number of edges.
        weights /= (np.bincount(labels, weights) / np.bincount(labels))[labels]
        probability *= np.outer(weights, weights)
    upper = np.triu(rng.random(probability.shape) < probability, 1)
    adjacency = upper | upper.T
    root = np.sqrt(np.maximum(adjacency.sum(axis=0), 1))
    precision = (1 + dependence) * np.eye(n_regions) - dependence * adjacency / np.outer(root, root)

    mixing = np.linalg.inv(np.linalg.cholesky(precision))
    X = rng.standard_normal((n_samples, n_regions)) @ mixing
    loadings = rng.standard_normal((n_regions, factors))
    X += rng.standard_normal((n_samples, factors)) @ loadings.T
    return BlockSample(X, labels, precision, loadings)
