import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from edgewise import independent_samples
from edgewise.errors import DataError, TooFewSamplesError
from edgewise.signals.denoising import denoise
from edgewise.signals.rank import without
from edgewise.signals.spectrum import fit_spectrum
from validation.datasets import abide_runs


def autoregressive(n_volumes, n_regions, memory, seed=0):
    noise = np.random.default_rng(seed).standard_normal((n_volumes + 200, n_regions))
    return lfilter([1], [1, -memory], noise, axis=0)[200:]


def low_passed(signals, share):
    coefficients = np.fft.rfft(signals, axis=0)
    coefficients[int(share * len(coefficients)) :] = 0
    return np.fft.irfft(coefficients, len(signals), axis=0)


def inflation(samples):
    """The variance of correlations between unrelated regions, over that of independent samples."""
    between = np.corrcoef(samples.T)[np.triu_indices(samples.shape[1], 1)]
    return np.mean(between**2) * (len(samples) - 1)


@pytest.mark.parametrize("memory", [-0.5, 0, 0.5, 0.9, 0.99])
def test_unfiltered_series_keep_every_frequency_however_steep(memory):
    samples = independent_samples(autoregressive(300, 60, memory))
    assert len(samples) == 299
    assert inflation(samples) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("share", [0.15, 0.4, 0.7])
def test_filtered_series_keep_their_band(share):
    samples = independent_samples(low_passed(autoregressive(500, 60, 0.5), share))
    assert len(samples) == pytest.approx(500 * share, abs=8)
    assert inflation(samples) == pytest.approx(1, abs=0.1)


def test_censoring_a_filtered_run_costs_almost_nothing():
    keep = np.random.default_rng(0).random(400) > 0.1
    result = denoise(low_passed(autoregressive(400, 60, 0.5), 0.3), keep=keep)
    assert result.budget.samples == pytest.approx(120, abs=8)
    assert inflation(result.samples) == pytest.approx(1, abs=0.1)
    assert not result.warnings


def test_jumps_where_filtered_volumes_were_deleted_are_not_samples():
    keep = np.repeat(np.random.default_rng(0).random(200) > 0.1, 3)
    with pytest.warns(UserWarning, match="deleted after a low-pass"):
        samples = independent_samples(low_passed(autoregressive(600, 60, 0.5), 0.15)[keep])
    assert len(samples) < 100
    assert inflation(samples) == pytest.approx(1, abs=0.15)


def test_spikes_in_an_unfiltered_run_are_not_taken_for_such_jumps():
    signals = autoregressive(300, 20, 0.7)
    signals[20::40] += 8
    result = denoise(signals)
    assert (result.budget.samples, result.warnings) == (299, ())


def test_correlations_between_regions_keep_their_meaning():
    truth = 0.6 ** np.abs(np.subtract.outer(range(5), range(5)))
    samples = independent_samples(autoregressive(3000, 5, 0.9) @ np.linalg.cholesky(truth).T)
    np.testing.assert_allclose(np.corrcoef(samples.T), truth, atol=0.05)


def test_confounds_removed_elsewhere_are_counted_when_the_rank_shows_them():
    basis = np.linalg.qr(np.column_stack([np.ones(120), autoregressive(120, 20, 0.3, seed=1)]))[0]
    signals = autoregressive(120, 200, 0.3)
    assert len(independent_samples(signals - basis @ (basis.T @ signals))) == 99


def test_regions_beside_their_own_parts_cost_no_samples():
    parts = autoregressive(150, 100, 0.3)
    assert len(independent_samples(np.hstack([parts, parts[:, ::2] + parts[:, 1::2]]))) == 149


@given(st.integers(0, 999), st.floats(-100, 100))
def test_units_and_order_of_regions_do_not_matter(seed, exponent):
    signals, order = autoregressive(80, 5, 0.6, seed), np.random.default_rng(seed).permutation(5)
    changed = pd.DataFrame((signals[:, order] + 7) * np.arange(1, 6) * 10**exponent)
    expected = independent_samples(signals)[:, order]
    np.testing.assert_allclose(independent_samples(changed), expected, atol=1e-7)


@given(st.integers(0, 999), st.integers(0, 8))
def test_dropping_directions_is_an_orthonormal_map_that_annuls_them(seed, count):
    directions = np.linalg.qr(np.random.default_rng(seed).standard_normal((12, 12)))[0][:, :count]
    transform = without(np.eye(12), directions)
    np.testing.assert_allclose(transform @ transform.T, np.eye(12 - count), atol=1e-12)
    np.testing.assert_allclose(transform @ directions, 0, atol=1e-12)


def test_the_fitted_spectrum_is_the_true_one_whatever_lies_in_the_nuisance():
    rng, rows = np.random.default_rng(0), np.arange(1, 301)
    power, nuisance = 1 / (1 + (rows / 40) ** 2), rng.standard_normal((300, 30))
    coefficients = np.sqrt(power)[:, None] * rng.standard_normal((300, 200))
    spectrum = fit_spectrum(
        coefficients + nuisance @ rng.standard_normal((30, 200)), rows, nuisance
    )
    assert spectrum.converged
    np.testing.assert_allclose(spectrum.power, power, rtol=0.2)


@pytest.mark.parametrize("signals", [autoregressive(8, 3, 0), low_passed(np.eye(200, 9), 0.03)])
def test_too_few_samples_are_refused(signals):
    with pytest.raises(TooFewSamplesError, match="longer run"):
        independent_samples(signals)


def test_a_constant_region_is_named():
    with pytest.raises(DataError, match=r"Columns \[2\]"):
        independent_samples(autoregressive(50, 3, 0) * [1, 1, 0])


def test_abide_has_the_samples_of_its_band(data):
    # 2 × 176 volumes × 2 s × 0.09 Hz = 63.4
    assert all(61 <= len(independent_samples(run)) <= 66 for run in abide_runs().values())
