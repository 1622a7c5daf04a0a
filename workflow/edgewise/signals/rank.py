"""Directions in time that hold no signal, because confounds were regressed out elsewhere."""

import numpy as np
from scipy.linalg import qr, solve_triangular

from edgewise.matrices import Floats


def empty_directions(samples: Floats) -> Floats:
    """An orthonormal basis of the combinations of rows that vanish in every region.

    They show only when the regions outnumber the directions that are left.
    """
    n_rows, n_regions = samples.shape
    gram = samples @ samples.T if n_rows < n_regions else samples.T @ samples
    rank = _rank(np.linalg.eigvalsh(gram)[::-1].astype(np.float64), n_rows, n_regions)
    if rank == len(gram) or not _lost_in_time(samples, rank):
        return np.empty((n_rows, 0))
    return np.linalg.svd(samples, full_matrices=n_rows > n_regions)[0][:, rank:]


def without(samples: Floats, directions: Floats) -> Floats:
    """Rotate orthonormal `directions` onto as many rows, and drop those rows.

    The other rows move as little as they can (Theil 1965), so each stays near its own frequency.
    """
    n_dropped = directions.shape[1]
    if not n_dropped:
        return samples
    samples = samples - directions @ (directions.T @ samples)
    order = qr(directions.T, mode="r", pivoting=True)[1]
    dropped, kept = order[:n_dropped], np.sort(order[n_dropped:])
    left, cosines, right = np.linalg.svd(directions[dropped])
    shift = (right.T / (1 + cosines)) @ (left.T @ samples[dropped])
    return samples[kept] - directions[kept] @ shift


def _rank(eigenvalues: Floats, n_rows: int, n_regions: int) -> int:
    """How many eigenvalues come before they fall to rounding error, or far below the others."""
    count = np.arange(len(eigenvalues))
    median = eigenvalues[count // 2]
    empty = eigenvalues < 1e-7 * median
    if n_regions > n_rows:
        # A filter applied with the regression blurs the zeros. Sampling alone brings the smallest
        # eigenvalue down to the Marchenko-Pastur edge.
        edge = (1 - np.sqrt(count / n_regions)) ** 2
        empty |= (eigenvalues < 0.03 * edge * median) & (count >= n_rows // 4)
    return int(np.argmax(np.append(empty, True)))


def _lost_in_time(samples: Floats, rank: int) -> bool:
    """Whether the rank is low for want of samples, rather than because regions repeat others.

    A duplicate, or a region beside its own parts, is a combination of a few others. When samples
    are wanting, a region takes all of a basis to express.
    """
    triangle = qr(samples, mode="r", pivoting=True)[0][:rank]
    weights = np.abs(solve_triangular(triangle[:, :rank], triangle[:, rank:]))
    return int(np.sum(np.median(weights, axis=0) > 0.02 * weights.max(axis=0))) >= 3
