import numpy as np
import pytest

from edgewise import graphical_lasso, simone
from edgewise.clustering.labels import adjusted_rand_index
from edgewise.errors import DataError
from edgewise.graphs.simone import paper_penalty
from edgewise.matrices import correlation
from edgewise.simulate.comggl import block_graph, sample_graph
from edgewise.simulate.simone import affiliation_design
from validation.comggl import f1_score
from validation.simone import precision_recall_area


@pytest.fixture(scope="module")
def design():
    return affiliation_design(900, 90, within=0.25, between=0.005)


def test_the_papers_design_is_recovered_at_ten_samples_a_region():
    design = affiliation_design(2000)
    fit = simone(design.samples)
    assert fit.converged
    assert adjusted_rand_index(design.labels, fit.labels) >= 0.85
    assert max(fit.details["icl"], key=lambda step: step["icl"])["n_communities"] == 3


@pytest.mark.parametrize(
    "options", [{"model": "general"}, {"estimator": "and"}, {"estimator": "or"}]
)
def test_every_variant_recovers_the_classes(design, options):
    fit = simone(design.samples, **options)
    assert fit.converged
    assert adjusted_rand_index(design.labels, fit.labels) >= 0.85


def test_the_classes_improve_the_graph(design):
    plain = graphical_lasso(correlation(design.samples), 0.04).precision
    fit = simone(design.samples, penalty=0.04)
    assert f1_score(design.precision, fit.precision) > f1_score(design.precision, plain) + 0.02


def test_a_heavy_penalty_thins_the_graph_but_keeps_the_classes(design):
    fit, published = (simone(design.samples, penalty=0.4, as_published=x) for x in (False, True))
    known = simone(design.samples, penalty=0.4, classes=design.labels)
    assert fit.converged
    assert adjusted_rand_index(design.labels, fit.labels) >= 0.85
    assert adjusted_rand_index(design.labels, published.labels) < 0.5
    np.testing.assert_allclose(fit.precision, known.precision, atol=1e-3)


def test_the_general_model_finds_classes_that_link_only_to_each_other():
    rng, labels = np.random.default_rng(0), np.arange(50) % 2
    upper = block_graph(labels, 0.0, 0.3, rng) * rng.choice([-1, 1], (50, 50))
    X = sample_graph(upper, 1.0, labels, 2000, rng).samples
    assert adjusted_rand_index(labels, simone(X, model="general").labels) >= 0.85


def test_known_classes_keep_their_numbers_and_the_rest_join_them(design):
    truth = 2 - design.labels
    given = np.where(np.arange(90) % 4 == 0, truth, -1)
    given[0] = (truth[0] + 1) % 3
    labels = simone(design.samples, classes=given).labels
    np.testing.assert_array_equal(labels[given >= 0], given[given >= 0])
    assert np.mean(labels == truth) > 0.9


def test_without_classes_it_says_so_and_is_the_plain_graphical_lasso():
    X = affiliation_design(600, 60, 1, within=0.08, margin=1.0).samples
    fit = simone(X, penalty=0.1)
    assert not fit.labels.any()
    assert "single class" in fit.warnings[0]
    np.testing.assert_allclose(fit.precision, graphical_lasso(correlation(X), 0.1).precision)


def test_the_papers_rule_is_recorded(design):
    details = simone(design.samples, penalty="paper").details
    assert (details["selection"], details["penalty"]) == ("paper", paper_penalty(900, 90))


@pytest.mark.parametrize(
    ("classes", "count"),
    [
        ([0, 1], None),
        ([0, 1, 1, np.nan], None),
        ([0, 1, 1, -2], None),
        (list("aabb"), None),
        ([0, 1, 2, -1], 2),
        ([0, 0, 1, 1], 3),
    ],
)
def test_impossible_classes_are_refused(design, classes, count):
    with pytest.raises(DataError, match="classes"):
        simone(design.samples[:, :4], count, classes=classes)


def test_the_area_under_a_path_of_graphs():
    truth, half, wrong = np.zeros((3, 4, 4))
    truth[0, 1] = truth[2, 3] = half[0, 1] = wrong[0, 2] = 1
    assert precision_recall_area(truth, [half, truth]) == 1
    assert precision_recall_area(truth, [half, truth + wrong]) == pytest.approx(1 / 2 + 5 / 12)
