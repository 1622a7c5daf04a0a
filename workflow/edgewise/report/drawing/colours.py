"""Colours that stay apart under the common kinds of colour blindness.

Red and blue are kept for edges that were tested; orange and purple are for those that were not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

INK = "#1f2933"
MUTED = "#5b6773"
GREY = "#9aa5b1"
LIGHT = "#d5dbe1"
FAINT = "#eef1f4"
ACCENT = "#0b7268"
ALERT = "#d55e00"


@dataclass(frozen=True)
class Ramp:
    """Evenly spaced colours from the lowest value to the highest."""

    stops: tuple[str, ...]
    negative: str = ""
    positive: str = ""
    """The colours of lines, for a ramp centred on zero."""

    def palette(self, steps: int) -> NDArray[np.uint8]:
        rgb = np.array([list(bytes.fromhex(stop[1:])) for stop in self.stops])
        at, known = np.linspace(0, 1, steps), np.linspace(0, 1, len(rgb))
        return np.column_stack([np.interp(at, known, c) for c in rgb.T]).round().astype(np.uint8)

    def colour(self, share: float) -> str:
        return "#" + self.palette(101)[round(100 * min(max(share, 0), 1))].tobytes().hex()


TESTED = Ramp(("#123f78", "#4c94c9", "#ffffff", "#e0694f", "#8c1023"), "#2569b0", "#c4302b")
UNTESTED = Ramp(("#3d1d73", "#9182bd", "#ffffff", "#eb9a2d", "#8a4206"), "#5e3c99", "#d67c0a")
SHARE = Ramp(("#ffffff", "#eb9a2d", "#6b3204"), positive="#d67c0a")
AMOUNT = Ramp(("#10294d", "#17807e", "#8cc269", "#fbf1a0"))
GREYS = Ramp(("#000000", "#ffffff"))
