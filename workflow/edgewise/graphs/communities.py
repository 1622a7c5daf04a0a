"""What the estimators that find communities along with the graph have in common."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from edgewise.clustering.kmeans import kmeans
from edgewise.clustering.labels import canonical
from edgewise.errors import DataError, UsageError, did_you_mean
from edgewise.graphs.selection import Selection
from edgewise.matrices import Floats, Ints, partial_correlation


def edge_strength(precision: Floats) -> Floats:
    """The sizes of the partial correlations, with zeros on the diagonal."""
    return np.abs(partial_correlation(precision)) - np.eye(len(precision))


def unit_rows(points: Floats) -> Floats:
    # The floor keeps rows that hold only rounding error from being blown up.
    return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-6)


def cluster_regions(points: Floats, k: int, S: Floats, seed: int) -> Ints:
    """k-means, which meets the regions in an order set by `S` so that theirs does not matter."""
    order = np.argsort(np.sum(S**2, axis=1), kind="stable")
    return canonical(kmeans(points[order], k, seed)[np.argsort(order)])


def fit_warnings(name: str, precision: Floats, labels: Ints, converged: bool) -> list[str]:
    """What a reader should know before trusting these communities."""
    warnings = []
    lone = int(np.sum(np.count_nonzero(precision, axis=1) == 1))
    if lone == len(labels):
        warnings.append(f"{name}'s graph has no edges; more samples or a smaller penalty may help.")
    elif lone and labels.any():
        warnings.append(
            f"{name} left {lone} of {len(labels)} regions without an edge, so their communities "
            "are uncertain."
        )
    if not converged:
        warnings.append(
            f"{name} did not converge, so its graph and communities are approximate; "
            "try a larger penalty or fewer communities."
        )
    return warnings


def check_request(n_communities: int | None, n_regions: int, selection: Selection) -> None:
    if not isinstance(selection, Selection):
        raise UsageError(f"selection must be like Selection('cv'), not {selection!r}.")
    if n_communities is None:
        return
    if isinstance(n_communities, bool) or not isinstance(n_communities, Integral):
        raise UsageError(f"n_communities is {n_communities!r}; give a whole number, or None.")
    if not 1 <= n_communities <= n_regions:
        raise DataError(
            f"{n_regions} regions cannot form {n_communities} communities; give a number from 1 "
            f"to {n_regions}, or leave it to be chosen."
        )


def check_number(name: str, value: object, least: float, *, strict: bool = False) -> None:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not least <= number < np.inf or (strict and number == least):
        bound = "above" if strict else "of at least"
        raise UsageError(f"{name} is {value!r}; give a finite number {bound} {least:g}.")


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise UsageError(f"{name} cannot be {value!r}. {did_you_mean(str(value), choices)}")
