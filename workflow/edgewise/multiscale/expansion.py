"""The expand and reduce operators of Pircalabelu, Claeskens and Waldorp (2016).

Scales can be compared edge by edge only if they have the same nodes. So every region is repeated
once for each *leaf* under it, a leaf being a region that is divided no further. A *row* of the
expanded problem is one region standing in for one leaf at one scale.

Regions are numbered with the scales side by side, coarse to fine.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from edgewise.errors import UsageError
from edgewise.matrices import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Expansion:
    """Only arrays, so that it can be saved with `np.savez` and rebuilt by `Expansion(**arrays)`."""

    sizes: Ints
    """The number of regions at each scale."""
    parent: Ints
    """For each region, the region it lies in at the scale above, or -1."""
    lineage: Ints
    """Scales × leaves: the region that holds each leaf at each scale, or -1."""

    @property
    def scales(self) -> list[slice]:
        """Where each scale's regions are."""
        ends = np.cumsum(self.sizes).tolist()
        return [slice(start, end) for start, end in zip([0, *ends[:-1]], ends, strict=True)]

    @property
    def regions(self) -> Ints:
        """The region that each row repeats: `X[:, regions]` is the expanded data."""
        return self.lineage[self.lineage >= 0]

    @property
    def copies(self) -> Ints:
        """How many rows each region has."""
        return np.bincount(self.regions)

    @property
    def related(self) -> Bools:
        """Regions × regions: whether one lies inside the other, at a different scale."""
        related = np.zeros((len(self.parent), len(self.parent)), dtype=bool)
        for scale, coarse in enumerate(self.lineage):
            for fine in self.lineage[scale + 1 :]:
                both = (coarse >= 0) & (fine >= 0)
                related[coarse[both], fine[both]] = True
        return related | related.T


def expand(sizes: Sequence[int], parents: Sequence[ArrayLike]) -> Expansion:
    """The expansion of scales with `sizes` regions, coarse to fine.

    `parents[k][j]` is the region of scale k that region j of scale k + 1 lies in, or -1 for none.
    A region without a parent has no row at the scales above it, and a region without parts has
    none at the scales below.
    """
    if len(sizes) == 0 or min(sizes) < 1:
        raise UsageError(f"The scales have {list(sizes)} regions; each needs at least one.")
    if not isinstance(parents, Sized) or len(parents) != len(sizes) - 1:
        raise UsageError(
            f"{len(sizes)} scales need {len(sizes) - 1} array(s) of parents; "
            "give a list with one array for each scale after the first."
        )
    starts = np.cumsum([0, *sizes])
    parent = np.full(starts[-1], -1, dtype=np.int64)
    for k, given in enumerate(parents):
        links = _checked_links(given, k, sizes[k], sizes[k + 1])
        parent[starts[k + 1] : starts[k + 2]] = np.where(links >= 0, links + starts[k], -1)

    scale = np.repeat(np.arange(len(sizes)), sizes)
    leaves = np.setdiff1d(np.arange(len(parent)), parent)
    lineage = np.full((len(sizes), len(leaves)), -1, dtype=np.int64)
    lineage[scale[leaves], np.arange(len(leaves))] = leaves
    for k in range(len(sizes) - 1, 0, -1):
        present = lineage[k] >= 0
        lineage[k - 1, present] = parent[lineage[k, present]]
    return Expansion(np.array(sizes, dtype=np.int64), parent, lineage)


def _checked_links(given: ArrayLike, k: int, n_coarse: int, n_fine: int) -> Ints:
    links = np.asarray(given)
    if links.shape != (n_fine,):
        raise UsageError(
            f"parents[{k}] has shape {links.shape}, but its scale has {n_fine} regions; give the "
            "scales from coarse to fine, and one parent for each region of the finer scale."
        )
    if links.dtype.kind not in "iuf" or not np.isin(links, np.arange(-1, n_coarse)).all():
        raise UsageError(
            f"parents[{k}] must hold column numbers of the scale above, from 0 to "
            f"{n_coarse - 1}, or -1 for a region that lies in none."
        )
    return links.astype(np.int64)


def reduce(expanded: Floats, expansion: Expansion) -> Floats:
    """A symmetric rows × rows matrix as regions × regions: the mean over each pair's copies."""
    copies = expansion.copies
    order = np.argsort(expansion.regions, kind="stable")
    first = np.cumsum(copies) - copies
    sums = np.add.reduceat(np.add.reduceat(expanded[order], first)[:, order], first, axis=1)
    # Rounding depends on the order of the sums, which differs between the two triangles.
    return (sums + sums.T) / (2 * np.outer(copies, copies))


def restrict(parents: Sequence[Ints], valid: Sequence[Bools]) -> list[Ints]:
    """The links among the regions marked `valid` at each scale, numbered as they then stand."""
    restricted = []
    for links, coarse, fine in zip(parents, valid[:-1], valid[1:], strict=True):
        # The last entry answers for a parent of -1.
        renumbered = np.append(np.where(coarse, np.cumsum(coarse) - 1, -1), -1)
        restricted.append(renumbered[np.asarray(links)[fine]])
    return restricted
