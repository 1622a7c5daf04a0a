"""Differences between groups, or slopes on a variable, edge by edge and with covariates."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from edgewise.errors import TooFewSamplesError
from edgewise.inference.cohort import (
    mean_matrix,
    pooled_precision,
    subject_partials,
    t_tests,
)
from edgewise.inference.table import EdgeTable
from edgewise.matrices import Floats

_MIN_DOF = 2
_BLOCK = 2048
"""Edges handled at once; with `_BATCH` permutations it bounds the memory."""
_BATCH = 250


@dataclass(frozen=True)
class Comparison(EdgeTable):
    t: Floats
    p_fwe: Floats
    """Family-wise p-values, by max-T."""


def edge_values(correlations: Iterable[Floats], n_subjects: int, measure: str) -> np.ndarray:
    """Subjects × edges. Single precision halves the largest array of a large study."""
    pooled = mean_matrix(correlations)
    upper = np.triu_indices(len(pooled), 1)
    precision = pooled_precision(pooled) if measure == "partial" else None
    values = np.empty((n_subjects, len(upper[0])), dtype=np.float32)
    for row, subject in zip(values, correlations, strict=True):
        row[:] = subject[upper] if precision is None else subject_partials(subject, precision)
    return values


def compare(
    values: np.ndarray,
    variable: Floats,
    covariates: Floats,
    alpha: float = 0.05,
    correction: str = "by",
    permutations: int = 1000,
    seed: int = 0,
) -> Comparison:
    """Regress each edge on `variable`, adjusting for `covariates` (subjects × k).

    p and q come from the t distribution, since permutations are too coarse for an FDR over tens
    of thousands of edges. Max-T permutes the residuals of the covariates (Freedman and Lane 1983).
    """
    n, n_edges = values.shape
    nuisance = _centred_basis(covariates)
    direction = variable - variable.mean()
    spread = np.linalg.norm(direction)
    direction -= nuisance @ (nuisance.T @ direction)
    length = np.linalg.norm(direction)
    dof = n - nuisance.shape[1] - 2
    if dof < _MIN_DOF:
        raise TooFewSamplesError(
            f"{n} subjects are too few for a comparison with {nuisance.shape[1]} covariate "
            "columns. Add subjects or drop covariates."
        )
    if length <= 1e-8 * spread:
        raise TooFewSamplesError(
            "The compared variable is constant, or the covariates determine it. Drop the "
            "covariate that repeats it."
        )
    basis = np.column_stack([direction / length, nuisance])
    rng = np.random.default_rng(seed)
    orders = np.array([rng.permutation(n) for _ in range(permutations)], dtype=np.int32)
    estimate, error = np.empty(n_edges), np.empty(n_edges)
    largest = np.zeros(permutations)
    for start in range(0, n_edges, _BLOCK):
        block = slice(start, start + _BLOCK)
        residuals = values[:, block].astype(float)
        residuals -= residuals.mean(axis=0)
        residuals -= nuisance @ (nuisance.T @ residuals)
        squares = np.maximum(np.sum(residuals**2, axis=0), 1e-30)
        effect = basis[:, 0] @ residuals
        estimate[block] = effect / length
        error[block] = np.sqrt(np.maximum(squares - effect**2, 1e-30) / dof) / length
        largest = np.maximum(largest, _largest_t(residuals / np.sqrt(squares), basis, orders, dof))
    t = estimate / error
    # The allowance counts a permutation that merely reproduces the data as a tie.
    exceeding = permutations - np.searchsorted(np.sort(largest), np.abs(t) * (1 - 1e-9))
    n_nodes = round((1 + np.sqrt(1 + 8 * n_edges)) / 2)
    tests = t_tests(n_nodes, estimate, error, dof, alpha, correction)
    return Comparison(**tests.columns(), t=t, p_fwe=(exceeding + 1) / (permutations + 1))


def _centred_basis(covariates: Floats) -> Floats:
    """Orthonormal columns for what the covariates add to an intercept."""
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    if not varying.size:
        return varying
    centred = varying - varying.mean(axis=0)
    basis, strength, _ = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    return basis[:, strength > 1e-8 * strength[0]]


def _largest_t(residuals: Floats, basis: Floats, orders: np.ndarray, dof: int) -> Floats:
    """The largest |t| under each order of the subjects, for residuals of unit length."""
    largest = []
    for start in range(0, len(orders), _BATCH):
        batch = orders[start : start + _BATCH]
        effect = (basis[batch, 0] @ residuals) ** 2
        unexplained = 1 - effect
        for column in basis.T[1:]:
            unexplained -= (column[batch] @ residuals) ** 2
        largest.append(np.max(effect / np.maximum(unexplained, 1e-30), axis=1))
    return np.sqrt(dof * np.concatenate(largest))
