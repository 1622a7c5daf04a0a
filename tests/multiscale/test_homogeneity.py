import numpy as np

from edgewise import msjgl


def test_one_region_scores_high_and_several_low_though_all_splits_are_edges():
    rng = np.random.default_rng(0)
    sources = np.array([0, 0, 0, 1, 2, 3, 4, 4, 5, 5, 6, 7])
    parents = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 3, -1])
    fine = 2 * rng.normal(size=(2000, 8))[:, sources] + rng.normal(size=(2000, 12))
    means = [fine[:, parents == region].mean(axis=1) for region in range(4)]
    coarse = np.column_stack([*means, rng.normal(size=2000)])
    fit = msjgl([coarse, fine], [parents], l1=0.1)
    np.testing.assert_allclose(fit.homogeneity[0], [0.8, 0, 0.8 / 3, np.nan, np.nan], atol=0.04)
    assert (fit.strengths[0][:-1] > 0).all()
    assert np.isnan(fit.strengths[0][-1])
