"""Settings that decide who is in the cohort and what is compared."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from edgewise.config.base import OneOrMany, Section

Share = Annotated[float, Field(ge=0, le=1)]


class ExcludeSettings(Section):
    """Thresholds past which a scan is excluded. `null` switches one off."""

    min_samples: int = Field(default=10, ge=5)
    """Independent samples, over all runs."""
    max_mean_fd: PositiveFloat | None = None
    """Mean framewise displacement, in mm."""
    max_censored: Share | None = None
    """The share of volumes censored."""
    max_missing_regions: Share | None = None
    """The share of the finest scale's regions that have no signal."""


class GroupSettings(Section):
    """A comparison between subjects, edge by edge."""

    compare: str | None = None
    """A subject variable: two values make two groups, more numbers make a slope."""
    levels: Annotated[list[str], OneOrMany] = []
    """The two groups; estimates are the second minus the first. By default, in sorted order."""
    covariates: Annotated[list[str], OneOrMany] = []
    """Subject variables to adjust for. `mean_fd` comes from the confounds if it is not one."""
    measure: Literal["partial", "pearson"] = "partial"
    """The correlation that is compared."""
    permutations: int = Field(default=1000, ge=100, le=1_000_000)
    """For the max-T p-values."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.levels or self.covariates) and not self.compare:
            raise ValueError("`levels` and `covariates` need a variable under `compare`")
        if self.levels and (len(self.levels) != 2 or self.levels[0] == self.levels[1]):
            raise ValueError("`levels` must name two different groups")
        return self
