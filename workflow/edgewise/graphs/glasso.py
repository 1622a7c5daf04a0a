"""The graphical lasso: minimise tr(SΘ) − log det Θ + Σ_{i≠j} penalty_ij |θ_ij|."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from edgewise.graphs.fit import GraphFit
from edgewise.graphs.glasso_kernels import sweep
from edgewise.graphs.selection import Selection, select_penalty
from edgewise.matrices import Floats, as_samples, correlation


@dataclass(frozen=True)
class GlassoFit:
    precision: Floats
    covariance: Floats
    gap: float
    converged: bool
    iterations: int


def _log_det(matrix: Floats) -> float:
    try:
        return 2 * float(np.log(np.diag(np.linalg.cholesky(matrix))).sum())
    except np.linalg.LinAlgError:
        return -np.inf


def graphical_lasso(
    S: ArrayLike,
    penalty: ArrayLike,
    *,
    tol: float = 1e-7,
    max_iter: int = 1000,
    start: GlassoFit | None = None,
) -> GlassoFit:
    """The sparse precision matrix of `S`, to a duality gap of `tol` a region."""
    S = np.asarray(S, dtype=float)
    p = len(S)
    scale = np.sqrt(np.outer(np.diag(S), np.diag(S)))
    R = np.ascontiguousarray(S / scale)
    L = np.ascontiguousarray(np.asarray(penalty, dtype=float) / scale)
    np.fill_diagonal(L, 0.0)
    shrink = max(1e-3, float(np.min(L[L < np.abs(R) - np.eye(p)], initial=1.0)))
    W = (1 - shrink) * R + shrink * np.eye(p)
    B, schur = np.zeros((p, p)), np.full(p, shrink)
    if start is not None:
        earlier = start.precision * scale
        B = np.ascontiguousarray(np.eye(p) - earlier / np.diag(earlier)[:, None])
        B[np.isinf(L)] = 0.0
    change, gap, precision, iterations = 0.1, np.inf, np.eye(p), 0
    while iterations < max_iter and gap > tol * p:
        iterations += 1
        change = sweep(R, L, W, B, schur, 0.01 * min(change, shrink))
        if change < tol**0.5:
            precision = (np.eye(p) - B) / schur[:, None]
            precision = (precision + precision.T) / 2
            edges = precision != 0
            primal = np.sum(R * precision) + L[edges] @ np.abs(precision[edges])
            gap = primal - _log_det(precision) - _log_det(np.clip(W, R - L, R + L)) - p
    gap = max(float(gap), 0.0)
    return GlassoFit(precision / scale, W * scale, gap, gap <= tol * p, iterations)


def glasso_path(S: ArrayLike, penalties: Iterable[ArrayLike]) -> list[GlassoFit]:
    """A fit for each penalty, each started from the one before."""
    fits: list[GlassoFit] = []
    for penalty in penalties:
        fits.append(graphical_lasso(S, penalty, start=fits[-1] if fits else None))
    return fits


def fit_glasso(
    X: ArrayLike,
    penalty: float | None = None,
    selection: Selection = Selection(),  # noqa: B008
) -> GraphFit:
    """The graph of independent samples `X`, at `penalty` or at the one `selection` chooses."""
    samples = as_samples(X)
    path, warnings, method = [], (), "fixed"
    if penalty is None:
        choice = select_penalty(
            samples, lambda S, value, start: graphical_lasso(S, value, start=start), selection
        )
        penalty, fit, path, method = choice.penalty, choice.fit, choice.path, selection.method
    else:
        fit = graphical_lasso(correlation(samples), penalty)
    details = {"penalty": penalty, "selection": method, "path": path, "gap": fit.gap}
    details |= {"iterations": fit.iterations, "converged": fit.converged}
    return GraphFit(
        precision=fit.precision, converged=fit.converged, details=details, warnings=warnings
    )
