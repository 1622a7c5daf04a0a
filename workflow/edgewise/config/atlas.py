"""Settings that define the regions."""

from typing import Annotated

from pydantic import Field, PositiveInt

from edgewise.config.base import FilePath, OneOrMany, Section


class ScaleSettings(Section):
    """One scale: give `labels` or `split`."""

    labels: Annotated[list[FilePath], OneOrMany] = []
    """One NIfTI or dlabel file, or a left and a right hemisphere."""
    table: FilePath | None = None
    """Names of the regions, joined to the labels by id."""
    split: PositiveInt | None = None
    """Divide the scale above into this many regions."""


class AtlasSettings(Section):
    """The regions, at one or more scales."""

    name: str | None = None
    """A known atlas, or with `scales` the label for yours."""
    scales: list[ScaleSettings] = []
    """Your own scales, coarse to fine."""
    min_coverage: float = Field(0.5, ge=0, le=1)
    """A region with a smaller share of valid voxels is `n/a`."""
