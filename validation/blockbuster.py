"""Tables 1 to 3 of Brownlees et al. (2016) at 50 and 100 regions, and the automatic choices."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from edgewise.clustering.blockbuster import blockbuster
from edgewise.clustering.labels import contingency
from edgewise.simulate.blockbuster import block_network
from validation.tables import print_table

REPETITIONS = 100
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


def mean_hit_ratio(repetitions: int, **design: Any) -> float:
    ratios = []
    for seed in range(repetitions):
        sample = block_network(**design, seed=seed)
        fit = blockbuster(sample.X, 5, design.get("factors", 0))
        ratios.append(hit_ratio(sample.labels, fit.labels))
    return float(np.mean(ratios))


def _table(model: dict[str, Any]) -> np.ndarray:
    cells = [
        mean_hit_ratio(
            REPETITIONS, n_samples=T, n_regions=n, within=p, between=q, dependence=phi, **model
        )
        for (n, (p, q)), (phi, T) in product(ROWS, COLUMNS)
    ]
    return np.reshape(cells, (len(ROWS), len(COLUMNS)))


def _choice_rows(repetitions: int) -> Iterator[list[object]]:
    for T, phi, factors in product((100, 1000), (5, 50), (0, 1)):
        samples = [
            block_network(T, dependence=phi, factors=factors, seed=1000 + seed)
            for seed in range(repetitions)
        ]
        choices = [blockbuster(sample.X, factors="auto").details for sample in samples]
        right_k = sum(choice["n_clusters"] == 5 for choice in choices)
        yield [T, phi, factors, right_k, sum(choice["factors"] == factors for choice in choices)]


def main() -> None:
    summary = []
    for (title, model), paper in zip(MODELS.items(), np.array(PAPER), strict=True):
        ours = _table(model)
        print_table(
            f"Blockbuster {title}. Hit ratio in %, ours (paper), {REPETITIONS} repetitions",
            ["Regions", "p / q", *(f"φ={phi}, T={T}" for phi, T in COLUMNS)],
            (
                [n, f"{p} / {q}", *map("{:.0f} ({})".format, ours[row], paper[row])]
                for row, (n, (p, q)) in enumerate(ROWS)
            ),
        )
        error = ours - paper
        summary.append([title, int(np.sum(np.abs(error) <= 4)), error.min(), error.max()])
    print_table(
        "Blockbuster, ours minus the paper's, in points",
        ["Model", "Cells within 4, of 48", "Lowest", "Highest"],
        summary,
    )
    print_table(
        "Blockbuster's own choices at 100 regions and p / q = 0.25 / 0.01, right out of 20",
        ["T", "φ", "Factors", "k right", "Factors right"],
        _choice_rows(20),
    )


if __name__ == "__main__":
    main()
