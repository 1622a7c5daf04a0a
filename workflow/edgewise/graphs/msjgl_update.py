"""The kernels around a leaf's fit: the covariances it implies, and the edges it lacks.

Arrays are laid out as in `msjgl_leaf`.
"""

from numba import njit

from edgewise.graphs.msjgl_corner import INVERSE
from edgewise.graphs.msjgl_prox import inner, shrink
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


@inner
def _coefficient(columns: Floats, corner: Floats, s: int, k: int, row: int) -> float:
    """Of `row`, in the regression of the leaf's scale k on the other leaves."""
    total = 0.0
    for h in range(columns.shape[1]):
        total -= corner[INVERSE, s, k, h] * columns[s, h, row]
    return total


@njit(cache=True, error_model="numpy")
def store_rows(covariance: Floats, implied: Floats, first: int) -> float:
    """Write the leaf's rows and columns of the covariance. Returns the largest change."""
    subjects, K, N = implied.shape
    change = 0.0
    for s in range(subjects):
        for k in range(K):
            for b in range(N):
                change = max(change, abs(implied[s, k, b] - covariance[s, first + k, b]))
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
    values: Floats,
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
                values[count] = weights[s] * (implied[s, k, a] - correlation[s, k, a])
                size = max(size, abs(values[count]))
                count += 1
        if size <= l1:
            continue
        shrink(values, count, l1, l2, fused, work)
        count = 0
        for k in range(K):
            for s in range(subjects if allowed[k, j * K + k] else 0):
                out[s, k, j] = values[count] / weights[s]
                largest[j] = max(largest[j], abs(values[count]))
                count += 1
        worst = max(worst, largest[j])
    return worst
