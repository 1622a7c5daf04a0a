"""ADMM for PECOK's semidefinite program, stated in `certificate`.

It alternates between the entrywise constraint, B ≥ 0, and the spectral ones. Solutions have low
rank, so the spectral step refines the last step's leading eigenvectors instead of finding all of
them afresh. Bounds always come from a full decomposition and do not depend on that shortcut.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from edgewise.clustering.certificate import centred, upper_bound, without_constant
from edgewise.matrices import Floats

_RELAXATION = 1.6
_SPARE_VECTORS = 8
_STEPS_BETWEEN_BALANCING = 10


@dataclass(frozen=True)
class Iterate:
    solution: Floats
    """Meets every constraint but B ≥ 0."""
    embedding: Floats
    """Points as far apart as the rows of `solution`, in fewer dimensions."""
    value: float
    bound: float
    violation: float
    """The norm of the solution's negative entries, relative to that of all."""
    iterations: int


def iterate_sdp(
    W: Floats, k: int, start: Floats, multipliers: Floats, max_iterations: int
) -> Iterator[Iterate]:
    """Iterates at widening intervals, ending with the last, for the caller to round and judge."""
    rho = float(np.linalg.norm(centred(W)) / np.sqrt(k)) + 1e-12
    # One matrix holds both variables: its positive part is B, its negative part −N/ρ.
    state = start - multipliers / rho
    basis, report_at = None, 25
    for iteration in count(1):
        report = iteration in (report_at, max_iterations)
        values, vectors = _leading_eigenpairs(np.abs(state) + W / rho, basis)
        weights = _capped_simplex(values, k - 1)
        rank = np.count_nonzero(weights)
        factor = vectors[:, :rank] * np.sqrt(weights[:rank])
        solution = factor @ factor.T + 1 / len(W)
        basis = vectors[:, : rank + _SPARE_VECTORS]

        previous = np.maximum(state, 0.0)
        state += _RELAXATION * (solution - previous)
        if iteration % _STEPS_BETWEEN_BALANCING == 0:
            change = _balance(state, solution, previous)
            state[state < 0] /= change
            rho *= change
        if report:
            yield Iterate(
                solution,
                vectors[:, :rank] * weights[:rank],
                float(np.vdot(W, solution)),
                upper_bound(W, k, -rho * state),
                float(np.linalg.norm(np.minimum(solution, 0.0)) / np.linalg.norm(solution)),
                iteration,
            )
            report_at += 25 * (1 + report_at // 100)
        if iteration == max_iterations:
            return


def _balance(state: Floats, solution: Floats, previous: Floats) -> float:
    """The factor for ρ that keeps the primal and dual residuals of like size."""
    current = np.maximum(state, 0.0)
    primal = np.linalg.norm(solution - current)
    dual = np.linalg.norm(current - previous)
    return 2.0 if primal > 3 * dual else 0.5 if dual > 3 * primal else 1.0


def _leading_eigenpairs(matrix: Floats, basis: Floats | None) -> tuple[Floats, Floats]:
    """Eigenpairs orthogonal to the constant vector, largest first; near `basis` if it is thin."""
    if basis is None or 4 * basis.shape[1] > len(matrix):
        values, vectors = np.linalg.eigh(without_constant(matrix))
        return values[:0:-1], vectors[:, :0:-1]
    space = np.linalg.qr(np.column_stack([np.ones(len(matrix)), basis, matrix @ basis]))[0][:, 1:]
    values, rotation = np.linalg.eigh(space.T @ (matrix @ space))
    return values[::-1], space @ rotation[:, ::-1]


def _capped_simplex(values: Floats, total: int) -> Floats:
    """The nearest vector with entries in [0, 1] that sum to `total`."""
    shifts = np.sort(np.concatenate([values, values - 1]))[::-1]
    sums = np.clip(values - shifts[:, None], 0.0, 1.0).sum(axis=1)
    return np.clip(values - np.interp(total, sums, shifts), 0.0, 1.0)
