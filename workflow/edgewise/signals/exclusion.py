"""The quality thresholds that exclude a scan."""

from collections.abc import Mapping
from typing import Any

from edgewise.errors import DataError


def check_thresholds(
    qc: Mapping[str, Any],
    n_regions: int,
    min_samples: int,
    max_mean_fd: float | None,
    max_censored: float | None,
    max_missing_regions: float | None,
) -> None:
    """Raise the first reason to exclude a scan with these QC figures."""
    if qc["samples"] < min_samples:
        raise DataError(
            f"{qc['volumes']} volumes gave {qc['samples']} independent samples, fewer than "
            f"exclude.min_samples ({min_samples}). Fewer confounds, a wider filter or more runs "
            "would leave more."
        )
    if max_mean_fd is not None and qc["mean_fd"] is None:
        raise DataError(
            "exclude.max_mean_fd is set, but the scan's framewise displacement is unknown. Give "
            "it confounds with that column, or a mean_fd variable, or set the threshold to null."
        )
    censored = (qc["volumes"] - qc["kept_volumes"]) / qc["volumes"]
    for what, value, key, limit in (
        ("Mean framewise displacement, in mm,", qc["mean_fd"], "max_mean_fd", max_mean_fd),
        ("The share of volumes censored", censored, "max_censored", max_censored),
        (
            "The share of regions without a signal",
            qc["missing_regions"] / n_regions,
            "max_missing_regions",
            max_missing_regions,
        ),
    ):
        if limit is not None and value > limit:
            raise DataError(f"{what} is {value:.3g}, above exclude.{key} ({limit:g}).")
