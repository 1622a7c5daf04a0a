"""The community-based group graphical lasso (Pircalabelu and Claeskens, 2020).

The precision matrix given the communities, and the relaxed membership matrix given the precision
matrix, are both convex problems. They are solved in turn until the communities stay the same.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from edgewise.clustering.labels import membership
from edgewise.graphs import communities
from edgewise.graphs.bethe_hessian import count_at_any_density, count_communities
from edgewise.graphs.comggl_membership import Membership, definite, relaxed_membership, semidefinite
from edgewise.graphs.comggl_precision import GroupFit, group_glasso
from edgewise.graphs.fit import GraphFit
from edgewise.graphs.glasso import fit_glasso
from edgewise.graphs.screening import screen_pairs
from edgewise.graphs.selection import Selection, select_penalty
from edgewise.matrices import Floats, Ints, as_samples, correlation

_CONES = {"semidefinite": semidefinite, "definite": definite}
_MAX_ROUNDS = 20


def comggl(
    X: ArrayLike,
    n_communities: int | None = None,
    *,
    penalty: float | None = None,
    selection: Selection = Selection(),  # noqa: B008
    variant: Literal["semidefinite", "definite"] = "semidefinite",
    group_ratio: float = 0.5,
    screen: bool | None = None,
    as_published: bool = False,
    seed: int = 0,
) -> GraphFit:
    """A sparse graph of independent samples × regions `X`, and its communities.

    `penalty` is the l1 penalty, chosen by `selection` if left out, and `group_ratio` times it
    is the penalty on each community. `variant` is the paper's equation (3) or (4). `screen`
    allows only edges whose z-score passes 2.6; by default it is on when EBIC picks the penalty.
    `as_published` finds and counts communities exactly as the paper does.
    """
    samples = as_samples(X)
    communities.check_count(n_communities, samples.shape[1])
    communities.check_choice("variant", variant, list(_CONES))
    communities.check_number("group_ratio", group_ratio, 0)
    if penalty is not None:
        communities.check_number("penalty", penalty, 0, strict=True)
    method = selection.method if penalty is None else "fixed"
    if screen is None:
        screen = method == "ebic" and not as_published

    S = correlation(samples)
    evidence = screen_pairs(S, len(samples))
    forbidden = np.where(evidence.passed | (not screen), 0.0, np.inf)
    count, pilot = n_communities, evidence.pilot
    if as_published:
        pilot = fit_glasso(samples, penalty, selection).precision
    elif count is None:
        count = count_at_any_density(evidence.passed, communities.edge_strength(pilot))
    finder = _Finder(S, count, variant, as_published, seed)
    partition = finder.update(pilot, None)

    def solve(R: Floats, l1: float, start: GroupFit | None) -> GroupFit:
        # The screen has seen every sample, so folds for cross-validation must go without it.
        limit = forbidden if method != "cv" or R is S else 0.0
        return group_glasso(R, partition.labels, l1 + limit, group_ratio * l1, start)

    choice = select_penalty(samples, solve, selection) if penalty is None else None
    level = float(choice.penalty if choice else penalty)  # type: ignore[arg-type]
    fit, rounds, settled = choice.fit if choice else None, 0, False
    while True:
        fit, rounds = solve(S, level, fit), rounds + 1
        update = finder.update(fit.precision, partition)
        settled = np.array_equal(update.labels, partition.labels)
        if settled or rounds == _MAX_ROUNDS:
            break
        partition = update

    relaxed = update.relaxed
    converged = settled and fit.converged and evidence.converged
    converged = bool(converged and (relaxed is None or relaxed.converged))
    details = {
        "penalty": level,
        "group_penalty": float(group_ratio * level),
        "selection": method,
        "path": choice.path if choice else [],
        "variant": variant,
        "screened": bool(screen),
        "n_communities": int(partition.labels.max() + 1),
        "gap": float(fit.gap),
        "residual": relaxed.residual if relaxed else 0.0,
        "iterations": rounds,
        "converged": converged,
    }
    warnings = list(choice.warnings if choice else ())
    if n_communities is None and not partition.labels.any():
        warnings.append("ComGGL found no evidence of more than one community.")
    warnings += communities.fit_warnings("ComGGL", fit.precision, partition.labels, converged)
    return GraphFit(
        precision=fit.precision,
        labels=partition.labels,
        converged=converged,
        details=details,
        warnings=tuple(warnings),
    )


@dataclass(frozen=True)
class _Partition:
    labels: Ints
    relaxed: Membership | None


@dataclass(frozen=True)
class _Finder:
    """Steps 2 to 5 of the paper: from a precision matrix to communities."""

    S: Floats
    count: int | None
    variant: str
    as_published: bool
    seed: int

    def update(self, precision: Floats, before: _Partition | None) -> _Partition:
        strength = communities.edge_strength(precision)
        k = self.count or count_communities(strength > 0)
        if k == 1:
            return _Partition(np.zeros(len(precision), dtype=np.int64), None)
        affinity = -precision if self.as_published else centred_affinity(strength, self.S)
        start = before.relaxed if before else None
        relaxed = relaxed_membership(affinity, _CONES[self.variant], start=start)
        values, vectors = np.linalg.eigh(relaxed.matrix)
        points = vectors[:, -k:]
        if not self.as_published:
            # Where the rank is below k, the last eigenvectors are noise and must weigh nothing.
            points = communities.unit_rows(points * np.sqrt(np.abs(values[-k:])))
        labels = communities.cluster_regions(points, k, self.S, self.seed)
        # Without a margin, k-means would hop between equally good partitions for ever.
        comparable = before is not None and before.labels.max() + 1 == k
        if (
            before
            and comparable
            and _spread(points, before.labels) <= 1.02 * _spread(points, labels)
        ):
            labels = before.labels
        return _Partition(labels, relaxed)


def centred_affinity(strength: Floats, S: Floats) -> Floats:
    """How much more strongly two regions are linked than their degrees would predict.

    The root keeps a few strong edges from outweighing many. A region without edges gets one
    weak link, to the region it correlates with most. The entries have a mean square of 1.
    """
    weights = np.sqrt(strength)
    lone = np.flatnonzero(~weights.any(axis=1))
    nearest = (np.abs(S) - 2 * np.eye(len(S)))[lone].argmax(axis=1)
    weak = np.median(weights[weights > 0]) / 2 if weights.any() else 1.0
    weights[lone, nearest] = weights[nearest, lone] = weak
    degrees = weights.sum(axis=1)
    affinity = weights - np.outer(degrees, degrees) / degrees.sum()
    np.fill_diagonal(affinity, 0.0)
    return affinity / np.sqrt(np.mean(affinity**2))


def _spread(points: Floats, labels: Ints) -> float:
    """The sum of squares within communities."""
    members = membership(labels)
    centres = members.T @ points / members.sum(axis=0)[:, None]
    return float(np.sum((points - centres[labels]) ** 2)) + 1e-9
