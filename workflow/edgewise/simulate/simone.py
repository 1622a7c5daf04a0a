"""The affiliation networks of Ambroise, Chiquet and Matias (2009), section 5.1."""

import numpy as np

from edgewise.simulate.comggl import PlantedCommunities, block_graph, sample_graph


def affiliation_design(
    n_samples: int,
    n_regions: int = 200,
    n_classes: int = 3,
    *,
    within: float = 0.125,
    between: float = 0.0025,
    margin: float = 0.1,
    seed: int = 0,
) -> PlantedCommunities:
    """Equally likely classes whose edges are entries of ±1 in the precision matrix.

    The paper leaves open how far the diagonal is raised: here, to a least eigenvalue of `margin`.
    """
    rng = np.random.default_rng(seed)
    labels = rng.integers(n_classes, size=n_regions)
    edges = block_graph(labels, within, between, rng)
    signs = rng.choice([-1.0, 1.0], size=edges.shape)
    return sample_graph(edges * signs, margin, labels, n_samples, rng)
