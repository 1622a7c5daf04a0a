"""Dividing regions into compact parts of even size."""

import heapq

import numpy as np

from edgewise.errors import UsageError
from edgewise.matrices import Floats, Ints

_SWEEPS = 12
_NEIGHBOURS = 8


def split_regions(
    regions: np.ndarray, points: Floats, n_regions: int, n_parts: int
) -> tuple[Ints, Ints]:
    """Each point's part, and each part's region. `regions` gives each point's region.

    Parts are numbered in the order of their regions. A region with no points keeps one empty part.
    """
    sizes = np.bincount(regions, minlength=n_regions)
    shares = apportion(sizes, n_parts)
    members = np.split(np.argsort(regions, kind="stable"), np.cumsum(sizes)[:-1])
    parts = np.empty(len(regions), np.int64)
    for inside, share, first in zip(members, shares, np.cumsum(shares) - shares, strict=True):
        parts[inside] = first + even_parts(points[inside], share)
    return parts, np.repeat(np.arange(n_regions), shares)


def apportion(sizes: Ints, n_parts: int) -> Ints:
    """How many parts each region gets: at least one, and the largest part as small as can be."""
    most = int(np.maximum(sizes, 1).sum())
    if not len(sizes) < n_parts <= most:
        raise UsageError(
            f"{len(sizes)} regions cannot be split into {n_parts}. `split` is the number of "
            f"regions afterwards: give more than {len(sizes)} and at most {most:,}."
        )
    shares = np.ones(len(sizes), np.int64)
    largest = sorted((-float(size), region) for region, size in enumerate(sizes))
    for _ in range(n_parts - len(sizes)):
        region = largest[0][1]
        shares[region] += 1
        heapq.heapreplace(largest, (-sizes[region] / shares[region], region))
    return shares


def even_parts(points: Floats, n_parts: int) -> Ints:
    """Each point's part. Sizes differ by at most one.

    Cuts across the longest axis give a start. Neighbouring parts then pool their points and share
    them out again along the line between their centres, which keeps both sizes and lowers the sum
    of squares: k-means, under the constraint of even size that library versions lack.
    """
    labels = np.zeros(len(points), np.int64)
    if n_parts == 1:
        return labels
    parts = _bisect(points, np.arange(len(points)), n_parts)
    for _ in range(_SWEEPS):
        if not _exchange(points, parts):
            break
    for label, part in enumerate(parts):
        labels[part] = label
    return labels


def _along(points: Floats, members: Ints, direction: Floats) -> Ints:
    # With a direction in whole numbers, voxels that tie do so exactly, on any machine.
    whole = np.round(direction * 1024 / (np.abs(direction).max() or 1))
    return members[np.argsort(points.take(members, axis=0) @ whole, kind="stable")]


def _bisect(points: Floats, members: Ints, n_parts: int) -> list[Ints]:
    if n_parts == 1:
        return [members]
    centred = points[members] - points[members].mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    ordered = _along(points, members, axis * np.sign(axis[np.abs(axis).argmax()]))
    half = n_parts // 2
    cut = len(members) * half // n_parts
    return _bisect(points, ordered[:cut], half) + _bisect(points, ordered[cut:], n_parts - half)


def _exchange(points: Floats, parts: list[Ints]) -> bool:
    """One sweep over neighbouring parts, in place. True if any point moved."""
    centres = np.array([points[part].mean(axis=0) for part in parts])
    distances = ((centres[:, None] - centres) ** 2).sum(axis=2)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    pairs = {(min(a, b), max(a, b)) for a, row in enumerate(nearest) for b in row if a != b}
    moved = False
    for a, b in sorted(pairs):
        size = len(parts[a])
        ordered = _along(points, np.concatenate([parts[a], parts[b]]), centres[b] - centres[a])
        if ordered[:size].sum() != parts[a].sum():
            moved = True
            centres[a] = points.take(ordered[:size], axis=0).mean(axis=0)
            centres[b] = points.take(ordered[size:], axis=0).mean(axis=0)
        parts[a], parts[b] = ordered[:size], ordered[size:]
    return moved
