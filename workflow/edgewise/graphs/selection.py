"""Choosing a penalty from the data, for any estimator of a sparse precision matrix."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from edgewise.matrices import Floats, correlation

Fit = TypeVar("Fit")


@dataclass(frozen=True)
class Selection:
    """How to choose a penalty."""

    method: Literal["ebic", "cv", "density"] = "ebic"
    gamma: float = 0.0
    folds: int = 5
    density: float = 0.1
    seed: int = 0


@dataclass(frozen=True)
class Choice(Generic[Fit]):
    """The chosen penalty, its fit to all the samples, and every penalty tried."""

    penalty: float
    fit: Fit
    path: list[dict[str, Any]]
    """`penalty`, `edges` and `score` at each step, largest penalty first; low scores are good."""
    warnings: tuple[str, ...] = ()


def count_edges(fit: Any) -> int:
    return int(np.count_nonzero(np.triu(fit.precision, 1)))


def gaussian_deviance(S: Floats, fit: Any) -> float:
    """tr(SΘ) − log det Θ: minus twice the log-likelihood of one sample, up to a constant."""
    return float(np.vdot(S, fit.precision) - np.linalg.slogdet(fit.precision)[1])


def select_penalty(
    samples: Floats,
    solve: Callable[[Floats, float, Fit | None], Fit],
    selection: Selection,
    *,
    matrix: Callable[[Floats], Floats] = correlation,
    edges: Callable[[Fit], int] = count_edges,
    deviance: Callable[[Floats, Fit], float] = gaussian_deviance,
    pairs: int | None = None,
    penalties: Sequence[float] | None = None,
) -> Choice[Fit]:
    """Walk from large penalties to small ones and keep the best by `selection`.

    `solve(S, penalty, previous_fit)` fits `S = matrix(rows of samples)`. `edges(fit)` counts
    edges out of `pairs` possible ones (by default all pairs of columns of `samples`), and
    `deviance(S, fit)` is minus twice the log-likelihood of one sample. `penalties` replaces the
    default grid, which starts at the largest correlation.
    """
    n, p = samples.shape
    S = matrix(samples)
    pairs = pairs or p * (p - 1) // 2
    if penalties is None:
        penalties = list(np.abs(np.triu(S, 1)).max() * 0.8 ** np.arange(22))

    def walk(S: Floats) -> Iterator[Fit]:
        fit = None
        for penalty in penalties:
            fit = solve(S, float(penalty), fit)
            yield fit

    folds = np.random.default_rng(selection.seed).permutation(n) % selection.folds
    held_out = [
        (walk(matrix(samples[folds != k])), matrix(samples[folds == k]))
        for k in range(selection.folds if selection.method == "cv" else 0)
    ]
    path: list[dict[str, Any]] = []
    for step, fit in enumerate(walk(S)):
        if selection.method == "cv":
            score = float(np.mean([deviance(test, next(fits)) for fits, test in held_out]))
        elif selection.method == "density":
            score = abs(edges(fit) / pairs - selection.density)
        else:
            cost = np.log(n) + 4 * selection.gamma * np.log(p)
            score = float(n * deviance(S, fit) + edges(fit) * cost)
        if not path or score < min(entry["score"] for entry in path):
            best, best_fit = step, fit
        path.append({"penalty": float(penalties[step]), "edges": edges(fit), "score": score})
        if step >= best + 3 and best > 0:
            break
    return Choice(path[best]["penalty"], best_fit, path)
