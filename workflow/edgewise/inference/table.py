"""The table that every test of edges gives."""

from dataclasses import dataclass, fields

import numpy as np

from edgewise.matrices import Bools, Floats, Ints


@dataclass(frozen=True)
class EdgeTable:
    """An entry for each pair of nodes, in the order of the upper triangle."""

    source: Ints
    target: Ints
    estimate: Floats
    """The partial correlation, or its difference."""
    ci_low: Floats
    ci_high: Floats
    """A 95% interval for that edge alone, whatever `alpha` is."""
    z: Floats
    p: Floats
    q: Floats
    significant: Bools

    def columns(self) -> dict[str, np.ndarray]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
