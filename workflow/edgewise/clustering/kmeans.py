"""k-means, written here because importing scikit-learn's takes longer than a whole job."""

import numpy as np
from numpy.typing import ArrayLike

from edgewise.clustering.labels import canonical, membership
from edgewise.errors import DataError
from edgewise.matrices import Floats, Ints

_MAX_STEPS = 100


def kmeans(points: ArrayLike, k: int, seed: int = 0, restarts: int = 10) -> Ints:
    """Canonical labels of the rows of `points` in exactly `k` clusters, none of them empty.

    The best of `restarts` runs of Lloyd's algorithm, each from greedy k-means++ centres.
    """
    cloud = np.asarray(points, dtype=np.float64)
    if cloud.ndim != 2 or not np.isfinite(cloud).all() or not 1 <= k <= len(cloud):
        raise DataError(
            f"Points of shape {cloud.shape} cannot form {k} clusters; give finite coordinates, "
            "a row for each point, and no more clusters than points."
        )
    cloud = cloud - cloud.mean(axis=0)
    rng = np.random.default_rng(seed)
    runs = [_lloyd(cloud, _spread_centres(cloud, k, rng)) for _ in range(max(restarts, 1))]
    return canonical(min(runs, key=lambda run: run[0])[1])


def _squared_distances(points: Floats, norms: Floats, centres: Floats) -> Floats:
    return np.maximum(norms[:, None] - 2 * points @ centres.T + np.sum(centres**2, axis=1), 0.0)


def _spread_centres(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """Each centre is the best of a few points drawn by squared distance from those before."""
    norms = np.sum(points**2, axis=1)
    chosen = [rng.integers(len(points))]
    nearest = _squared_distances(points, norms, points[chosen])[:, 0]
    for draws in rng.random((k - 1, 2 + int(np.log(k)))):
        cumulative = np.cumsum(nearest)
        trials = np.searchsorted(cumulative, draws * cumulative[-1])
        after = np.minimum(nearest[:, None], _squared_distances(points, norms, points[trials]))
        best = after.sum(axis=0).argmin()
        chosen.append(trials[best])
        nearest = after[:, best]
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> tuple[float, Ints]:
    """The sum of squares within clusters, and the labels."""
    norms = np.sum(points**2, axis=1)
    labels = np.full(len(points), -1)
    for _ in range(_MAX_STEPS):
        previous, labels = labels, _assign(_squared_distances(points, norms, centres))
        if np.array_equal(labels, previous):
            break
        members = membership(labels)
        centres = members.T @ points / members.sum(axis=0)[:, None]
    return float(np.sum((points - centres[labels]) ** 2)), labels


def _assign(distances: Floats) -> Ints:
    """The nearest centre; a centre left without points takes the worst fit that can be spared."""
    labels = distances.argmin(axis=1)
    sizes = np.bincount(labels, minlength=distances.shape[1])
    for empty in np.flatnonzero(sizes == 0):
        point = np.where(sizes[labels] > 1, distances.min(axis=1), -1.0).argmax()
        sizes[labels[point]] -= 1
        labels[point], sizes[empty] = empty, 1
    return labels
