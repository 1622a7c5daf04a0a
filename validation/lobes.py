"""Communities of a real resting run against the six lobes, as in ComGGL's Table 4."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import best_time
from edgewise.clustering.labels import adjusted_rand_index
from edgewise.graphs.comggl import comggl
from edgewise.graphs.glasso import fit_glasso
from edgewise.graphs.selection import Selection
from edgewise.graphs.simone import simone
from edgewise.matrices import Floats, Ints, correlation
from edgewise.signals.whitening import independent_samples
from validation import two_step
from validation.comggl import f1_score
from validation.datasets import surface_labels, surface_means
from validation.tables import print_table

SCALES = [*(f"lausanne2018.scale{scale}" for scale in (1, 2, 3)), "schaefer-400"]
COUNTS = range(4, 13)
PAPER_F1 = [0.40, 0.42, 0.39, 0.50, 0.47, 0.42, 0.35, 0.40, 0.37]
PAPER_RAND = [0.57, 0.37, 0.19, 0.36, 0.30, 0.25, 0.16, 0.27, 0.20]
PAPERS_DENSITY = Selection(method="density", density=0.08)

# FreeSurfer's grouping of the Desikan-Killiany regions, with the cingulate and insula apart.
LOBES = {
    "frontal": "superiorfrontal rostralmiddlefrontal caudalmiddlefrontal parsopercularis "
    "parstriangularis parsorbitalis lateralorbitofrontal medialorbitofrontal precentral "
    "paracentral frontalpole",
    "parietal": "superiorparietal inferiorparietal supramarginal postcentral precuneus",
    "temporal": "superiortemporal middletemporal inferiortemporal bankssts fusiform "
    "transversetemporal entorhinal temporalpole parahippocampal",
    "occipital": "lateraloccipital lingual cuneus pericalcarine",
    "cingulate": "rostralanteriorcingulate caudalanteriorcingulate posteriorcingulate "
    "isthmuscingulate",
    "insula": "insula",
}


def lobes_of(atlas: str) -> Ints:
    """The lobe that holds most of each region's vertices."""
    lobe = {gyrus: k for k, gyri in enumerate(LOBES.values()) for gyrus in gyri.split()}
    gyri, gyrus_names = surface_labels(SCALES[0])
    gyrus_lobes = np.array([lobe[name.split(".")[1].split("_")[0]] for name in gyrus_names])
    regions, names = surface_labels(atlas)
    overlap, both = np.zeros((len(names), len(LOBES))), (regions >= 0) & (gyri >= 0)
    np.add.at(overlap, (regions[both], gyrus_lobes[gyri[both]]), 1)
    return overlap.argmax(axis=1)


def pair_f1(truth: Ints, found: Ints) -> float:
    """F1 of the pairs of regions that share a community against those that share a lobe."""
    return f1_score(truth[:, None] == truth, found[:, None] == found)


def _default_rows(runs: list[Floats], lobes: list[Ints]) -> Iterator[list[object]]:
    for X, truth in zip(runs, lobes, strict=True):
        for name, method in (("ComGGL", comggl), ("SIMoNe", simone)):
            seconds, fit = best_time(partial(method, X), repeats=2)
            p, edges = X.shape[1], two_step.adjacency(fit.precision)
            scores = (pair_f1(truth, fit.labels), adjusted_rand_index(truth, fit.labels))
            yield [
                *(p, len(X), name, f"{edges.sum() / p / (p - 1):.1%}"),
                *(fit.details["n_communities"], *(f"{score:.2f}" for score in scores)),
                *("yes" if fit.converged else "no", f"{seconds:.1f}"),
            ]


def _partitions(X: Floats, k: int) -> dict[str, Ints]:
    graph = two_step.adjacency(fit_glasso(X, selection=PAPERS_DENSITY).precision)
    return {
        "ComGGL": comggl(X, k).labels,
        "definite": comggl(X, k, variant="definite").labels,
        "published": comggl(X, k, selection=PAPERS_DENSITY, as_published=True).labels,
        "SIMoNe": simone(X, k).labels,
        **two_step.sdp_labels(graph, k),
        **{name: two_step.linkage_labels(correlation(X), k, name) for name in two_step.LINKAGES},
    }


def main() -> None:
    runs = [independent_samples(means) for means in surface_means(*SCALES)]
    lobes = [lobes_of(scale) for scale in SCALES]
    header = ["regions", "samples", "method", "density", "communities", "F1", "adjusted Rand"]
    print_table(
        "Defaults on a real run, against the lobes",
        [*header, "converged", "CPU s"],
        _default_rows(runs, lobes),
    )
    found = [_partitions(runs[1], k) for k in COUNTS]
    measures = (("F1", pair_f1, PAPER_F1), ("Adjusted Rand index", adjusted_rand_index, PAPER_RAND))
    for title, measure, paper in measures:
        rows = [
            [k, *(f"{measure(lobes[1], labels):z.2f}" for labels in by.values()), f"{theirs:.2f}"]
            for k, by, theirs in zip(COUNTS, found, paper, strict=True)
        ]
        print_table(f"{title} against the lobes, 114 regions", ["K", *found[0], "paper"], rows)


if __name__ == "__main__":
    main()
