"""Settings of the `denoise` stage."""

from typing import Literal

from pydantic import PositiveFloat

from edgewise.config.base import Section


class DenoiseSettings(Section):
    """Confounds, censoring and filters. `auto` is off for tables of time series."""

    strategy: Literal["auto", "none", "simple", "36p", "acompcor"] | list[str] | None = "auto"
    """A strategy, or a list of confound columns. `auto` is `simple` for images with confounds."""
    global_signal: bool | None = None
    """Regress out the global signal. Left out, only `36p` does."""
    high_pass: PositiveFloat | Literal["auto"] | None = "auto"
    """Hz. `auto` is 0.01 for images."""
    low_pass: PositiveFloat | None = None
    """Hz. A low-pass filter throws most independent samples away."""
    fd_threshold: PositiveFloat | Literal["auto"] | None = "auto"
    """Censor volumes with more framewise displacement, in mm. `auto` is 0.5 for images."""
    dvars_threshold: PositiveFloat | None = None
    """Censor volumes with a larger standardised DVARS."""
