import json

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise
from edgewise.errors import DataError, UsageError
from edgewise.graphs.glasso import fit_glasso, glasso_path, graphical_lasso
from edgewise.matrices import correlation

seeds = st.integers(0, 2**32 - 1)
# Sizes on both sides of the kernels' blocks of 4 and 16.
sizes = st.sampled_from([2, 3, 5, 15, 16, 17, 18, 33, 49])
levels = st.sampled_from([0.5, 0.1, 0.03, 0.01])


def samples(n, p, seed=0):
    """A few common signals, as in fMRI, and noise."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, 3)) @ rng.normal(0.7, 1, (3, p)) + rng.normal(size=(n, p))


def pairs(p, share, seed=0):
    upper = np.triu(np.random.default_rng(seed).random((p, p)) < share, 1)
    return upper | upper.T


def objective(S, penalty, precision):
    edges = (precision != 0) & ~np.eye(len(S), dtype=bool)
    l1 = np.broadcast_to(penalty, S.shape)[edges] @ np.abs(precision[edges])
    return np.vdot(S, precision) - np.linalg.slogdet(precision)[1] + l1


def assert_optimal(S, penalty, fit):
    """Check the fit's own proof, by weak duality, with none of the solver's code."""
    bound = np.where(np.eye(len(S)), 0, penalty)
    assert fit.converged
    assert np.array_equal(fit.precision, fit.precision.T)
    assert np.linalg.eigvalsh(fit.precision)[0] > 0
    assert np.linalg.eigvalsh(fit.covariance)[0] > 0
    assert (np.abs(fit.covariance - S) <= bound + 1e-12).all()
    gap = objective(S, penalty, fit.precision) - np.linalg.slogdet(fit.covariance)[1] - len(S)
    assert gap == pytest.approx(fit.gap, abs=1e-9 * len(S))
    assert 0 <= fit.gap <= 1e-8 * len(S)


def by_cvxpy(S, penalty):
    weights = np.where(np.eye(len(S)), 0, penalty)
    forbidden = np.isinf(weights)
    theta = cp.Variable(S.shape, symmetric=True)
    l1 = cp.sum(cp.multiply(np.where(forbidden, 0, weights), cp.abs(theta)))
    goal = cp.Minimize(cp.trace(S @ theta) - cp.log_det(theta) + l1)
    problem = cp.Problem(goal, [cp.multiply(forbidden, theta) == 0])
    problem.solve(cp.SCS, eps=1e-9)
    return theta.value, problem.value


CASES = {
    "one penalty": (correlation(samples(60, 10)), 0.1),
    "singular": (correlation(samples(5, 10)), 0.05),
    "copies": (correlation(samples(40, 5)[:, [0, 1, 2, 3, 4, 0, 0, 1]]), 0.1),
    "components": (correlation(samples(30, 12)), 0.7),
    "covariance": (np.cov(samples(40, 8).T), 0.4),
    "uneven": (correlation(samples(40, 8)), np.random.default_rng(1).uniform(0, 0.4, (8, 8))),
    "forbidden": (correlation(samples(40, 8)), np.where(pairs(8, 0.4), np.inf, 0.05)),
    "free": (correlation(samples(40, 8)), np.where(pairs(8, 0.4), 0, 0.3)),
    "known graph": (correlation(samples(40, 8)), np.where(pairs(8, 0.4), 0, np.inf)),
    "indefinite": (np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), 0.6),
}


@pytest.mark.parametrize("name", CASES)
def test_matches_cvxpy(name):
    S, penalty = CASES[name]
    expected, optimum = by_cvxpy(S, penalty)
    fit = edgewise.graphical_lasso(S, penalty)
    assert objective(S, penalty, fit.precision) == pytest.approx(optimum, abs=1e-6)
    np.testing.assert_allclose(fit.precision, expected, atol=1e-4)
    assert np.array_equal(fit.precision != 0, np.abs(expected) > 1e-6)


@given(st.floats(-1, 1), levels)
def test_two_regions_soft_threshold_their_correlation(r, penalty):
    w = np.sign(r) * max(abs(r) - penalty, 0)
    fit = graphical_lasso([[1, r], [r, 1]], penalty)
    np.testing.assert_allclose(fit.precision, np.linalg.inv([[1, w], [w, 1]]), 1e-4, 1e-6)


@pytest.mark.parametrize("penalty", [0, 1e-9, 1e-300])
def test_a_vanishing_penalty_gives_the_inverse(penalty):
    S = correlation(samples(100, 40))
    np.testing.assert_allclose(graphical_lasso(S, penalty).precision, np.linalg.inv(S), atol=1e-4)


@given(sizes, st.sampled_from([2, 3, 10, 200]), levels, seeds)
def test_any_correlation_matrix_gets_a_symmetric_definite_optimum(p, n, penalty, seed):
    S = correlation(samples(n, p, seed))
    assert_optimal(S, penalty, graphical_lasso(S, penalty))


@given(sizes, levels, seeds)
def test_forbidden_edges_are_exactly_zero_even_from_a_start_that_has_them(p, level, seed):
    S, forbidden = correlation(samples(20, p, seed)), pairs(p, 0.4, seed)
    penalty = np.where(forbidden, np.inf, level)
    for start in (None, graphical_lasso(S, level)):
        fit = graphical_lasso(S, penalty, start=start)
        assert not fit.precision[forbidden].any()
        assert_optimal(S, penalty, fit)


@given(sizes, levels, seeds)
def test_the_order_of_regions_does_not_matter(p, level, seed):
    rng = np.random.default_rng(seed)
    S, penalty = correlation(samples(30, p, seed)), level * rng.uniform(1, 2, (p, p))
    order = np.ix_(*[rng.permutation(p)] * 2)
    fit, moved = (graphical_lasso(S[at], penalty[at], tol=1e-12) for at in (np.s_[:], order))
    np.testing.assert_allclose(moved.precision, fit.precision[order], atol=1e-4)


@given(sizes, levels, seeds)
def test_the_scale_of_regions_does_not_matter(p, penalty, seed):
    X, units = samples(30, p, seed), 10 ** np.random.default_rng(seed).uniform(-8, 8, p)
    expected, scale = fit_glasso(X, penalty).precision, np.outer(units, units)
    np.testing.assert_allclose(fit_glasso(X * units, penalty).precision, expected, atol=1e-3)
    rescaled = graphical_lasso(correlation(X) * scale, penalty * scale)
    np.testing.assert_allclose(rescaled.precision * scale, expected, atol=1e-3)


def test_components_are_solved_apart():
    S = correlation(np.hstack([samples(500, 7, 1), samples(500, 1, 2), samples(500, 20, 3)]))
    fit = graphical_lasso(S, 0.2)
    assert_optimal(S, 0.2, fit)
    assert not fit.precision[:8, 8:].any()
    np.testing.assert_array_equal(fit.precision[8:, 8:], graphical_lasso(S[8:, 8:], 0.2).precision)


def test_a_path_reaches_each_optimum_in_either_direction_in_fewer_sweeps():
    S, penalties = correlation(samples(60, 100)), 0.5 * 0.8 ** np.arange(10)
    for grid in (penalties[::-1], penalties):
        fits = glasso_path(S, grid)
        for penalty, fit in zip(grid, fits, strict=True):
            assert_optimal(S, penalty, fit)
    cold = [graphical_lasso(S, penalty) for penalty in penalties]
    assert sum(fit.iterations for fit in fits) < sum(fit.iterations for fit in cold)


@pytest.mark.parametrize("seed", range(4))
def test_near_copies_converge_at_a_small_penalty(seed):
    """Loosely solved columns cycle here, unless their tolerance tightens."""
    X = np.random.default_rng(seed).normal(size=(75, 16))
    X[:, 8:] = X[:, :8] + 1e-4 * X[:, 8:]
    assert_optimal(correlation(X), 1e-3, graphical_lasso(correlation(X), 1e-3))


def test_a_singular_matrix_converges_at_a_tiny_penalty():
    """Conjugate gradients alone do not solve these columns."""
    S = correlation(samples(30, 40))
    assert_optimal(S, 1e-5, graphical_lasso(S, 1e-5))


@pytest.mark.parametrize("max_iter", [1, 2])
def test_an_unfinished_fit_says_so_and_its_gap_still_holds(max_iter):
    S = correlation(samples(20, 60))
    fit, best = graphical_lasso(S, 0.02, max_iter=max_iter), graphical_lasso(S, 0.02)
    assert (fit.converged, fit.iterations) == (False, max_iter)
    assert np.linalg.eigvalsh(fit.precision)[0] > 0
    assert 0 < objective(S, 0.02, fit.precision) - objective(S, 0.02, best.precision) <= fit.gap


def test_a_problem_without_a_minimum_does_not_converge():
    fit = graphical_lasso(np.ones((3, 3)), [[0, 0, 0.1], [0, 0, 0.1], [0.1, 0.1, 0]])
    assert not fit.converged
    assert np.linalg.eigvalsh(fit.precision)[0] > 0


def test_tables_lists_and_views_are_read_and_left_unchanged():
    S = correlation(samples(30, 6))
    expected = graphical_lasso(S, 0.1).precision
    S.flags.writeable = False
    for form in (S, S.T, S.tolist(), pd.DataFrame(S), S.astype(np.float32)):
        fit = graphical_lasso(form, pd.DataFrame(np.full((6, 6), 0.1)))
        np.testing.assert_allclose(fit.precision, expected, atol=1e-4)
    assert graphical_lasso([[4]], 0.1).precision == 0.25


@pytest.mark.parametrize(
    ("S", "penalty", "error", "words"),
    [
        (np.ones((3, 2)), 0.1, DataError, "square"),
        ([], 0.1, DataError, "square"),
        ([[1, np.nan], [np.nan, 1]], 0.1, DataError, "missing"),
        ([[1, 0], [0, 0]], 0.1, DataError, "constant"),
        ([[1, 0.5], [0, 1]], 0.1, DataError, "symmetric"),
        ([["a", "b"], ["c", "d"]], 0.1, DataError, "numbers"),
        ([[1, 2], [2, 1]], 0.1, DataError, "negative eigenvalue"),
        (np.ones((2, 2)), 0, DataError, "singular"),
        (np.eye(2), -0.1, UsageError, "negative"),
        (np.eye(2), np.nan, UsageError, "missing"),
        (np.eye(2), [0.1, 0.1], UsageError, "2 × 2"),
    ],
)
def test_bad_input_is_named(S, penalty, error, words):
    with pytest.raises(error, match=words):
        graphical_lasso(S, penalty)


def test_a_fixed_penalty_is_recorded_for_the_sidecar():
    X = samples(50, 8)
    fit = fit_glasso(X, np.float32(0.25))
    details = json.loads(json.dumps(fit.details, allow_nan=False))
    assert (details["selection"], details["penalty"], details["path"]) == ("fixed", 0.25, [])
    assert details["converged"] and details["gap"] <= 8e-8
    np.testing.assert_array_equal(fit.precision, graphical_lasso(correlation(X), 0.25).precision)
    with pytest.raises(UsageError, match="give a number"):
        fit_glasso(X, "large")


@pytest.mark.parametrize("penalty", [0.3, 0.03, 0.003])
def test_a_real_singular_run(data, penalty):
    S = correlation(np.loadtxt(min((data / "abide" / "nyu").glob("*.1D"))))
    assert np.linalg.matrix_rank(S) < len(S)
    assert_optimal(S, penalty, graphical_lasso(S, penalty))
