"""The power spectrum that a run's regions share.

Everything here works on a run's cosine transform: a row for each frequency, a column for each
region. The cosines nearly diagonalise the covariance of any stationary series.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from edgewise.matrices import Floats, Ints

_FLOOR = 1e-9
"""Of the peak power. It bounds the condition number of the weighted regressions."""
_TOLERANCE = 0.05
_MAX_STEPS = 30


@dataclass(frozen=True)
class Spectrum:
    power: Floats
    """The smooth power at each frequency."""
    residuals: Floats
    """The coefficients over the root of the power, with the nuisance projected out."""
    nuisance: Floats
    """An orthonormal basis of what was projected out."""
    converged: bool
    """The last step changed the power by under 5%, in root mean square."""


def fit_spectrum(
    coefficients: Floats, frequencies: Ints, nuisance: Floats, breaks: Ints | None = None
) -> Spectrum:
    """Restricted maximum likelihood for a spectrum whose logarithm is piecewise linear.

    The columns of `nuisance` are independent directions in which the coefficients tell nothing.
    The spectrum may jump at the rows in `breaks`.
    """
    pieces = np.split(frequencies, [] if breaks is None else breaks)
    tents = _tents([piece for piece in pieces if len(piece)], coefficients.shape[1])
    power = _smooth(np.mean(coefficients**2, axis=1), np.ones(len(tents)), tents)
    for _ in range(_MAX_STEPS):
        root = np.sqrt(power)[:, None]
        basis = _orthonormal(nuisance / root)
        residuals = coefficients / root
        residuals -= basis @ (basis.T @ residuals)
        freedom = np.maximum(1 - np.sum(basis**2, axis=1), 0.0)
        # A tenth of an observation at the present power steadies rows that the nuisance fills.
        observed = power * (np.mean(residuals**2, axis=1) + 0.1 * (1 - freedom))
        update = _smooth(observed, freedom + 0.1 * (1 - freedom), tents)
        if np.sqrt(np.mean(np.log(update / power) ** 2)) < _TOLERANCE:
            return Spectrum(power, residuals, basis, converged=True)
        power = update
    return Spectrum(root[:, 0] ** 2, residuals, basis, converged=False)


def _orthonormal(columns: Floats) -> Floats:
    if not columns.shape[1]:
        return columns
    factor = np.linalg.cholesky(columns.T @ columns)
    return solve_triangular(factor, columns.T, lower=True, check_finite=False).T


def _tents(pieces: list[Ints], n_regions: int) -> Floats:
    """Linear B-splines on each piece, with knots closest where spectra bend most: near zero."""
    rows = np.concatenate(pieces)
    closest = max(6, 40 // n_regions)
    widest = max(closest, len(rows) // 20)
    tents = []
    for piece in pieces:
        knots = [float(piece[0])]
        while knots[-1] < piece[-1]:
            knots.append(knots[-1] + np.clip(0.2 * knots[-1], closest, widest))
        if len(knots) > 1:
            knots = list(np.interp(knots, [knots[0], knots[-1]], [piece[0], piece[-1]]))
        inside = (rows >= piece[0]) & (rows <= piece[-1])
        tents += [np.interp(rows, knots, height) * inside for height in np.eye(len(knots))]
    return np.column_stack(tents)


def _smooth(observed: Floats, freedom: Floats, tents: Floats) -> Floats:
    """The power for which observed / power matches the degrees of freedom under every tent."""
    observed = np.maximum(observed, _FLOOR * observed.max() * freedom)
    expected = freedom @ tents
    heights = np.log(observed @ tents / expected)
    for _ in range(40):
        heights += np.log((observed * np.exp(-tents @ heights)) @ tents / expected)
    power = np.exp(tents @ heights)
    return np.maximum(power, _FLOOR * power.max())
