import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from edgewise.errors import DataError
from edgewise.inference.clime import cross_validated
from edgewise.inference.dantzig import dantzig_path
from edgewise.inference.edges import edge_tests
from edgewise.matrices import correlation, standardize
from edgewise.simulate.eisenach import latent_clusters


def least_norm(A, b, penalty):
    constraints = np.block([[A, -A], [-A, A]])
    return linprog(np.ones(2 * len(b)), constraints, np.r_[b, -b] + penalty)


@given(st.integers(0, 999), st.sampled_from([8, 40]), st.booleans(), st.sampled_from([0, 0.4]))
def test_paths_reach_the_optimum_of_a_general_solver(seed, n_samples, regression, noise):
    # Eight samples make the matrix singular, and subtracting noise makes it indefinite.
    A = correlation(latent_clusters(n_samples, 12, 12, seed=seed).samples) - noise * np.eye(12)
    b, free = (A[0], slice(1, None)) if regression else (np.eye(12)[0], slice(None))
    penalties, (betas, duals) = np.array([0.5, 0.2, 0.05]), np.zeros((2, 3, 12))
    done = dantzig_path(A, b, 0 if regression else -1, penalties, betas, duals, 13)
    for row, penalty in enumerate(penalties):
        expected = least_norm(A[free, free], b[free], penalty)
        assert expected.success == (row < done)
        if expected.success:
            assert np.abs(betas[row]).sum() == pytest.approx(expected.fun, rel=1e-6, abs=1e-9)
            assert np.abs(b - A @ betas[row])[free].max() <= penalty + 1e-8


def test_the_papers_statistic_follows_its_equations():
    X = standardize(latent_clusters(200, 8, 8).samples)
    theta, v = (cross_validated(X, 0 * X, regression, 0).columns for regression in (False, True))
    tests = edge_tests(X, estimator="one_step", variance="paper")
    for t, k, z in zip(tests.source, tests.target, tests.z, strict=True):
        stepped = (
            theta[t, k] - v[:, t] @ (correlation(X) @ theta[:, k] - np.eye(8)[k]) * theta[t, t]
        )
        variance = theta[t, k] ** 2 + theta[t, t] * theta[k, k]
        assert z == pytest.approx(-stepped * np.sqrt(200 / variance))


@pytest.mark.parametrize("graph", ["average", "latent"])
def test_with_samples_to_spare_it_agrees_with_inversion(graph):
    model = latent_clusters(3000, 40, 10)
    direct, stepped = (
        edge_tests(model.samples, model.labels, graph, estimator=name)
        for name in ("direct", "one_step")
    )
    np.testing.assert_allclose(stepped.estimate, direct.estimate, atol=0.02)
    assert stepped.details["converged"]


def test_it_is_chosen_for_as_many_nodes_as_samples_and_holds_the_error():
    draws = np.random.default_rng(0).standard_normal((12, 50, 50))
    tests = [edge_tests(X) for X in draws]
    assert all(one.details["estimator"] == "one_step" for one in tests)
    assert "asymptotic" in tests[0].warnings[0]
    assert 0.035 < np.mean([one.p < 0.05 for one in tests]) < 0.065
    assert not any(one.significant.any() for one in tests)
    np.testing.assert_array_equal(edge_tests(draws[0]).z, tests[0].z)


def test_it_finds_edges_among_as_many_nodes_as_samples():
    model = latent_clusters(80, 80, 80, "hub", noise=0.0)
    tests = edge_tests(model.samples)
    edge = model.adjacency[tests.source, tests.target]
    assert tests.significant[edge].mean() > 0.4
    assert tests.significant[~edge].sum() <= 0.05 * tests.significant.sum()


def test_a_duplicated_region_is_refused():
    X = np.random.default_rng(0).standard_normal((45, 45))
    with pytest.raises(DataError, match=r"\[0, 45\] are the same"):
        edge_tests(np.column_stack([X, X[:, 0]]))
