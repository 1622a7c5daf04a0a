"""Graphs and matrices with their captions, the same way wherever they appear."""

import numpy as np

from edgewise.matrices import Floats
from edgewise.report.drawing.colours import Ramp
from edgewise.report.figures.graphs import MOST_EDGES, Pen, brain_graph, circle_graph, round_limit
from edgewise.report.figures.matrices import matrix_figure
from edgewise.report.figures.nodes import Edges, Nodes
from edgewise.report.page import Figure
from edgewise.results.files import ResultFile

SIGNS = ("positive", "negative")
DIRECT = (
    "An edge is a partial correlation: what two {0}s share once all the other {0}s are "
    "accounted for, and so a direct connection."
)


def cut_short(edges: Edges) -> str:
    if len(edges) <= MOST_EDGES:
        return ""
    return f" Only the {MOST_EDGES} strongest of {len(edges):,} are drawn."


def region_graph(
    file: ResultFile,
    titles: tuple[str, str],
    nodes: Nodes,
    edges: Edges,
    ramp: Ramp,
    caption: str,
    signs: tuple[str, str] = SIGNS,
) -> Figure:
    """On the glass brain, or around a circle for regions without coordinates."""
    pen = Pen(ramp, round_limit(edges.weight), 3.5 if len(edges) > 100 else 5, signs)
    if nodes.coordinates is not None:
        canvas = brain_graph(*titles, nodes, edges, pen)
        layout = "A dot is a region; the side views show only edges within a hemisphere."
    else:
        canvas = circle_graph(*titles, nodes, edges, pen)
        layout = "The regions have no coordinates in a template brain, so they stand in a circle"
        layout += "." if nodes.groups is None else ", with a grey arc for each cluster."
    caption = f"{caption}{cut_short(edges)} {layout} Point at a dot for its name."
    return Figure(f"{file.stem}_graph", canvas, caption, file.path)


def region_matrix(
    file: ResultFile,
    titles: tuple[str, str],
    nodes: Nodes,
    matrix: Floats,
    ramp: Ramp,
    label: str,
    caption: str,
    *,
    limit: float | None = None,
    name: str = "matrix",
    rows: str = "regions",
) -> Figure:
    limit = limit or round_limit(Edges.of(matrix).weight)
    canvas = matrix_figure(*titles, nodes, matrix, ramp, limit, label)
    order = f"Rows and columns are {rows}"
    order += "." if nodes.groups is None else " in order of cluster, and a box marks each cluster."
    missing = " Grey is missing." if np.isnan(matrix[np.triu_indices(len(matrix), 1)]).any() else ""
    return Figure(f"{file.stem}_{name}", canvas, f"{caption} {order}{missing}", file.path)
