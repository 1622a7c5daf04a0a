"""Blockbuster (Brownlees et al. 2016): spectral clustering of the regions' covariance."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from edgewise import matrices
from edgewise.clustering.kmeans import kmeans
from edgewise.clustering.labels import canonical, membership
from edgewise.clustering.partition import (
    Partition,
    capped_k,
    checked_k,
    noise_edge,
    usual_k,
    whole_number,
)
from edgewise.errors import DataError, TooFewSamplesError
from edgewise.matrices import Floats, Ints

Factors = int | Literal["auto"] | None

_MAX_FACTORS = 5
_FACTOR_RATIO = 2.0
_CLEAR_RATIO = 1.25
_RESCALINGS = 5


def blockbuster(
    X: ArrayLike,
    k: int | None = None,
    factors: Factors = 0,
    *,
    max_clusters: int | None = None,
    seed: int = 0,
    standardize: bool = True,
) -> Partition:
    """Cluster the columns of `X` (samples × regions), setting aside `factors` common factors.

    `k` left out is chosen from the data, up to `max_clusters`; so is `factors` if None or "auto".
    With `standardize=False` the regions keep their own units, as in the paper.
    """
    samples = matrices.as_samples(X)
    matrix = matrices.correlation(samples) if standardize else _covariance(samples)
    return blockbuster_from_correlation(
        matrix, len(samples), k, factors, max_clusters=max_clusters, seed=seed, rescale=standardize
    )


def blockbuster_from_correlation(
    correlation: Floats,
    n_samples: int,
    k: int | None = None,
    factors: Factors = 0,
    *,
    max_clusters: int | None = None,
    seed: int = 0,
    rescale: bool = True,
) -> Partition:
    """`blockbuster` for a correlation matrix estimated from `n_samples` independent samples."""
    k, seed = checked_k(k, len(correlation)), whole_number("seed", seed, 0)
    values, vectors = _spectrum(correlation)
    if factors is None or factors == "auto":
        options, chosen_by = _possible_factors(values, k), "tightest clusters"
    else:
        options, chosen_by = [whole_number("factors", factors, 0)], "given"
    _check_rank(len(values), len(correlation), k or 1, options[0])

    fits = []
    for count in options:
        spectrum = _rescaled(correlation, count) if count and rescale else (values, vectors)
        natural, rule = (
            (k, "given") if k else _choose_k(spectrum[0], len(vectors), n_samples, count)
        )
        size, warnings = capped_k(natural, None if k else max_clusters)
        labels, spread = _cluster_directions(spectrum[1][:, count : count + size], size, seed)
        details = {
            "n_clusters": size,
            "chosen_by": "max_clusters" if warnings else rule,
            "factors": count,
            "factors_chosen_by": chosen_by,
            "spread": spread,
        }
        if rule == "no eigenvalue above noise":
            warnings += ("The correlations show no groups that stand out from noise.",)
        fits.append(Partition(labels, details, warnings))
    return min(fits, key=lambda fit: fit.details["spread"])


def block_covariance(X: ArrayLike, labels: ArrayLike, factors: int = 0) -> Floats:
    """The paper's algorithm 3: the common factors' covariance, plus what is left within clusters.

    Regions stay in their order and units. Like the paper, it divides by the number of samples.
    """
    covariance = _covariance(matrices.as_samples(X))
    if np.shape(labels) != (len(covariance),):
        raise DataError(
            f"labels has shape {np.shape(labels)}; give one for each of {len(covariance)} regions."
        )
    values, vectors = _spectrum(covariance)
    _check_rank(len(values), len(covariance), 1, whole_number("factors", factors, 0))
    loadings = vectors[:, :factors] * np.sqrt(values[:factors])
    clusters = canonical(labels)
    return np.where(clusters[:, None] == clusters, covariance, loadings @ loadings.T)


def _covariance(samples: Floats) -> Floats:
    centred = samples - samples.mean(axis=0)
    return centred.T @ centred / len(samples)


def _spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenpairs that are not zero, largest first."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.flatnonzero(values > 1e-12 * values[-1])[::-1]
    return values[kept], vectors[:, kept]


def _check_rank(rank: int, n_regions: int, k: int, factors: int) -> None:
    if k + factors > rank:
        raise (TooFewSamplesError if k + factors <= n_regions else DataError)(
            f"Blockbuster needs {k + factors} independent signals for {k} clusters and {factors} "
            f"common factors, and the data hold {rank}; ask for fewer of either."
        )


def _rescaled(correlation: Floats, factors: int) -> tuple[Floats, Floats]:
    """The spectrum once every region has the same variance apart from the common factors.

    Plain correlations shrink the regions that load most on a factor, and with them their clusters.
    """
    scaled = correlation
    for _ in range(_RESCALINGS):
        values, vectors = _spectrum(scaled)
        own = np.diag(scaled) - vectors[:, :factors] ** 2 @ values[:factors]
        root = np.sqrt(np.maximum(own, 1e-4 * np.diag(scaled)))
        scaled = scaled / np.outer(root, root)
    return _spectrum(scaled)


def _possible_factors(values: Floats, k: int | None) -> list[int]:
    """None, or any number of leading eigenvalues that tower over the next."""
    most = min(_MAX_FACTORS, len(values) - (k or 2))
    return [0, *(r for r in range(1, most + 1) if values[r - 1] >= _FACTOR_RATIO * values[r])]


def _choose_k(values: Floats, n_regions: int, n_samples: int, factors: int) -> tuple[int, str]:
    """Count the eigenvalues above noise; prefer a clear gap near the last of them."""
    values, n_regions = values[factors:], n_regions - factors
    left = n_regions - np.arange(len(values))
    noise = np.cumsum(values[::-1])[::-1] / left * noise_edge(left, n_samples)
    above = min(int(np.argmin(values > noise)), n_regions // 2)
    if above == 0:
        return 1, "no eigenvalue above noise"
    ratios = values[:above] / values[1 : above + 1]
    clear = np.flatnonzero(ratios >= _CLEAR_RATIO)
    print(
        above, np.round(ratios[:12], 2), np.round(values[:12] / np.median(values), 1)
    ) if DEBUG else 0
    if len(clear) and clear[-1] + 1 >= above / 3:
        return int(clear[-1]) + 1, "eigenvalue gap"
    if above <= usual_k(n_regions):
        return above, "eigenvalues above noise"
    return usual_k(n_regions), "root of the number of regions"


DEBUG = 0


def _cluster_directions(vectors: Floats, k: int, seed: int) -> tuple[Ints, float]:
    """k-means of the rows scaled to unit length, and the share of scatter left within clusters."""
    points = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    labels = kmeans(points, k, seed)
    points -= points.mean(axis=0)
    between = np.sum((membership(labels).T @ points) ** 2 / np.bincount(labels)[:, None])
    return labels, float(1 - between / max(np.sum(points**2), 1e-12))
