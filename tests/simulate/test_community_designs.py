import numpy as np
import pytest

from edgewise.simulate.comggl import community_design
from edgewise.simulate.simone import affiliation_design


@pytest.mark.parametrize(
    ("design", "within", "between"),
    [(community_design(4000, 10), 0.5, 0.1), (affiliation_design(4000), 0.125, 0.0025)],
)
def test_the_samples_follow_a_graph_with_the_papers_densities(design, within, between):
    same, linked = design.labels[:, None] == design.labels, design.precision != 0
    assert linked[np.triu(same, 1)].mean() == pytest.approx(within, rel=0.1)
    assert linked[~same].mean() == pytest.approx(between, rel=0.3)
    covariance = np.linalg.inv(design.precision)
    np.testing.assert_allclose(np.diag(covariance), 1)
    np.testing.assert_allclose(np.cov(design.samples.T), covariance, atol=0.08)
