"""Settings that choose and read the input."""

from typing import Annotated, Literal

from pydantic import PositiveFloat

from edgewise.config.base import FilePath, OneOrMany, Section


class SelectSettings(Section):
    """Which data to analyse. An empty list selects everything."""

    participants: Annotated[list[str], OneOrMany] = []
    """Subject labels, with or without `sub-`."""
    sessions: Annotated[list[str], OneOrMany] = []
    """Session labels."""
    tasks: Annotated[list[str], OneOrMany] = []
    """Task labels."""
    space: str | None = None
    """The space of the images, such as `MNI152NLin2009cAsym` or `fsLR`."""
    bids_filter: FilePath | None = None
    """A BIDS filter file (JSON) that narrows the images by entity."""


class TableSettings(Section):
    """How tables of time series are read."""

    regions_in: Literal["auto", "columns", "rows"] = "auto"
    """Whether a region is a column or a row."""
    tr: PositiveFloat | None = None
    """Seconds between volumes, for runs whose sheet or sidecar gives none."""
