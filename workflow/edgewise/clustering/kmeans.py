"""k-means, written here because importing scikit-learn's takes longer than a whole job."""

import numpy as np
from numpy.typing import ArrayLike

from edgewise.clustering.labels import canonical
from edgewise.errors import DataError
from edgewise.matrices import Floats, Ints

_MAX_STEPS = 100


def kmeans(points: ArrayLike, k: int, seed: int = 0, restarts: int = 10) -> Ints:
    """Canonical labels of the rows of `points` in exactly `k` clusters, none of them empty.

    The best of `restarts` runs of Lloyd's algorithm, each from greedy k-means++ centres. The
    runs advance together, along the first axis of every array, since each alone is mostly overhead.
    """
    cloud = np.asarray(points, dtype=np.float64)
    if cloud.ndim != 2 or not np.isfinite(cloud).all() or not 1 <= k <= len(cloud):
        raise DataError(
            f"Points of shape {cloud.shape} cannot form {k} clusters; give finite coordinates, "
            "a row for each point, and no more clusters than points."
        )
    cloud = cloud - cloud.mean(axis=0)
    rng = np.random.default_rng(seed)
    scatter, labels = _lloyd(cloud, _spread_centres(cloud, k, max(restarts, 1), rng))
    return canonical(labels[scatter.argmin()])


def _squared_distances(points: Floats, norms: Floats, centres: Floats) -> Floats:
    """Runs × centres × points."""
    return np.maximum(norms - 2 * centres @ points.T + np.sum(centres**2, axis=2)[..., None], 0.0)


def _spread_centres(points: Floats, k: int, runs: int, rng: np.random.Generator) -> Floats:
    """Each centre is the best of a few points drawn by squared distance from those before."""
    norms, run = np.sum(points**2, axis=1), np.arange(runs)
    starts = [(rng.integers(len(points)), rng.random((k - 1, 2 + int(np.log(k))))) for _ in run]
    first, randoms = map(np.array, zip(*starts, strict=True))
    chosen = [first]
    nearest = _squared_distances(points, norms, points[first, None])
    for draws in randoms.swapaxes(0, 1):
        cumulative = np.cumsum(nearest, axis=2)
        trials = np.sum(cumulative < draws[..., None] * cumulative[..., -1:], axis=2)
        after = np.minimum(nearest, _squared_distances(points, norms, points[trials]))
        best = after.sum(axis=2).argmin(axis=1)
        chosen.append(trials[run, best])
        nearest = after[run, best, None]
    return points[np.column_stack(chosen)]


def _lloyd(points: Floats, centres: Floats) -> tuple[Floats, Ints]:
    """Each run's sum of squares within clusters, and its labels."""
    norms, (runs, k, _) = np.sum(points**2, axis=1), centres.shape
    labels, moving = np.full((runs, len(points)), -1), np.arange(runs)
    for _ in range(_MAX_STEPS):
        assigned = _assign(_squared_distances(points, norms, centres[moving]))
        moving = moving[changed := (assigned != labels[moving]).any(axis=1)]
        if not len(moving):
            break
        labels[moving] = assigned[changed]
        members = (labels[moving, None] == np.arange(k)[:, None]).astype(np.float64)
        centres[moving] = members @ points / members.sum(axis=2, keepdims=True)
    scatter = [np.sum((points - centres[run, labels[run]]) ** 2) for run in range(runs)]
    return np.array(scatter), labels


def _assign(distances: Floats) -> Ints:
    """The nearest centre; a centre left without points takes the worst fit that can be spared."""
    labels = distances.argmin(axis=1)
    sizes = np.sum(labels[:, None] == np.arange(distances.shape[1])[:, None], axis=2)
    for run, empty in np.argwhere(sizes == 0):
        point = np.where(sizes[run, labels[run]] > 1, distances[run].min(axis=0), -1.0).argmax()
        sizes[run, labels[run, point]] -= 1
        labels[run, point], sizes[run, empty] = empty, 1
    return labels
