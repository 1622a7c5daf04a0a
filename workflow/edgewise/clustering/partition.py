"""What every clustering method returns, and the checks and limits that they share."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from edgewise.errors import DataError, UsageError
from edgewise.matrices import Ints

ONE_CLUSTER = "No groups of regions differ by more than noise, so there is one cluster."


@dataclass(frozen=True)
class Partition:
    labels: Ints
    """Each region's cluster, numbered from 0 in order of first appearance."""
    details: dict[str, Any]
    """How the number of clusters was chosen and how the solver fared; ready for JSON."""
    warnings: tuple[str, ...]


def whole_number(name: str, value: object, least: int) -> int:
    """`value` as a plain int, or an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"{name} is {value!r}; give a whole number of at least {least}.")
    return int(value)


def checked_k(k: int | None, n_regions: int) -> int | None:
    """The number of clusters asked for, if any."""
    if k is None:
        return None
    if whole_number("k", k, 1) > n_regions:
        raise DataError(
            f"{n_regions} regions cannot form {k} clusters; ask for at most {n_regions}, "
            "or leave the number to be chosen."
        )
    return int(k)


def usual_k(n_regions: int) -> int:
    """The most clusters to choose where the data single out no number.

    The root of the number of regions balances how many clusters there are against their size.
    """
    return max(2, round(n_regions**0.5))


def capped_k(k: int, max_clusters: int | None) -> tuple[int, tuple[str, ...]]:
    """An automatic choice under the caller's cap, with a warning if the cap decided."""
    if max_clusters is None or k <= whole_number("max_clusters", max_clusters, 1):
        return k, ()
    return int(max_clusters), (f"The number of clusters was limited to {max_clusters} from {k}.",)


def noise_edge(n_regions: Any, n_samples: Any) -> Any:
    """The largest eigenvalue that uncorrelated regions of unit variance reach by chance."""
    return (1 + np.sqrt(n_regions / n_samples)) ** 2
