"""The study's regions at each scale, and their signals in one run."""

from dataclasses import dataclass, field

import numpy as np

from edgewise.matrices import Floats, Ints


@dataclass(frozen=True)
class Scale:
    """One parcellation. Every scan has these regions, in this order."""

    ids: tuple[int, ...]
    names: tuple[str, ...]
    """Unique within the scale."""
    coordinates: Floats | None = None
    """Regions × 3 centroids in mm, in a template space; NaN for a region with no voxels."""
    networks: tuple[str, ...] | None = None
    parents: Ints | None = None
    """Each region's position in the scale above, or -1 if it lies in none."""
    overlap: Floats | None = None
    """The share of each region that lies in its parent."""

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Atlas:
    name: str
    """Letters and digits: the `atlas-` label of file names."""
    scales: tuple[Scale, ...]
    """Coarse to fine, no two of the same size."""
    space: str | None = None
    geometry: dict[str, np.ndarray] = field(default_factory=dict)
    """Where the regions lie, as extraction needs it. Empty for tables of time series."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Extraction:
    """Raw regional signals of one run."""

    means: tuple[Floats, ...]
    """Volumes × regions for each scale. A region without a usable signal is a column of NaN."""
    coverage: tuple[Floats, ...]
    """For each scale, the share of each region's voxels or vertices that were valid."""
    tr: float | None
    warnings: tuple[str, ...] = ()
