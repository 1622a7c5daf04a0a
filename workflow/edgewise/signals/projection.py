"""A run in the cosine basis, where filtering drops rows and censoring is a regression on spikes."""

import numpy as np
from scipy.fft import dct

from edgewise.matrices import Bools, Floats, standardize


def cosine_transform(series: Floats, keep: Bools) -> Floats:
    """Orthonormal cosine coefficients of volumes × columns, of which `series` has the kept rows.

    Gaps are bridged by straight lines. The bridges lie in the span of the spikes, so they leave
    with them; they only give the fit of the spectrum a good start.
    """
    position = np.interp(np.arange(len(keep)), np.flatnonzero(keep), np.arange(len(series)))
    before = position.astype(int)
    share = (position - before)[:, None]
    bridged = (1 - share) * series[before] + share * series[np.minimum(before + 1, len(series) - 1)]
    return dct(bridged, axis=0, norm="ortho")


def spikes(keep: Bools) -> Floats:
    """The cosine coefficients of a unit spike at each censored volume."""
    censored = np.flatnonzero(~keep)
    series = np.zeros((len(keep), len(censored)))
    series[censored, np.arange(len(censored))] = 1.0
    return dct(series, axis=0, norm="ortho") if len(censored) else series


def varying(columns: Floats) -> Floats:
    """The columns that are not constant, standardised."""
    return standardize(columns[:, (columns != columns[0]).any(axis=0)])


def span(columns: Floats) -> Floats:
    """An orthonormal basis for columns that had unit length before any rows were dropped."""
    left, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, lengths > 1e-8]
