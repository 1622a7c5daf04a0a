"""The latent cluster model of Eisenach, Bunea, Ning and Dinicu (2020), section 5.1.

Each region is its cluster's latent signal plus noise of its own, and the latent signals follow a
sparse Gaussian graph.
"""

from dataclasses import dataclass

import numpy as np

from edgewise.errors import UsageError, did_you_mean
from edgewise.matrices import Bools, Floats, Ints

TOPOLOGIES = ("scale_free", "band", "hub")


@dataclass(frozen=True)
class LatentClusters:
    samples: Floats
    """Samples × regions."""
    labels: Ints
    """Each region's cluster."""
    adjacency: Bools
    """The latent graph."""
    latent_precision: Floats
    average_precision: Floats
    """Of the clusters' averages."""
    noise: Floats
    """Each region's noise variance."""


def latent_graph(topology: str, n_clusters: int, rng: np.random.Generator) -> Bools:
    """A tree grown by preferential attachment, a band three wide, or stars of five or six."""
    if topology not in TOPOLOGIES:
        raise UsageError(f"Unknown topology {topology!r}. {did_you_mean(topology, TOPOLOGIES)}")
    nodes = np.arange(n_clusters)
    edges = np.zeros((n_clusters, n_clusters), dtype=bool)
    if topology == "band":
        edges = np.abs(nodes[:, None] - nodes) <= 3
    elif topology == "hub":
        size = 6 if n_clusters % 5 and not n_clusters % 6 else 5
        edges[nodes, nodes - nodes % size] = True
    else:
        ends = [0]  # A node appears once for each of its edges, so a uniform draw favours hubs.
        for node in range(1, n_clusters):
            neighbour = ends[rng.integers(len(ends))]
            edges[node, neighbour] = True
            ends += [node, neighbour] if node > 1 else [node]
    np.fill_diagonal(edges, False)
    return edges | edges.T


def latent_clusters(
    n_samples: int,
    n_regions: int,
    n_clusters: int,
    topology: str = "band",
    strength: float = 0.3,
    noise: float | tuple[float, float] = (0.25, 0.5),
    as_printed: bool = False,
    seed: int = 0,
) -> LatentClusters:
    """Draw a graph and samples from it, with clusters of near-equal size in consecutive columns.

    `strength` is the paper's c: 0.3 with 400 regions and 0.5 with 1,000. `noise` is every
    region's noise variance, or the range it is drawn from.

    The paper prints the precision cW + (|λ_min(W)| + 0.2)I, whose edges are too weak for the power
    it reports. The default takes λ_min(cW) and gives the latent signals unit variance.
    """
    if not 1 <= n_clusters <= n_regions or n_samples < 1:
        raise UsageError("Ask for at least one sample and for 1 to n_regions clusters.")
    rng = np.random.default_rng(seed)
    adjacency = latent_graph(topology, n_clusters, rng)
    lowest = abs(np.linalg.eigvalsh(adjacency * (1.0 if as_printed else strength))[0])
    precision = strength * adjacency + (lowest + 0.2) * np.eye(n_clusters)
    if not as_printed:
        spread = np.sqrt(np.diag(np.linalg.inv(precision)))
        precision *= np.outer(spread, spread)
    covariance = np.linalg.inv(precision)

    labels = np.arange(n_regions) * n_clusters // n_regions
    variances = rng.uniform(np.min(noise), np.max(noise), n_regions)
    latent = rng.standard_normal((n_samples, n_clusters)) @ np.linalg.cholesky(covariance).T
    samples = latent[:, labels] + rng.standard_normal((n_samples, n_regions)) * np.sqrt(variances)
    average_noise = np.bincount(labels, variances) / np.bincount(labels) ** 2
    average_precision = np.linalg.inv(covariance + np.diag(average_noise))
    return LatentClusters(samples, labels, adjacency, precision, average_precision, variances)
