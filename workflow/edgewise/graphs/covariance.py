"""The Ledoit-Wolf shrinkage estimate of a correlation matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgewise.matrices import Floats, as_samples, correlation, standardize


class ShrunkenCorrelation(NamedTuple):
    correlation: Floats
    shrinkage: float
    """The weight of the identity: 0 is the Pearson matrix, 1 leaves no correlation."""


def ledoit_wolf(X: ArrayLike) -> ShrunkenCorrelation:
    """Pearson correlations shrunk towards zero by the rule of Ledoit and Wolf (2004).

    The rule takes the rows of `X` as independent, so it shrinks raw volumes too little. It is
    written out because importing scikit-learn takes longer than the rest of a job.
    """
    samples = as_samples(X)
    pearson = correlation(samples)
    identity = np.eye(len(pearson))
    squared_lengths = np.sum(standardize(samples) ** 2, axis=1)
    noise = (np.mean(squared_lengths**2) - np.sum(pearson**2)) / len(samples)
    spread = np.sum((pearson - identity) ** 2)
    shrinkage = float(np.clip(noise / spread, 0.0, 1.0)) if spread > 0 else 0.0
    return ShrunkenCorrelation(pearson + shrinkage * (identity - pearson), shrinkage)
