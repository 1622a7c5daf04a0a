import numpy as np
import pytest
import statsmodels.api as sm

from edgewise.errors import TooFewSamplesError, UsageError
from edgewise.inference.comparison import compare
from edgewise.inference.design import build_design
from validation import cohort as study


@pytest.fixture
def case():
    rng = np.random.default_rng(0)
    covariates, group = rng.standard_normal((14, 2)), np.arange(14) % 2.0
    values = rng.standard_normal((14, 6)) + covariates[:, :1] + np.outer(group, [3, 0, 0, 0, 0, 0])
    return values, group, covariates


def ols(y, variable, covariates):
    return sm.OLS(y, sm.add_constant(np.column_stack([variable, covariates]))).fit()


def test_t_statistics_and_intervals_equal_statsmodels(case):
    values, group, covariates = case
    tests = compare(*case)
    for edge, y in enumerate(values.T):
        fit = ols(y, group, covariates)
        ours = [tests.estimate, tests.t, tests.p, tests.ci_low, tests.ci_high]
        theirs = [fit.params[1], fit.tvalues[1], fit.pvalues[1], *fit.conf_int()[1]]
        assert [column[edge] for column in ours] == pytest.approx(theirs)


def test_max_t_equals_freedman_and_lanes_procedure_written_out(case):
    values, group, covariates = case
    nuisance = sm.add_constant(covariates)
    fitted = nuisance @ np.linalg.lstsq(nuisance, values)[0]
    rng, largest = np.random.default_rng(3), []
    for _ in range(100):
        shuffled = fitted + (values - fitted)[np.argsort(rng.permutation(14))]
        largest.append(max(abs(ols(y, group, covariates).tvalues[1]) for y in shuffled.T))
    tests = compare(*case, permutations=100, seed=3)
    expected = [(np.sum(np.array(largest) >= abs(t)) + 1) / 101 for t in tests.t]
    assert tests.p_fwe == pytest.approx(expected)


def test_a_covariate_that_repeats_the_variable_is_refused(case):
    values, group, _ = case
    with pytest.raises(TooFewSamplesError, match="Drop the covariate"):
        compare(values, group, 1 - group[:, None])


def test_shuffled_diagnoses_rarely_give_a_discovery(data):
    assert study.shuffles("partial", 200, regions=40)[0] <= 0.08


def test_a_difference_planted_in_real_data_is_found(data):
    _, found, elsewhere = study.planted_difference(0.6, draws=1)
    assert (found, elsewhere) == (1, 0)


def test_the_design_has_a_row_a_subject_and_names_who_is_left_out():
    design = build_design(
        {
            "a": [{"dx": "ASD", "age": "20", "site": "x"}, {"dx": "asd", "age": "22", "site": "x"}],
            "b": [{"dx": "control", "age": "30", "site": "y"}],
            "c": [{"dx": "control", "age": "-9999", "site": "y"}],
            "d": [{"dx": "control", "age": "40", "site": "x"}, {"dx": "ASD"}],
            "e": [{"dx": "other", "age": "50", "site": "y"}],
        },
        "dx",
        ["age", "site"],
        ["control", "asd"],
    )
    assert (design.subjects, design.levels) == (("a", "b"), ("control", "ASD"))
    assert design.variable.tolist() == [1, 0]
    assert design.covariates.tolist() == [[21, 0], [30, 1]]
    assert design.left_out == {
        "c": "age is missing",
        "d": "dx differs between sessions",
        "e": "dx is other",
    }


@pytest.mark.parametrize(
    ("cells", "words"),
    [(["a", "b", "c"], "group.levels"), (["a", "a"], "Two are needed"), ([*"1234", "5o"], "'5o'")],
)
def test_a_variable_that_cannot_be_compared_is_refused(cells, words):
    with pytest.raises(UsageError, match=words):
        build_design({str(i): [{"x": cell}] for i, cell in enumerate(cells)}, "x", [])
