"""Clusters of real runs: their sizes, and their match to the networks in Schaefer's names."""

from collections.abc import Iterator

import numpy as np

from edgewise.clustering.cord import cord
from edgewise.clustering.labels import adjusted_rand_index, contingency, purity
from edgewise.clustering.methods import Method, find_clusters
from edgewise.matrices import Floats, Ints, correlation
from edgewise.signals.whitening import independent_samples
from validation.datasets import abide_runs, surface_labels, surface_means
from validation.tables import print_table

METHODS: tuple[Method, ...] = ("pecok", "cord", "blockbuster")


def surface_run() -> tuple[Floats, list[str]]:
    """Whitened samples of 400 regions, and each region's network, one of Yeo's seven."""
    networks = [name.split("_")[2] for name in surface_labels("schaefer-400")[1]]
    return independent_samples(surface_means("schaefer-400")[0]), networks


def _agreement_row(name: str, labels: Ints, networks: list[str]) -> list[object]:
    rng, sizes = np.random.default_rng(0), np.bincount(labels)
    chance = np.mean([purity(networks, rng.permutation(labels)) for _ in range(200)])
    shape = [len(sizes), f"{sizes.min()} to {sizes.max()}", int(np.sum(sizes == 1))]
    return [name, *shape, purity(networks, labels), chance, adjusted_rand_index(networks, labels)]


def _network_rows(labels: Ints, networks: list[str]) -> Iterator[list[object]]:
    counts = contingency(networks, labels)
    for row, network in enumerate(dict.fromkeys(networks)):
        led = counts.argmax(axis=0) == row
        size = int(counts[row].sum())
        yield [network, size, int(led.sum()), f"{counts[row, led].sum() / size:.0%}"]


def _abide_rows() -> Iterator[list[object]]:
    runs = [independent_samples(run) for run in abide_runs().values()]
    for method in METHODS:
        fits = [find_clusters(method, correlation(X), len(X)) for X in runs]
        sizes = [np.bincount(fit.labels) for fit in fits]
        counts = [len(size) for size in sizes]
        yield [
            method,
            f"{min(counts)} to {max(counts)}",
            max(int(np.sum(size == 1)) for size in sizes),
            max(size.max() for size in sizes),
            sum(bool(fit.warnings) for fit in fits),
        ]


def main() -> None:
    X, networks = surface_run()
    R = correlation(X)
    fits = {method: find_clusters(method, R, len(X)) for method in METHODS}
    named = {
        **fits,
        "pecok, k=7": find_clusters("pecok", R, len(X), 7),
        "cord, as in the paper": cord(X, threshold=fits["cord"].details["threshold"]),
    }
    print_table(
        f"Surface run, 400 regions and {len(X)} independent samples, against seven networks",
        ["Method", "Clusters", "Sizes", "Singletons", "Purity", "Purity, shuffled", "ARI"],
        (_agreement_row(name, fit.labels, networks) for name, fit in named.items()),
    )
    print_table(
        "The default clusters, by network",
        ["Network", "Regions", "Clusters it leads", "Its regions in those clusters"],
        _network_rows(fits["pecok"].labels, networks),
    )
    print_table(
        "ABIDE, 40 subjects at 200 regions",
        ["Method", "Clusters", "Most singletons", "Largest cluster", "Subjects with a warning"],
        _abide_rows(),
    )


if __name__ == "__main__":
    main()
