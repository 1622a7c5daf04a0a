from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import null_space

from edgewise.errors import DataError, TooFewSamplesError
from edgewise.signals.denoising import denoise, pool

TR = 2.0


def run(seed=0, n_volumes=160, n_regions=6, n_confounds=4, censored=0.1):
    rng = np.random.default_rng(seed)
    confounds = rng.standard_normal((n_volumes, n_confounds)).cumsum(axis=0)
    signals = 100 + rng.standard_normal((n_volumes, n_regions))
    signals += 0.2 * confounds @ rng.standard_normal((n_confounds, n_regions))
    return signals, confounds, rng.random(n_volumes) >= censored


def stop_band(n_volumes, high_pass, low_pass):
    order = np.arange(n_volumes)
    hertz = order / (2 * n_volumes * TR)
    stopped = order[(hertz <= (high_pass or 0)) | (hertz > (low_pass or np.inf))]
    return np.cos(np.pi * np.outer(order + 0.5, stopped) / n_volumes)


@given(st.integers(0, 999), st.sampled_from([None, 0.01]), st.sampled_from([None, 0.15]))
def test_series_are_the_residuals_of_one_regression_on_the_kept_volumes(seed, high_pass, low_pass):
    signals, confounds, keep = run(seed)
    left = null_space(np.hstack([confounds, stop_band(160, high_pass, low_pass)])[keep].T, 1e-13)
    result = denoise(signals, confounds, keep, TR, high_pass, low_pass)
    np.testing.assert_allclose(result.series, left @ left.T @ signals[keep], atol=1e-6)
    budget = result.budget
    assert budget.samples + budget.lost == left.shape[1]
    assert (budget.censored, budget.confounds) == ((~keep).sum(), 5)
    assert sum(astuple(budget)[1:]) == budget.volumes == 160
    assert result.samples.shape == (budget.samples, 6)


@given(st.integers(0, 999), st.sampled_from([np.nan, np.inf, 1e30, 0.0]), st.booleans())
def test_a_censored_value_has_no_effect_on_any_output(seed, value, filtered):
    signals, confounds, keep = run(seed)
    keep[[0, -1]] = False
    band = (0.01, 0.15) if filtered else (None, None)
    clean = denoise(signals, confounds, keep, TR, *band)
    signals[~keep] = confounds[~keep] = value
    spoilt = denoise(signals, confounds, keep, TR, *band)
    np.testing.assert_array_equal(spoilt.series, clean.series)
    np.testing.assert_array_equal(spoilt.samples, clean.samples)
    assert (spoilt.budget, spoilt.warnings) == (clean.budget, clean.warnings)


def test_shared_confounds_leave_no_correlation_in_the_samples():
    signals, confounds, keep = run(n_volumes=600, n_regions=20)
    samples = denoise(signals, confounds, keep, TR, 0.01).samples
    between = np.corrcoef(samples.T)[np.triu_indices(20, 1)]
    assert np.mean(between**2) * len(samples) == pytest.approx(1, abs=0.25)


def test_repeated_and_constant_confounds_cost_nothing():
    signals, confounds, keep = run()
    padded = np.column_stack([confounds * 1e-8, confounds[:, 0] - confounds[:, 1], np.ones(160)])
    plain, result = denoise(signals, confounds, keep), denoise(signals, padded, keep)
    assert result.budget == plain.budget
    np.testing.assert_allclose(result.series, plain.series, atol=1e-9)


def test_with_nothing_asked_the_series_are_the_input():
    signals, _, keep = run()
    np.testing.assert_array_equal(denoise(signals.tolist(), keep=keep).series, signals[keep])


def test_regions_without_signal_are_missing_and_leave_the_others_alone():
    signals, confounds, keep = run()
    dead = np.column_stack([np.full(160, np.nan), np.full(160, 0.1), 3 * confounds[:, 0] + 1])
    samples = denoise(np.hstack([signals, dead]), confounds, keep, TR, 0.01).samples
    assert np.isnan(samples[:, 6:]).all()
    alone = denoise(signals, confounds, keep, TR, 0.01).samples
    np.testing.assert_allclose(samples[:, :6], alone, atol=1e-9)
    with pytest.raises(DataError, match="No region has any signal"):
        denoise(dead, confounds)


def test_a_region_missing_in_one_run_is_missing_in_the_pool():
    first, second = np.ones((3, 2)), np.array([[2.0, np.nan]])
    np.testing.assert_array_equal(pool([first, second]), [[1, np.nan]] * 3 + [[2, np.nan]])
    with pytest.raises(DataError, match="same regions"):
        pool([first, np.ones((3, 5))])


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"keep": np.arange(160) < 8}, "censor fewer"),
        ({"keep": np.zeros(160, bool)}, "censor fewer"),
        ({"regressors": run(n_confounds=155)[1]}, "use fewer confounds"),
        ({"tr": TR, "high_pass": 0.01, "low_pass": 0.02}, "widen the filter"),
    ],
)
def test_too_few_samples_name_the_costliest_step_first(options, remedy):
    with pytest.raises(TooFewSamplesError, match=f"most first: {remedy}"):
        denoise(run()[0], **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signals": np.ones(160)}, "volumes × regions"),
        ({"signals": np.where(np.eye(160, 3), np.nan, 1)}, "missing or infinite"),
        ({"regressors": np.ones((159, 2))}, "one row of confounds"),
        ({"regressors": np.full(160, np.nan)}, "Confounds"),
        ({"keep": [3, 4]}, "true or false"),
        ({"high_pass": 0.01}, "repetition time"),
        ({"tr": TR, "low_pass": 0.3}, "Nyquist"),
        ({"tr": TR, "high_pass": 0.1, "low_pass": 0.01}, "must be below"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(DataError, match=message):
        denoise(**{"signals": run()[0]} | options)
