"""The communities of Pircalabelu and Claeskens (2020), section 8."""

from dataclasses import dataclass

import numpy as np

from edgewise.matrices import Floats, Ints


@dataclass(frozen=True)
class PlantedCommunities:
    """Gaussian samples × regions, with the precision matrix and communities behind them."""

    samples: Floats
    precision: Floats
    labels: Ints


def block_graph(labels: Ints, within: float, between: float, rng: np.random.Generator) -> Floats:
    """The upper triangle of an adjacency matrix, with these chances of an edge."""
    chance = np.where(labels[:, None] == labels, within, between)
    return np.triu(rng.random(chance.shape) < chance, 1).astype(np.float64)


def sample_graph(
    upper: Floats, margin: float, labels: Ints, n_samples: int, rng: np.random.Generator
) -> PlantedCommunities:
    """Unit-variance samples from these edge weights, on a diagonal `margin` above singular."""
    weights = upper + upper.T
    precision = weights + (margin - np.linalg.eigvalsh(weights)[0]) * np.eye(len(weights))
    covariance = np.linalg.inv(precision)
    scale = np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    noise = rng.standard_normal((n_samples, len(weights)))
    samples = noise @ np.linalg.cholesky(covariance / scale).T
    return PlantedCommunities(samples, precision * scale, labels)


def community_design(
    n_samples: int,
    n_communities: int = 3,
    size: int = 20,
    *,
    within: float = 0.5,
    between: float = 0.1,
    seed: int = 0,
) -> PlantedCommunities:
    """Equal communities whose edges are entries of 0.3 in the precision matrix.

    The paper says both that the graph is that of the precision matrix and that the entries go
    in the covariance. Only the first makes the graph sparse, so that is the reading here.
    """
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(n_communities), size)
    return sample_graph(
        0.3 * block_graph(labels, within, between, rng), 0.2, labels, n_samples, rng
    )
