"""The compiled loops of the graphical lasso, in single or double precision.

Column j of the covariance W is best at Wβ, where β minimises ½ β'Wβ − s'β + Σ penalty |β| with
β_j = 0 (Friedman, Hastie and Tibshirani, 2008). Given the signs of β that is a linear system.
Conjugate gradients solve it in a few steps, where coordinate descent takes hundreds of passes
because a global signal makes all regions alike.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from edgewise.graphs.glasso_lanes import WIDTH, load, store, total, zeros
from edgewise.matrices import Floats, Ints

Reals = NDArray[Any]
"""In single or double precision."""

_MAX_ROUNDS = 60
_BOLD_ROUNDS = 6
"""Dropping every change of sign at once is quick but can cycle; later rounds only go downhill."""

# No kernel allocates, so none needs reference counts. Wrappers for Python would only add to the
# time that compiling takes.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}, "_nrt": False}
_kernel = njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)
_inner = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


class Column(NamedTuple):
    """Room for one column's lasso. Vectors but the last two follow the order of `active`."""

    active: NDArray[np.uint32]
    gram: Reals
    beta: Reals
    target: Reals
    sign: Reals
    free: Reals
    residual: Reals
    direction: Reals
    product: Reals
    origin: Reals
    slope: Reals
    fitted: Reals
    excess: Reals


@_inner
def _multiply(gram: Reals, m: int, vector: Reals, product: Reals) -> None:
    """Four sums run side by side, so that no addition waits for the one before."""
    stride = (m + WIDTH - 1) & -WIDTH
    for c in range(0, m, WIDTH):
        sum0 = sum1 = sum2 = sum3 = zeros(gram)
        for four in range((m + 3) >> 2):
            a = 4 * four
            sum0 += load(gram, a * stride + c) * vector[a]
            sum1 += load(gram, (a + 1) * stride + c) * vector[a + 1]
            sum2 += load(gram, (a + 2) * stride + c) * vector[a + 2]
            sum3 += load(gram, (a + 3) * stride + c) * vector[a + 3]
        store(product, c, (sum0 + sum1) + (sum2 + sum3))


@_inner
def _predict(W: Reals, active: NDArray[np.uint32], m: int, beta: Reals, fitted: Reals) -> None:
    """Wβ, from the active rows of W."""
    stride = W.shape[1]
    for c in range(0, stride, WIDTH):
        sum0 = sum1 = sum2 = sum3 = zeros(W)
        for four in range((m + 3) >> 2):
            a = 4 * four
            sum0 += load(W, active[a] * stride + c) * beta[a]
            sum1 += load(W, active[a + 1] * stride + c) * beta[a + 1]
            sum2 += load(W, active[a + 2] * stride + c) * beta[a + 2]
            sum3 += load(W, active[a + 3] * stride + c) * beta[a + 3]
        store(fitted, c, (sum0 + sum1) + (sum2 + sum3))


@_inner
def _gather(W: Reals, active: NDArray[np.uint32], m: int, gram: Reals) -> None:
    """Pack the active rows and columns of W. Unsigned indices need no test for wrapping."""
    stride = (m + WIDTH - 1) & -WIDTH
    for a in range(0, m, 2):
        first, second = active[a], active[a + 1]
        for c in range(m):
            k = active[c]
            gram[np.uint64(a * stride + c)] = W[first, k]
            gram[np.uint64((a + 1) * stride + c)] = W[second, k]


@_inner
def _conjugate_gradients(column: Column, m: int, error: float, goal: float) -> float:
    """Move β until the squared residual falls from `error` to `goal`; NaN if not definite."""
    gram, beta, free, residual = column.gram, column.beta, column.free, column.residual
    direction, product = column.direction, column.product
    for _ in range(4 * m):
        _multiply(gram, m, direction, product)
        curvature = zeros(gram)
        for c in range(0, m, WIDTH):
            curvature += load(direction, c) * load(product, c)
        length = error / total(curvature)
        if not 0 < length < 1e30:
            return np.float32(np.nan)
        squares = zeros(gram)
        for c in range(0, m, WIDTH):
            store(beta, c, load(beta, c) + load(direction, c) * length)
            r = load(residual, c) - load(product, c) * load(free, c) * length
            store(residual, c, r)
            squares += r * r
        before, error = error, total(squares)
        if error <= goal:
            break
        for c in range(0, m, WIDTH):
            store(direction, c, load(residual, c) + load(direction, c) * (error / before))
    return error


@_inner
def _retreat(column: Column, m: int) -> None:
    """Shorten β's last step until it is still downhill with the changes of sign set to zero."""
    beta, sign, origin, slope = column.beta, column.sign, column.origin, column.slope
    step, product = column.direction, column.product
    first_change = 1.0
    for a in range(m):
        if beta[a] * sign[a] < 0:
            first_change = min(first_change, 1.001 * origin[a] / (origin[a] - beta[a]))
    length = 1.0
    while length > max(first_change, 1e-9):
        for a in range(m):
            step[a] = (beta[a] if beta[a] * sign[a] >= 0 else 0.0) - origin[a]
        _multiply(column.gram, m, step, product)
        gain = 0.0
        for a in range(m):
            gain += step[a] * (slope[a] - product[a] / 2)
        if gain > 0:
            return
        shorter = max(0.3, first_change / length)
        length = max(0.3 * length, first_change)
        for a in range(m):
            beta[a] = origin[a] + shorter * (beta[a] - origin[a])


@_inner
def _solve_with_signs(column: Column, m: int, tol: float, cautious: bool) -> bool:
    """Solve gram · β = target, dropping coefficients that change sign. False if not definite."""
    beta, free = column.beta, column.free
    for _ in range(_MAX_ROUNDS):
        _multiply(column.gram, m, beta, column.product)
        squares = zeros(beta)
        for c in range(0, m, WIDTH):
            r = (load(column.target, c) - load(column.product, c)) * load(free, c)
            store(column.residual, c, r)
            store(column.direction, c, r)
            store(column.slope, c, r)
            store(column.origin, c, load(beta, c))
            squares += r * r
        error = total(squares)
        if error <= tol:
            break
        # Signs are looked at part-way: accuracy on a wrong set of edges is wasted.
        error = _conjugate_gradients(column, m, error, max(tol, 1e-3 * error))
        if np.isnan(error):
            return False
        if cautious:
            _retreat(column, m)
        done = error <= tol
        for a in range(m):
            if beta[a] * column.sign[a] < 0:
                beta[a] = free[a] = 0.0
                done = False
        if done:
            break
    return True


@_inner
def _admit(excess: Reals, p: int, active: NDArray[np.uint32], m: int) -> int:
    """Append the regions that most exceed their bound; most others will fall back by themselves."""
    end = m
    for k in range(p):
        active[end] = k
        end += excess[k] > 0
    while end - m > max(WIDTH, m >> 1):
        mean = 0.0
        for a in range(m, end):
            mean += excess[active[a]] / (end - m)
        kept = m
        for a in range(m, end):
            active[kept] = active[a]
            kept += excess[active[a]] > mean
        if kept == m or kept == end:
            break
        end = kept
    return end


@_inner
def _column_lasso(
    S: Reals, penalty: Reals, W: Reals, B: Reals, j: int, column: Column, tol: float
) -> int:
    """Improve β = B[j] until its squared residual is under `tol`.

    Returns the number of active regions, or -1 if W is not positive definite.
    """
    active, gram, beta, target, sign, free = column[:6]
    fitted, excess = column.fitted, column.excess
    p, m = len(W), np.int64(0)
    for k in range(p):
        active[np.uint64(m)] = k
        m += B[j, k] != 0
    for attempt in range(_MAX_ROUNDS):
        if attempt:
            m = _admit(excess, p, active, m)
        for a in range(m):
            k = active[a]
            beta[a], free[a] = B[j, k], 1.0
            side = np.copysign(1.0, beta[a] if beta[a] != 0 else S[j, k] - fitted[k])
            sign[a] = side * (penalty[j, k] > 0)
            target[a] = S[j, k] - side * penalty[j, k]
        store(beta, m, 0.0)
        store(free, m, 0.0)
        _gather(W, active, m, gram)
        if not _solve_with_signs(column, m, tol, attempt >= _BOLD_ROUNDS):
            return -1
        tried, m = m, np.int64(0)
        for a in range(tried):
            value = B[j, active[a]] = beta[a]
            active[m], beta[m] = active[a], value
            m += value != 0
        store(beta, m, 0.0)
        _predict(W, active, m, beta, fitted)
        violation = np.float32(0)
        for k in range(p):
            over = abs(S[j, k] - fitted[k]) - penalty[j, k]
            over = over if (over > 0) & (B[j, k] == 0) else np.float32(0)
            excess[k] = over
            violation += over * over
        if violation <= tol:
            break
    return m


@_kernel
def sweep(
    S: Reals,
    penalty: Reals,
    W: Reals,
    B: Reals,
    unexplained: Floats,
    column: Column,
    tol: float,
    relaxation: float,
) -> float:
    """Update each column of W, its regression `B[j]` and its residual variance `unexplained[j]`.

    `tol`, and the root mean square change that is returned, are relative to that variance. The
    change is NaN if W has stopped being positive definite. The diagonal of `penalty` is infinite.
    """
    p, stride = W.shape
    active, beta, fitted = column.active, column.beta, column.fitted
    change = 0.0
    for j in range(p):
        m = _column_lasso(S, penalty, W, B, j, column, (tol * unexplained[j]) ** 2)
        if m < 0:
            return np.nan
        explained = 0.0
        for a in range(m):
            k = active[a]
            explained += beta[a] * fitted[k]
            if B[k, j] == 0:  # Spare the other end of a new edge the search for it.
                B[k, j] = 0.5 * beta[a]
        # From an infeasible W the variance may have to exceed 1 for a while, to stay definite.
        feasible = 1 - explained > 0.01 * unexplained[j]
        unexplained[j] = 1 - explained if feasible else 0.7 * unexplained[j]
        W[j, j] = fitted[j] = explained + unexplained[j]
        squares = zeros(W)
        for c in range(0, stride, WIDTH):
            old = load(W, j * stride + c)
            step = load(fitted, c) - old
            store(W, j * stride + c, old + step * relaxation)
            squares += step * step
        change += total(squares) / unexplained[j] ** 2 if feasible else 1.0
        for k in range(p):
            W[k, j] = W[j, k]
    return np.sqrt(change / p)


@_kernel
def primal_and_dual(
    S: Floats, penalty: Floats, W: Reals, B: Reals, unexplained: Floats, pair: Floats
) -> float:
    """Write a symmetric Θ to `pair[0]` and a feasible W to `pair[1]`.

    Returns the objective at Θ without its log determinant.
    """
    linear = 0.0
    for j in range(len(S)):
        pair[0, j, j], pair[1, j, j] = 1 / unexplained[j], 1.0
        linear += pair[0, j, j]
        for k in range(j):
            bound = penalty[j, k]
            theta, slack = 0.0, min(max(W[j, k] - S[j, k], -bound), bound)
            if B[j, k] != 0 or B[k, j] != 0:
                theta -= (B[j, k] / unexplained[j] + B[k, j] / unexplained[k]) / 2
                # With edges exactly on their bound, the gap is of second order in the error.
                slack = np.copysign(bound, theta)
                linear += 2 * theta * (S[j, k] + slack)
            pair[0, j, k] = pair[0, k, j] = theta
            pair[1, j, k] = pair[1, k, j] = S[j, k] + slack
    return linear


@_kernel
def label_components(linked: NDArray[np.bool_], labels: Ints, queue: Ints) -> None:
    """Replace `labels`, all -1, by the first region of each one's connected component."""
    done = found = 0
    for first in range(len(labels)):
        if labels[first] < 0:
            labels[first] = queue[found] = first
            found += 1
        while done < found < len(labels):
            j = queue[done]
            done += 1
            for k in range(len(labels)):
                if labels[k] < 0 and linked[j, k]:
                    labels[k], queue[found] = first, k
                    found += 1
