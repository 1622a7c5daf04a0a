"""What ComGGL and SIMoNe both promise, in every variant."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgewise import comggl, independent_samples, simone
from edgewise.clustering.labels import adjusted_rand_index
from edgewise.errors import DataError, UsageError
from edgewise.graphs.selection import Selection
from edgewise.simulate.comggl import community_design
from validation.datasets import surface_means
from validation.lobes import lobes_of

VARIANTS = {
    "comggl": comggl,
    "definite": partial(comggl, variant="definite"),
    "simone": simone,
    "general": partial(simone, model="general"),
    "and": partial(simone, estimator="and"),
    "or": partial(simone, estimator="or"),
}
each_variant = pytest.mark.parametrize("method", VARIANTS.values(), ids=VARIANTS)
each_method = pytest.mark.parametrize("method", [comggl, simone])
seeds = st.integers(0, 10_000)


def planted(seed=0):
    return community_design(300, 3, 7, within=0.8, between=0.05, seed=seed).samples


@each_variant
@settings(max_examples=15)
@given(seeds, st.integers(2, 25), st.integers(1, 10), st.sampled_from([None, 0.05, 0.4]), st.data())
def test_any_samples_give_a_symmetric_definite_graph(method, seed, n, p, penalty, data):
    rng, k = np.random.default_rng(seed), data.draw(st.none() | st.integers(1, p))
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    if data.draw(st.booleans()):
        X[:, -1] = X[:, 0]
    fit = method(X, k, penalty=penalty)
    np.testing.assert_array_equal(fit.precision, fit.precision.T)
    assert np.linalg.eigvalsh(fit.precision)[0] > 0
    assert fit.labels.shape == (p,)
    assert set(fit.labels) == set(range(fit.details["n_communities"]))
    assert fit.converged or "did not converge" in fit.warnings[-1]
    json.dumps(fit.details, allow_nan=False)


@each_variant
@settings(max_examples=6)
@given(seeds, st.sampled_from([None, 3]), st.sampled_from([None, 0.1]))
def test_the_scale_and_order_of_regions_do_not_matter(method, seed, k, penalty):
    X, rng = planted(seed), np.random.default_rng(seed)
    order, scale = rng.permutation(21), 10.0 ** rng.integers(-8, 8, 21)
    fit, other = (
        method(X, k, penalty=penalty),
        method(((X + 3) * scale)[:, order], k, penalty=penalty),
    )
    assert adjusted_rand_index(fit.labels[order], other.labels) == 1
    np.testing.assert_allclose(fit.precision[np.ix_(order, order)], other.precision, atol=2e-3)


@each_method
def test_tables_and_lists_give_the_arrays_answer(method):
    X = planted()
    expected = method(X, 3)
    for table in (pd.DataFrame(X), X.tolist()):
        fit = method(table, np.int64(3))
        np.testing.assert_array_equal(fit.precision, expected.precision)
        np.testing.assert_array_equal(fit.labels, expected.labels)


@each_method
def test_cross_validation_records_its_path(method):
    details = method(planted(), selection=Selection("cv", folds=3)).details
    assert details["selection"] == "cv"
    assert min(details["path"], key=lambda step: step["score"])["penalty"] == details["penalty"]


@each_method
def test_an_empty_graph_is_pointed_out(method):
    fit = method(planted(), 3, penalty=1.0)
    np.testing.assert_array_equal(fit.precision, np.eye(21))
    assert any("no edges" in warning for warning in fit.warnings)


@each_method
@pytest.mark.parametrize("value", [np.nan, np.inf, 1.0])
def test_unusable_columns_are_named(method, value):
    X = planted()
    X[:, 4] = value
    with pytest.raises(DataError, match=r"\[4\]"):
        method(X)


@each_method
@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"n_communities": 0}, DataError),
        ({"n_communities": 22}, DataError),
        ({"n_communities": 2.5}, UsageError),
        ({"penalty": 0}, UsageError),
        ({"penalty": np.nan}, UsageError),
        ({"penalty": "ebic"}, UsageError),
        ({"selection": "cv"}, UsageError),
    ],
)
def test_bad_options_are_named(method, options, error):
    with pytest.raises(error, match=next(iter(options)).removeprefix("n_")):
        method(planted(), **options)


def test_a_misspelt_variant_gets_a_hint():
    with pytest.raises(UsageError, match="Did you mean 'definite'"):
        comggl(planted(), variant="definit")


def test_defaults_on_a_real_run_give_a_sparse_graph_that_follows_anatomy(data):
    X = independent_samples(surface_means("lausanne2018.scale2")[0])
    lobes = lobes_of("lausanne2018.scale2")
    for fit in (comggl(X), simone(X)):
        assert fit.converged
        assert 0.02 < np.mean(fit.precision != 0) < 0.3
        assert adjusted_rand_index(lobes, fit.labels) > 0.05
