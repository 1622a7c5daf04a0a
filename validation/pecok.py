"""PECOK against a general SDP solver, and CORD and PECOK on planted clusters."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from edgewise.clustering.cord import cord
from edgewise.clustering.labels import adjusted_rand_index, purity
from edgewise.clustering.pecok import pecok
from edgewise.clustering.variance import noise_variances
from edgewise.matrices import Floats, correlation
from edgewise.simulate.eisenach import TOPOLOGIES, latent_clusters
from validation.tables import print_table

REPETITIONS = 12
DESIGNS: list[tuple[int, int, int, dict[str, Any]]] = [
    (800, 400, 20, {}),
    (800, 400, 20, {"as_printed": True}),
    (800, 400, 80, {}),
    (800, 400, 80, {"as_printed": True}),
    (100, 400, 80, {}),
    (60, 200, 10, {}),
    (100, 100, 10, {"noise": 2.0}),
]


def general_solver(X: Floats, k: int) -> tuple[float, Floats]:
    """The optimal value and solution of PECOK's SDP, by an interior-point method."""
    S = correlation(X)
    B = cp.Variable(S.shape, PSD=True)
    problem = cp.Problem(
        cp.Maximize(cp.trace((S - np.diag(noise_variances(S))) @ B)),
        [B >= 0, cp.sum(B, axis=0) == 1, cp.trace(B) == k],
    )
    return float(problem.solve(solver=cp.CLARABEL)), np.asarray(B.value)


def _solver_rows() -> Iterator[list[object]]:
    for noise in (0.5, 2.0, 8.0):
        errors, certified, integral = [], 0, 0
        for seed in range(REPETITIONS):
            X = latent_clusters(60, 20, 4, noise=noise, seed=seed).samples
            value, solution = general_solver(X, 4)
            fit = pecok(X, 4)
            errors.append(abs(fit.details["bound"] / value - 1))
            certified += fit.certified
            integral += np.allclose(solution @ solution, solution, atol=1e-4)
        yield [noise, max(errors), integral, certified]


def _recovery_rows() -> Iterator[list[object]]:
    for n, d, k, options in DESIGNS:
        counts, scores = [], []
        for seed in range(REPETITIONS):
            planted = latent_clusters(n, d, k, TOPOLOGIES[seed % 3], seed=seed, **options)
            X, truth = planted.samples, planted.labels
            given, chosen = pecok(X, k), cord(X)
            plain = cord(X, threshold=chosen.details["threshold"])
            exact = np.array_equal(given.labels, truth)
            counts.append([exact, given.certified, chosen.details["n_clusters"] == k])
            agreement = [adjusted_rand_index(truth, fit.labels) for fit in (chosen, plain)]
            scores.append([purity(truth, given.labels), *agreement])
        exact, certified, right_k = np.sum(counts, axis=0)
        pure, with_rule, without = np.mean(scores, axis=0)
        variant = ", ".join(f"{name}={value}" for name, value in options.items())
        yield [n, d, k, variant, exact, certified, pure, right_k, with_rule, without]


def main() -> None:
    print_table(
        f"PECOK against Clarabel: 20 regions, K=4, 60 samples, {REPETITIONS} repetitions",
        [
            "Noise variance",
            "Largest relative difference",
            "Clarabel gives a partition",
            "Certified",
        ],
        _solver_rows(),
    )
    pecok_columns = ["PECOK exact", "Certified", "Purity"]
    cord_columns = ["K chosen rightly", "CORD ARI", "Paper's CORD ARI"]
    print_table(
        f"Planted clusters, {REPETITIONS} repetitions over scale-free, band and hub graphs",
        ["Samples", "Regions", "K", "Variant", *pecok_columns, *cord_columns],
        _recovery_rows(),
    )


if __name__ == "__main__":
    main()
