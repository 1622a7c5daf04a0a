"""For simulated data: what was found beside what was planted."""

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import numpy as np

from edgewise.matrices import Ints
from edgewise.report.drawing.canvas import HALF
from edgewise.report.drawing.colours import TESTED, UNTESTED
from edgewise.report.figures.charts import agreement_figure, crosstab_figure
from edgewise.report.figures.circles import circle_graph
from edgewise.report.figures.graphs import Pen, round_limit
from edgewise.report.figures.nodes import Edges, Nodes
from edgewise.report.page import Block, Figure, Link, Row, Section, Table, Text
from edgewise.report.sections.drawn import portraits
from edgewise.report.source import Source
from edgewise.report.wording import count, fixed, verb

Planted = dict[str, Any]
Pairs = Sequence[dict[str, Any]]


def _score(pairs: Pairs, noun: str) -> str:
    true = [pair["found"] for pair in pairs if pair["planted"]]
    false = sum(pair["found"] for pair in pairs if not pair["planted"])
    which = f"{sum(true)} of {count(len(true), f'planted {noun}')}"
    if all(true):
        which = f"the planted {noun}" if len(true) == 1 else f"all {len(true)} planted {noun}s"
    wrong = count(false, "false one") if false else "no false one"
    return f"{which} {verb(sum(true), 'was', 'were')} found, with {wrong}"


def planted_finding(planted: Planted) -> Text:
    clusters = count(len(set(planted["clusters"].values())), "planted cluster")
    index = planted["adjusted_rand_index"]
    if index is None:
        text = f"The {clusters} could not be checked"
    elif index > 1 - 1e-9:
        text = f"All {clusters} were recovered exactly"
    else:
        text = f"The {clusters} were not recovered exactly (adjusted Rand index {fixed(index)})"
    scores = [
        _score(planted[f"{noun}s"], noun) for noun in ("edge", "difference") if planted[f"{noun}s"]
    ]
    return Text("; ".join([text, *scores]) + ".", Link("Planted and found", "#planted"))


def planted_section(source: Source, planted: Planted) -> Section:
    stem = f"task-{planted['task']}_desc-planted"
    found = source.regions(planted["scale"])
    labels = np.array([planted["clusters"][name] for name in found.names])
    blocks: list[Block] = [Row(_circles(planted, found, labels, stem))]
    figures = [_crosstab(labels, found.groups, stem)] if found.groups is not None else []
    for key, what in (("edges", "partial correlation"), ("differences", "difference")):
        if planted[key]:
            figures.append(_agreement(planted[key], f"{stem}_{key}", key, what))
    blocks += [Row(figures)] if figures else []
    rows = [
        [
            f"sub-{scan['subject']}",
            fixed(scan["adjusted_rand_index"]),
            *(fixed(scan[key], 0) for key in ("planted_edges", "true_edges", "false_edges")),
        ]
        for scan in planted["scans"]
    ]
    columns = ["Subject", "Adjusted Rand index", "Planted edges", "Found", "False edges"]
    note = "The adjusted Rand index is 1 when the clusters are the planted ones, and 0 by chance."
    blocks.append(Table("Each scan on its own", columns, rows, range(1, 5), note, folded=True))
    introduction = "These data were simulated from a known network, which the analysis never saw."
    return Section("planted", "Planted and found", blocks, "simulated", introduction)


def _letter(cluster: int) -> str:
    """Planted clusters are lettered, so that a number means one thing on the whole page."""
    return ascii_uppercase[cluster] if cluster < len(ascii_uppercase) else f"P{cluster}"


def _both_nodes(regions: Nodes, labels: Ints) -> tuple[Nodes, Nodes]:
    """The planted clusters, and in the same places those found that lie mostly in each."""
    letters = [_letter(k) for k in range(labels.max() + 1)]
    places, numbers = np.full(len(labels), -1), [list[str]() for _ in letters]
    for name, start, stop in regions.spans():
        members = regions.order[start:stop]
        places[members] = place = int(np.bincount(labels[members]).argmax())
        numbers[place].append(name)
    names = ["+".join(found) or "–" for found in numbers]
    return (
        replace(regions, groups=labels, group_names=letters).merged(),
        replace(regions, groups=places, group_names=names).merged(),
    )


def _circles(planted: Planted, regions: Nodes, labels: Ints, stem: str) -> list[Figure]:
    def edges(pairs: Pairs, key: str) -> Edges:
        source, target = (
            np.array([p[end] for p in pairs], np.int64) for end in ("source", "target")
        )
        return Edges(source, target, np.array([pair[key] for pair in pairs], dtype=float))

    truth = edges([pair for pair in planted["edges"] if pair["planted"]], "planted")
    found = edges([pair for pair in planted["edges"] if pair["found"]], "estimate")
    limit = round_limit(np.append(truth.weight, found.weight))
    true_nodes, found_nodes = _both_nodes(regions, labels)
    panels = (
        ("Planted", "The simulation's truth", true_nodes, truth, UNTESTED,
         "The network that the data were simulated from. A dot is a cluster of regions, and a "
         "thicker line is a larger partial correlation."),
        ("Found", "Significant in the cohort", found_nodes, found, TESTED,
         "The significant edges between the clusters found, each of which stands in the place of "
         "the planted cluster that most of it lies in."),
    )  # fmt: skip
    figures = []
    for title, about, nodes, shown, ramp, caption in panels:
        subtitle = f"{about}: {count(len(shown), 'edge')}"
        canvas = circle_graph(title, subtitle, nodes, shown, Pen(ramp, limit, 6), HALF)
        figures.append(Figure(f"{stem}_{title.lower()}", canvas, caption + portraits(nodes)))
    return figures


def _crosstab(truth: Ints, found: Ints, stem: str) -> Figure:
    canvas = crosstab_figure("Clusters", "Regions in common", truth, found, _letter)
    caption = (
        "Regions of each planted cluster in each cluster found. One filled cell in every row and "
        "column is an exact recovery."
    )
    return Figure(f"{stem}_clusters", canvas, caption)


def _agreement(pairs: Pairs, name: str, title: str, what: str) -> Figure:
    truth, estimate = (np.array([p[key] for p in pairs], float) for key in ("planted", "estimate"))
    found = np.array([pair["found"] for pair in pairs])
    canvas = agreement_figure(title.capitalize(), "Between clusters", truth, estimate, found, what)
    caption = (
        f"A dot is a pair of clusters, filled if significant. On the dashed line the estimated "
        f"{what} equals the planted one."
    )
    return Figure(name, canvas, caption)
