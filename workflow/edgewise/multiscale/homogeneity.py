"""Is a coarse region one region or several?"""

import numpy as np

from edgewise.matrices import Floats
from edgewise.multiscale.expansion import Expansion


def homogeneity(correlation: Floats, expansion: Expansion) -> list[Floats]:
    """For each scale but the last, each region's mean correlation between its parts.

    It is 1 when the parts carry one signal, 0 when they are unrelated (or opposed), and NaN with
    fewer than two parts. The region's own signal is left out: as the mean of its parts it
    resembles each of them even when they have nothing in common.
    """
    scores = np.full(len(expansion.parent), np.nan)
    for region in range(len(scores)):
        parts = np.flatnonzero(expansion.parent == region)
        if len(parts) > 1:
            pairs = correlation[np.ix_(parts, parts)][np.triu_indices(len(parts), 1)]
            scores[region] = max(pairs.mean(), 0.0)
    return [scores[scale] for scale in expansion.scales[:-1]]
