"""Blockbuster (Brownlees et al. 2016): spectral clustering of the regions' covariance."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from edgewise import matrices
from edgewise.clustering.kmeans import kmeans
from edgewise.clustering.labels import canonical, membership
from edgewise.clustering.partition import (
    ONE_CLUSTER,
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
_GAPS_TRIED = 3
_TIGHT = 0.3
"""Real runs leave 0.3 to 0.6 of the scatter within clusters, whatever their number."""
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
        heights, directions = spectrum[0][count:], spectrum[1][:, count:]
        natural, rule = (k, "given") if k else _choose_k(heights, directions, n_samples, seed)
        size, warnings = capped_k(natural, None if k else max_clusters)
        labels, spread = _cluster_directions(directions[:, :size], size, seed)
        details = {
            "n_clusters": size,
            "chosen_by": "max_clusters" if warnings else rule,
            "factors": count,
            "factors_chosen_by": chosen_by,
            "spread": spread,
        }
        if natural == 1 and not k:
            warnings += (ONE_CLUSTER,)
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


def _choose_k(values: Floats, vectors: Floats, n_samples: int, seed: int) -> tuple[int, str]:
    """A gap in the spectrum that gives tight clusters; failing that, the count above noise."""
    above = _count_above_noise(values, len(vectors), n_samples)
    if above <= 1:
        return 1, "eigenvalues above noise"
    sizes = np.arange(2, above + 1)
    # Eigenvalues crowd together further down, where a smaller gap means as much.
    gaps = np.log(values[sizes - 1] / values[sizes]) * np.sqrt(sizes)
    spread, k = min(
        (_cluster_directions(vectors[:, :k], k, seed)[1], k)
        for k in sizes[np.argsort(-gaps)[:_GAPS_TRIED]].tolist()
    )
    if spread <= _TIGHT * (1 - 1 / k):
        return k, "eigenvalue gap"
    if above <= usual_k(len(vectors)):
        return above, "eigenvalues above noise"
    return usual_k(len(vectors)), "root of the number of regions"


def _count_above_noise(values: Floats, n_regions: int, n_samples: int) -> int:
    """How many leading eigenvalues exceed what the variance after them would give by chance."""
    most = min(n_regions // 2, len(values) - 1)
    for taken in range(most):
        left = n_regions - taken
        if values[taken] <= values[taken:].sum() / left * noise_edge(
            left, max(n_samples - taken, 1)
        ):
            return taken
    return most


def _cluster_directions(vectors: Floats, k: int, seed: int) -> tuple[Ints, float]:
    """k-means of the rows scaled to unit length, and the share of scatter left within clusters."""
    points = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    labels = kmeans(points, k, seed)
    if k == 1:
        return labels, 1.0
    points -= points.mean(axis=0)
    between = np.sum((membership(labels).T @ points) ** 2 / np.bincount(labels)[:, None])
    return labels, float(1 - between / max(np.sum(points**2), 1e-12))
