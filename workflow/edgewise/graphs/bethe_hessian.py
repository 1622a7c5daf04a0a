"""The number of communities in a graph (Le and Levina, 2015)."""

import numpy as np

from edgewise.matrices import Bools, Floats

_MEAN_DEGREES = (4, 8, 16)


def count_communities(adjacency: Bools, *, dense: bool = False) -> int:
    """The negative eigenvalues of (r² − 1)I − rA + D, r being the root of the mean degree.

    At least 1, and exactly 1 up to a mean degree of 1, where every lone region would count.
    The rule is for sparse graphs. At density d, noise spreads the eigenvalues of A only √(1 − d)
    as far, which hides real communities; `dense` scales A to make up for that.
    """
    degrees = adjacency.sum(axis=1)
    if degrees.mean() <= 1:
        return 1
    r = np.sqrt(degrees.mean())
    spread = np.sqrt(max(1 - adjacency.mean(), 0.5)) if dense else 1.0
    hessian = np.diag(r**2 - 1 + degrees) - r / spread * adjacency
    return max(1, int(np.sum(np.linalg.eigvalsh(hessian) < -1e-9)))


def count_at_any_density(screened: Bools, strength: Floats) -> int:
    """The most communities seen among the screened edges, or among the strongest few a region.

    Too few edges hide communities and so do too many, so a wrong density errs downwards.
    """
    ranked = np.sort(strength, axis=None)[::-1]
    cuts = [ranked[min(degree * len(strength), ranked.size - 1)] for degree in _MEAN_DEGREES]
    graphs = [screened, *(strength > cut for cut in cuts)]
    return max(count_communities(graph, dense=True) for graph in graphs)
