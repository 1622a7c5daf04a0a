"""One step of the msJGL solver: the columns of Ψ that belong to one leaf, at all K scales at once.

With A the current covariance of the other rows, Ω the leaf's own K × K corner of Ψ and T the rest
of its columns, the step minimises, summed over subjects,

    tr(S Ω) − log det Ω + 2 tr(Sᵀ T) + tr(Ω⁻¹ Tᵀ A T) + penalty(Ω) + 2 penalty(T).

For K = 1 this is the lasso inside the graphical lasso. It is jointly convex, and each move below
lowers it. Arrays are subjects × K × rows, and row `j * K + k` is leaf j at scale k.
"""

import numpy as np
from numba import njit

from edgewise.graphs.msjgl_corner import INVERSE, improve_corner, rescale
from edgewise.graphs.msjgl_prox import CURVATURE, DESCENT, VALUE, inlined, inner, shrink, soft
from edgewise.matrices import Bools, Floats, Ints

_RELAXED = 2 / 3
"""Copies of a region are nearly collinear, where over-relaxed steps are quicker. Must exceed 1/2."""


@njit(cache=True, error_model="numpy")
def fit_leaf(
    covariance: Floats,
    correlation: Floats,
    columns: Floats,
    corner: Floats,
    allowed: Bools,
    rows: Ints,
    weights: Floats,
    l1: float,
    l2: float,
    fused: bool,
    tolerance: float,
    edge: Floats,
    work: Ints,
) -> None:
    """Improve `columns` (T) on `rows`, and Ω in `corner`. `edge` and `work` are scratch."""
    subjects, K, n = len(columns), len(allowed), len(rows)
    A = np.empty((subjects, n, n))
    S, T, AT = np.empty((subjects, K, n)), np.empty((subjects, K, n)), np.empty((subjects, K, n))
    for s in range(subjects):
        for a in range(n):
            for b in range(n):
                A[s, a, b] = covariance[s, rows[a], rows[b]]
        for k in range(K):
            for a in range(n):
                S[s, k, a], T[s, k, a], AT[s, k, a] = correlation[s, k, rows[a]], 0.0, 0.0
            for a in range(n):
                _move(A, T, AT, s, k, a, columns[s, k, rows[a]])

    # Copies of a region correlate at about 1 − l1, so the passes needed grow as 1 / l1.
    for _ in range(200 + int(min(20 / l1, 20_000.0))):
        within, penalty = _pass_within(
            A, S, T, AT, corner, allowed, rows, weights, l1, l2, fused, edge, work
        )
        between, more = _pass_between(A, S, T, AT, corner, allowed, rows, weights, l1)
        own = improve_corner(T, AT, corner, weights, l1)
        rescale(S, T, AT, corner, weights, l1, penalty + more)
        if within < tolerance and between < tolerance and own < tolerance:
            break

    for s in range(subjects):
        for k in range(K):
            for a in range(n):
                columns[s, k, rows[a]] = T[s, k, a]


@inlined
def _move(A: Floats, T: Floats, AT: Floats, s: int, k: int, a: int, value: float) -> float:
    """Set one entry of T, keep the product AT in step, and return the distance moved."""
    step = value - T[s, k, a]
    T[s, k, a] = value
    if step != 0.0:
        for b in range(T.shape[2]):
            AT[s, k, b] += step * A[s, a, b]
    return abs(step)


@inner
def _pass_within(
    A: Floats,
    S: Floats,
    T: Floats,
    AT: Floats,
    corner: Floats,
    allowed: Bools,
    rows: Ints,
    weights: Floats,
    l1: float,
    l2: float,
    fused: bool,
    edge: Floats,
    work: Ints,
) -> tuple[float, float]:
    """A proximal gradient step on each edge, at all its scales and subjects together.

    Returns the largest move, in units of the gradient, and the penalty on these edges.
    """
    subjects, K, n = T.shape
    change, penalty = 0.0, 0.0
    for first in range(0, n, K):
        count = 0
        for k in range(K):
            a = first + k
            for s in range(subjects if allowed[k, rows[a]] else 0):
                gradient, row_sum = S[s, k, a], 0.0
                for h in range(K):
                    gradient += corner[INVERSE, s, k, h] * AT[s, h, a]
                    row_sum += abs(corner[INVERSE, s, k, h] * A[s, a, first + h])
                edge[VALUE, count], edge[DESCENT, count] = T[s, k, a], -weights[s] * gradient
                edge[CURVATURE, count] = weights[s] * row_sum * _RELAXED  # Gershgorin's bound
                count += 1
        penalty += shrink(edge, count, l1, l2, fused, work)
        count = 0
        for k in range(K):
            a = first + k
            for s in range(subjects if allowed[k, rows[a]] else 0):
                moved = _move(A, T, AT, s, k, a, edge[VALUE, count])
                change = max(change, edge[CURVATURE, count] * moved)
                count += 1
    return change, penalty


@inner
def _pass_between(
    A: Floats,
    S: Floats,
    T: Floats,
    AT: Floats,
    corner: Floats,
    allowed: Bools,
    rows: Ints,
    weights: Floats,
    l1: float,
) -> tuple[float, float]:
    """The same for the edges between scales, which carry the l1 penalty alone."""
    subjects, K, n = T.shape
    change, penalty = 0.0, 0.0
    for k in range(K):
        for a in range(n):
            for s in range(subjects if allowed[k, rows[a]] and a % K != k else 0):
                gradient = S[s, k, a]
                for h in range(K):
                    gradient += corner[INVERSE, s, k, h] * AT[s, h, a]
                curvature = corner[INVERSE, s, k, k] * A[s, a, a] * _RELAXED
                value = soft(curvature * T[s, k, a] - gradient, l1 / weights[s]) / curvature
                change = max(change, curvature * _move(A, T, AT, s, k, a, value))
                penalty += l1 * abs(value)
    return change, penalty
