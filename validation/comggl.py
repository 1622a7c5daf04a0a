"""Tables 2 and 3 of Pircalabelu and Claeskens (2020): Gaussian rows, communities of 20."""

from collections.abc import Callable
from itertools import product

import numpy as np

from edgewise.clustering.labels import adjusted_rand_index, rand_index
from edgewise.graphs.bethe_hessian import count_communities
from edgewise.graphs.comggl import comggl
from edgewise.graphs.glasso import fit_glasso
from edgewise.graphs.selection import Selection
from edgewise.matrices import Floats, correlation
from edgewise.simulate.comggl import PlantedCommunities, community_design
from validation import two_step
from validation.tables import print_table

REPETITIONS = {1: 20, 3: 20, 10: 3}
ROWS = list(product(REPETITIONS, (100, 500, 1000)))
PAPERS_SELECTION = Selection(method="cv", folds=3)
PAPER_F1 = {
    "default": [None, None, 0.84, 0.45, 0.66, 0.71, 0.22, 0.55, 0.62],
    "glasso": [None, None, 0.84, 0.43, 0.66, 0.71, 0.21, 0.55, 0.62],
    "single": [None, None, 0.65, 0.41, 0.63, 0.67, 0.21, 0.54, 0.61],
    "average": [None, 0.43, 0.45, 0.27, 0.41, 0.44, 0.12, 0.34, 0.38],
    "complete": [None, None, 0.36, 0.21, 0.30, 0.31, 0.09, 0.25, 0.28],
}
PAPER_RAND = {
    "default": [1, 1, 1, 0.32, 0.32, 0.33, 0.68, 0.10, 0.10],
    "definite": [1, 1, 1, 0.32, 0.32, 0.33, 0.43, 0.10, 0.10],
    "sbmSDP": [1, 1, 1, 0.34, 0.32, 0.36, 0.69, 0.10, 0.10],
    "GSBM": [1, 1, 1, 0.34, 0.32, 0.36, 0.67, 0.10, 0.10],
    "single": [0.64, 0.66, 0.64, 0.37, 0.37, 0.37, 0.12, 0.12, 0.12],
    "average": [None, 0.35, 0.35, 0.54, 0.54, 0.54, 0.61, 0.59, 0.59],
    "complete": [None, 0.28, 0.25, 0.59, 0.59, 0.59, 0.72, 0.72, 0.70],
}
# The paper's ComGGL is the one run here as published, and its two variants share their F1.
PAPER_F1["published"] = PAPER_F1["definite"] = PAPER_F1["default"]
PAPER_RAND["published"] = PAPER_RAND["default"]

Scores = dict[str, dict[str, float]]
"""By measure, then by method."""


def f1_score(truth: np.ndarray, found: np.ndarray) -> float:
    """Of the pairs that are not zero in the two matrices."""
    a, b = np.triu(truth, 1) != 0, np.triu(found, 1) != 0
    return float(2 * np.sum(a & b) / max(a.sum() + b.sum(), 1))


def score_methods(design: PlantedCommunities) -> Scores:
    X, S, k = design.samples, correlation(design.samples), int(design.labels.max() + 1)
    variants: dict[str, Callable] = {
        "default": lambda count: comggl(X, count),
        "definite": lambda count: comggl(X, count, variant="definite"),
        "published": lambda count: comggl(X, count, selection=PAPERS_SELECTION, as_published=True),
    }
    fits = {name: fit(None) for name, fit in variants.items()}
    graphs: dict[str, Floats] = {name: fit.precision for name, fit in fits.items()}
    labels = {name: fit.labels for name, fit in fits.items()}
    told = {name: fit(k).labels for name, fit in variants.items()}

    plain = fit_glasso(X, selection=PAPERS_SELECTION)
    graphs["glasso"], graph = plain.precision, two_step.adjacency(plain.precision)
    labels |= two_step.sdp_labels(graph, count_communities(graph))
    told |= two_step.sdp_labels(graph, k)
    for method in two_step.LINKAGES:
        labels[method] = two_step.linkage_labels(S, labels["default"].max() + 1, method)
        told[method] = two_step.linkage_labels(S, k, method)
        graphs[method] = two_step.cluster_glasso(S, labels[method], plain.details["penalty"])
    return {
        "f1": {name: f1_score(design.precision, found) for name, found in graphs.items()},
        "rand": {name: rand_index(design.labels, found) for name, found in labels.items()},
        "told": {name: adjusted_rand_index(design.labels, found) for name, found in told.items()},
        "fit": {name + " converged": float(fit.converged) for name, fit in fits.items()}
        | {name + " K": float(fit.details["n_communities"]) for name, fit in fits.items()},
    }


def _print(title: str, measure: str, results: list[list[Scores]], paper: dict[str, list]) -> None:
    methods = list(results[0][0][measure])

    def cell(row: int, method: str) -> str:
        ours = np.mean([scores[measure][method] for scores in results[row]])
        theirs = paper[method][row] if method in paper else None
        return f"{ours:z.2f}" + ("" if theirs is None else f" ({theirs:.2f})")

    rows = [[k, n, *(cell(row, m) for m in methods)] for row, (k, n) in enumerate(ROWS)]
    print_table(title, ["K", "n", *methods], rows)


def main() -> None:
    results = [
        [score_methods(community_design(n, k, seed=seed)) for seed in range(REPETITIONS[k])]
        for k, n in ROWS
    ]
    print(f"\nComGGL. Repetitions by K: {REPETITIONS}. The paper's figures are in brackets.")
    _print("Table 2: F1 of the edges, K unknown", "f1", results, PAPER_F1)
    _print("Table 3: Rand index, K unknown", "rand", results, PAPER_RAND)
    _print("Adjusted Rand index, K known", "told", results, {})
    _print("Share of fits that converged, and mean K found", "fit", results, {})


if __name__ == "__main__":
    main()
