import numpy as np
import pytest

from edgewise import blockbuster
from edgewise.clustering.blockbuster import block_covariance
from edgewise.errors import DataError, TooFewSamplesError, UsageError
from edgewise.simulate.blockbuster import block_network
from edgewise.simulate.eisenach import latent_clusters
from validation.blockbuster import (
    COLUMNS,
    MODELS,
    PAPER,
    ROWS,
    hit_ratio,
    mean_hit_ratios,
    stein_loss,
)


@pytest.mark.parametrize(("table", "model"), list(enumerate(MODELS.values())))
def test_reproduces_a_cell_of_each_of_the_papers_tables(table, model):
    paper = PAPER[table][ROWS.index((100, (0.25, 0.01)))][COLUMNS.index((50, 100))]
    assert mean_hit_ratios(30, n_samples=100, dependence=50, **model) == pytest.approx(paper, abs=4)


@pytest.mark.parametrize("factors", [0, 1, 2])
def test_chooses_the_numbers_of_clusters_and_factors(factors):
    sample = block_network(1000, within=0.5, dependence=50, factors=factors)
    fit = blockbuster(sample.X, factors="auto")
    assert fit.details["factors"] == factors
    np.testing.assert_array_equal(fit.labels, sample.labels)


@pytest.mark.parametrize("factors", [1, 2])
def test_factors_are_found_even_when_no_clusters_are_tight(factors):
    assert (
        blockbuster(block_network(100, factors=factors).X, 5, "auto").details["factors"] == factors
    )


def test_the_clusters_own_signals_are_not_taken_for_factors():
    planted = latent_clusters(60, 60, 3, noise=4.0)
    assert hit_ratio(planted.labels, blockbuster(planted.samples, 3, "auto").labels) > 85


def test_many_small_clusters_are_not_chosen_for_being_tight_by_chance():
    sample = block_network(1000, factors=2)
    assert blockbuster(sample.X).details["n_clusters"] <= 10


@pytest.mark.parametrize("standardize", [True, False])
def test_a_common_factor_must_be_set_aside(standardize):
    sample = block_network(500, within=0.5, factors=1)
    found = [blockbuster(sample.X, 5, r, standardize=standardize).labels for r in (0, 1)]
    assert hit_ratio(sample.labels, found[0]) < 95 < hit_ratio(sample.labels, found[1])


def test_chooses_k_with_more_regions_than_samples():
    planted = latent_clusters(60, 200, 6)
    np.testing.assert_array_equal(blockbuster(planted.samples).labels, planted.labels)


def test_block_covariance_keeps_the_sample_covariance_within_clusters_only():
    X, labels = block_network(50, 6, 2).X, np.array([0, 1, 0, 1, 2, 2])
    expected = np.cov(X.T, bias=True) * (labels[:, None] == labels)
    np.testing.assert_allclose(block_covariance(X, labels), expected)


def test_block_covariance_with_a_factor_is_nearer_the_truth_than_the_samples():
    sample = block_network(100, 50, within=0.5, between=0.0, factors=1)
    estimates = block_covariance(sample.X, sample.labels, factors=1), np.cov(sample.X.T)
    ours, plain = (stein_loss(estimate, sample.covariance) for estimate in estimates)
    assert ours < plain / 2


def test_impossible_requests_are_refused():
    X = block_network(5, 20).X
    with pytest.raises(TooFewSamplesError, match="the data hold 4"):
        blockbuster(X, 4, 1)
    with pytest.raises(UsageError, match="factors"):
        blockbuster(X, 2, "many")
    with pytest.raises(DataError, match="each of 20 regions"):
        block_covariance(X, [0, 1])
