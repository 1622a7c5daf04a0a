"""A graph on the glass brain or around a circle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgewise.matrices import Floats
from edgewise.report.drawing.axes import line_legend, tick_label
from edgewise.report.drawing.canvas import FULL, Canvas, shorten, text_width
from edgewise.report.drawing.colours import GREY, INK, LIGHT, MUTED, Ramp
from edgewise.report.figures.brains import three_views
from edgewise.report.figures.nodes import Edges, Nodes

MOST_EDGES = 300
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

    def draw(self, canvas: Canvas, weights: Floats, curves: Sequence[str]) -> None:
        """One path for each width and sign, which keeps the file small."""
        levels = np.sign(weights) * np.ceil(_WIDTHS * np.abs(weights) / self.limit)
        for level in sorted(set(levels.tolist()), key=lambda level: (abs(level), -level)):
            share = abs(level) / _WIDTHS
            canvas.path(
                "".join(curves[i] for i in np.flatnonzero(levels == level)),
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
        entries += [(tick_label(self.limit * s), MUTED, self.thickest * s) for s in (0.2, 1)]
        line_legend(canvas, 0, canvas.height - 6, entries)


def round_limit(values: Floats) -> float:
    """A round number no smaller than any of the values in size."""
    largest = float(np.abs(np.nan_to_num(values)).max(initial=0)) or 1.0
    power = 10.0 ** np.floor(np.log10(largest))
    return next(power * k for k in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if power * k >= largest * 0.9999)


def brain_graph(title: str, subtitle: str, nodes: Nodes, edges: Edges, pen: Pen) -> Canvas:
    assert nodes.coordinates is not None
    canvas = Canvas(FULL, 410, title, subtitle)
    edges = edges.strongest(MOST_EDGES)
    linked = np.isin(np.arange(len(nodes)), [*edges.source, *edges.target])
    radius = 3.2 if len(nodes) <= 120 else 2.4
    for view, shown in three_views(canvas, nodes.coordinates):
        at = view.project(nodes.coordinates)
        within = shown[edges.source] & shown[edges.target]
        ends = np.hstack([at[edges.source[within]], at[edges.target[within]]])
        curves = ["M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in ends.tolist()]
        pen.draw(canvas, edges.weight[within], curves)
        for i in np.flatnonzero(shown):
            size, fill = (radius, INK) if linked[i] else (radius * 0.75, GREY)
            canvas.dot(at[i, 0], at[i, 1], size, nodes.names[i], fill=fill)
    pen.legend(canvas, edges)
    return canvas


def circle_graph(
    title: str, subtitle: str, nodes: Nodes, edges: Edges, pen: Pen, width: int = FULL
) -> Canvas:
    """Nodes in order of cluster, clockwise from the top, and named when there is room."""
    edges = edges.strongest(MOST_EDGES)
    spans = list(nodes.spans())
    named = len(nodes) <= (120 if width == FULL else 80)
    labels = nodes.names if named else [name for name, _, _ in spans]
    room = min(max(map(text_width, labels), default=0), width / 6)
    radius = min(width / 2 - room - 24, 220, 110 + 4 * len(nodes))
    canvas = Canvas(width, 2 * (radius + room) + 116, title, subtitle)
    ring = _Ring(canvas, np.array([width / 2, radius + room + 66]), radius)

    gaps = np.searchsorted([stop for _, _, stop in spans], np.arange(len(nodes)), side="right")
    slots = np.arange(len(nodes)) + 0.5 + gaps * max(len(nodes) / 150, 0.4)
    in_order = 2 * np.pi * slots / (slots[-1] + 0.5 + bool(spans) * max(len(nodes) / 150, 0.4))
    angles = in_order[np.argsort(nodes.order)]
    pairs = zip(angles[edges.source], angles[edges.target], strict=True)
    pen.draw(canvas, edges.weight, [ring.chord(a, b) for a, b in pairs])
    for name, start, stop in spans:
        ring.arc(in_order[start], in_order[stop - 1], f"cluster {name}" if name.isdigit() else name)
        if not named and (stop - start) * 120 >= len(nodes):
            ring.label(in_order[start:stop].mean(), shorten(name, room), 12)
    for name, angle in zip(nodes.names, angles, strict=True):
        canvas.dot(*ring.point(angle), float(np.clip(200 / len(nodes), 1.4, 5)), name, fill=INK)
        if named:
            ring.label(angle, shorten(name, room), 12 if len(nodes) <= 60 else 10)
    pen.legend(canvas, edges)
    return canvas


@dataclass(frozen=True)
class _Ring:
    canvas: Canvas
    centre: Floats
    radius: float

    def point(self, angle: float, beyond: float = 0) -> tuple[float, float]:
        x, y = self.centre + (self.radius + beyond) * np.array([np.sin(angle), -np.cos(angle)])
        return float(x), float(y)

    def chord(self, a: float, b: float) -> str:
        """A curve that bends further towards the centre the further apart its ends are."""
        start, end = np.array(self.point(a)), np.array(self.point(b))
        apart = np.linalg.norm(end - start) / (2 * self.radius)
        bend = self.centre + ((start + end) / 2 - self.centre) * (0.85 - 0.55 * apart)
        return "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*start, *bend, *end)

    def arc(self, start: float, stop: float, tip: str) -> None:
        steps = np.linspace(start, stop, 2 + int(20 * (stop - start)))
        d = "M" + "L".join("{:.1f} {:.1f}".format(*self.point(angle, 9)) for angle in steps)
        self.canvas.path(d, LIGHT, 5, tip, stroke_linecap="round")

    def label(self, angle: float, text: str, size: float) -> None:
        if len(text) <= 2:
            x, y = self.point(angle, 20)
            self.canvas.text(x, y + 4, text, "middle", font_size=size)
            return
        turn, anchor = (-90, "start") if angle < np.pi else (90, "end")
        x, y = self.point(angle, 15)
        self.canvas.turned_text(x, y, text, np.degrees(angle) + turn, anchor, font_size=size)
