"""The lines of a graph, and a graph on the glass brain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgewise.matrices import Floats
from edgewise.report.drawing.axes import line_legend, tick_label
from edgewise.report.drawing.canvas import FULL, Canvas
from edgewise.report.drawing.colours import GREY, INK, MUTED, Ramp
from edgewise.report.figures.brains import three_views
from edgewise.report.figures.nodes import Edges, Nodes

MOST_EDGES = 500
"""More lines than this hide one another."""
_WIDTHS = 10


@dataclass(frozen=True)
class Pen:
    """Colour for the sign of an edge, and width for its size."""

    ramp: Ramp
    limit: float
    """The size of the thickest edge."""
    thickest: float
    signs: tuple[str, str] = ("positive", "negative")

    @classmethod
    def suiting(cls, edges: Edges, ramp: Ramp, signs: tuple[str, str]) -> "Pen":
        """Finer the more ink the edges would take, so that a dense graph is not a blot."""
        limit = round_limit(edges.weight)
        ink = np.abs(edges.strongest(MOST_EDGES).weight).sum() / limit
        return cls(ramp, limit, float(np.clip(380 / max(ink, 1), 1.2, 5)), signs)

    def draw(self, canvas: Canvas, weights: Floats, curves: Sequence[str]) -> None:
        """One path for each width and sign, which keeps the file small."""
        levels = np.sign(weights) * np.ceil(_WIDTHS * np.abs(weights) / self.limit)
        for level in sorted(set(levels.tolist()), key=lambda level: (abs(level), -level)):
            share = abs(level) / _WIDTHS
            canvas.path(
                "".join(curves[i] for i in np.flatnonzero(levels == level).tolist()),
                self.ramp.positive if level > 0 else self.ramp.negative,
                max(self.thickest * share, 0.5),
                opacity=0.45 + 0.45 * share,
                stroke_linecap="round",
            )

    def legend(self, canvas: Canvas, edges: Edges) -> None:
        if not len(edges):
            return
        entries = [(self.signs[0], self.ramp.positive, 2.5)]
        entries += [(self.signs[1], self.ramp.negative, 2.5)] if self.ramp.negative else []
        entries += [(tick_label(self.limit * s), MUTED, self.thickest * s) for s in (0.5, 1)]
        if len(edges) > MOST_EDGES:
            entries.append((f"only the {MOST_EDGES} strongest", MUTED, 0))
        line_legend(canvas, entries)


def round_limit(values: Floats) -> float:
    """A round number no smaller than any of the values in size."""
    largest = float(np.abs(np.nan_to_num(values)).max(initial=0)) or 1.0
    power = 10.0 ** np.floor(np.log10(largest))
    return next(power * k for k in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if power * k >= largest * 0.9999)


def brain_graph(title: str, subtitle: str, nodes: Nodes, edges: Edges, pen: Pen) -> Canvas:
    assert nodes.coordinates is not None
    canvas = Canvas(FULL, 410, title, subtitle)
    pen.legend(canvas, edges)
    linked = np.isin(np.arange(len(nodes)), np.append(edges.source, edges.target))
    edges = edges.strongest(MOST_EDGES)
    radius = 3.2 if len(nodes) <= 120 else 2.4
    for view, shown in three_views(canvas, nodes.coordinates):
        at = view.project(nodes.coordinates)
        within = shown[edges.source] & shown[edges.target]
        ends = np.hstack([at[edges.source[within]], at[edges.target[within]]])
        curves = ["M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in ends.tolist()]
        pen.draw(canvas, edges.weight[within], curves)
        for i in np.flatnonzero(shown).tolist():
            size, fill = (radius, INK) if linked[i] else (radius * 0.75, GREY)
            canvas.dot(at[i, 0], at[i, 1], size, nodes.names[i], fill=fill)
    return canvas
