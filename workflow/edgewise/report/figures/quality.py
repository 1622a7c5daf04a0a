"""Figures of data quality: motion, the carpet, the budget and spreads over a cohort."""

from collections.abc import Mapping, Sequence

import numpy as np

from edgewise.matrices import Bools, Floats
from edgewise.report.drawing.axes import Axis, Plot
from edgewise.report.drawing.canvas import FULL, HALF, THIRD, Canvas, shorten
from edgewise.report.drawing.colours import ACCENT, ALERT, GREY, GREYS, INK, LIGHT, MUTED, Ramp

_CARPET_COLUMNS = 880
Trace = tuple[str, Floats, float | None]
"""A label, a value for each volume, and the threshold for censoring."""


def carpet_figure(
    subtitle: str,
    series: Floats | None,
    kept: Bools,
    traces: Sequence[Trace],
    starts: Sequence[int],
) -> Canvas:
    """Traces above standardised `series`, acquired volumes × regions, if there are any."""
    top, count = 50 + 92 * len(traces), len(kept)
    ticks = Axis.around([0, count], "", 8, whole=True).ticks
    volumes = Axis("Volume", 0, count, tuple(tick for tick in ticks if tick <= count))
    if series is None:
        canvas = Canvas(FULL, top + 30, "Motion", subtitle)
    else:
        canvas = Canvas(FULL, top + 290, "Motion and denoised signals", subtitle)
        plot = Plot(canvas, volumes, Axis("Regions", 0, 1), top)
        canvas.image(
            plot.left, top, plot.right - plot.left, plot.bottom - top, _shades(series), GREYS
        )
    for row, (label, values, threshold) in enumerate(traces):
        lowest = series is None and row == len(traces) - 1
        axis = Axis.around([0, threshold or 0, *values], label, 2)
        across = volumes if lowest else Axis("", 0, count)
        trace = Plot(canvas, across, axis, 50 + 92 * row, 122 + 92 * row)
        canvas.line(trace.x(np.arange(count) + 0.5), trace.y(values), INK)
        if threshold:
            trace.rule(threshold, ALERT, "4 3")
        if lowest:
            plot, top = trace, 122 + 92 * row
    for start, stop in np.flatnonzero(np.diff(~kept, prepend=False, append=False)).reshape(-1, 2):
        x, width = plot.x(start), max(plot.x(stop) - plot.x(start), 1)
        canvas.rect(x, 50, width, top - 50, fill=ALERT, opacity=0.16)
        canvas.rect(x, top, width, plot.bottom - top, fill="#f0b48a")
    for start in starts[1:]:
        canvas.line([plot.x(start)] * 2, [50, plot.bottom], ACCENT, 1.5)
    return canvas


def _shades(series: Floats) -> Floats:
    """Averaging neighbouring volumes keeps the picture of a long scan small."""
    bins = np.unique(np.linspace(0, len(series), _CARPET_COLUMNS, endpoint=False).astype(int))
    known = np.add.reduceat(np.isfinite(series), bins, dtype=np.int32)
    with np.errstate(invalid="ignore"):
        picture = np.add.reduceat(np.nan_to_num(series), bins) / np.sqrt(known)
    return np.round(picture.T * 3) / 15 + 0.5


def budget_figure(subtitle: str, steps: Sequence[tuple[str, float]]) -> Canvas:
    """What is left after each step, and what the step cost."""
    canvas = Canvas(FULL, 50 + 28 * len(steps), "From volumes to independent samples", subtitle)
    left, unit = 250, (FULL - 370) / max(steps[0][1], 1)
    before = steps[0][1]
    for row, (label, count) in enumerate(steps):
        y, last = 48 + 28 * row, row == len(steps) - 1
        weight = 600 if last else 400
        canvas.text(left - 12, y + 14, label, "end", font_size=13, font_weight=weight)
        canvas.rect(left, y, before * unit, 20, fill="none", stroke=LIGHT)
        canvas.rect(left, y, count * unit, 20, fill=ACCENT if last else GREY)
        canvas.text(FULL - 64, y + 14, f"{count:,.0f}", "end", font_size=13, font_weight=weight)
        if round(before - count) > 0:
            canvas.text(FULL - 54, y + 14, f"−{before - count:,.0f}", fill=MUTED)
        before = count
    return canvas


def histogram(
    title: str,
    subtitle: str,
    values: Floats,
    labels: tuple[str, str],
    width: int = THIRD,
    *,
    marked: Bools | None = None,
    line: float | None = None,
    span: Sequence[float] = (),
) -> Canvas:
    """`marked` values are stacked on top in orange, `line` is dashed, and the axis holds `span`."""
    canvas = Canvas(width, 230 if width == THIRD else 320, title, subtitle)
    marked = np.zeros(len(values), bool) if marked is None else marked
    across = Axis.around([*values, *span, np.nan if line is None else line], labels[0], 4)
    bins = np.linspace(across.low, across.high, 41 if len(values) > 2000 else 21)
    values = np.clip(values, across.low, across.high)
    total, plain = np.histogram(values, bins)[0], np.histogram(values[~marked], bins)[0]
    plot = Plot(canvas, across, Axis.around([0, total.max()], labels[1], 4, whole=True))
    x = plot.x(bins)
    for counts, colour in ((total, ALERT), (plain, GREY)):
        for k in np.flatnonzero(counts if colour == GREY else total - plain):
            y = plot.y(counts[k])
            canvas.rect(x[k] + 0.5, y, x[k + 1] - x[k] - 1, plot.bottom - y, fill=colour)
    if line is not None:
        plot.upright(line, INK)
    return canvas


def strips(title: str, subtitle: str, groups: Mapping[str, Floats], label: str) -> Canvas:
    """A row of dots for each group, with its median."""
    canvas = Canvas(FULL, 92 + 56 * len(groups), title, subtitle)
    across = Axis.around(np.concatenate([[0], *groups.values()]), label, 8)
    plot = Plot(canvas, across, Axis("", 0, len(groups)), left=170)
    for row, (name, values) in enumerate(groups.items()):
        y = plot.y(len(groups) - row - 0.5)
        canvas.text(plot.left - 12, y + 4, f"{shorten(name, 110)} ({len(values)})", "end")
        # Multiples of the golden ratio spread the dots evenly without chance.
        offsets = 32 * (np.arange(len(values)) * 0.618034 % 1 - 0.5)
        for x, offset in zip(plot.x(values), offsets, strict=True):
            canvas.dot(x, y + offset, 4 if len(values) < 100 else 2, fill=ACCENT, opacity=0.55)
        if len(values):
            canvas.line([plot.x(np.median(values))] * 2, [y - 22, y + 22], INK, 2)
    return canvas


def density_figure(
    title: str, subtitle: str, x: Floats, y: Floats, labels: tuple[str, str]
) -> Canvas:
    """Too many points to draw singly: their density, and the mean of `y` in tenths of `x`."""
    canvas = Canvas(HALF, 320, title, subtitle)
    across, up = Axis.around(x, labels[0]), Axis.around([0, *y], labels[1])
    plot = Plot(canvas, across, up)
    extent = ((up.low, up.high), (across.low, across.high))
    counts = np.histogram2d(y, x, (46, 78), extent)[0][::-1]
    shades = np.sqrt(counts / max(counts.max(), 1))
    width, height = plot.right - plot.left, plot.bottom - plot.top - 0.5
    canvas.image(plot.left, plot.top, width, height, shades, Ramp(("#ffffff", "#4a5866")))
    plot.rule(0, INK, "4 3")
    tenths = np.array_split(np.argsort(x, kind="stable"), min(10, len(x)))
    means = np.array([(x[part].mean(), y[part].mean()) for part in tenths])
    canvas.line(plot.x(means[:, 0]), plot.y(means[:, 1]), ALERT, 2.5)
    return canvas
