"""Sums over each region's valid voxels, gathered as an image streams past.

A voxel is valid if it is finite in every volume and not the same in all.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from edgewise.atlases.layout import region_sizes
from edgewise.atlases.sampling import Sampling
from edgewise.matrices import Floats, Ints


@dataclass(frozen=True)
class Sums:
    totals: Floats
    """Volumes × columns."""
    counts: Ints
    """Valid voxels in each column."""
    retry: Sampling | None = None
    """If voxels went missing part-way, the totals are spoilt and this leaves those voxels out."""


def sum_volumes(volumes: Iterator[np.ndarray], sampling: Sampling) -> Sums:
    """For images stored a volume at a time.

    Whether a voxel is constant is known only at the end. So what is summed is its change since
    the first volume, exactly zero if it is, and the first values of the others are added last.
    Voxels that share their region at every scale form a cell, which is summed once for all scales.
    """
    n_columns = len(sampling.sizes)
    first_volume = next(volumes)
    sampling = sampling.subset(np.isfinite(first_volume[sampling.places]))
    sampling = sampling.subset(np.lexsort(sampling.columns))
    starts = np.flatnonzero(np.diff(sampling.columns, axis=1, prepend=-2).any(axis=0))
    scale, cell = np.nonzero(sampling.columns[:, starts] >= 0)
    column = sampling.columns[scale, starts[cell]]

    first = first_volume[sampling.places].astype(np.float64)
    change = np.empty_like(first)
    varies, missing = np.zeros((2, len(first)), bool)
    rows = []
    with np.errstate(invalid="ignore", over="ignore"):
        for volume in chain([first_volume], volumes):
            np.subtract(volume.take(sampling.places), first, out=change)
            varies |= change != 0
            cells = np.add.reduceat(change, starts)
            if not np.isfinite(cells).all():
                missing |= ~np.isfinite(change)
            rows.append(np.bincount(column, cells[cell], n_columns))

    totals = np.array(rows, np.float64)
    totals += np.bincount(column, np.add.reduceat(first * varies, starts)[cell], n_columns)
    counts = region_sizes(sampling.columns[:, varies], n_columns)
    return Sums(totals, counts, sampling.subset(~missing) if missing.any() else None)


def sum_series(blocks: Iterable[np.ndarray], sampling: Sampling, n_volumes: int) -> Sums:
    """For images stored a place at a time, in blocks of places × volumes."""
    totals = np.zeros((len(sampling.sizes), n_volumes))
    counts = np.zeros(len(sampling.sizes), np.int64)
    start = 0
    for block in blocks:
        here = slice(*np.searchsorted(sampling.places, [start, start + len(block)]))
        rows = sampling.places[here] - start
        low, high = block.min(axis=1)[rows], block.max(axis=1)[rows]
        valid = np.isfinite(low) & np.isfinite(high) & (low < high)
        for columns in sampling.columns[:, here]:
            for column in np.unique(columns[valid & (columns >= 0)]):
                members = rows[valid & (columns == column)]
                totals[column] += block[members].sum(axis=0, dtype=np.float64)
                counts[column] += len(members)
        start += len(block)
    return Sums(totals.T, counts)
