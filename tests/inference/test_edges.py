import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from edgewise import independent_samples, infer_edges
from edgewise.clustering.methods import find_clusters
from edgewise.errors import DataError, TooFewSamplesError, UsageError
from edgewise.inference.edges import edge_tests, max_clusters, regions_testable
from edgewise.matrices import correlation, partial_correlation
from edgewise.simulate.eisenach import latent_clusters
from validation.datasets import surface_means

COLUMNS = ["source", "target", "estimate", "ci_low", "ci_high", "z", "p", "q", "significant"]
MODEL = latent_clusters(120, 24, 6)


def assert_coherent(tests):
    assert all(np.isfinite(column).all() for column in tests.columns().values())
    assert np.all((tests.ci_low >= -1) & (tests.ci_low <= tests.estimate))
    assert np.all((tests.estimate <= tests.ci_high) & (tests.ci_high <= 1))
    assert np.array_equal((tests.ci_low > 0) | (tests.ci_high < 0), tests.p < 0.05)
    assert np.array_equal(np.sign(tests.z), np.sign(tests.estimate))
    assert np.all(tests.q >= tests.p)
    json.dumps(tests.details, allow_nan=False)


def test_independent_samples_get_the_t_test_of_a_regression():
    X = latent_clusters(50, 6, 6).samples
    table = infer_edges(pd.DataFrame(X, columns=list("abcdef")))
    assert list(table) == COLUMNS
    for edge in table.itertuples():
        others = np.column_stack([np.ones(50), np.delete(X, [edge.source, edge.target], axis=1)])
        pair = X[:, [edge.source, edge.target]]
        r = np.corrcoef((pair - others @ np.linalg.lstsq(others, pair)[0]).T)[0, 1]
        assert edge.estimate == pytest.approx(r)
        assert edge.p == pytest.approx(2 * stats.t.sf(abs(r) * np.sqrt(44 / (1 - r**2)), 44))
        assert edge.p == pytest.approx(2 * stats.norm.sf(abs(edge.z)))
    np.testing.assert_allclose(table.q, stats.false_discovery_control(table.p, method="by"))


def test_the_average_graph_is_that_of_the_standardised_regions_means():
    means = stats.zscore(MODEL.samples).reshape(120, 6, 4).mean(axis=2)
    tests = edge_tests(MODEL.samples, (MODEL.labels * 10).tolist())
    np.testing.assert_allclose(tests.z, edge_tests(means).z)
    assert (tests.source[-1], tests.target[-1]) == (40, 50)


def test_with_many_samples_each_graph_finds_its_own_truth():
    model = latent_clusters(40_000, 18, 6, noise=1.0)
    for graph, truth in (("latent", model.latent_precision), ("average", model.average_precision)):
        tests = edge_tests(model.samples, model.labels, graph)
        expected = partial_correlation(truth)[tests.source, tests.target]
        np.testing.assert_allclose(tests.estimate, expected, atol=0.025)


@given(st.integers(0, 999), st.sampled_from(["average", "latent"]), st.floats(0.1, 6))
def test_tables_are_coherent_and_ignore_units_and_order(seed, graph, noise):
    model = latent_clusters(40, 17, 7, noise=noise, seed=seed)
    tests = edge_tests(model.samples, model.labels, graph)
    assert_coherent(tests)
    order = np.random.default_rng(seed).permutation(17)
    changed = (model.samples[:, order] + 5) * np.logspace(-8, 8, 17)
    np.testing.assert_allclose(
        edge_tests(changed, model.labels[order], graph).z, tests.z, atol=1e-6
    )


def test_z_stays_finite_where_p_underflows():
    X = np.random.default_rng(0).standard_normal((2000, 2)) @ [[1, 1], [0, 0.01]]
    tests = edge_tests(X)
    assert tests.p[0] == 0
    assert 100 < tests.z[0] < 200


def test_clusters_of_one_stand_for_themselves():
    latent = edge_tests(MODEL.samples, np.arange(24), "latent")
    np.testing.assert_allclose(latent.z, edge_tests(MODEL.samples).z)
    assert latent.details["singletons"] == list(range(24))
    assert "one region" in latent.warnings[0]


def test_an_indefinite_latent_covariance_is_reported():
    X = np.random.default_rng(0).standard_normal((300, 18))
    tests = edge_tests(X, np.arange(18) // 3, "latent")
    assert tests.details["largest_noise_share"] > 1 > tests.details["noise_removed"]
    assert "indefinite" in tests.warnings[0]
    assert_coherent(tests)
    assert not tests.significant.any()


def test_volumes_that_were_not_whitened_draw_a_warning():
    volumes = lfilter([1], [1, -0.7], MODEL.samples, axis=0)
    with pytest.warns(UserWarning, match="not independent"):
        infer_edges(volumes)
    assert not edge_tests(independent_samples(volumes)).warnings


@pytest.mark.parametrize(("tilt", "n_samples", "n_nodes"), [(4, 300, 20), (2, 150, 80)])
def test_a_spectrum_left_after_whitening_does_not_inflate_the_error(tilt, n_samples, n_nodes):
    rng = np.random.default_rng(0)
    spread = np.exp(np.linspace(0, tilt / 2, n_samples))[:, None]
    tests = [edge_tests(spread * rng.standard_normal((n_samples, n_nodes))) for _ in range(20)]
    assert np.mean([one.details["mean_bartlett_factor"] for one in tests]) > 1.1
    assert 0.04 < np.mean([one.p < 0.05 for one in tests]) < 0.06


@given(st.integers(0, 5000))
def test_the_most_clusters_allowed_can_be_tested_directly(n_samples):
    assert max_clusters(n_samples) < 2 or regions_testable(n_samples, max_clusters(n_samples))


def test_too_few_samples_give_advice_and_no_p_values():
    with pytest.raises(TooFewSamplesError, match="at most 10 clusters, pool more runs"):
        infer_edges(MODEL.samples[:30])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"graph": "latent"}, UsageError, "give `clusters`"),
        ({"graph": "avrage"}, UsageError, "Did you mean 'average'"),
        ({"alpha": 5}, UsageError, "between 0 and 1"),
        ({"clusters": [0, 1]}, DataError, "one label for each"),
        ({"clusters": ["a", "b"] * 12}, DataError, "whole numbers"),
        ({"clusters": [0] * 24}, DataError, "only one node"),
        ({"X": MODEL.samples[:, [0, 1, 2, 1]]}, DataError, r"\[1, 3\] are linearly dependent"),
        (
            {"X": MODEL.samples[:, [0, 0, 1]] * [1, -1, 1], "clusters": [0, 0, 1]},
            DataError,
            "cancel",
        ),
        ({"X": MODEL.samples * np.nan}, DataError, "missing values"),
    ],
)
def test_bad_input_is_explained(options, error, message):
    with pytest.raises(error, match=message):
        infer_edges(**{"X": MODEL.samples} | options)


def test_four_hundred_real_regions_give_usable_graphs(data):
    X = independent_samples(surface_means("schaefer-400")[0])
    labels = find_clusters("pecok", correlation(X), len(X), None, max_clusters(len(X))).labels
    with_singletons = labels.copy()
    with_singletons[[0, 200]] = labels.max() + np.array([1, 2])
    for clusters in (labels, with_singletons):
        for graph in ("average", "latent"):
            tests = edge_tests(X, clusters, graph)
            assert_coherent(tests)
            assert 0 < tests.significant.mean() < 0.5
