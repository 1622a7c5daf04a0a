"""Array types, and the few matrix operations that every numerical package shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgewise.errors import DataError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def as_samples(X: ArrayLike) -> Floats:
    """`X` as a finite samples × regions array in which every region varies."""
    try:
        samples = np.ascontiguousarray(X, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(
            f"X is not a table of numbers ({error}); drop any column of text."
        ) from None
    if samples.ndim != 2 or samples.shape[0] < 2 or samples.shape[1] < 1:
        raise DataError(
            f"X has shape {samples.shape}; give samples × regions, with at least two samples."
        )
    unusable = ~np.isfinite(samples).all(axis=0) | (samples == samples[0]).all(axis=0)
    if unusable.any():
        raise DataError(
            f"Columns {np.flatnonzero(unusable)[:10].tolist()} of X are constant or have "
            "missing values; drop them first."
        )
    return samples


def standardize(samples: Floats) -> Floats:
    """Columns with mean 0 and mean square 1."""
    centred = samples - samples.mean(axis=0)
    # Scaling by the largest value first keeps the squares of extreme units in range.
    centred /= np.abs(centred).max(axis=0)
    return centred / np.sqrt(np.mean(centred**2, axis=0))


def correlation(samples: Floats) -> Floats:
    """Pearson correlations between columns."""
    scores = standardize(samples)
    matrix = np.clip(scores.T @ scores / len(scores), -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def partial_correlation(precision: Floats) -> Floats:
    """The partial correlations of a precision matrix, with ones on the diagonal."""
    root = np.sqrt(np.diag(precision))
    partial = 0.0 - precision / np.outer(root, root)  # 0.0 - x never gives -0.0
    np.fill_diagonal(partial, 1.0)
    return partial
