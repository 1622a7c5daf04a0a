"""The compiled loops of the graphical lasso."""

import numpy as np
from numba import njit

from edgewise.matrices import Floats


@njit(cache=True, fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")
def column_lasso(
    W: Floats, s: Floats, penalty: Floats, j: int, beta: Floats, fitted: Floats, tol: float
) -> None:
    """Minimise ½ β'Wβ − s'β + Σ penalty |β| with β[j] = 0, in place; `fitted` becomes Wβ."""
    p = len(s)
    active = np.empty(p, np.int64)
    for attempt in range(100):
        fitted[:] = 0.0
        for k in range(p):
            if beta[k] != 0.0:
                b = beta[k]
                for i in range(p):
                    fitted[i] += b * W[k, i]
        m = 0
        worst = 0.0
        for k in range(p):
            excess = abs(s[k] - fitted[k]) - penalty[k]
            if k != j and (beta[k] != 0.0 or excess > 0.0):
                active[m] = k
                m += 1
                worst = max(worst, excess)
        if attempt > 0 and worst <= tol:
            return
        gram = np.empty((m, m))
        residual = np.empty(m)
        for a in range(m):
            residual[a] = s[active[a]] - fitted[active[a]]
            for c in range(m):
                gram[a, c] = W[active[a], active[c]]
        for _ in range(1000):
            moved = 0.0
            for a in range(m):
                k = active[a]
                z = residual[a] + gram[a, a] * beta[k]
                step = (z - min(max(z, -penalty[k]), penalty[k])) / gram[a, a] - beta[k]
                if step != 0.0:
                    beta[k] += step
                    moved = max(moved, abs(step))
                    for c in range(m):
                        residual[c] -= step * gram[a, c]
            if moved <= tol:
                break


@njit(cache=True, error_model="numpy")
def sweep(S: Floats, penalty: Floats, W: Floats, B: Floats, schur: Floats, tol: float) -> float:
    """Update every column of W once; return the largest change."""
    p = len(S)
    fitted = np.empty(p)
    change = 0.0
    for j in range(p):
        column_lasso(W, S[j], penalty[j], j, B[j], fitted, tol)
        explained = 0.0
        for k in range(p):
            explained += fitted[k] * B[j, k]
        fitted[j] = max(1.0, explained + 0.1 * schur[j])
        schur[j] = fitted[j] - explained
        for k in range(p):
            change = max(change, abs(fitted[k] - W[j, k]))
            W[j, k] = W[k, j] = fitted[k]
    return change
