"""Section 5.1 of Ambroise, Chiquet and Matias (2009): precision and recall of the edges."""

from collections.abc import Iterable, Iterator

import numpy as np

from edgewise.clustering.labels import adjusted_rand_index
from edgewise.graphs.glasso import glasso_path
from edgewise.graphs.simone import simone
from edgewise.matrices import Floats, correlation
from edgewise.simulate.comggl import PlantedCommunities
from edgewise.simulate.simone import affiliation_design
from validation.tables import print_table

CURVES = {0.1: 8, 1.0: 3}
"""Repetitions, by the least eigenvalue of the precision matrix, which the paper leaves open."""
RECOVERIES = 10
SAMPLES = (100, 400, 600, 1200, 2000)


def precision_recall_area(truth: Floats, estimates: Iterable[Floats]) -> float:
    """The area under a path of graphs, closed by the full graph and held level to recall 0."""
    pairs = np.triu_indices(len(truth), 1)
    real = truth[pairs] != 0
    graphs = [*(estimate[pairs] != 0 for estimate in estimates), np.ones_like(real)]
    points = [(g[real].mean(), real[g].mean()) for g in graphs if g.any()]
    recall, precision = np.array(sorted(points, key=lambda point: (point[0], -point[1]))).T
    return float(recall[0] * precision[0] + np.trapezoid(precision, recall))


def areas(design: PlantedCommunities, steps: int = 16) -> list[float]:
    """For the graphical lasso, SIMoNe, and SIMoNe told the classes, on one grid of penalties."""
    X, S = design.samples, correlation(design.samples)
    grid = np.geomspace(0.9 * np.abs(np.triu(S, 1)).max(), 0.8 / np.sqrt(len(X)), steps)
    paths = [
        glasso_path(S, grid),
        (simone(X, penalty=penalty) for penalty in grid),
        (simone(X, penalty=penalty, classes=design.labels) for penalty in grid),
    ]
    return [precision_recall_area(design.precision, (f.precision for f in path)) for path in paths]


def _curve_rows(margin: float) -> Iterator[list[object]]:
    for n in SAMPLES:
        designs = (affiliation_design(n, margin=margin, seed=s) for s in range(CURVES[margin]))
        table = np.array([areas(design) for design in designs])
        gain = table[:, 1] - table[:, 0]
        means = [f"{area:.3f}" for area in table.mean(axis=0)]
        yield [f"{n / 200:g}", *means, f"{gain.mean():+.4f}", f"{gain.min():+.4f}"]


def _recovery_rows() -> Iterator[list[object]]:
    for n in SAMPLES:
        designs = [affiliation_design(n, seed=seed) for seed in range(RECOVERIES)]
        fits = [simone(design.samples) for design in designs]
        scores = [
            adjusted_rand_index(d.labels, f.labels) for d, f in zip(designs, fits, strict=True)
        ]
        right = sum(fit.details["n_communities"] == 3 for fit in fits)
        converged = sum(fit.converged for fit in fits)
        yield [f"{n / 200:g}", f"{np.mean(scores):.2f}", f"{min(scores):.2f}", right, converged]


def main() -> None:
    for margin, repetitions in CURVES.items():
        print_table(
            f"SIMoNe: area under the precision-recall curve, least eigenvalue {margin}, "
            f"{repetitions} repetitions",
            ["n/p", "graphical lasso", "SIMoNe", "classes known", "mean gain", "least gain"],
            _curve_rows(margin),
        )
    print_table(
        f"SIMoNe: classes with the defaults, {RECOVERIES} repetitions",
        ["n/p", "adjusted Rand index", "least", "found 3 classes", "converged"],
        _recovery_rows(),
    )


if __name__ == "__main__":
    main()
