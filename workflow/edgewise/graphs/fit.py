"""What every graph estimator hands to the workflow."""

from dataclasses import dataclass, field
from typing import Any

from edgewise.matrices import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class GraphFit:
    """A sparse graph with the record of how it was fitted."""

    precision: Floats
    converged: bool
    details: dict[str, Any] = field(default_factory=dict)
    """Ready for JSON: `penalty`, `selection`, `path`, `gap` or `residual`, `iterations` and
    `converged`."""
    warnings: tuple[str, ...] = ()
    """Plain sentences for the report."""
    labels: Ints | None = None
    """Each region's community, from the estimators that find communities."""
