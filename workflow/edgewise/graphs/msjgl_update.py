"""The kernels around a leaf's fit: the covariances it implies, and the edges it lacks.

Arrays are laid out as in `msjgl_leaf`.
"""

from numba import njit

from edgewise.graphs.msjgl_corner import INVERSE
from edgewise.graphs.msjgl_prox import CURVATURE, DESCENT, VALUE, inlined, shrink
from edgewise.matrices import Bools, Floats, Ints


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def implied_rows(
    covariance: Floats, columns: Floats, corner: Floats, rows: Ints, first: int, out: Floats
) -> None:
    """The leaf's rows of the covariance: −A T Ω⁻¹, and Ω⁻¹ + Ω⁻¹ TᵀAT Ω⁻¹ from row `first` on.

    The Schur complement is then Ω⁻¹, so the covariance stays definite however loose the fit was.
    """
    subjects, K, N = out.shape
    for s in range(subjects):
        for k in range(K):
            for b in range(N):
                out[s, k, b] = 0.0
        for a in range(len(rows)):
            row = rows[a]
            for k in range(K):
                coefficient = _coefficient(columns, corner, s, k, row)
                if coefficient != 0.0:
                    for b in range(N):
                        out[s, k, b] += coefficient * covariance[s, row, b]
        for k in range(K):
            for h in range(k + 1):
                total = corner[INVERSE, s, k, h]
                for a in range(len(rows)):
                    total += out[s, h, rows[a]] * _coefficient(columns, corner, s, k, rows[a])
                out[s, k, first + h] = out[s, h, first + k] = total


@inlined
def _coefficient(columns: Floats, corner: Floats, s: int, k: int, row: int) -> float:
    """Of `row`, in the regression of the leaf's scale k on the other leaves."""
    total = 0.0
    for h in range(columns.shape[1]):
        total -= corner[INVERSE, s, k, h] * columns[s, h, row]
    return total


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def store_rows(
    covariance: Floats, implied: Floats, first: int, overshoot: float, reach: float
) -> float:
    """Write the leaf's rows and columns of the covariance. Returns the largest change.

    A step shorter than `reach` is lengthened by the share `overshoot`. A longer one could then
    leave the definite matrices.
    """
    subjects, K, N = implied.shape
    change = 0.0
    for s in range(subjects):
        squares = 0.0
        for k in range(K):
            for b in range(N):
                step = implied[s, k, b] - covariance[s, first + k, b]
                change = max(change, abs(step))
                squares += step * step
        for k in range(K if squares < reach * reach else 0):
            for b in range(N):
                implied[s, k, b] += overshoot * (implied[s, k, b] - covariance[s, first + k, b])
        for b in range(N):
            for k in range(K):
                covariance[s, first + k, b] = covariance[s, b, first + k] = implied[s, k, b]
    return change


@njit(cache=True, error_model="numpy")
def excess(
    implied: Floats,
    correlation: Floats,
    allowed: Bools,
    skip: Bools,
    weights: Floats,
    l1: float,
    l2: float,
    fused: bool,
    edge: Floats,
    work: Ints,
    out: Floats,
    largest: Floats,
) -> float:
    """By how much the within-scale covariances stray further from S than the penalty allows.

    That is the proximal map of their difference (Moreau). It goes to `out`, as subjects × K ×
    leaves, with its `largest` size for each leaf not to `skip`. Returns the largest of all.
    """
    subjects, K, leaves = out.shape
    worst = 0.0
    for j in range(leaves):
        largest[j] = 0.0
        if skip[j]:
            continue
        count, size = 0, 0.0
        for k in range(K):
            a = j * K + k
            for s in range(subjects if allowed[k, a] else 0):
                edge[DESCENT, count] = weights[s] * (implied[s, k, a] - correlation[s, k, a])
                edge[VALUE, count], edge[CURVATURE, count] = 0.0, 1.0
                size = max(size, abs(edge[DESCENT, count]))
                count += 1
        if size <= l1:
            continue
        shrink(edge, count, l1, l2, fused, work)
        count = 0
        for k in range(K):
            for s in range(subjects if allowed[k, j * K + k] else 0):
                out[s, k, j] = edge[VALUE, count] / weights[s]
                largest[j] = max(largest[j], abs(edge[VALUE, count]))
                count += 1
        worst = max(worst, largest[j])
    return worst
