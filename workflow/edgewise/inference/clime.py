"""The two sparse programs behind the one-step estimator, with cross-validated penalties.

Equation numbers are those of Eisenach et al. (2020). Both programs give a column for each node:
CLIME's column of the precision matrix (24), or the node less its regression on the others (22).
"""

from dataclasses import dataclass

import numpy as np

from edgewise.errors import DataError
from edgewise.inference.dantzig import dantzig_path
from edgewise.matrices import Bools, Floats, Ints

_FOLDS = 5
_SCORED_NODES = 100
"""One penalty serves all nodes, and this many are enough to choose it."""


@dataclass(frozen=True)
class SparseColumns:
    columns: Floats
    penalty: float
    gap: float
    """The largest duality gap or violation of a constraint."""


def cross_validated(signals: Floats, noise: Floats, regression: bool, seed: int) -> SparseColumns:
    """Solve (22) if `regression`, else (24), on the covariance of `signals` less `noise`."""
    n_samples, n_nodes = signals.shape
    folds = np.random.default_rng(seed).permutation(n_samples) % _FOLDS
    scored = np.unique(np.linspace(0, n_nodes - 1, _SCORED_NODES).astype(np.int64))
    grid = 0.9 * 0.8 ** np.arange(30)
    # Paths grow dear as the penalty falls, so they are lengthened only while the risk still falls.
    depth = np.count_nonzero(grid > 0.7 * np.sqrt(np.log(n_nodes) / n_samples)) + 1
    while True:
        risk = sum(
            _held_out_risk(signals, noise, folds == fold, scored, grid[:depth], regression)
            for fold in range(_FOLDS)
        )
        best = int(np.argmin(risk))
        if best < depth - 1 or depth >= len(grid):
            break
        depth += 3
    return _solve(covariance(signals, noise), grid[: best + 1], regression, n_samples)


def covariance(signals: Floats, noise: Floats) -> Floats:
    return signals.T @ signals / len(signals) - np.diag(noise.mean(axis=0))


def _path(
    matrix: Floats, node: int, penalties: Floats, regression: bool, n_samples: int
) -> tuple[Floats, Floats]:
    """A row for each penalty that has a solution: the node's column, and its duality gap."""
    unit = np.eye(1, len(matrix), node)[0]
    target, skip = (matrix[node], node) if regression else (unit, -1)
    betas, duals = np.zeros((2, len(penalties), len(matrix)))
    room = min(len(matrix) + 1, n_samples // 2)
    done = dantzig_path(matrix, target, skip, penalties, betas, duals, room)
    gaps = np.abs(betas).sum(axis=1) - duals @ target + penalties * np.abs(duals).sum(axis=1)
    return (unit - betas if regression else betas)[:done], np.abs(gaps[:done])


def _held_out_risk(
    signals: Floats, noise: Floats, held: Bools, nodes: Ints, penalties: Floats, regression: bool
) -> Floats:
    """The paper's risk (16) for CLIME, the residual variance for the regression."""
    training = covariance(signals[~held], noise[~held])
    held_signals, held_noise = signals[held], noise[held].mean(axis=0)
    risk = np.zeros(len(penalties))
    for node in nodes:
        path, _ = _path(training, int(node), penalties, regression, int(np.sum(~held)))
        spread = np.mean((path @ held_signals.T) ** 2, axis=1) - path**2 @ held_noise
        risk[: len(path)] += spread if regression else spread / 2 - path[:, node]
        risk[len(path) :] = np.inf
    return risk


def _solve(matrix: Floats, penalties: Floats, regression: bool, n_samples: int) -> SparseColumns:
    """At the last penalty, or the last at which every node has a solution."""
    nodes = range(len(matrix))
    for depth in range(len(penalties), 0, -1):
        last = penalties[depth - 1 : depth]
        paths = [_path(matrix, node, last, regression, n_samples) for node in nodes]
        if all(len(path) for path, _ in paths):
            columns = np.vstack([path for path, _ in paths]).T
            residuals = matrix @ columns - np.eye(len(matrix))
            if regression:
                np.fill_diagonal(residuals, 0.0)
            gap = max(np.abs(residuals).max() - last[0], *(gaps[0] for _, gaps in paths))
            return SparseColumns(columns, float(last[0]), float(gap))
    raise DataError("CLIME has no solution for these nodes at any penalty. Use fewer clusters.")
