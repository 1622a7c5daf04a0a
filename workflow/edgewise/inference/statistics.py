"""Estimates, intervals and p-values for the partial correlations of a fitted precision matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from edgewise.inference.bartlett import bartlett_factors
from edgewise.inference.nodes import Nodes
from edgewise.inference.precision import PrecisionFit
from edgewise.matrices import Floats, partial_correlation

_UPPER = 0.975
_LARGEST = 1 - 1e-9
"""A one-step estimate need not be positive definite, so its correlations are held inside ±1."""


@dataclass(frozen=True)
class EdgeStatistics:
    """An entry for each pair of nodes, in the order of `numpy.triu_indices`."""

    estimate: Floats
    ci_low: Floats
    ci_high: Floats
    z: Floats
    p: Floats
    bartlett: Floats


def exact_statistics(nodes: Nodes, fit: PrecisionFit, asymptotic: bool) -> EdgeStatistics:
    """With the variance that Isserlis' theorem gives, counting the noise and its estimation.

    For the direct estimate without noise this is the t test of a partial correlation, with
    Fisher's interval.
    """
    pairs = t, k = np.triu_indices(len(fit.precision), 1)
    rho = _estimate(fit)
    weights = fit.weights / np.sqrt(np.diag(fit.precision))
    residuals = nodes.signals @ weights
    V = residuals.T @ residuals / len(residuals)
    tt, kk, tk = V[t, t], V[k, k], V[pairs]
    # Under the null hypothesis two residuals covary through the noise alone.
    null = tt * kk
    spread = tt * kk + tk**2 + 2 * rho * tk * (tt + kk) + rho**2 * ((tt**2 + kk**2) / 2 + tk**2)
    if fit.noise_removed:
        noise = fit.noise_removed * nodes.noise
        uncertainty = noise.var(axis=0)[:, None]
        squares = (weights**2).T @ (uncertainty * weights**2)
        cubes = (weights**3).T @ (uncertainty * weights)
        null += ((weights.T * noise.mean(axis=0)) @ weights)[pairs] ** 2 + squares[pairs]
        spread += squares[pairs] + rho * (cubes + cubes.T)[pairs]
        spread += rho**2 / 4 * (squares[t, t] + squares[k, k] + 2 * squares[pairs])

    bartlett = bartlett_factors(residuals, fit.leverage)[pairs]
    if asymptotic:
        z = rho * np.sqrt(fit.freedom / (null * bartlett))
        p = 2 * ndtr(-np.abs(z))
    else:
        student = rho * np.sqrt(fit.freedom / ((null - rho**2) * bartlett))
        p = 2 * stdtr(fit.freedom, -np.abs(student))
        z = _normal_scores(p, student, fit.freedom)
    # On Fisher's scale, and such that the textbook interval leaves out 0 just when p < 0.05.
    inflation = np.sqrt(np.maximum(spread, 0.0) * bartlett) / (1 - rho**2)
    reach = np.arcsinh(stdtrit(fit.freedom, _UPPER) * inflation / np.sqrt(fit.freedom))
    centre = np.arctanh(rho)
    return EdgeStatistics(rho, np.tanh(centre - reach), np.tanh(centre + reach), z, p, bartlett)


def paper_statistics(nodes: Nodes, fit: PrecisionFit) -> EdgeStatistics:
    """With the variance (Θtk² + Θtt Θkk) / n of Eisenach et al. (2020), and normal tails."""
    pairs = t, k = np.triu_indices(len(fit.precision), 1)
    rho = _estimate(fit)
    variance = fit.weights[pairs] ** 2 + fit.weights[t, t] * fit.weights[k, k]
    error = np.sqrt(variance / (len(nodes.signals) * fit.precision[t, t] * fit.precision[k, k]))
    low, high = (np.clip(rho + side * ndtri(_UPPER) * error, -1, 1) for side in (-1, 1))
    z = rho / error
    return EdgeStatistics(rho, low, high, z, 2 * ndtr(-np.abs(z)), np.ones(len(z)))


def _estimate(fit: PrecisionFit) -> Floats:
    pairs = np.triu_indices(len(fit.precision), 1)
    return np.clip(partial_correlation(fit.precision)[pairs], -_LARGEST, _LARGEST)


def _normal_scores(p: Floats, student: Floats, freedom: int) -> Floats:
    """The z with the same p as Student's t; by Wallace's (1959) formula where p underflows."""
    far = np.sqrt((freedom - 0.5) * np.log1p(student**2 / freedom))
    return np.copysign(np.where(p > 1e-300, ndtri(p / 2), far), student)
