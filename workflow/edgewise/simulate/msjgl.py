"""Graphs at two scales, after section 7 of Pircalabelu, Claeskens and Waldorp (2016).

The paper names five kinds of graph without their parameters, so those here are our choice.
"""

from dataclasses import dataclass

import numpy as np

from edgewise.errors import UsageError, did_you_mean
from edgewise.matrices import Bools, Floats, Ints
from edgewise.simulate.eisenach import latent_graph

GRAPHS = ("random", "hub", "cluster", "banded", "scale_free")
_GROUP = 20


@dataclass(frozen=True)
class TwoScales:
    samples: list[Floats]
    """Samples × regions, coarse then fine."""
    parents: Ints
    precision: Floats
    """Of both scales side by side."""


def scale_graph(kind: str, regions: int, rng: np.random.Generator) -> Bools:
    """Three edges a region at random; stars of 20; groups of 20 with 30% of their pairs joined;
    a chain; or a tree grown by preferential attachment."""
    if kind not in GRAPHS:
        raise UsageError(f"Unknown graph {kind!r}. {did_you_mean(kind, GRAPHS)}")
    if kind == "scale_free":
        return latent_graph(kind, regions, rng)
    first, second = np.indices((regions, regions))
    together = first // _GROUP == second // _GROUP
    chance = {
        "random": 3 / regions,
        "hub": together & (first % _GROUP == 0),
        "cluster": 0.3 * together,
        "banded": second == first + 1,
    }[kind]
    edges = np.triu(rng.random((regions, regions)) < chance, 1)
    return edges | edges.T


def two_scales(
    kind: str, n_samples: int, n_fine: int = 300, *, nested: bool = False, seed: int = 0
) -> TwoScales:
    """A fine graph, a coarse one on a third as many regions, and an edge from each part to its
    parent. The coarse graph is drawn on its own, as in the paper; if `nested`, it joins the
    regions whose parts are joined, as a coarser atlas of one brain would."""
    rng = np.random.default_rng(seed)
    n_coarse = n_fine // 3
    parents = np.sort(
        np.append(np.arange(n_coarse), rng.integers(n_coarse, size=n_fine - n_coarse))
    )
    splits = parents[:, None] == np.arange(n_coarse)
    fine, coarse = scale_graph(kind, n_fine, rng), scale_graph(kind, n_coarse, rng)
    if nested:
        coarse = (splits.T @ fine @ splits) & ~np.eye(n_coarse, dtype=bool)
    precision = 3.9 * np.block([[coarse, splits.T], [splits, fine]])
    np.fill_diagonal(precision, abs(np.linalg.eigvalsh(precision)[0]) + 0.4)
    root = np.linalg.cholesky(np.linalg.inv(precision))
    samples = rng.standard_normal((n_samples, len(root))) @ root.T
    return TwoScales([samples[:, :n_coarse], samples[:, n_coarse:]], parents, precision)
