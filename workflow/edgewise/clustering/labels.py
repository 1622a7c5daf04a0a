"""Partitions of regions, and how well two of them agree."""

import numpy as np
from numpy.typing import ArrayLike

from edgewise.errors import DataError
from edgewise.matrices import Floats, Ints


def canonical(labels: ArrayLike) -> Ints:
    """The same partition, numbered from 0 in order of first appearance. Labels may be names."""
    _, first, inverse = np.unique(np.asarray(labels), return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse].astype(np.int64)


def membership(labels: Ints) -> Floats:
    """Regions × clusters, with a one where the region lies in the cluster."""
    return (labels[:, None] == np.arange(labels.max() + 1)).astype(np.float64)


def contingency(a: ArrayLike, b: ArrayLike) -> Floats:
    """How many regions each cluster of `a` (rows) shares with each of `b`, in canonical order."""
    if np.shape(a) != np.shape(b) or np.ndim(a) != 1 or np.size(a) == 0:
        raise DataError(
            f"Labels of shapes {np.shape(a)} and {np.shape(b)} cannot be compared; "
            "give one label for each region in both."
        )
    return membership(canonical(a)).T @ membership(canonical(b))


def rand_index(a: ArrayLike, b: ArrayLike) -> float:
    """The share of pairs of regions that both partitions join or both separate."""
    both, in_a, in_b, pairs = _joined_pairs(a, b)
    return 1.0 - (in_a + in_b - 2 * both) / pairs if pairs else 1.0


def adjusted_rand_index(a: ArrayLike, b: ArrayLike) -> float:
    """The Rand index rescaled so that chance scores 0 and identical partitions score 1."""
    both, in_a, in_b, pairs = _joined_pairs(a, b)
    if both == in_a == in_b:
        return 1.0
    chance = in_a * in_b / pairs
    return (both - chance) / ((in_a + in_b) / 2 - chance)


def purity(truth: ArrayLike, found: ArrayLike) -> float:
    """The share of regions that belong to the commonest true class of their found cluster."""
    counts = contingency(truth, found)
    return float(counts.max(axis=0).sum() / counts.sum())


def _joined_pairs(a: ArrayLike, b: ArrayLike) -> list[float]:
    """The pairs of regions joined by both partitions, by `a`, by `b`, and all the pairs."""
    counts = contingency(a, b)
    groups = (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    return [float(np.sum(sizes * (sizes - 1)) / 2) for sizes in groups]
