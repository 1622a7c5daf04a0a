"""Tables 1 to 3 of Brownlees et al. (2016) at 50 and 100 regions, and the automatic choices."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.stats import wishart
from sklearn.covariance import ledoit_wolf

from edgewise.clustering.blockbuster import block_covariance, blockbuster
from edgewise.clustering.labels import contingency
from edgewise.matrices import Floats, Ints
from edgewise.simulate.blockbuster import block_network
from validation.tables import print_table

REPETITIONS = 100
VARIANTS = ("rescaled (default)", "their own (paper)")
MODELS: dict[str, dict[str, Any]] = {
    "Table 1: block model": {},
    "Table 2: degree-corrected": {"degree_corrected": True},
    "Table 3: degree-corrected, one factor": {"degree_corrected": True, "factors": 1},
}
ROWS = list(product((50, 100), ((0.25, 0.01), (0.5, 0.01), (0.25, 0.05))))
COLUMNS = list(product((5, 50), (50, 100, 1000, 10_000)))
PAPER = [
    [
        [74, 87, 97, 97, 90, 95, 97, 98],
        [93, 99, 100, 100, 100, 100, 100, 100],
        [43, 47, 70, 76, 47, 53, 74, 76],
        [54, 72, 97, 98, 82, 93, 98, 98],
        [72, 92, 100, 100, 98, 100, 100, 100],
        [35, 37, 60, 76, 37, 41, 67, 78],
    ],
    [
        [72, 84, 95, 96, 88, 92, 95, 96],
        [90, 99, 100, 100, 99, 100, 100, 100],
        [43, 47, 64, 69, 47, 52, 67, 69],
        [52, 69, 95, 96, 79, 90, 96, 97],
        [70, 90, 100, 100, 96, 99, 100, 100],
        [34, 37, 55, 62, 37, 41, 58, 63],
    ],
    [
        [71, 85, 95, 95, 88, 91, 94, 95],
        [90, 98, 100, 100, 99, 100, 100, 100],
        [43, 46, 64, 69, 46, 52, 66, 69],
        [52, 68, 95, 96, 77, 89, 96, 97],
        [69, 90, 100, 100, 96, 99, 100, 100],
        [34, 36, 55, 61, 36, 40, 58, 63],
    ],
]


def hit_ratio(truth: ArrayLike, found: ArrayLike) -> float:
    """The percentage of regions placed rightly under the best matching of clusters."""
    counts = contingency(truth, found)
    return float(100 * counts[linear_sum_assignment(-counts)].sum() / counts.sum())


def _draw(n_samples: int, seed: int, **design: Any) -> tuple[Floats, Ints]:
    """Samples and labels. Many samples are replaced by a few whose covariance has the same law."""
    sample = block_network(min(n_samples, 100), seed=seed, **design)
    if n_samples <= 100:
        return sample.X, sample.labels
    rng = np.random.default_rng([seed, n_samples])
    root = np.linalg.cholesky(wishart.rvs(n_samples - 1, sample.covariance, random_state=rng))
    return np.vstack([root.T, -root.T]), sample.labels


def mean_hit_ratios(repetitions: int, **design: Any) -> Floats:
    """With the default scaling of regions, and in their own units as in the paper."""
    ratios = []
    for seed in range(repetitions):
        X, labels = _draw(seed=seed, **design)
        fits = (blockbuster(X, 5, design.get("factors", 0), standardize=s) for s in (True, False))
        ratios.append([hit_ratio(labels, fit.labels) for fit in fits])
    return np.mean(ratios, axis=0)


def _tables(model: dict[str, Any]) -> Floats:
    """Variants × rows × columns."""
    cells = [
        mean_hit_ratios(
            REPETITIONS, n_samples=T, n_regions=n, within=p, between=q, dependence=phi, **model
        )
        for (n, (p, q)), (phi, T) in product(ROWS, COLUMNS)
    ]
    return np.transpose(cells).reshape(2, len(ROWS), len(COLUMNS))


def _weight_rows() -> Iterator[list[object]]:
    """The cells of Table 3 that lie furthest below and above the paper's."""
    for row, column in ((1, 0), (5, 3)):
        (n, (p, q)), (phi, T) = ROWS[row], COLUMNS[column]
        design = {"n_samples": T, "n_regions": n, "within": p, "between": q, "dependence": phi}
        design |= list(MODELS.values())[2]
        ratios = [mean_hit_ratios(25, **design, weights_seed=1000 + i)[0] for i in range(20)]
        yield [n, f"{p} / {q}", phi, T, *np.quantile(ratios, [0, 0.5, 1]), PAPER[2][row][column]]


def _choice_rows(repetitions: int) -> Iterator[list[object]]:
    for T, phi, factors in product((100, 1000), (5, 50), (0, 1)):
        samples = [
            block_network(T, dependence=phi, factors=factors, seed=1000 + seed)
            for seed in range(repetitions)
        ]
        choices = [blockbuster(sample.X, factors="auto").details for sample in samples]
        right_k = sum(choice["n_clusters"] == 5 for choice in choices)
        yield [T, phi, factors, right_k, sum(choice["factors"] == factors for choice in choices)]


def stein_loss(estimate: Floats, truth: Floats) -> float:
    """Twice the Kullback-Leibler divergence from the true Gaussian to the estimated one."""
    ratio = np.linalg.solve(estimate, truth)
    return float(np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(ratio))


def _covariance_rows(repetitions: int) -> Iterator[list[object]]:
    for T, factors in product((200, 1000), (0, 1)):
        losses = []
        for seed in range(repetitions):
            sample = block_network(T, within=0.5, dependence=50, factors=factors, seed=seed)
            X = sample.X
            blocks = block_covariance(X, blockbuster(X, 5, factors).labels, factors)
            estimates = blocks, np.cov(X.T), ledoit_wolf(X)[0]
            losses.append([stein_loss(estimate, sample.covariance) for estimate in estimates])
        yield [T, factors, *np.mean(losses, axis=0)]


def main() -> None:
    summary = []
    for (title, model), paper in zip(MODELS.items(), np.array(PAPER), strict=True):
        ours = _tables(model)
        print_table(
            f"Blockbuster {title}. Hit ratio in %, ours (paper), {REPETITIONS} repetitions",
            ["Regions", "p / q", *(f"φ={phi}, T={T}" for phi, T in COLUMNS)],
            (
                [n, f"{p} / {q}", *map("{:.0f} ({})".format, ours[0, row], paper[row])]
                for row, (n, (p, q)) in enumerate(ROWS)
            ),
        )
        for variant, error in zip(VARIANTS, ours - paper, strict=True):
            extremes = map("{:+.1f}".format, (error.min(), error.max()))
            summary.append([title, variant, int(np.sum(np.abs(error) <= 4)), *extremes])
    print_table(
        "Blockbuster, ours minus the paper's, in points",
        ["Model", "Regions' units", "Cells within 4, of 48", "Lowest", "Highest"],
        summary,
    )
    print_table(
        "Table 3 with the weights held fixed: 20 draws of them, 25 repetitions each",
        ["Regions", "p / q", "φ", "T", "Lowest", "Median", "Highest", "Paper's one draw"],
        _weight_rows(),
    )
    print_table(
        "Blockbuster's own choices at 100 regions and p / q = 0.25 / 0.01, right out of 20",
        ["T", "φ", "Factors", "k right", "Factors right"],
        _choice_rows(20),
    )
    print_table(
        "Stein's loss at 100 regions, p / q = 0.5 / 0.01, φ=50, 20 repetitions",
        ["T", "Factors", "Block covariance", "Sample covariance", "Ledoit-Wolf"],
        _covariance_rows(20),
    )


if __name__ == "__main__":
    main()
