"""The penalty path, ranked values, and estimates beside planted values."""

from collections.abc import Callable, Sequence

import numpy as np

from edgewise.matrices import Bools, Floats, Ints
from edgewise.report.drawing.axes import Axis, Plot
from edgewise.report.drawing.canvas import FULL, HALF, THIRD, Canvas, shorten, text_width
from edgewise.report.drawing.colours import ACCENT, FAINT, GREY, INK, LIGHT, MUTED


def path_figure(subtitle: str, path: Floats, chosen: float, score: str) -> Canvas:
    """`path` has a row for each penalty tried: the penalty, its number of edges and its score."""
    canvas = Canvas(HALF, 490, "Penalty path", subtitle)
    penalties, edges, scores = path[np.argsort(path[:, 0])].T
    across = Axis.logarithmic([*penalties, chosen], "Penalty")
    bare = Axis("", across.low, across.high, log=True)
    excess = scores - np.nanmin(scores)
    for values, plot in (
        (excess, Plot(canvas, bare, Axis.around(excess, score, 4), 52, 236, 70)),
        (edges, Plot(canvas, across, Axis.around([0, *edges], "Edges", 4, True), 264, left=70)),
    ):
        plot.upright(chosen, ACCENT)
        canvas.line(plot.x(penalties), plot.y(values), MUTED, 1.5)
        for penalty, value in zip(penalties, values, strict=True):
            if np.isfinite(value):
                size, fill = (5, ACCENT) if np.isclose(penalty, chosen) else (2.5, MUTED)
                canvas.dot(plot.x(penalty), plot.y(value), size, f"{penalty:.3g}", fill=fill)
    return canvas


def ranked_figure(
    title: str, subtitle: str, names: Sequence[str], values: Floats, label: str
) -> Canvas:
    """A named dot for each value, from the top down."""
    canvas = Canvas(FULL, 94 + 18 * len(names), title, subtitle)
    left = min(max(map(text_width, names)), 265) + 15
    plot = Plot(canvas, Axis.around(values, label, 8), Axis("", 0, len(names)), left=left)
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        y = plot.y(len(names) - row - 0.5)
        canvas.line([plot.left, plot.right], [y, y], FAINT)
        canvas.text(plot.left - 10, y + 4, shorten(name, 265), "end")
        canvas.dot(plot.x(value), y, 4.5, f"{value:.2f}", fill=ACCENT)
    return canvas


def agreement_figure(
    title: str, subtitle: str, planted: Floats, estimate: Floats, found: Bools, what: str
) -> Canvas:
    canvas = Canvas(THIRD, 310, title, subtitle)
    both = [0, *planted, *estimate]
    across, up = Axis.around(both, f"Planted {what}", 4), Axis.around(both, f"Estimated {what}", 4)
    plot = Plot(canvas, across, up)
    ends = [across.low, across.high]
    canvas.line(plot.x(ends), plot.y(ends), GREY, stroke_dasharray="4 3")
    for x, y, hit in zip(plot.x(planted), plot.y(estimate), found, strict=True):
        if np.isfinite(y):
            canvas.dot(x, y, 4, fill=ACCENT if hit else "#fff", stroke=INK if hit else MUTED)
    for row, (label, fill) in enumerate((("significant", ACCENT), ("not significant", "#fff"))):
        canvas.dot(plot.left + 10, plot.top + 14 + 18 * row, 4, fill=fill, stroke=MUTED)
        canvas.text(plot.left + 19, plot.top + 18 + 18 * row, label, fill=MUTED)
    return canvas


def crosstab_figure(
    title: str, subtitle: str, planted: Ints, found: Ints, name: Callable[[int], str]
) -> Canvas:
    """How many regions of each planted cluster fell in each cluster found."""
    rows, columns = np.unique(planted), np.unique(found[found >= 0])
    counts = np.array([[np.sum((planted == a) & (found == b)) for b in columns] for a in rows])
    order = np.argsort(counts.argmax(axis=0), kind="stable")
    canvas = Canvas(THIRD, 310, title, subtitle)
    left, top = 44, 50
    width, height = (THIRD - 62) / len(columns), 218 / len(rows)
    for (i, j), count in np.ndenumerate(counts[:, order]):
        x, y = left + j * width, top + i * height
        canvas.rect(x, y, width, height, fill=ACCENT if count else "#fff", stroke=LIGHT)
        if count:
            canvas.text(x + width / 2, y + height / 2 + 4, str(count), "middle", fill="#fff")
    for i, row in enumerate(rows):
        canvas.text(left - 8, top + (i + 0.5) * height + 4, name(row), "end", fill=MUTED)
    for j, column in enumerate(columns[order]):
        canvas.text(left + (j + 0.5) * width, 285, f"{column:.0f}", "middle", fill=MUTED)
    canvas.text(left + (THIRD - 62) / 2, 303, "Cluster found", "middle")
    canvas.turned_text(8, top + 109, "Cluster planted", -90, "middle")
    return canvas
