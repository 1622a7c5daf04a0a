"""What head motion has left in the cohort's connectivity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from edgewise.matrices import Floats

MIN_SUBJECTS = 5


@dataclass(frozen=True)
class QcFc:
    """For each pair in the upper triangle, the correlation over subjects with mean FD."""

    correlation: Floats
    p: Floats


def qc_fc(correlations: Iterable[Floats], mean_fd: Floats) -> QcFc:
    """One pass over the subjects' correlation matrices."""
    n = len(mean_fd)
    motion = mean_fd - mean_fd.mean()
    motion /= np.linalg.norm(motion)
    sums = np.zeros((3, 1))
    for weight, matrix in zip(motion, correlations, strict=True):
        edges = matrix[np.triu_indices(len(matrix), 1)]
        sums = sums + np.stack([edges, edges**2, weight * edges])
    spread = np.sqrt(np.maximum(sums[1] - sums[0] ** 2 / n, 1e-30))
    r = np.clip(sums[2] / spread, -1, 1)
    return QcFc(r, special.betainc((n - 2) / 2, 0.5, 1 - r**2))


def distances(coordinates: Floats) -> Floats:
    a, b = np.triu_indices(len(coordinates), 1)
    return np.linalg.norm(coordinates[a] - coordinates[b], axis=1)


def distance_dependence(qcfc: Floats, distance: Floats) -> float | None:
    """Pearson's correlation over pairs; motion inflates short connections, making it negative."""
    known = np.isfinite(distance)
    return float(np.corrcoef(qcfc[known], distance[known])[0, 1]) if known.sum() > 2 else None


def welch_p(first: Floats, second: Floats) -> float | None:
    """Two-sided p of Welch's t-test, or None if it cannot be computed."""
    if min(len(first), len(second)) < 2:
        return None
    variances = np.array([group.var(ddof=1) / len(group) for group in (first, second)])
    if not variances.any():
        return None
    dof = variances.sum() ** 2 / np.sum(variances**2 / [len(first) - 1, len(second) - 1])
    t = abs(first.mean() - second.mean()) / np.sqrt(variances.sum())
    return float(2 * special.stdtr(dof, -t))
