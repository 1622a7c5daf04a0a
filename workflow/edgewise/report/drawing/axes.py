"""Axes, colour bars and legends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgewise.report.drawing.canvas import Canvas, shorten, text_width
from edgewise.report.drawing.colours import FAINT, GREY, MUTED, Ramp


def tick_label(value: float) -> str:
    return f"{round(value, 10) + 0.0:,.8g}".replace("-", "−")


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: tuple[float, ...] = ()
    log: bool = False

    @classmethod
    def around(cls, values: ArrayLike, label: str, ticks: int = 5, whole: bool = False) -> "Axis":
        """A linear axis with round ticks, `whole` numbers if asked, that holds the values."""
        finite = np.ravel(values)[np.isfinite(np.ravel(values))]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(high), 1):
            low, high = min(low, 0), max(high, 0) if abs(high) > 1e-9 else 1
        rough = max((high - low) / ticks, whole)
        power = 10.0 ** np.floor(np.log10(rough))
        step = next(power * k for k in (1, 2, 5, 10) if power * k >= rough * 0.999)
        marks = step * np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1)
        return cls(label, marks[0], marks[-1], tuple(marks))

    @classmethod
    def logarithmic(cls, values: ArrayLike, label: str) -> "Axis":
        low, high = float(np.min(values)) / 1.15, float(np.max(values)) * 1.15
        for leads in ((1,), (1, 2, 5), range(1, 10)):
            marks = [k * 10.0**e for e in range(-8, 9) for k in leads if low <= k * 10.0**e <= high]
            if len(marks) >= 3:
                break
        return cls(label, low, high, tuple(marks), log=True)

    def share(self, values: ArrayLike) -> Any:
        """Where the values lie, from 0 at the low end to 1 at the high."""
        warp = np.log if self.log else np.asarray
        return (warp(values) - warp(self.low)) / (warp(self.high) - warp(self.low))


class Plot:
    """A pair of axes between the pixel rows `top` and `bottom` of a canvas."""

    def __init__(
        self,
        canvas: Canvas,
        across: Axis,
        up: Axis,
        top: float = 50,
        bottom: float | None = None,
        left: float = 60,
    ) -> None:
        self.canvas, self.across, self.up = canvas, across, up
        self.left, self.right = left, canvas.width - 18
        self.top, self.bottom = top, canvas.height - 42 if bottom is None else bottom
        for tick in up.ticks:
            self.rule(tick, FAINT)
            canvas.text(self.left - 6, self.y(tick) + 4, tick_label(tick), "end", fill=MUTED)
        canvas.line([self.left, self.right], [self.bottom] * 2, GREY)
        for tick in across.ticks:
            canvas.line([self.x(tick)] * 2, [self.bottom, self.bottom + 4], GREY)
            canvas.text(self.x(tick), self.bottom + 17, tick_label(tick), "middle", fill=MUTED)
        canvas.text((self.left + self.right) / 2, self.bottom + 35, across.label, "middle")
        canvas.turned_text(8, (self.top + self.bottom) / 2, up.label, -90, "middle")

    def x(self, values: ArrayLike) -> Any:
        return self.left + self.across.share(values) * (self.right - self.left)

    def y(self, values: ArrayLike) -> Any:
        return self.bottom - self.up.share(values) * (self.bottom - self.top)

    def rule(self, value: float, colour: str, dashes: str = "none") -> None:
        y = self.y(value)
        self.canvas.line([self.left, self.right], [y, y], colour, stroke_dasharray=dashes)

    def upright(self, value: float, colour: str, dashes: str = "4 3") -> None:
        x = self.x(value)
        self.canvas.line([x, x], [self.top, self.bottom], colour, stroke_dasharray=dashes)


def colour_bar(
    canvas: Canvas, x: float, y: float, ramp: Ramp, low: float, high: float, label: str
) -> None:
    width = 150
    canvas.image(x, y, width, 9, np.linspace(0, 1, 63)[None], ramp)
    canvas.rect(x, y, width, 9, fill="none", stroke=GREY, stroke_width=0.5)
    for share in (0, 0.5, 1):
        mark = tick_label(low + share * (high - low))
        canvas.text(x + share * width, y + 23, mark, "middle", fill=MUTED, font_size=11)
    canvas.text(x + width + 12, y + 9, label, fill=MUTED)


def line_legend(canvas: Canvas, entries: Sequence[tuple[str, str, float]]) -> None:
    """Samples along the bottom, each a label, a colour and a line width. They wrap upwards."""
    x, y = 0.0, canvas.height - 6
    for label, colour, width in entries:
        label = shorten(label, canvas.width / 2 - 36)
        if x + 23 + text_width(label) > canvas.width:
            x, y = 0, y - 16
        canvas.line([x, x + 18], [y - 4] * 2, colour, width)
        canvas.text(x + 23, y, label, fill=MUTED)
        x += 36 + text_width(label)
