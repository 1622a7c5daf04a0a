"""Which regions are one region, and which are several."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgewise.matrices import Floats
from edgewise.report.figures.brains import value_map
from edgewise.report.figures.charts import ranked_figure
from edgewise.report.page import Block, Figure, Section, Table, Text, tabs
from edgewise.report.source import Source
from edgewise.report.wording import count, fixed, listing
from edgewise.results.files import Listing, ResultFile, numbers

_RANKED = 20
Scores = dict[tuple[int, str], float]


def _scores(file: ResultFile) -> Scores:
    table = file.columns()
    rows = zip(table["scale"], table["region"], numbers(table["homogeneity"]), strict=True)
    return {(int(scale), region): score for scale, region, score in rows if np.isfinite(score)}


def _mean(all_scores: Sequence[Scores]) -> Scores:
    gathered = defaultdict(list)
    for scores in all_scores:
        for key, score in scores.items():
            gathered[key].append(score)
    return {key: float(np.mean(values)) for key, values in gathered.items()}


def homogeneity_section(
    source: Source, subjects: Sequence[Sequence[Listing]], stem: str
) -> Section:
    """`subjects` holds each subject's scans; scores are averaged over scans, then subjects."""
    found = ([f for scan in scans for f in scan.find("homogeneity")] for scans in subjects)
    files = [own for own in found if own]
    scores = _mean([_mean([_scores(file) for file in own]) for own in files])
    basis = f"Mean over {len(files):,} subjects" if len(files) > 1 else "Not tested"
    panes = {}
    for scale, finer in zip(source.scales, source.scales[1:], strict=False):
        names = source.regions(scale).names
        values = np.array([scores.get((scale, name), np.nan) for name in names])
        if np.isfinite(values).any():
            name = f"{stem}_scale-{scale}_homogeneity"
            panes[f"{scale} into {finer} regions"] = _scale(source, values, name, basis)
    introduction = (
        "A region's homogeneity is the mean correlation between its parts at the next finer scale. "
        "Near 1 the parts carry one signal, and it is one region. Near 0 they have little in "
        "common, and it is better treated as several. Noise lowers it too, so compare regions "
        "with one another rather than with a cut-off."
    )
    blocks = tabs(panes)
    if blocks and (splits := source.first("splits")):
        blocks.append(_splits(splits))
    title = "One region or several?"
    return Section("homogeneity", title, blocks, "descriptive", introduction)


def _scale(source: Source, values: Floats, name: str, basis: str) -> list[Block]:
    nodes = source.regions(len(values))
    order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    named = [f"{nodes.names[i]} ({fixed(values[i])})" for i in order]
    some = "All" if len(order) == len(values) else f"{len(order):,} of the"
    text = f"{some} {count(len(values), 'region')} have two parts or more."
    if (ends := min(3, len(order) // 2)) > 0:
        text += f" Most like several regions: {listing(named[:ends])}."
        text += f" Most like one: {listing(named[::-1][:ends])}."
    title = f"Homogeneity at {count(len(values), 'region')}"
    if nodes.coordinates is not None:
        canvas = value_map(title, basis, nodes, values, "homogeneity")
        caption = (
            "A dark dot is a region whose parts disagree, and a light dot one whose parts agree. "
            "Undivided regions are not drawn. Point at a dot for its name and score."
        )
    else:
        lowest = order[:_RANKED]
        names = [nodes.names[i] for i in lowest]
        canvas = ranked_figure(title, basis, names, values[lowest], "Homogeneity")
        caption = "The further left a region's dot, the more its parts disagree."
        if len(order) > _RANKED:
            caption += f" Only the {_RANKED} lowest of {len(order)} are drawn."
    rows = [[nodes.names[i], fixed(values[i])] for i in order]
    table = Table("Every divided region", ["Region", "Homogeneity"], rows, [1], folded=True)
    return [Text(text), Figure(name, canvas, caption), table]


def _splits(file: ResultFile) -> Table:
    table = file.columns()
    strengths = map(fixed, numbers(table["strength"]))
    rows = list(zip(table["parent"], table["child"], table["scale"], strengths, strict=True))
    note = (
        "Strength is msJGL's partial correlation between a part and its region. A region is the "
        "mean of its parts, so nearly all are non-zero, and they have no p-values."
    )
    columns = ["Region", "Part", "Scale of the part", "Strength"]
    title = "How closely each part follows its region"
    return Table(title, columns, rows, [2, 3], note, file.path, folded=True)
