"""Clusters of real runs: their sizes, and their match to the networks in Schaefer's names."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from edgewise.clustering.cord import cord
from edgewise.clustering.labels import adjusted_rand_index, contingency, purity
from edgewise.clustering.methods import Method, find_clusters
from edgewise.clustering.partition import Partition
from edgewise.inference.edges import infer_edges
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
    shape = [len(sizes), _span(sizes), int(np.sum(sizes == 1))]
    return [name, *shape, purity(networks, labels), chance, adjusted_rand_index(networks, labels)]


def _network_rows(labels: Ints, networks: list[str]) -> Iterator[list[object]]:
    counts = contingency(networks, labels)
    for row, network in enumerate(dict.fromkeys(networks)):
        led = counts.argmax(axis=0) == row
        size = int(counts[row].sum())
        yield [network, size, int(led.sum()), f"{counts[row, led].sum() / size:.0%}"]


def _test_rows(X: Floats, fits: dict[str, Partition]) -> Iterator[list[object]]:
    for (name, fit), graph in product(fits.items(), ("average", "latent")):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            edges = infer_edges(X, fit.labels, graph)
        said = (re.split(r"[.:;] ", str(warning.message))[0] for warning in caught)
        yield [name, graph, len(edges), int(edges["significant"].sum()), "; ".join(said)]


def _abide_rows() -> Iterator[list[object]]:
    runs = [independent_samples(run) for run in abide_runs().values()]
    matrices, counts = [correlation(X) for X in runs], [len(X) for X in runs]
    for method in METHODS:
        cluster = partial(find_clusters, method, factors="auto")
        alone = [np.bincount(fit.labels) for fit in map(cluster, matrices, counts)]
        pooled = cluster(np.mean(matrices, axis=0), sum(counts)).labels
        halves = (
            cluster(np.mean(matrices[start::2], axis=0), sum(counts[start::2])).labels
            for start in (0, 1)
        )
        yield [
            method,
            _span([len(sizes) for sizes in alone]),
            _span(np.concatenate(alone)),
            pooled.max() + 1,
            _span(np.bincount(pooled)),
            adjusted_rand_index(*halves),
        ]


def _span(values: ArrayLike) -> str:
    least, most = np.min(values), np.max(values)
    return f"{least} to {most}" if least < most else str(least)


def main() -> None:
    X, networks = surface_run()
    R = correlation(X)
    fits: dict[str, Partition] = {m: find_clusters(m, R, len(X), factors="auto") for m in METHODS}
    fits["pecok, k=7"] = find_clusters("pecok", R, len(X), 7)
    fits["cord, as in the paper"] = cord(X, threshold=fits["cord"].details["threshold"])
    print_table(
        f"Surface run, 400 regions and {len(X)} independent samples, against seven networks",
        ["Method", "Clusters", "Sizes", "Singletons", "Purity", "Purity, shuffled", "ARI"],
        (_agreement_row(name, fit.labels, networks) for name, fit in fits.items()),
    )
    print_table(
        "The default clusters, by network",
        ["Network", "Regions", "Clusters it leads", "Its regions in those clusters"],
        _network_rows(fits["pecok"].labels, networks),
    )
    print_table(
        "Edge tests on those clusters",
        ["Clusters", "Graph", "Pairs", "Significant", "Warnings"],
        _test_rows(X, {name: fits[name] for name in ("pecok", "cord, as in the paper")}),
    )
    print_table(
        "ABIDE, 40 subjects at 200 regions",
        ["Method", "Clusters, alone", "Sizes", "Clusters, pooled", "Sizes", "ARI between halves"],
        _abide_rows(),
    )


if __name__ == "__main__":
    main()
