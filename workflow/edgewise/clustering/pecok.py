"""PECOK (Bunea et al. 2020): k-means of regions, corrected for noise and relaxed to an SDP."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgewise import matrices
from edgewise.clustering.certificate import (
    partition_matrix,
    partition_value,
    trial_multipliers,
    upper_bound,
)
from edgewise.clustering.cord import cord_from_correlation
from edgewise.clustering.kmeans import kmeans
from edgewise.clustering.labels import canonical, membership
from edgewise.clustering.partition import Partition, whole_number
from edgewise.clustering.sdp import iterate_sdp
from edgewise.clustering.variance import noise_variances
from edgewise.matrices import Floats, Ints

_PROOF_TOLERANCE = 1e-7
_SMALL_PROBLEM = 50
"""Up to this many regions an exact solution costs next to nothing."""


@dataclass(frozen=True)
class PecokPartition(Partition):
    certified: bool
    """Whether a dual bound proves that this partition solves the SDP, so that none is better."""


def pecok(
    X: ArrayLike,
    k: int | None = None,
    *,
    max_clusters: int | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    refine: bool = True,
) -> PecokPartition:
    """Cluster the columns of `X` (samples × regions) into `k` clusters.

    Without `k`, CORD supplies it, up to `max_clusters`. `max_iterations` limits the SDP solver,
    which runs only if a first partition cannot be certified; by default larger problems get fewer.
    With `refine=False` the SDP's solution is rounded by k-means alone, as in the paper.
    """
    samples = matrices.as_samples(X)
    R = matrices.correlation(samples)
    return pecok_from_correlation(R, len(samples), k, max_clusters, seed, max_iterations, refine)


def pecok_from_correlation(
    correlation: Floats,
    n_samples: int,
    k: int | None,
    max_clusters: int | None,
    seed: int,
    max_iterations: int | None = None,
    refine: bool = True,
) -> PecokPartition:
    """`pecok` for a correlation matrix estimated from `n_samples` independent samples."""
    if max_iterations is None:
        max_iterations = int(np.clip(2e7 / len(correlation) ** 2, 75, 5000))
    max_iterations = whole_number("max_iterations", max_iterations, 1)
    seed = whole_number("seed", seed, 0)
    first = cord_from_correlation(correlation, n_samples, k, max_clusters=max_clusters)
    W = correlation - np.diag(noise_variances(correlation))
    labels, evidence = _solve(W, _improve(W, first.labels), max_iterations, seed, refine)

    warnings = first.warnings
    if not evidence["converged"]:
        warnings += (
            f"PECOK's solver stopped at its limit of {max_iterations} iterations. No partition "
            f"scores more than {evidence['gap']:.1%} above these clusters.",
        )
    return PecokPartition(labels, first.details | evidence, warnings, evidence["certified"])


def _solve(
    W: Floats, labels: Ints, max_iterations: int, seed: int, refine: bool
) -> tuple[Ints, dict[str, Any]]:
    """Certify `labels` if possible; otherwise solve the SDP, rounding along the way."""
    k = int(labels.max()) + 1
    value, bound = partition_value(W, labels), _bound_from(W, labels)
    scale = max(abs(value), 1.0)
    evidence: dict[str, Any] = {"iterations": 0}
    tolerance, solved = 1e-5 if len(W) <= _SMALL_PROBLEM else 5e-3, False
    if bound - value > _PROOF_TOLERANCE * scale:
        start = partition_matrix(labels), next(trial_multipliers(W, labels))
        for sdp in iterate_sdp(W, k, *start, max_iterations):
            rounded = kmeans(sdp.embedding, k, seed, restarts=3)
            rounded = _improve(W, rounded) if refine else rounded
            if not refine or partition_value(W, rounded) > value:
                labels, value = rounded, partition_value(W, rounded)
                bound = min(bound, _bound_from(W, labels))
            bound = min(bound, sdp.bound)
            residual = max(abs(bound - sdp.value) / scale, sdp.violation)
            evidence = {"iterations": sdp.iterations, "sdp_value": sdp.value}
            evidence |= {"residual": residual, "tolerance": tolerance}
            solved = residual <= tolerance
            # While the partition is as good as the SDP's solution, a proof is still within reach.
            unprovable = solved and (sdp.value - value) / scale > 3 * residual
            if unprovable or bound - value <= _PROOF_TOLERANCE * scale:
                break
    gap = max(bound - value, 0.0) / scale
    certified = gap <= _PROOF_TOLERANCE
    verdict = {"certified": certified, "converged": certified or solved}
    return labels, evidence | verdict | {"objective": value, "bound": bound, "gap": gap}


def _bound_from(W: Floats, labels: Ints) -> float:
    k = int(labels.max()) + 1
    if k in (1, len(W)):  # the only feasible point
        return partition_value(W, labels)
    return min(upper_bound(W, k, trial) for trial in trial_multipliers(W, labels))


def _improve(W: Floats, labels: Ints) -> Ints:
    """Move one region at a time, the best move first, until none raises the objective."""
    labels, regions, own = labels.copy(), np.arange(len(W)), np.diag(W)
    members = membership(labels)
    sizes, links = members.sum(axis=0), W @ members
    while True:
        inside = links[regions, labels]
        sums = np.bincount(labels, inside)
        left = (sums[labels] - 2 * inside + own) / np.maximum(sizes[labels] - 1, 1)
        gains = (sums + 2 * links + own[:, None]) / (sizes + 1) - sums / sizes
        gains += (left - (sums / sizes)[labels])[:, None]
        gains[regions, labels] = gains[sizes[labels] == 1] = 0.0
        region, target = divmod(int(gains.argmax()), len(sizes))
        if gains[region, target] <= 1e-10:
            return canonical(labels)
        for cluster, sign in ((labels[region], -1), (target, 1)):
            sizes[cluster] += sign
            links[:, cluster] += sign * W[region]
        labels[region] = target
