"""PECOK's variance estimate against its formula, and the cost of whole fits."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numba import njit

from benchmarks.measure import best_time, command_cost
from edgewise.clustering.pecok import pecok
from edgewise.clustering.variance import noise_variances
from edgewise.matrices import Floats, correlation
from edgewise.signals.whitening import independent_samples
from edgewise.simulate.eisenach import latent_clusters
from validation.datasets import abide_runs, surface_means
from validation.tables import print_table


@njit(cache=True)
def _every_v(S: Floats, weights: Floats) -> Floats:
    """The formula with its plain savings: each pair once, and no root or division in the loop."""
    V = np.full(S.shape, np.inf)
    for a in range(len(S)):
        for b in range(a):
            u = S[a] - S[b]
            u[a] = u[b] = np.nan
            largest = np.zeros(len(S))  # a running maximum for each d, which compiles to SIMD
            for c in range(len(S)):
                for d in range(c):
                    term = abs(u[c] - u[d]) * weights[c, d]
                    largest[d] = term if term > largest[d] else largest[d]
            V[a, b] = V[b, a] = largest.max()
    return V


def direct_variances(S: Floats) -> Floats:
    """Equations (59) and (60) of Eisenach et al. (2020), with every V(a, b) computed."""
    squared = np.add.outer(np.diag(S), np.diag(S)) - 2 * S
    V = _every_v(S, np.where(squared > 0, squared, np.inf) ** -0.5)
    pairs = np.argsort(V, axis=1, kind="stable")[:, :2]
    return np.array([S[a, a] + S[i, j] - S[a, i] - S[a, j] for a, (i, j) in enumerate(pairs)])


def _variance_rows(cases: dict[str, Floats]) -> Iterator[list[object]]:
    for name, X in cases.items():
        S = correlation(X)
        slow, expected = best_time(partial(direct_variances, S))
        fast, found = best_time(partial(noise_variances, S))
        yield [name, slow, fast, slow / fast, float(np.abs(found - expected).max())]


def _fit_rows(cases: dict[str, Floats]) -> Iterator[list[object]]:
    for name, X in cases.items():
        seconds, fit = best_time(partial(pecok, X))
        facts = (fit.details[key] for key in ("n_clusters", "iterations", "converged", "certified"))
        yield [name, X.shape[1], len(X), seconds, *facts, f"{fit.details['gap']:.1%}"]


def _process_rows(cases: dict[str, Floats]) -> Iterator[list[object]]:
    script = "import sys, numpy, edgewise; getattr(edgewise, sys.argv[1])(numpy.load(sys.argv[2]))"
    with TemporaryDirectory() as folder:
        for name, X in cases.items():
            np.save(path := Path(folder, "samples.npy"), X)
            methods = ("pecok", "cord", "blockbuster")
            costs = (command_cost([sys.executable, "-c", script, m, path]) for m in methods)
            yield [name, *(f"{cost.cpu_seconds:.2f} s, {cost.peak_mb:.0f} MB" for cost in costs)]


def main() -> None:
    cases = {
        "Planted, K=20": latent_clusters(800, 400, 20).samples,
        "Planted, K=80": latent_clusters(800, 400, 80).samples,
        "Surface run, Schaefer": independent_samples(surface_means("schaefer-400")[0]),
    }
    direct_variances(np.eye(4)), noise_variances(correlation(cases["Planted, K=80"]))  # compile
    print_table(
        "Variance estimate at 400 regions",
        ["Data", "Direct (s)", "edgewise (s)", "Ratio", "Largest difference"],
        _variance_rows(cases),
    )
    cases["ABIDE, one subject"] = independent_samples(next(iter(abide_runs().values())))
    noise = np.random.default_rng(0).standard_normal((200, 1100))
    ring = np.abs(np.subtract.outer(np.arange(1100), np.arange(1100)))
    cases["Smooth ring, no clusters"] = noise @ np.exp(-np.minimum(ring, 1100 - ring) / 8) + noise
    print_table(
        "Whole fits, with the number of clusters chosen",
        ["Data", "Regions", "Samples", "CPU (s)", "K", "Steps", "Converged", "Certified", "Gap"],
        _fit_rows(cases),
    )
    print_table(
        "A fresh process, imports included",
        ["Data", "PECOK", "CORD", "Blockbuster"],
        _process_rows({key: cases[key] for key in ("ABIDE, one subject", "Surface run, Schaefer")}),
    )


if __name__ == "__main__":
    main()
