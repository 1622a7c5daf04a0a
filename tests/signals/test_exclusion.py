import pytest

from edgewise.config.cohort import ExcludeSettings
from edgewise.errors import DataError
from edgewise.signals.exclusion import check_thresholds

QC = {"volumes": 200, "kept_volumes": 150, "samples": 90, "mean_fd": 0.3, "missing_regions": 10}


def check(qc, **thresholds):
    check_thresholds(qc, 100, **ExcludeSettings(**thresholds).model_dump())


@pytest.mark.parametrize(
    ("key", "met", "passed"),
    [
        ("min_samples", 90, 91),
        ("max_mean_fd", 0.3, 0.29),
        ("max_censored", 0.25, 0.24),
        ("max_missing_regions", 0.1, 0.09),
    ],
)
def test_a_scan_is_excluded_only_past_a_threshold(key, met, passed):
    check(QC, **{key: met})
    with pytest.raises(DataError, match=key):
        check(QC, **{key: passed})


def test_unknown_motion_does_not_pass_a_motion_threshold():
    with pytest.raises(DataError, match="unknown"):
        check(QC | {"mean_fd": None}, max_mean_fd=0.5)
