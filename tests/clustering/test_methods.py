import json
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise
from edgewise.clustering.labels import canonical, purity
from edgewise.clustering.methods import find_clusters
from edgewise.errors import DataError, EdgewiseError, TooFewSamplesError, UsageError
from edgewise.matrices import correlation
from edgewise.signals.whitening import independent_samples
from edgewise.simulate.eisenach import latent_clusters
from validation.datasets import abide_runs
from validation.networks import METHODS, surface_run

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@given(seed=st.integers(0, 999))
def test_order_and_units_of_regions_do_not_matter(method, seed):
    planted, rng = latent_clusters(300, 24, 4, seed=seed), np.random.default_rng(seed)
    order = rng.permutation(24)
    X = planted.samples[:, order] * 10.0 ** rng.uniform(-6, 6, 24)
    expected = canonical(planted.labels[order])
    np.testing.assert_array_equal(getattr(edgewise, method)(X).labels, expected)
    np.testing.assert_array_equal(find_clusters(method, correlation(X), 300).labels, expected)


@every_method
@given(n=st.integers(2, 12), d=st.integers(1, 9), copies=st.booleans(), draws=st.data())
def test_tiny_and_degenerate_data_give_a_partition(method, n, d, copies, draws):
    k = draws.draw(st.none() | st.integers(1, d))
    X = np.random.default_rng(n * d).standard_normal((n, d))
    R = correlation(X[:, np.arange(d) // 3] if copies else X)
    if method == "blockbuster" and (k or 1) > np.linalg.matrix_rank(R, tol=1e-9):
        with pytest.raises(TooFewSamplesError):
            find_clusters(method, R, n, k)
        return
    fit = find_clusters(method, R, n, k, factors="auto")
    np.testing.assert_array_equal(fit.labels, canonical(fit.labels))
    assert fit.labels.max() + 1 == fit.details["n_clusters"] == (k or fit.details["n_clusters"])
    assert json.loads(json.dumps(fit.details, allow_nan=False)) == fit.details


@every_method
def test_the_cap_binds_only_an_automatic_choice(method):
    R = correlation(latent_clusters(400, 30, 6).samples)
    capped = find_clusters(method, R, 400, max_clusters=3)
    assert capped.labels.max() == 2
    assert "limited to 3 from 6" in capped.warnings[0]
    assert find_clusters(method, R, 400, k=8, max_clusters=3).labels.max() == 7


@every_method
def test_pure_noise_is_one_cluster_with_a_warning(method):
    fit = getattr(edgewise, method)(np.random.default_rng(0).standard_normal((200, 40)))
    assert not fit.labels.any()
    assert "one cluster" in fit.warnings[0]


@every_method
@pytest.mark.parametrize("k", [0, 7, 2.5, True, "3"])
def test_a_bad_number_of_clusters_is_refused(method, k):
    with pytest.raises(EdgewiseError, match=r"whole number|cannot form"):
        find_clusters(method, np.eye(6), 50, k)


@pytest.mark.parametrize("matrix", [2 * np.eye(3), np.ones((2, 3)), np.tri(3), [[np.nan]], []])
def test_only_a_correlation_matrix_is_accepted(matrix):
    with pytest.raises(DataError, match="correlation matrix"):
        find_clusters("cord", matrix, 50)


def test_a_misspelt_method_gets_a_suggestion():
    with pytest.raises(UsageError, match="Did you mean 'pecok'"):
        find_clusters("peacock", np.eye(3), 50)


def test_two_hundred_regions_need_only_numpy():
    script = (
        "import sys, numpy; from edgewise.clustering.methods import find_clusters;"
        "find_clusters('pecok', numpy.kron(numpy.eye(50), numpy.ones((4, 4))), 100);"
        "print({'numba', 'scipy', 'sklearn', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@every_method
@pytest.mark.parametrize("n_subjects", [1, 20])
@pytest.mark.usefixtures("data")
def test_real_runs_alone_or_pooled_give_usable_clusters(method, n_subjects):
    runs = [independent_samples(run) for run in list(abide_runs().values())[:n_subjects]]
    pooled = np.mean([correlation(run) for run in runs], axis=0)
    sizes = np.bincount(find_clusters(method, pooled, sum(map(len, runs))).labels)
    assert 7 <= len(sizes) <= 20
    assert np.sum(sizes == 1) <= 2
    assert sizes.max() <= 200 / 3


@pytest.mark.usefixtures("data")
def test_few_samples_never_let_one_cluster_swallow_the_brain():
    for run in abide_runs().values():
        sizes = np.bincount(edgewise.cord(independent_samples(run)).labels)
        assert len(sizes) >= 7
        assert sizes.max() <= 200 / 3


@pytest.mark.usefixtures("data")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_default_clusters_follow_the_networks_and_can_be_tested():
    X, networks = surface_run()
    fit = edgewise.pecok(X)
    assert purity(networks, fit.labels) > 0.6  # shuffled labels score about 0.3
    assert not fit.warnings
    with_singleton = np.append(fit.labels[:-1], fit.labels.max() + 1)
    for labels, graph in product((fit.labels, with_singleton), ("average", "latent")):
        assert edgewise.infer_edges(X, labels, graph)["p"].between(0, 1).all()
