"""Links between scales: which coarse region each finer one belongs to."""

import numpy as np

from edgewise.matrices import Floats, Ints


def link_by_overlap(
    coarse: np.ndarray, fine: np.ndarray, n_coarse: int, n_fine: int
) -> tuple[Ints, Floats]:
    """Each fine region's parent, and the share of it that lies in the parent.

    `coarse` and `fine` give the region at the same places, or -1. The parent is the coarse region
    that holds most of the fine one: the first of them in a tie, and -1 if none holds any.
    """
    labelled = fine >= 0
    pairs = fine[labelled].astype(np.int64) * (n_coarse + 1) + coarse[labelled] + 1
    shared = np.bincount(pairs, minlength=n_fine * (n_coarse + 1)).reshape(n_fine, n_coarse + 1)
    most = shared[:, 1:].max(axis=1)
    parents = np.where(most > 0, shared[:, 1:].argmax(axis=1), -1)
    return parents, most / np.maximum(shared.sum(axis=1), 1)


def unions_of_parts(fine: np.ndarray, parents: Ints) -> tuple[np.ndarray, Ints]:
    """Coarse regions redrawn as the unions of their parts, and which of them have any.

    The first result numbers only those, in their old order.
    """
    kept = np.unique(parents[parents >= 0])
    renumbered = np.where(parents >= 0, np.searchsorted(kept, parents), -1)
    return np.append(renumbered, -1)[fine], kept
